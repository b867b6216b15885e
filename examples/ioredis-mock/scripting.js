import { evalScriptAsync } from '@perilune/api/redis';

/** Makes `eval` and `defineCommand` of an ioredis-mock client run their scripts on Perilune. */
export function withScripting(redis) {
  async function call(command, ...args) {
    const name = command.toLowerCase();
    const reply = await redis[name](...args);
    return name === 'hgetall' ? Object.entries(reply).flat() : reply;
  }
  // Redis runs one script at a time.
  let last = Promise.resolve();
  redis.eval = (source, ...rest) => {
    const [count, ...words] = rest.flat();
    const options = { keys: words.slice(0, count), args: words.slice(count), call };
    const reply = last.then(() => evalScriptAsync(source, options));
    last = reply.catch(() => {});
    return reply;
  };
  redis.defineCommand = (name, { lua, numberOfKeys = [] }) => {
    redis[name] = (...words) => redis.eval(lua, numberOfKeys, ...words);
  };
  return redis;
}
