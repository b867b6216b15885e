// "What is promised" in docs/sandboxing.md, in its order. These sentences have their tests elsewhere:
//
// - No handler runs on past a limit: limits.test.ts, "nothing runs on past the limit".
// - A leak stops growing across calls: engine-limits.test.ts.
// - The count is exact: limits.test.ts, "the instruction count is the same on every run and tier".
// - Compiling is limited from inside: compile-limits.test.ts.
// - A time limit ends a collection: long-collections.test.ts.
// - Decoding is part of the call, and long keys are refused: way-out.test.ts.
// - A callback belongs to its call: ownership.test.ts.
// - No script reaches a prototype or another state: limits.test.ts, "the sandbox of Lua".
// - Nor a member that is not open: userdata.test.ts, "nothing is reachable but what was opened".

import { Lua } from '@perilune/api';
import { afterEach, expect, test, vi } from 'vitest';
import { onBothTiers, thrownBy } from './support';

const MEBIBYTE = 2 ** 20;

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

/** Makes each reading of the clock a millisecond later than the last. */
function tickAtEachReading() {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
}

/** Makes the clock count only the time in which this process runs, so that a busy machine does not show. */
function countProcessorTime() {
  vi.spyOn(performance, 'now').mockImplementation(() => process.cpuUsage().user / 1000);
}

onBothTiers((create) => {
  test.each([
    'pcall(stop) ran = true',
    'xpcall(function() stop() error() end, mark)',
    'coroutine.resume(coroutine.create(stop)) ran = true',
    'local _ <close> = setmetatable({}, {__close = mark}) stop()',
    'setmetatable({}, {__gc = stop}) collectgarbage() ran = true',
    'swallow(function() stop() end) ran = true',
  ])('a signal cannot be caught: %s', (code) => {
    const controller = new AbortController();
    const globals = { stop: () => controller.abort('why'), swallow: (f) => void thrownBy(f) };
    const vm = create({ globals, preload: 'function mark() ran = true end' });
    expect([thrownBy(() => vm.eval(code, { signal: controller.signal })), vm.get('ran')]).toEqual([
      'why',
      undefined,
    ]);
  });

  test('only call depth is an ordinary error', () => {
    const vm = create({ limits: { callDepth: 50 } });
    expect(vm.eval('local function f(n) if n > 0 then f(n - 1) end end return (pcall(f, 60))')).toEqual([
      false,
    ]);
  });

  // Each is a few instructions and one call, which would end by itself.
  test.each([
    'string.find(("a"):rep(22), ("a*"):rep(5) .. "b")',
    'string.rep("x", 1e7)',
    'table.concat(list)',
    'string.format("%q", text)',
    'table.unpack(list)',
    'table.move(list, 1, #list, 2)',
    'table.sort(list)',
    'load(text)',
  ])('limits hold inside %s', (code) => {
    const vm = create({ preload: 'text = ("x=1 "):rep(1e5) list = {} for i = 1, 5e4 do list[i] = -i end' });
    expect(vm.tryEval(code, { limits: { instructions: 5000 } }).error?.limit).toBe('instructions');
  });

  test('a string that cannot fit is refused before it is made', () => {
    const vm = create({ limits: { memory: 4 * MEBIBYTE }, preload: 'kept = ("x"):rep(3e6)' });
    const repeat = vi.spyOn(String.prototype, 'repeat');
    expect(vm.tryEval('made = ("y"):rep(3e6)').error?.limit).toBe('memory');
    expect([repeat.mock.calls.filter(([count]) => count > 1e6), vm.get('made')]).toEqual([[], undefined]);
  });

  test("compiling is held to the call's own limits, and uses up its time", () => {
    const vm = create();
    const source = `local t = {${'1,'.repeat(2e5)}} =`;
    expect(vm.tryEval(source, { limits: { memory: MEBIBYTE } }).error.limit).toBe('memory');
    tickAtEachReading();
    expect(vm.tryEval(source, { limits: { time: 20 } }).error.limit).toBe('time');
    const took = (code, time) => {
      const start = performance.now();
      vm.tryEval(code, { limits: { time } });
      return performance.now() - start;
    };
    const long = 'x = 1 '.repeat(1e4);
    const compiling = took(long, 1e6);
    expect(compiling).toBeGreaterThan(20);
    expect(took(`${long} while true do end`, compiling * 2)).toBeLessThan(compiling * 2.5);
  });

  // The sum is folded, so its tree is far larger than its code.
  test.each([
    ['twice the memory limit', 2 * MEBIBYTE, 30_000],
    ['at least 1 MiB', MEBIBYTE / 8, 6000],
  ])('compiling may take %s', (_name, memory, terms) => {
    const vm = create({ limits: { memory } });
    const sum = (count) => vm.tryEval(`return 0${'+1'.repeat(count)}`, { name: 'sum' });
    expect([sum(terms).values, sum(terms * 3).error?.limit]).toEqual([[terms], 'memory']);
  });

  test.each([
    'while true do end',
    'string.find(("a"):rep(60), ("a*"):rep(30) .. "b")',
    'local a, b = ("x"):rep(2^22) .. "a", ("x"):rep(2^22) .. "b" while true do local _ = a < b end',
    'local code = ("x=1 "):rep(1e5) while true do load(code) end',
    'local t = {} for i = 1, 1e5 do t[i] = {} end while true do collectgarbage() end',
  ])('a time limit is kept to within twice its value plus 100 ms: %s', (code) => {
    const time = 200;
    const vm = create({ limits: { time, memory: 32 * MEBIBYTE } });
    countProcessorTime();
    const start = performance.now();
    expect(vm.tryEval(code).error?.limit).toBe('time');
    expect(performance.now() - start).toBeLessThan(2 * time + 100);
  });

  test('garbage does not count', () => {
    const vm = create({ limits: { memory: MEBIBYTE } });
    expect(vm.eval('for i = 1, 1e5 do local t = {i, {}} end return "done"')).toEqual(['done']);
  });

  test.each([0, 0.3, 0.9])('live data passes the limit by no more than an eighth, from %d of it', (share) => {
    const memory = 4 * MEBIBYTE;
    const vm = create({ limits: { memory }, preload: `held = ("x"):rep(${Math.round(share * memory)})` });
    vm.gc();
    expect(vm.tryEval('while true do kept = {kept} end').error?.limit).toBe('memory');
    vm.gc();
    expect(vm.memoryUsed).toBeLessThan(memory * (9 / 8));
  });

  test('the state stays usable, holds what was done, and its running coroutines are dead', () => {
    const vm = create({ limits: { instructions: 1e4 } });
    const code = `
      idle = coroutine.create(coroutine.yield) coroutine.resume(idle)
      inner = coroutine.create(function() done = 1 while true do end end)
      outer = coroutine.create(function() coroutine.resume(inner) end)
      coroutine.resume(outer)`;
    expect(vm.tryEval(code).error?.limit).toBe('instructions');
    const statuses = 'local s = coroutine.status return done, s(inner), s(outer), s(idle)';
    expect(vm.eval(statuses)).toEqual([1, 'dead', 'dead', 'suspended']);
  });

  test.each(['return t', 'error(t)', 'take(t)'])(
    'a string counts for each place where it stands: %s',
    (exit) => {
      const vm = create({ limits: { memory: MEBIBYTE }, globals: { take() {} } });
      vm.eval('t = {} local s = ("x"):rep(1e5) for i = 1, 20 do t[i] = s end');
      expect(vm.tryEval(exit).error?.limit).toBe('memory');
    },
  );

  test.each(['constructor', 'toString', '__proto__'])('%s of the modules option is no module', (name) => {
    expect(create({ modules: {} }).eval('return (pcall(require, ...))', { args: [name] })).toEqual([false]);
  });

  test('of an exception a script sees only the message', () => {
    const fail = () => {
      throw Object.assign(new Error('refused'), { secret: 1 });
    };
    expect(create({ globals: { fail } }).eval('return pcall(fail)')).toEqual([false, 'refused']);
  });
});

test("a script's text never becomes JavaScript source", () => {
  const sources = [];
  const construct = (target, parts) => {
    sources.push(parts.join());
    return Reflect.construct(target, parts);
  };
  vi.stubGlobal(
    'Function',
    new Proxy(Function, { construct, apply: (target, _self, parts) => construct(target, parts) }),
  );
  const code = `local function zebra(zebra1) local t = {zebra2 = "zebra3"} zebra4 = t.zebra2 .. zebra1 return zebra4 end
    ::zebra5:: return zebra("!")`;
  expect(new Lua({ jit: 'always' }).eval(code, { name: 'zebra6' })).toEqual(['zebra3!']);
  expect(sources.length).toBeGreaterThan(0);
  expect(sources.join()).not.toContain('zebra');
});
