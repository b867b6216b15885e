import { Lua, LuaLimitError, memoryHost } from '@perilune/api';
import { describe, expect, test } from 'vitest';
import { onBothTiers, thrownBy } from './support';

onBothTiers((create) => {
  test.each([
    ['instructions', 10_000, 'while true do end'],
    ['time', 10, 'while true do end'],
    ['memory', 2 ** 20, 'local t = {} while true do t = {t} end'],
  ])('nothing runs on past the limit on %s', (limit, amount, runaway) => {
    const vm = create({
      globals: {
        swallow(callback) {
          thrownBy(callback);
        },
      },
    });
    vm.eval(`function runaway() ${runaway} end function mark() ran = true end`);
    for (const code of [
      'pcall(runaway) ran = true',
      'xpcall(runaway, mark)',
      'coroutine.resume(coroutine.create(runaway)) ran = true',
      'local _ <close> = setmetatable({}, {__close = mark}) runaway()',
      'setmetatable({}, {__gc = runaway}) collectgarbage() ran = true',
      'swallow(runaway) ran = true',
    ]) {
      const error = thrownBy(() => vm.eval(code, { limits: { [limit]: amount } }));
      expect([code, error instanceof LuaLimitError, error.limit, vm.get('ran')]).toEqual([
        code,
        true,
        limit,
        undefined,
      ]);
    }
    expect(vm.eval('return 1')).toEqual([1]);
  });

  test('each outermost call has the whole budget, and an inner one cannot raise it', () => {
    const inner = () => vm.eval('while true do end', { limits: { instructions: Number.POSITIVE_INFINITY } });
    const stricter = () => vm.tryEval('while true do end', { limits: { instructions: 10 } }).error.limit;
    const vm = create({ limits: { instructions: 1000 }, globals: { inner, stricter } });
    for (let round = 0; round < 20; round++) vm.eval('for i = 1, 200 do end');
    expect(thrownBy(() => vm.eval('pcall(inner)')).limit).toBe('instructions');
    expect(vm.eval('return stricter()')).toEqual(['instructions']);
  });

  test('metamethods that the host sets off are limited too', () => {
    const vm = create({ limits: { instructions: 1000 } });
    vm.eval(
      'local function spin() while true do end end t = setmetatable({}, {__index = spin, __newindex = spin, __len = spin, __gc = spin})',
    );
    const table = vm.get('t');
    const actions = [
      () => vm.get('t.x'),
      () => vm.set('t.x', 1),
      () => table.get(1),
      () => table.set(1, 1),
      () => table.length,
      () => vm.close(),
    ];
    expect(actions.map((action) => thrownBy(action).limit)).toEqual(Array(6).fill('instructions'));
  });

  test.each([
    ['tonumber(digits)', 'digits = ("1"):rep(1e5)'],
    ['warn(text, text)', 'text = ("x"):rep(1e5)'],
    ['debug.traceback()', 'depth = 5000'],
    ['pcall(error, "x", 4000)', 'depth = 5000'],
    ['pcall(kept.list[1])', 'kept = {list = {ipairs({})}} for i = 1, 5000 do _G["g" .. i] = i end'],
    ['take(list)', 'list = {} for i = 1, 5000 do list[i] = i end'],
  ])('%s counts for as much as it takes', (work, preload) => {
    const vm = create({ globals: { rounds: 0, depth: 0, take() {} }, preload });
    const code = `local function f(n) if n > 0 then f(n - 1) end while true do ${work} rounds = rounds + 1 end end f(depth)`;
    expect(vm.tryEval(code, { limits: { instructions: 100_000 } }).error.limit).toBe('instructions');
    expect(vm.get('rounds')).toBeGreaterThan(0);
    expect(vm.get('rounds')).toBeLessThan(100);
  });

  test('a conversion that passes the limit inside a host function ends the script too', () => {
    const vm = create({
      limits: { memory: 2 ** 20 },
      globals: { store: () => vm.set('x', 'x'.repeat(2 ** 21)) },
    });
    expect(thrownBy(() => vm.eval('pcall(store)')).limit).toBe('memory');
  });

  test('garbage does not trip the memory limit, and a full state can be emptied', () => {
    const vm = create({ limits: { memory: 2 ** 20 } });
    vm.eval('for i = 1, 500 do local t = {("x"):rep(100000) .. i} end');
    expect(() => vm.eval('kept = {} while true do kept = {kept} end')).toThrow('memory limit exceeded');
    vm.gc();
    // The loop's generated code counted too, and has died with its chunk.
    expect(vm.memoryUsed).toBeGreaterThan(0.9 * 2 ** 20);
    expect(vm.eval('kept = nil return #("x"):rep(500000)')).toEqual([500_000]);
  });

  test('call depth is an ordinary error', () => {
    const vm = create({ limits: { callDepth: 100 } });
    const [message, depth] = vm.eval(
      'local n = 0 local function f() n = n + 1 f() end return select(2, pcall(f)), n',
    );
    expect([message.endsWith('stack overflow'), depth]).toEqual([true, 98]);
  });
});

describe('the instruction count is the same on every run and tier', () => {
  const PROGRAMS = [
    'local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end fib(14)',
    'local t = {} for i = 1, 300 do t[#t + 1] = (i * 7919) % 101 end table.sort(t, function(a, b) return a > b end) for _, v in ipairs(t) do v = math.floor(v / 2) end',
    'local s = "" for i = 1, 200 do s = (s .. i):sub(-30):gsub("1", "2") s:byte(1) end',
    'local co = coroutine.wrap(function() for i = 1, 200 do coroutine.yield(i) end end) for i = 1, 200 do co() end',
    'for i = 1, 100 do pcall(error, "x", 2) pcall(function() return nil + i end) pcall(string.rep) end',
    'local o = setmetatable({}, {__index = function(_, k) return k end}) for i = 1, 200 do echo({o[i], select("#", i, i)}) for _ in pairs({a = 1}) do end end',
  ];

  const create = (jit, instructions) =>
    new Lua({ jit, limits: { instructions }, globals: { echo: (value) => value } });

  function leastBudget(code) {
    let [low, high] = [0, 2 ** 17];
    while (high - low > 1) {
      const instructions = (low + high) / 2;
      if (create('off', instructions).tryEval(code).ok) high = instructions;
      else low = instructions;
    }
    return high;
  }

  test.each(PROGRAMS)('%s', async (code) => {
    const count = leastBudget(code);
    expect(count > 500 && count < 2 ** 17).toBe(true);
    for (const jit of ['off', 'auto', 'always']) {
      for (const method of ['tryEval', 'tryEvalAsync']) {
        const run = (instructions) => create(jit, instructions)[method](code);
        expect([jit, (await run(count - 1)).ok, (await run(count)).ok]).toEqual([jit, false, true]);
      }
    }
  });
});

describe.each(['5.1', '5.3', '5.4'])('the sandbox of Lua %s', (version) => {
  test('refuses what is not on its list, even with a host that has it', () => {
    const host = memoryHost({ 'secret.txt': 'x' }, { env: { KEY: 'x' } });
    const vm = new Lua({ version, host });
    for (const path of [
      'os.getenv',
      'os.remove',
      'os.exit',
      'io.open',
      'io.read',
      'dofile',
      'loadfile',
      'debug.getregistry',
      'debug.getinfo',
    ]) {
      expect(() => vm.call(path, 'KEY')).toThrow(`${path} is sandboxed`);
    }
    expect(vm.eval('return (loadstring or load)(string.dump(function() end))')[1]).toContain('binary chunk');
    const changed = new Lua({ version, host, allow: ['os.getenv'], deny: ['string.rep'] });
    expect(changed.call('os.getenv', 'KEY')).toEqual(['x']);
    expect(() => changed.eval('return ("x"):rep(2)')).toThrow('string.rep is sandboxed');
  });

  test('shares nothing with another state', () => {
    new Lua({ version }).eval(
      'getmetatable("").__index.len = nil; string.upper, math.pi, package.loaded.x = nil, 3, 1',
    );
    expect(new Lua({ version }).eval('return ("a"):upper():len(), math.pi, package.loaded.x')).toEqual([
      1,
      Math.PI,
      undefined,
    ]);
  });

  test('shows nothing of JavaScript', () => {
    const vm = new Lua({
      version,
      jit: 'always',
      globals: { object: {}, list: [], host() {}, echo: (value) => value },
    });
    for (const key of ['constructor', '__proto__', 'length', 'prototype', '"+process.exit()+"']) {
      const code = `local k = ${JSON.stringify(key)} return object[k], list[k], _G[k], ("")[k], echo({})[k], (pcall(function() return host[k] end))`;
      expect(vm.eval(code)).toEqual([...Array(5).fill(undefined), false]);
    }
  });
});
