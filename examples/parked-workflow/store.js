// What Redis holds of each workflow: the number of its next step, what it waits for, its snapshot and its events.

const FINISHED = 'finished-workflows';

/** Of all the runs of one step, only the first to get here counts. Finishing is part of the same atomic write. */
const COMPARE_AND_SET = `
  local step, waiting, snapshot, result = unpack(ARGV)
  if (redis.call('HGET', KEYS[1], 'step') or '0') ~= step then return end
  if result == '' then
    redis.call('HSET', KEYS[1], 'step', step + 1, 'waiting', waiting, 'snapshot', snapshot)
  else
    redis.call('DEL', KEYS[1])
    redis.call('HSET', KEYS[1], 'step', step + 1, 'result', result)
    redis.call('RPUSH', KEYS[2], result)
  end`;

const keyOf = (id) => `workflow:${id}`;

export class Store {
  constructor(redis) {
    this.redis = redis;
    redis.defineCommand('compareAndSet', { numberOfKeys: 2, lua: COMPARE_AND_SET });
  }

  /** A workflow that has not started is at step 0. Neither it nor a finished one waits for anything. */
  async load(id) {
    const [step, waiting, snapshot] = await this.redis.hmgetBuffer(keyOf(id), 'step', 'waiting', 'snapshot');
    return { id, step: Number(step), waiting: JSON.parse(waiting) ?? undefined, snapshot };
  }

  /** Stores how a step ended, unless another run of it has. */
  async save({ id, step }, { waiting = '', snapshot = [], values, error }) {
    const result = waiting === '' ? JSON.stringify({ id, values, error }) : '';
    await this.redis.compareAndSet(keyOf(id), FINISHED, step, waiting, Buffer.from(snapshot), result);
  }

  /** The first event of each name is kept, whether or not the workflow waits for it yet. */
  async addEvent(id, name, value) {
    await this.redis.hsetnx(keyOf(id), `event:${name}`, JSON.stringify({ value }));
  }

  async findEvent(id, name) {
    return JSON.parse(await this.redis.hget(keyOf(id), `event:${name}`)) ?? undefined;
  }

  /** Blocks the connection until a workflow has finished. */
  async nextResult() {
    const [, result] = await this.redis.blpop(FINISHED, 0);
    return JSON.parse(result);
  }
}
