import { Lua, LuaError, LuaLimitError, multi } from '@perilune/api';
import { expect, test } from 'vitest';
import { onBothTiers, rejectionOf, sleep } from './support';

const never = () => new Promise(() => {});

onBothTiers((create) => {
  const later = async (...values) => multi(...values);

  test.each([
    ['the main chunk', 'return later(1, 2)', [1, 2]],
    [
      'a coroutine',
      'local f = coroutine.wrap(function() coroutine.yield(later(1)) return later(2) end) return f(), f()',
      [1, 2],
    ],
    ['the body of a coroutine', 'return coroutine.wrap(later)(1)', [1]],
    ['pcall', 'return pcall(later, 1)', [true, 1]],
    ['a message handler', 'return xpcall(error, later, "x", 0)', [false, 'x']],
    ['__index', 'return setmetatable({}, {__index = function(_, k) return later(k) end}).key', ['key']],
    ['__lt', 'local t = setmetatable({}, {__lt = function() return later(1) end}) return t < t', [true]],
    [
      '__concat',
      'return "a" .. setmetatable({}, {__concat = function() return later("b") end}) .. "c"',
      ['ab'],
    ],
    [
      '__tostring',
      'return ("%s!"):format(setmetatable({}, {__tostring = function() return later("x") end}))',
      ['x!'],
    ],
    [
      '__close',
      'do local _ <close> = setmetatable({}, {__close = function() x = later(1) end}) end return x',
      [1],
    ],
    ['__gc', 'setmetatable({}, {__gc = function() x = later(1) end}) collectgarbage() return x', [1]],
    ['an iterator', 'for v in function(_, v) return later(not v or nil) end do x = v end return x', [true]],
    [
      'a comparator',
      'local t = {3, 1, 2} table.sort(t, function(a, b) return later(a < b) end) return t',
      [[1, 2, 3]],
    ],
    ['gsub', 'return ("abc"):gsub("%w", function(c) return later(c:upper()) end)', ['ABC', 3]],
    [
      'a reader',
      'local n = 0 return load(function() n = n + 1 return later(({"return ", "1"})[n]) end)()',
      [1],
    ],
    ['require', 'return (require "slow")', [5]],
    [
      'a deep stack',
      'local function f(n) if n == 0 then return later(0) end return 1 + f(n - 1) end return f(50000)',
      [50000],
    ],
  ])('a script waits in %s', async (_place, code, results) => {
    const vm = create({ globals: { later }, modules: () => sleep(1, 'return later(5)') });
    expect(await vm.evalAsync(code)).toEqual(results);
  });

  test('a rejection is a Lua error with its cause', async () => {
    const cause = new Error('down');
    const vm = create({ globals: { fail: () => Promise.reject(cause) } });
    expect(await vm.evalAsync('return pcall(fail)')).toEqual([false, 'down']);
    const error = await rejectionOf(vm.evalAsync('\nfail()', { name: 'a' }));
    expect([error instanceof LuaError, error.message, error.cause]).toEqual([true, 'a:2: down', cause]);
  });

  test('plain eval points to evalAsync, and leaves no rejection unhandled', async () => {
    const vm = create({ globals: { fail: () => Promise.reject(new Error('ignored')) } });
    expect(() => vm.eval('fail()')).toThrow(/use evalAsync/);
    await sleep(1);
  });

  test('calls in flight take turns on one state', async () => {
    const gates = new Map();
    const vm = create({ globals: { gate: (name) => new Promise((open) => gates.set(name, open)) } });
    vm.eval(
      'log = {} function job(name) local own = {name} gate(name) log[#log + 1] = own[1] return name end',
    );
    const calls = ['a', 'b', 'c'].map((name) => vm.callAsync('job', name));
    vm.gc();
    for (const name of ['b', 'c', 'a']) await sleep(1, gates.get(name)());
    expect([await Promise.all(calls), vm.get('log')]).toEqual([
      [['a'], ['b'], ['c']],
      ['b', 'c', 'a'],
    ]);
  });

  test('a host function may await a callback that awaits', async () => {
    const twice = async (callback) => (await callback.callAsync(1))[0] + (await callback.callAsync(2))[0];
    const vm = create({ globals: { later, twice } });
    vm.eval('object = {go = function(_, n) return twice(function(x) return later(x * n) end) end}');
    expect(await vm.callMethodAsync('object', 'go', 10)).toEqual([30]);
  });

  test.each([
    'while true do end',
    'while true do later() end',
    'while true do pcall(never) end',
    'while true do pcall(nested, function() while true do end end) end',
    'while true do pcall(nested, never2) end',
  ])('a timer can stop %s', async (code) => {
    const nested = async (callback) => callback.callAsync(await 0);
    const vm = create({ globals: { later, never, nested }, preload: 'function never2() never() end' });
    const controller = new AbortController();
    const reason = new Error('enough');
    setTimeout(() => controller.abort(reason), 20);
    expect(await rejectionOf(vm.evalAsync(code, { signal: controller.signal }))).toBe(reason);
    const error = await rejectionOf(vm.evalAsync(code, { limits: { time: 20 } }));
    expect([error instanceof LuaLimitError, error.limit]).toEqual([true, 'time']);
    expect(vm.eval('return 1')).toEqual([1]);
  });

  test('callbacks after an await share the budget of the call that waits for them', async () => {
    const all = async (...callbacks) =>
      void (await Promise.allSettled(callbacks.map(async (f) => f.callAsync(await 0))));
    const vm = create({ globals: { all }, preload: 'rounds = 0' });
    const code = 'local function f() rounds = rounds + 1 all(f, f) end f()';
    const error = await rejectionOf(vm.evalAsync(code, { limits: { instructions: 10_000 } }));
    expect(error.limit).toBe('instructions');
    expect(vm.get('rounds')).toBeLessThan(1000);
  });

  test('a callback that the host kept has its own budget', async () => {
    const kept = [];
    const globals = {
      on: (callback) => void kept.push(callback),
      idle: () => new Promise((resolve) => kept.push(resolve)),
    };
    const vm = create({ globals, limits: { instructions: 1000 } });
    const main = vm.evalAsync('n = 0 on(function() for i = 1, 100 do n = n + 1 end end) idle() return n');
    // On a busy machine the first slice may end sooner.
    while (kept.length < 2) await new Promise((resolve) => setTimeout(resolve));
    const [handler, finish] = kept;
    for (let tick = 0; tick < 50; tick++) handler();
    finish();
    expect(await main).toEqual([5000]);
  });
});

test('a signal that has fired runs nothing, and one fired by a host function stops the next line', () => {
  const controller = new AbortController();
  const vm = new Lua({ globals: { stop: () => controller.abort('why') } }).with({
    signal: controller.signal,
  });
  expect(() => vm.eval('stop() x = 1', { signal: new AbortController().signal })).toThrow('why');
  expect(() => vm.eval('x = 2')).toThrow('why');
  expect(vm.get('x')).toBeUndefined();
});

test('close ends the calls in flight', async () => {
  const vm = new Lua({ globals: { never } });
  const calls = [vm.evalAsync('never()'), vm.evalAsync('while true do end')].map(rejectionOf);
  vm.close();
  expect((await Promise.all(calls)).map(({ message }) => message)).toEqual(
    Array(2).fill('the state is closed'),
  );
});

test('a table with a `then` is data, not a promise', async () => {
  const vm = new Lua({ globals: { echo: (value) => value } });
  expect(await vm.evalAsync('return echo({["then"] = error, x = 1}).x')).toEqual([1]);
});

test('mistakes reject, and do not throw', async () => {
  await expect(new Lua().evalAsync('x =')).rejects.toThrow('unexpected symbol');
  await expect(new Lua().callAsync(1)).rejects.toThrow('the callee must be');
});
