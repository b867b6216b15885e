import { afterEach, describe, expect, test, vi } from 'vitest';
import { Lua } from '../src/index';

const MEBIBYTE = 2 ** 20;

vi.setConfig({ testTimeout: 60_000 });
afterEach(() => vi.restoreAllMocks());

/** The fewest instructions under which some code ends, after a preparation that is not counted. */
function costOf(jit, preparation, code) {
  const vm = new Lua({ jit });
  vm.eval(preparation);
  let low = 0;
  for (let high = 2 ** 19; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (vm.tryEval(code, { limits: { instructions: middle } }).ok) high = middle;
    else low = middle;
  }
  return low + 1;
}

test.each([
  [
    'a __call chain',
    't = function() end for i = 1, 5000 do t = setmetatable({}, {__call = t}) end',
    't()',
    5000,
  ],
  [
    'an __index chain',
    't = {} for i = 1, 1900 do t = setmetatable({}, {__index = t}) end',
    'local x = t.x',
    1800,
  ],
  [
    'a __newindex chain',
    't = {} for i = 1, 1900 do t = setmetatable({}, {__newindex = t}) end',
    't.x = nil',
    1800,
  ],
  [
    'a gap in a list',
    't = {} for i = 1, 2^15 do t[i] = 1 end for i = 1, 2^15 do t[i] = nil end',
    'for _ in pairs(t) do end',
    2000,
  ],
  [
    'a gap in a map',
    't = {} for i = 1, 2^14 do t[-i] = 1 end for i = 2, 2^14 do t[-i] = nil end',
    'next(t, -1)',
    1000,
  ],
])('%s is charged by its length, alike on both tiers', (_name, preparation, step, least) => {
  const code = `for i = 1, 20 do ${step} end`;
  const cost = costOf('off', preparation, code);
  expect(cost).toBeGreaterThan(20 * least);
  expect(costOf('always', preparation, code)).toBe(cost);
});

test.each([
  'for _ = 1, 1 do BODY end',
  'for _ = 1, 1 do for _ = 1, 1 do BODY end end',
  'while true do BODY if n > 0 then break end end',
  'repeat BODY until n > 0',
  'for _ in pairs { 1 } do BODY if n > 0 then break end end',
  '::again:: BODY if n < 0 then goto again end',
])('the round of a loop that does not jump back is charged: %s', (loop) => {
  const once = `do ${loop.replace('BODY', 'n = n + 1 '.repeat(200))} end`;
  for (const code of [
    `for _ = 1, 20 do ${once} end`,
    `local function f() ${once} end ${'f() '.repeat(20)}`,
  ]) {
    const cost = costOf('off', '', `local n = 0 ${code}`);
    expect(cost).toBeGreaterThan(20 * 200);
    expect(costOf('always', '', `local n = 0 ${code}`)).toBe(cost);
  }
});

test('a collection does not read two equal strings once for each reference', () => {
  const vm = new Lua({ limits: { memory: 32 * MEBIBYTE } });
  const copies =
    'local a, b = ("a"):rep(2^22), ("a"):rep(2^22) t = { a } for i = 2, 1e5 do t[i] = b end collectgarbage()';
  const before = process.cpuUsage().user;
  vm.eval(copies);
  // Reading them each time takes a hundred times as long.
  expect(process.cpuUsage().user - before).toBeLessThan(3e6);
  expect(vm.eval('return collectgarbage("count") < 8192, t[1] == t[1e5]')).toEqual([true, true]);
});

describe.each(['off', 'always'])('jit %s', (jit) => {
  test.each(['2^63', '1.0', '("x"):rep(40)'])(
    'copies of %s do not take the live data far past the limit',
    (item) => {
      const vm = new Lua({ jit, limits: { memory: 8 * MEBIBYTE } });
      const source = `
      local item, list = ${item}, { false }
      for i = 2, 512 do list[i] = item end
      kept = {}
      ;(function(...) while true do kept[#kept + 1] = { ... } end end)(table.unpack(list))`;
      expect(() => vm.eval(source)).toThrow('memory limit');
      const [kilobytes] = vm.eval('collectgarbage() return collectgarbage("count")', {
        limits: { memory: 256 * MEBIBYTE },
      });
      expect(kilobytes / 1024).toBeLessThan(8 * 1.35);
    },
  );

  test('a long list of short strings is charged for them when it is made', () => {
    const vm = new Lua({ jit, limits: { memory: 2 * MEBIBYTE } });
    const source = `
      local item, list = ("x"):rep(40), {}
      for i = 1, 6000 do list[i] = item end
      kept = {}
      ;(function(...) collectgarbage() while true do kept[#kept + 1] = { ... } end end)(table.unpack(list))`;
    expect(() => vm.eval(source)).toThrow('memory limit');
    expect(vm.eval('return #kept', { limits: { memory: 256 * MEBIBYTE } })[0]).toBeLessThan(5);
  });

  test('tables that share one long key do not take the live data far past the limit', () => {
    const vm = new Lua({ jit, limits: { memory: 8 * MEBIBYTE } });
    const source = 'local key = ("k"):rep(2^16) kept = {} while true do kept[#kept + 1] = { [key] = 1 } end';
    expect(() => vm.eval(source)).toThrow('memory limit');
    const [kilobytes] = vm.eval('collectgarbage() return collectgarbage("count")', {
      limits: { memory: 1024 * MEBIBYTE },
    });
    expect(kilobytes / 1024).toBeLessThan(8 * 1.35);
  });

  const leaks = {
    list: 'for i = 1, 300 do kept[#kept + 1] = {i} end',
    chain: 'for i = 1, 300 do kept = {next = kept} end',
    'straight-line code': `kept = {kept, ${'{},'.repeat(300)}}`,
    closures: 'for i = 1, 300 do local last = kept kept = function() return last end end',
    'a library function': 'for i = 1, 300 do table.insert(kept, {}) end',
    'calls that fail': 'for i = 1, 300 do kept = {kept} end error()',
  };

  function exhausted(leak) {
    const vm = new Lua({ jit, limits: { memory: MEBIBYTE } });
    const call = vm.load(leak);
    vm.eval('kept, count = {}, 1');
    for (let round = 0; round < 80; round++) {
      try {
        call();
      } catch {}
      if (round % 10 === 9) vm.gc();
    }
    return [vm, call];
  }

  test.each(Object.keys(leaks))('a leak across calls stops growing, and can be freed: %s', (kind) => {
    const [vm, call] = exhausted(leaks[kind]);
    const { memoryUsed } = vm;
    expect(memoryUsed).toBeGreaterThan(MEBIBYTE * 0.9);
    expect(memoryUsed).toBeLessThan(MEBIBYTE * 1.3);
    for (let round = 0; round < 5; round++) expect(call).toThrow('memory limit exceeded');
    vm.gc();
    expect(vm.memoryUsed).toBeLessThan(memoryUsed + 1000);
    expect(vm.eval('count = 0 kept = {} kept.again = {1} return #("x"):rep(5e5)')).toEqual([5e5]);
  });

  test('an exhausted state can free its data in a loop that makes garbage', () => {
    const [vm] = exhausted(leaks.list);
    const code =
      'for i = 1, 3000 do local text = tostring(i) end for key in pairs(kept) do kept[key] = nil end';
    expect(vm.eval(`${code} kept.done = true return next(kept)`)).toEqual(['done', true]);
  });

  test('a constructor that copies varargs ends at the limit, before the next one', () => {
    const vm = new Lua({ jit, limits: { memory: 4 * MEBIBYTE } });
    const code = `local function f(...) local all = {} ${'all[#all + 1] = {...} done = #all '.repeat(30)} end f(table.unpack({}, 1, 1e5))`;
    expect(vm.tryEval(code).error.limit).toBe('memory');
    expect(vm.get('done')).toBeLessThan(6);
  });

  test('copies of varargs that are garbage do not count', () => {
    const vm = new Lua({ jit, limits: { memory: 4 * MEBIBYTE } });
    const code = `local function f(...) local n = 0 ${'n = n + #{0, ...} '.repeat(30)} return n end return f(("x"):rep(5e4):byte(1, -1))`;
    expect(vm.eval(code)).toEqual([30 * 50_001]);
  });

  test.each([
    ['a deep stack', 'f(4000)', 100],
    ['a coroutine', 'local go = coroutine.wrap(f) go(4000, coroutine.yield) go()', 100],
    ['a few long functions', 'f(150)', 3000],
  ])('what is allocated on the way out of %s ends at the limit', (_name, start, tables) => {
    const vm = new Lua({ jit, limits: { memory: 4 * MEBIBYTE } });
    const code = `made = 0 local function f(n, last) if n == 0 then return last and last() end
      local inner = f(n - 1, last) local t = {inner, ${'{},'.repeat(tables)}} made = made + ${tables} return t end ${start}`;
    expect(vm.tryEval(code).error.limit).toBe('memory');
    expect(vm.get('made')).toBeLessThan(330_000);
  });

  test('a list that could never fit is refused before it grows', () => {
    const vm = new Lua({ jit, limits: { memory: 3 * MEBIBYTE } });
    expect(vm.tryEval('t = {} for i = 1, 1e9 do t[i] = true end').error.limit).toBe('memory');
    expect(vm.eval('return #t')).toEqual([2 ** 18]);
  });

  test.each([
    ['comparing', 'local a, b = ("x"):rep(2^22) .. "a", ("x"):rep(2^22) .. "b"', 'local _ = a < b'],
    ['looking up', 'local a, t = ("x"):rep(2^20), {} t[("k"):rep(2)] = 1', 'local _ = t[a]'],
    ['copying varargs', '', 'local _ = {1, ...}'],
  ])('the clock is read in code without a loop or a call: %s', (_name, preparation, step) => {
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    const vm = new Lua({ jit });
    vm.eval(
      `function f(...) ${preparation} started = true ${`do ${step} end `.repeat(100)} finished = true end`,
    );
    // From the first step on, every reading of the clock is too late.
    const globals = vm.eval('return _G', { decode: false })[0];
    let isReading = false;
    performance.now.mockImplementation(() => {
      if (isReading) return now;
      isReading = true;
      if (globals.get('started')) now = 1e6;
      isReading = false;
      return now;
    });
    expect(vm.tryEval('f(table.unpack({}, 1, 1e5))', { limits: { time: 1000 } }).error?.limit).toBe('time');
    performance.now.mockRestore();
    expect(vm.get('finished')).toBeUndefined();
  });
});

test('many references to long strings that nearly agree count once each', () => {
  const vm = new Lua({ limits: { memory: 32 * MEBIBYTE } });
  const code = `local half = ("x"):rep(2^21 + 77) local a, b = half .. "a" .. half, half .. "b" .. half
    local t = {} for i = 1, 4e5, 2 do t[i], t[i + 1] = a, b end collectgarbage() return #t`;
  expect(vm.eval(code, { limits: { time: 10_000 } })).toEqual([4e5]);
});

test.each([
  ['a list', 'collectgarbage()'],
  ['the arguments of a library function', 'xpcall(function() collectgarbage() end, print, table.unpack(t))'],
])('a collection does little for each of many references to one long string in %s', (_name, code) => {
  const vm = new Lua({ limits: { memory: 32 * MEBIBYTE } });
  vm.eval(
    'other = ("a"):rep(2^20) t = { ("b"):rep(2^20) } for i = 2, 1e4 do t[i] = t[1] end collectgarbage()',
  );
  const spies = [vi.spyOn(Object, 'keys'), vi.spyOn(String.prototype, 'charCodeAt')];
  // Without the batches, the clock is read for each.
  let readings = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => readings++ / 1e6);
  vm.eval(code);
  const calls = spies.map(({ mock }) => mock.calls.length);
  vi.restoreAllMocks();
  expect(Math.max(...calls, readings)).toBeLessThan(9000);
});

test('a huge mode of load brings the next look at the clock forward', () => {
  const vm = new Lua({ preload: 'mode = ("b"):rep(2^22)' });
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
  vm.tryEval('rounds = 0 while true do load("", "", mode) rounds = rounds + 1 end', { limits: { time: 10 } });
  expect(vm.get('rounds')).toBeLessThan(200);
});

test('a huge name of a module is converted in pieces, between which the clock is read', () => {
  const vm = new Lua({ modules: {}, preload: 'name = ("é"):rep(2^22)' });
  const decode = vi.spyOn(TextDecoder.prototype, 'decode');
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
  expect(vm.tryEval('package.searchers[2](name)', { limits: { time: 30 } }).error?.limit).toBe('time');
  expect(decode.mock.calls.reduce((sum, [bytes]) => sum + bytes.length, 0)).toBeLessThan(2 ** 22);
});

test('a load is charged for more than its bytes', () => {
  expect(costOf('off', '', 'for _ = 1, 100 do load("#") end')).toBeGreaterThan(100 * 100);
});

test('a level of the stack is charged by its depth in Lua 5.1', () => {
  const vm = new Lua({ version: '5.1', limits: { instructions: 1e5 } });
  const code = `rounds = 0 local function down(n)
    if n > 0 then return 1 + down(n - 1) end
    while true do getfenv(4000) rounds = rounds + 1 end
  end down(4000)`;
  expect(vm.tryEval(code).error?.limit).toBe('instructions');
  expect(vm.get('rounds')).toBeLessThan(100);
});

test('a time limit ends the first call of a huge function while that is made ready, and a later call runs it', () => {
  const vm = new Lua({ preload: 'huge = load(("x = 1 "):rep(2e5))' });
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
  expect(vm.tryEval('huge()', { limits: { time: 6 } }).error?.limit).toBe('time');
  expect(vm.eval('local before = x huge() return before, x')).toEqual([undefined, 1]);
});

test('the clock is read after each unit of generated code', () => {
  const vm = new Lua({ jit: 'always' });
  vm.eval('chunks = {} for i = 1, 500 do chunks[i] = load("return " .. i) end');
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
  vm.tryEval('for i = 1, 500 do last = chunks[i]() end', { limits: { time: 50 } });
  expect(vm.get('last')).toBeLessThan(50);
});

test('what the exits of generated code know of its numbers counts as memory', () => {
  const vm = new Lua({ jit: 'always' });
  const names = Array.from({ length: 150 }, (_, index) => `a${index}`);
  vm.eval(`function f(x, y) local ${names} = ${names.map(() => 'x / 3')} ${'y = y.y '.repeat(900)} return a1 end
    local ring = {} ring.y = ring for _ = 1, 60 do f(1.5, ring) end`);
  vm.gc();
  expect(vm.memoryUsed).toBeGreaterThan(150 * 900 * 48);
});
