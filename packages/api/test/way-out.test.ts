// What leaves a state: copies of its values, a port's messages, and its files.

import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Lua } from '@perilune/api';
import { nodeHost } from '@perilune/api/node';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { open } from './port-support';
import { onBothTiers, rejectionOf, sleep, thrownBy } from './support';

afterEach(() => vi.restoreAllMocks());

const LONG_KEYS = 'local p = ("x"):rep(16400) t = {} for i = 1000, 1500 do t[i] = {[p .. i] = 1} end';
const SPARSE = 't = {} for i = 1, 2e4 do t[i * 7] = i end';

const IN_A_CALL = {
  'a result': (vm) => vm.eval('return t'),
  'an error value': (vm) => vm.eval('error(t)'),
  'an argument': (vm) => vm.eval('take(t)'),
  "a handle's result": (vm) => vm.get('give')(),
};

const WAYS = {
  ...IN_A_CALL,
  get: (vm) => vm.get('t'),
  toJS: (vm) => vm.get('t', { decode: false }).toJS(),
  "a handle's get": (vm) => vm.get('_G', { decode: false }).get('t'),
};

onBothTiers((create) => {
  function holding(code, limits) {
    const vm = create({ limits, globals: { take() {} } });
    const unlimited = { time: Number.POSITIVE_INFINITY, instructions: Number.POSITIVE_INFINITY };
    vm.eval(`${code} function give() return t end`, { limits: unlimited });
    return vm;
  }

  test.each(Object.keys(WAYS))('keys that JavaScript cannot hash are refused in %s', (way) => {
    expect(thrownBy(() => WAYS[way](holding(LONG_KEYS, { memory: 2 ** 25 }))).limit).toBe('memory');
  });

  test('a huge error is copied within the limits, and the message made of it is cut short', () => {
    const vm = holding('t = ("\\255"):rep(2^21)', {});
    const { message, value } = vm.tryEval('error(t, 0)').error;
    expect([message.length, value.length]).toEqual([2 ** 20, 2 ** 21]);
    expect(vm.tryEval('error(t, 0)', { limits: { instructions: 1000 } }).error.limit).toBe('instructions');
  });

  test.each(['é', '\\255'])('the clock is read while a long string of %s is converted', (unit) => {
    const vm = holding(`t = ("${unit}"):rep(2^23)`, { time: 30 });
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now++);
    expect([thrownBy(() => vm.eval('return t')).limit, thrownBy(() => vm.get('t')).limit]).toEqual([
      'time',
      'time',
    ]);
  });

  test.each([0, 1, 2, 3])('a long string arrives whole wherever its characters lie (%i)', (offset) => {
    const [text, bytes] = create().eval(
      `local s = ("x"):rep(${offset}) .. ("😀"):rep(1e5) return s, s .. "\\128"`,
    );
    expect(text === 'x'.repeat(offset) + '😀'.repeat(1e5)).toBe(true);
    expect(Buffer.concat([Buffer.from(text), Buffer.of(128)]).equals(bytes)).toBe(true);
  });

  test('one long key may stand in many records', () => {
    const vm = holding('local k = ("x"):rep(2e4) t = {} for i = 1, 400 do t[i] = {[k] = i} end', {
      memory: 2 ** 25,
    });
    expect(vm.get('t')).toHaveLength(400);
  });

  test.each(Object.keys(WAYS))('the clock is read while a Map is filled for %s', (way) => {
    const vm = holding(SPARSE, { time: 50 });
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now++);
    expect(thrownBy(() => WAYS[way](vm)).limit).toBe('time');
  });

  test.each(Object.keys(IN_A_CALL))('copying %s counts as instructions', (way) => {
    expect(thrownBy(() => WAYS[way](holding(SPARSE, { instructions: 1000 }))).limit).toBe('instructions');
  });

  test('a host that calls in with almost no stack left does the state no harm', () => {
    const vm = create({ globals: { echo: (value) => value } });
    const [run] = vm.eval('return function(n) return echo({n})[1] end');
    let [failures, successes] = [0, 0];
    (function descend() {
      try {
        descend();
      } catch {}
      if (successes > 50) return;
      try {
        if (run(1) === 1) successes++;
      } catch {
        failures++;
      }
    })();
    expect([failures > 0, run(2), vm.stackTrace()]).toEqual([true, 2, []]);
    expect(vm.fork().eval('return select(2, coroutine.running())')).toEqual([true]);
  });
});

test('a port refuses keys that its host cannot hash', async () => {
  const { port } = await open({ limits: { memory: 2 ** 25 } });
  expect((await rejectionOf(port.load(`${LONG_KEYS} return t`))).limit).toBe('memory');
});

test("a port's host has turns while it unpacks, and messages keep their order", async () => {
  const seen = [];
  let turns = 0;
  let isDone = false;
  const set = Map.prototype.set;
  const turnsAt = [];
  const { port } = await open({ callbacks: { see: (value) => void seen.push(value.size ?? value) } });
  let now = performance.now();
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
  Map.prototype.set = function (key, value) {
    if (key === 7 || key === 7 * 2e4) turnsAt.push(turns);
    return set.call(this, key, value);
  };
  onTestFinished(() => {
    Map.prototype.set = set;
    isDone = true;
  });
  (function count() {
    turns++;
    if (!isDone) setImmediate(count);
  })();
  await port.load(`${SPARSE} port.cast.see(t) port.cast.see("next")`);
  expect(seen).toEqual([2e4, 'next']);
  expect(turnsAt.at(-1) - turnsAt[0]).toBeGreaterThan(1);
});

test('a port waits for an asynchronous stdout, until its time is up', async () => {
  let held = 0;
  const stdout = (text) => {
    held += text.length;
    return new Promise(() => {});
  };
  const { port } = await open({ stdout, limits: { time: 1000 } });
  const error = await rejectionOf(port.load('local s = ("x"):rep(1e5) for i = 1, 100 do print(s) end'));
  expect([error.limit, held < 2 ** 21]).toEqual(['time', true]);
});

test('a stdout that rejects is reported, and holds nothing up', async () => {
  const { port, errors } = await open({ stdout: () => Promise.reject(new Error('disk full')) });
  expect(await port.load('local s = ("x"):rep(1e5) for i = 1, 30 do print(s) end return 1')).toEqual([1]);
  expect(errors[0].message).toBe('disk full');
});

test("the rejection of a state's own stdout goes to the console", async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  const failure = new Error('disk full');
  new Lua({ stdout: () => Promise.reject(failure) }).eval('print(1)');
  await sleep(0);
  expect(log.mock.calls[0]).toContain(failure);
});

test('a call that times out gives up the room that its callback took', async () => {
  const callbacks = { hang: () => new Promise(() => {}), one: () => 1 };
  const { port } = await open({ callbacks, limits: { time: 2000 } });
  await port.load('big = ("x"):rep(2^22)');
  const errors = await Promise.all(
    Array.from({ length: 16 }, () => rejectionOf(port.load('port.call.hang(big)'))),
  );
  expect(new Set(errors.map(({ limit }) => limit))).toEqual(new Set(['time']));
  expect(await port.load('return port.call.one()')).toEqual([1]);
}, 30_000);

test.each(['', 'port.sleep(0)'])(
  'a message does not wait for all the timers that are due (%s)',
  async (wait) => {
    let begin: (value?: unknown) => void;
    const begun = new Promise((resolve) => {
      begin = resolve;
    });
    const { port } = await open({ callbacks: { begin: () => begin() } });
    await port.load(`runs = 0
    local function work() ${wait} port.cast.begin() for i = 1, 1e6 do end runs = runs + 1 end
    for i = 1, 2000 do port.after(0, work) end`);
    await begun;
    expect((await port.load('return runs'))[0]).toBeLessThan(1000);
  },
  30_000,
);

test.runIf(process.platform === 'linux')('the files of a dropped state get closed', async () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const root = mkdtempSync(join(tmpdir(), 'perilune-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  writeFileSync(join(root, 'a'), 'x');
  const count = () => readdirSync('/proc/self/fd').length;
  const before = count();
  const run = () => new Lua({ host: nodeHost({ root }), allow: ['io'] }).eval('kept = io.open("a")');
  for (let round = 0; round < 60; round++) run();
  for (let round = 0; round < 100 && count() > before + 10; round++) await sleep(10, collect());
  expect(count()).toBeLessThanOrEqual(before + 10);
});
