// The entry has no option for the tier, so a test file for each one sets it and imports this.

import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LuaLimitError } from '@perilune/api';
import { evalScript, evalScriptAsync } from '@perilune/api/redis';
import { Queue, Worker } from 'bullmq';
import Redis from 'ioredis';
import RedisMock from 'ioredis-mock';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { withScripting } from '../../../../examples/ioredis-mock/scripting.js';

test('replies have the shapes of ioredis', () => {
  const call = (command, ...args) => [command, args, null, 7];
  expect(evalScript('return redis.call("get", KEYS[1], ARGV[1])', { keys: ['é'], args: [1], call })).toEqual([
    'get',
    ['é', '1'],
    null,
    7,
  ]);
  expect(evalScript('return "\\255"')).toEqual(Buffer.of(255));
  expect(evalScript('return ARGV', { args: ['a'], binary: true })).toEqual([Buffer.from('a')]);
});

test('scripts may nest and overlap, and each keeps its own keys', async () => {
  const source = 'return { redis.call("x"), KEYS[1] }';
  expect(
    evalScript(source, {
      keys: ['outer'],
      call: () => evalScript(source, { keys: ['inner'], call: () => 1 }),
    }),
  ).toEqual([[1, 'inner'], 'outer']);
  const both = ['a', 'b'].map((key) => evalScriptAsync(source, { keys: [key], call: async () => key }));
  expect(await Promise.all(both)).toEqual([
    ['a', 'a'],
    ['b', 'b'],
  ]);
});

test('a script leaves nothing for the next', () => {
  evalScript('table.insert(redis, 5, 1) pcall(function() getmetatable("").__index.rep = nil end)');
  expect(evalScript('return { redis[5] == nil, ("a"):rep(2) }')).toEqual([1, 'aa']);
});

test('limits, the log and mistakes of the host', () => {
  expect(() => evalScript('while true do pcall(error) end', { limits: { instructions: 1e4 } })).toThrow(
    LuaLimitError,
  );
  const log = vi.fn();
  evalScript('redis.log(redis.LOG_WARNING, "low", 1)', { log });
  expect(log.mock.calls).toEqual([[3, 'low 1']]);
  expect(() => evalScript('local t = {} t[1] = t return t')).toThrow('reached lua stack limit');
  expect(() => evalScript('redis.call("x")', { call: async () => 1 })).toThrow('returned a promise');
  expect(() => evalScript('redis.call("x")', { call: () => true })).toThrow('call gave no reply');
  expect(() => evalScript('', { keys: [{}] })).toThrow('keys[0] must be');
});

test('the example gives ioredis-mock the engine', async () => {
  const redis = withScripting(new RedisMock());
  redis.defineCommand('fields', {
    numberOfKeys: 1,
    lua: 'return cjson.encode(redis.call("HGETALL", KEYS[1]))',
  });
  await redis.hset('h', 'a', 1);
  expect(await redis.fields('h')).toBe('["a","1"]');
});

const SCRIPTS = String.raw`return x
x = 1
redis.x = 1
rawset(_G, "x", 1)
local t = {} for k, v in pairs(_G) do if k:byte(2) ~= 95 then t[#t + 1] = k .. type(v) end end table.sort(t) return t
local t = {} for _, l in ipairs { string, table, math, coroutine, bit, cjson, struct } do for k in next, l do t[#t + 1] = k end end table.sort(t) return t
return { rawget(_G, "x") == nil, rawget(_G, "KEYS"), rawget(_G, "_G") == _G, rawget(math, "pi"), next {} == nil, next { 5 } }
local _, state = pairs(string) state.rep = nil
return { rawset({}, 1, 2), select("#", pairs {}), select("#", next {}) }
pairs(1)
next()
next({}, 1)
rawget {}
rawset({}, 1)
rawset({}, nil, 1)
return loadstring("return KEYS[1]")()
error("boom")
error({ err = "MY boom" })
error()
local t = nil return t.x
return (
return redis.call()
return redis.call("nope")
return redis.call("get")
return redis.pcall("get", {})
redis.call("set", KEYS[1], "x") return redis.call("incr", KEYS[1])
redis.call("set", KEYS[1], "x") return { pcall(redis.call, "incr", KEYS[1]) }
return { redis.call("set", KEYS[1], ARGV[1]).ok, redis.call("set", KEYS[1], 1, "GET"), redis.call("type", KEYS[1]).ok }
return { redis.call("get", "none") == false, redis.call("mget", "none", "none"), redis.call("ping", "a") }
return { redis.call("echo", 0.1), redis.call("echo", 1e15), redis.call("echo", 1e17) }
return { redis.error_reply("x").err, redis.error_reply("-MY x").err, redis.error_reply().err, redis.status_reply("fine") }
return { err = "x" }
return { 1, { ok = "a\nb" }, true, false, 1.9, -0.5, type, { double = 1.5 }, { map = { a = 1 } }, { set = { a = 1 } }, nil, 2 }
return { redis.sha1hex(""), redis.sha1hex(ARGV[1]:rep(28)), redis.sha1hex(("x"):rep(999)), bit.tohex(bit.bnot(5)), _VERSION }
return redis.sha1hex()
return redis.log(9, "b")
math.randomseed(7) return { math.random(1000), math.random(5, 900), tostring(math.random()) }
return cjson.encode { 2^53, 0.1, "/\127", {}, cjson.null }
return cmsgpack.pack(2^63, -2^63, 1/0, 0.5, 0.1, {}, cjson.null, { a = { 1, 2 } }, { [2] = 1 })
local t = {} t[1] = t return cmsgpack.pack(t)
return cmsgpack.pack()
return cmsgpack.unpack("\196\1a")
return cmsgpack.unpack("\146")
return { { cmsgpack.unpack_one("\1\2") }, { cmsgpack.unpack_limit("\1\2\3", 5, 1) }, { cmsgpack.unpack(("\255"):rep(9)) } }
return cmsgpack.unpack_one("\1\2", 5)
return struct.pack("y", 1)
return struct.pack("i33", 1)
return struct.pack("!3i", 1)
return struct.pack("c3", "a")
return struct.pack("b")
return struct.unpack("i", "a")
return struct.unpack("s", "a")
return struct.unpack("c0", "a")
return { struct.unpack("Bc0s", "\2abc\0") }
return struct.size("s")`.split('\n');

/** Both sides have the same `math.random`, so they generate the same formats and values. */
const GENERATED = `
  math.randomseed(1)
  local function pick(list) return list[math.random(#list)] end
  local function number() return pick { 1, -1 } * (2 ^ math.random(0, 64) + pick { 0, -1, 1, 0.25 }) end
  local function value(depth)
    local kind = math.random(depth > 2 and 3 or 5)
    if kind < 3 then return number() end
    if kind == 3 then return ("\\200"):rep(pick { 0, 1, 31, 32, 255, 256 }) end
    if kind == 4 then return { [value(3)] = value(depth + 1) } end
    local list = {}
    for index = 1, pick { 0, 1, 2, 15, 16 } do list[index] = value(depth + 1) end
    return list
  end
  local results = {}
  for round = 1, 300 do
    local packed = cmsgpack.pack(value(0))
    local format = pick { "", ">", "<!", ">!2", "!4 " }
    for _ = 1, 3 do format = format .. pick { "b", "B", "h", "xH", "i", "I3", "i7", "l", "L", "T", "f", "d" } end
    local bytes = struct.pack(format, number(), number(), number())
    local texts = ("%.17g %.17g %.17g %d"):format(struct.unpack(format, bytes))
    results[round] = { packed, cmsgpack.pack(cmsgpack.unpack(packed)), format, bytes, texts, struct.size(format) }
  end
  return results`;

describe.skipIf(spawnSync('redis-server', ['--version']).error)('beside a Redis server', () => {
  let folder: string;
  let server: ChildProcess;
  let store: Redis;
  const connect = () => new Redis({ path: join(folder, 'socket'), maxRetriesPerRequest: null });
  // In capitals, ioredis leaves arguments and replies as they are.
  const call = (command, ...args) => store.callBuffer(command.toUpperCase(), args);

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'perilune-'));
    server = spawn('redis-server', ['--port', '0', '--unixsocket', join(folder, 'socket'), '--save', ''], {
      cwd: folder,
      stdio: 'ignore',
    });
    await vi.waitUntil(() => existsSync(join(folder, 'socket')), { timeout: 60_000 });
    store = connect();
  });

  afterAll(async () => {
    store?.disconnect();
    if (server.kill()) await once(server, 'exit');
    rmSync(folder, { recursive: true });
  });

  test.each([...SCRIPTS, GENERATED])('%s', async (source) => {
    const bytes = Buffer.of(0, 255);
    const message = (error) => `${error.name}: ${error.message}`;
    const expected = await store.evalBuffer(source, 1, 'key', bytes).catch(message);
    expect(
      await evalScriptAsync(source, { keys: ['key'], args: [bytes], call, binary: true }).catch(message),
    ).toEqual(expected);
  });

  test('BullMQ completes its jobs while the server runs no script', async () => {
    await store.config('RESETSTAT');
    const connection = connect();
    const send = connection.sendCommand.bind(connection);
    const sources = new Map();
    let last = Promise.resolve();
    connection.sendCommand = (command, stream) => {
      if (!command.name.startsWith('eval')) return send(command, stream);
      // This is when ioredis decides between a script's text and its digest.
      command.toWritable(connection.stream);
      const [script, count, ...words] = command.args;
      if (command.name === 'eval') sources.set(createHash('sha1').update(script).digest('hex'), script);
      const options = { keys: words.slice(0, count), args: words.slice(count), call };
      last = last
        .then(() => evalScriptAsync(sources.get(script) ?? script, options))
        .then(command.resolve, command.reject);
      return command.promise;
    };

    const queue = new Queue('work', { connection });
    await queue.add('low', {}, { priority: 9 });
    await queue.add('high', {}, { priority: 1 });
    await queue.add('plain', { text: 'é' });
    await queue.add('retried', {}, { attempts: 3, backoff: 10 });
    const delayed = await queue.add('delayed', {}, { delay: 200 });
    const started = [];
    const worker = new Worker(
      'work',
      async (job) => {
        started.push(job.name);
        if (job.name === 'retried' && job.attemptsMade < 2) throw new Error('again');
        return job.data;
      },
      { connection },
    );
    onTestFinished(async () => {
      await worker.close();
      await queue.close();
      connection.disconnect();
    });
    await vi.waitUntil(async () => (await queue.getCompletedCount()) === 5, { timeout: 60_000 });

    expect(started.filter((name) => ['plain', 'high', 'low'].includes(name))).toEqual([
      'plain',
      'high',
      'low',
    ]);
    expect(started.filter((name) => name === 'retried')).toHaveLength(3);
    expect((await queue.getJob('3')).returnvalue).toEqual({ text: 'é' });
    expect((await queue.getJob(delayed.id)).processedOn).toBeGreaterThanOrEqual(delayed.timestamp + 200);
    expect(await store.info('commandstats')).not.toContain('cmdstat_eval');
  });
});
