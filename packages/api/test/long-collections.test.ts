// A collection that takes longer than its call may. The clock moves only when it is read, so nothing here is timed.

import { Lua } from '@perilune/api';
import { afterEach, expect, test, vi } from 'vitest';

const MEBIBYTE = 2 ** 20;
const BRIEFLY = { limits: { time: 20 } };

afterEach(() => vi.restoreAllMocks());

function tickAtEachReading() {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
}

/** Calls until a call is not out of time, and gives the outcomes. */
function catchUp(vm, code, between = () => {}) {
  const outcomes = [];
  do {
    between();
    outcomes.push(vm.tryEval(code, BRIEFLY));
  } while (outcomes.at(-1).error?.limit === 'time' && outcomes.length < 100);
  return outcomes;
}

/** A state whose next collection is due and long. */
function behind(code = '') {
  const vm = new Lua({ limits: { memory: 24 * MEBIBYTE } });
  vm.eval(`held = {} for i = 1, 1e6 do held[i] = i end ${code}`);
  tickAtEachReading();
  expect(vm.tryEval('while true do local _ = ("x"):rep(2^22) end', BRIEFLY).error?.limit).toBe('time');
  return vm;
}

test.each([
  ['a list', 'held = {} for i = 1, 1e6 do held[i] = i end'],
  ['a map', 'held = {} for i = 1, 4e5 do held[-i] = i end'],
  ['a chain', 'for i = 1, 2e5 do held = { held } end'],
  ['a weak table', 'held = setmetatable({}, { __mode = "v" }) for i = 1, 1e6 do held[i] = i end'],
  ['long strings', 'held = {} for i = 1, 80 do held[i] = ("x"):rep(2^20 + i) end'],
  [
    'a deep stack',
    'local function f(n, ...) if n == 0 then coroutine.yield() end f(n - 1, 1, 2, 3) end held = coroutine.wrap(f) held(1e5)',
  ],
])('a time limit ends a collection of %s', (_, code) => {
  const vm = new Lua();
  vm.eval(`${code} weak = setmetatable({}, { __mode = "v" }) collectgarbage() weak[1] = {}`);
  tickAtEachReading();
  const start = performance.now();
  expect(vm.tryEval('collectgarbage()', BRIEFLY).error?.limit).toBe('time');
  expect(performance.now() - start).toBeLessThan(2 * BRIEFLY.limits.time + 100);
  expect(vm.eval('return #weak', BRIEFLY)).toEqual([1]);
  expect(vm.eval('collectgarbage() return #weak')).toEqual([0]);
});

test('brief calls finish a collection that is due, and run nothing until then', () => {
  const vm = behind();
  const outcomes = catchUp(vm, 'runs = (runs or 0) + 1 return runs');
  expect(outcomes.length).toBeGreaterThan(2);
  expect(outcomes.at(-1).values).toEqual([1]);
  const measured = vm.memoryUsed;
  vm.gc();
  expect(measured / vm.memoryUsed).toBeCloseTo(1, 1);
});

test.each([
  ['a call without a time limit', (vm) => vm.eval('')],
  ['gc', (vm) => vm.gc()],
])('%s catches up at once', (_, action) => {
  const vm = behind();
  action(vm);
  expect(vm.eval('return 1', BRIEFLY)).toEqual([1]);
});

test('gc is not cut short by the time limit of the state', () => {
  const vm = new Lua(BRIEFLY);
  const code = 'held = {} for i = 1, 1e6 do held[i] = i end weak = setmetatable({ {} }, { __mode = "v" })';
  vm.eval(code, { limits: { time: 1e6 } });
  tickAtEachReading();
  vm.gc();
  expect(vm.eval('return #weak')).toEqual([0]);
});

test.each([
  ['a table', 'kept = {}'],
  ['a weak table', 'kept = setmetatable({}, { __mode = "v" })'],
  ['a table with weak keys', 'kept = setmetatable({}, { __mode = "k" })'],
])('a leak into %s stops although no call has time for a collection', (_, code) => {
  const vm = behind(code);
  const leak = 'while true do local big = { ("x"):rep(2^21 + count) } count = count + 1 kept[big] = big end';
  vm.set('count', 0);
  for (let call = 0; call < 60; call++) expect(vm.tryEval(leak, BRIEFLY).ok).toBe(false);
  // The list takes a third of the limit.
  expect(vm.get('count')).toBeGreaterThan(4);
  expect(vm.get('count')).toBeLessThan(9);
});

test('a collection that has waited takes nothing for dead', () => {
  const vm = behind(`
    weak = setmetatable({}, { __mode = "v" })
    local doomed = setmetatable({}, { __gc = function() finalized = true end })
    collectgarbage()
    weak[1] = doomed`);
  const outcomes = catchUp(vm, 'return #weak, finalized == true');
  expect(outcomes.length).toBeGreaterThan(2);
  expect(outcomes.at(-1).values).toEqual([1, false]);
  vm.gc();
  expect(vm.eval('return #weak, finalized')).toEqual([0, true]);
});

test('a collection that only a weak table needed holds up no later call', () => {
  const vm = new Lua({ limits: { memory: Number.POSITIVE_INFINITY } });
  vm.eval(
    'held = {} for i = 1, 1e6 do held[i] = i end weak = setmetatable({}, { __mode = "v" }) collectgarbage()',
  );
  tickAtEachReading();
  expect(vm.tryEval('collectgarbage("count") local _ = ("x"):rep(2^24) while true do end', BRIEFLY).ok).toBe(
    false,
  );
  expect(vm.eval('return 1', BRIEFLY)).toEqual([1]);
});
