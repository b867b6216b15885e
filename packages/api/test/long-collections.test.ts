// A collection, or a table's growth, that takes longer than its call may. The clock moves only when it is read, so nothing here is timed.

import { Lua, live } from '@perilune/api';
import { afterEach, describe, expect, test, vi } from 'vitest';

vi.setConfig({ testTimeout: 60_000 });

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
  const vm = new Lua({ limits: { memory: 24 * MEBIBYTE }, globals: { box: live([]) } });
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
  ['a live list', 'for i = 1, 2e5 do box[i] = i end'],
  ['a table in a live list', 'local t = {} for i = 1, 4e5 do t[i] = i end box[1] = t'],
  ['views of live tables', 'held = {} for i = 1, 3e4 do box[i] = {} held[i] = box[i] end'],
])('a time limit ends a collection of %s', (_, code) => {
  const vm = new Lua({ globals: { box: live([]) } });
  vm.eval(`${code} weak = setmetatable({}, { __mode = "v" }) collectgarbage() weak[1] = {}`);
  tickAtEachReading();
  const start = performance.now();
  expect(vm.tryEval('collectgarbage()', BRIEFLY).error?.limit).toBe('time');
  expect(performance.now() - start).toBeLessThan(2 * BRIEFLY.limits.time + 100);
  expect(vm.eval('return #weak', BRIEFLY)).toEqual([1]);
  expect(vm.eval('collectgarbage() return #weak')).toEqual([0]);
});

test.each([
  ['tables', ''],
  [
    'live values',
    'held = nil for i = 1, 6e4 do local t = { i, i, i } box[i] = i % 100 == 0 and function() return t end or t end',
  ],
])('brief calls finish a collection of %s that is due, and run nothing until then', (_, code) => {
  const vm = behind(code);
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

describe.each(['off', 'always'])('a table that outgrows its index, with jit %s', (jit) => {
  const COUNT = 2 ** 19;

  /** Its hash part is full, and the clock moves so fast that a brief call sees it move a few times. */
  function full(key) {
    const vm = new Lua({ jit, limits: { memory: Number.POSITIVE_INFINITY } });
    vm.eval(`function key(i) return ${key} end t = {} for i = 1, ${COUNT} do t[key(i)] = i end`);
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => (now += 3));
    expect(vm.tryEval('t[key(1)] = 1', BRIEFLY).ok).toBe(true);
    return vm;
  }

  const CHECK = `
    for i = 1, ${COUNT + 1} do assert(t[key(i)] == i) end
    local count = 0
    for _ in pairs(t) do count = count + 1 end
    return count`;

  test.each(['"k" .. i', '-i', 'i % 2 == 0 and i + 0.5 or "a key that is kept in a map " .. i'])(
    'brief calls finish the index of keys %s',
    (key) => {
      const vm = full(key);
      const outcomes = catchUp(vm, `t[key(${COUNT + 1})] = ${COUNT + 1}`);
      expect(outcomes.length).toBeGreaterThan(1);
      expect(outcomes.at(-1).ok).toBe(true);
      expect(vm.eval(CHECK)).toEqual([COUNT + 1]);
    },
  );

  test('the host and a fork find every key meanwhile', () => {
    const vm = full('"k" .. i');
    expect(vm.tryEval('t[key(0)] = 0', BRIEFLY).error?.limit).toBe('time');
    expect(vm.fork().get(`t.k${COUNT}`)).toBe(COUNT);
    expect([vm.get('t.k1'), vm.get(`t.k${COUNT}`), vm.get('t.k0')]).toEqual([1, COUNT, undefined]);
  });
});

test('under a time limit, no map of a table grows large, and all keys are found and forgotten', () => {
  const COUNT = 6e5;
  const vm = new Lua({ limits: { time: 1e6 } });
  const { set } = Map.prototype;
  let largest = 0;
  Map.prototype.set = function (key, value) {
    largest = Math.max(largest, this.size);
    return set.call(this, key, value);
  };
  try {
    vm.eval(
      `t = {} for i = 1, ${COUNT} do t["a key that is kept in a map, and long enough to be forgotten " .. i] = i end`,
    );
  } finally {
    Map.prototype.set = set;
  }
  expect(largest).toBe(2 ** 19 - 1);
  const code = `
    local function key(i) return "a key that is kept in a map, and long enough to be forgotten " .. i end
    t[key(1)], t[key(${COUNT})] = nil
    collectgarbage()
    t[key(1)], t[key(${COUNT})] = 1, ${COUNT}
    local count = 0
    for name, i in pairs(t) do count = count + (name == key(i) and t[name] == i and 1 or 0) end
    return count`;
  expect(vm.eval(code)).toEqual([COUNT]);
});

describe.each([
  ['a map', () => new Map(), 'box'],
  ['a set', () => new Set(), 'box'],
  ['an object', () => ({}), 'box'],
  ['a table that was stored', () => ({}), '(function() box.inner = { a = 1 } return box.inner end)()'],
])('%s of the host that scripts have filled', (_, make, source) => {
  const COUNT = 2 ** 18;

  test('grows only in a call that has the time', () => {
    const vm = new Lua({ globals: { box: live(make()) } });
    vm.eval(`target = ${source} for i = 1, ${COUNT} do target["k" .. i] = true end`);
    tickAtEachReading();
    expect(vm.tryEval('target.k1 = true return target.k2', BRIEFLY).values).toEqual([true]);
    expect(vm.tryEval('target.more = true', BRIEFLY).error?.limit).toBe('time');
    expect(vm.eval('return target.more == nil')).toEqual([true]);
    vm.eval('target.more = true', { limits: { time: 1000 } });
    expect(vm.eval('target.last = true return target.more, target.last', BRIEFLY)).toEqual([true, true]);
  });
});

test('keys that the host has removed do not hold up the growth of its map', () => {
  const map = new Map();
  const vm = new Lua({ globals: { box: live(map) } });
  vm.eval('for i = 1, 2^18 do box["k" .. i] = true end');
  map.clear();
  tickAtEachReading();
  expect(catchUp(vm, 'box.more = true').at(-1).ok).toBe(true);
  expect([...map.keys()]).toEqual(['more']);
});

test('a collection that runs out of time loses no finalizer, and repeats none', () => {
  const vm = new Lua();
  vm.eval(`
    order, kept = {}, {}
    local meta = { __gc = function(object) order[#order + 1] = object[1] end }
    for i = 1, 2e5 do kept[i] = setmetatable(setmetatable({ i }, meta), meta) end`);
  vm.eval('collectgarbage() kept = nil');
  tickAtEachReading();
  expect(vm.tryEval('collectgarbage()', { limits: { time: 5 } }).error?.limit).toBe('time');
  const code = `
    collectgarbage() collectgarbage()
    local distinct, seen = 0, {}
    for _, i in ipairs(order) do distinct, seen[i] = distinct + (seen[i] and 0 or 1), true end
    return #order, distinct`;
  expect(vm.eval(code)).toEqual([2e5, 2e5]);
});
