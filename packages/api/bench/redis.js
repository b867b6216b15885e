// One script in ioredis-mock, on its own engine and on Perilune. The mock stores the data both times.

import Redis from 'ioredis-mock';
import { evalScriptAsync } from '../dist/redis.js';

const RATE_LIMIT = `
  local count = redis.call("INCR", KEYS[1])
  if count == 1 then redis.call("PEXPIRE", KEYS[1], ARGV[1]) end
  return { count, redis.call("PTTL", KEYS[1]) }`;

const ROUNDS = 10;
const MILLISECONDS_PER_ROUND = 200;

/** Microseconds for one run, in the best round. */
async function measure(run) {
  let best = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    let count = 0;
    for (; performance.now() - start < MILLISECONDS_PER_ROUND; count++) await run();
    best = Math.min(best, ((performance.now() - start) / count) * 1000);
  }
  return best;
}

const redis = new Redis();
const call = (command, ...args) => redis[command.toLowerCase()](...args);
const own = await measure(() => redis.eval(RATE_LIMIT, 1, 'hits', 60_000));
const ours = await measure(() => evalScriptAsync(RATE_LIMIT, { keys: ['hits'], args: [60_000], call }));
console.log(
  `ioredis-mock ${own.toFixed(1)} µs, Perilune ${ours.toFixed(1)} µs: ${(own / ours).toFixed(1)} times as fast`,
);
