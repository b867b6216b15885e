import { defineUserdata, Lua, LuaCopyError, LuaLimitError, memoryHost, withState } from '@perilune/api';
import { describe, expect, test } from 'vitest';
import { CASES } from './fixtures/scenarios.js';
import { onBothTiers, thrownBy } from './support';

const COPIERS = {
  fork: (vm, _options?) => vm.fork(),
  snapshot: (vm, options?) => Lua.restore(vm.snapshot(), options),
};

describe.each(Object.entries(COPIERS))('%s', (verb, copyOf) => {
  for (const jit of ['off', 'always', 'auto']) {
    test.each(CASES)(`keeps %s, jit ${jit}`, (_title, { code, shown }, given) => {
      const options = { ...given, jit };
      const vm = new Lua({ ...options, preload: code });
      const copy = copyOf(vm, options);
      const second = copyOf(copy, options);
      for (const state of [copy, vm, second]) expect(state.call('check')).toEqual(shown);
    });
  }

  test.each(['auto', 'always'])('a loop goes on in code that other loops have made hot, jit %s', (jit) => {
    let vm = new Lua({ jit } as object);
    vm.eval(`t = {}; for i = 1, 3000 do t[i % 2 == 0 and i // 2 or "k" .. i] = i end
      function total(every)
        local sum, half = 0, 0.0
        for _, v in pairs(t) do
          sum, half = sum + v, half + 0.5
          if v % every == 0 then coroutine.yield() end
        end
        return sum + half
      end
      job = coroutine.wrap(total)`);
    let result: unknown;
    for (; result === undefined; vm = copyOf(vm, { jit })) {
      [result] = vm.eval('for _ = 1, 20 do total(1e9 // 1 | 0) end return job(701)');
    }
    expect(result).toBe((3000 * 3001) / 2 + 1500);
  });

  test('a chain of a million links does not overflow the stack', () => {
    const vm = new Lua({ preload: 'for i = 1, 1e6 do chain = { next = chain } end' });
    const count = 'local n, link = 0, chain; while link do n, link = n + 1, link.next end return n';
    expect(copyOf(vm).eval(count)).toEqual([1e6]);
  }, 60_000);

  test.each([
    ['local file = open(); jobs = { 1, 2, function() return file end }', "_G.jobs[3] -> upvalue 'file'"],
    ['t = { ["a b"] = { [open()] = true } }', '_G.t["a b"] -> a key'],
    ['t = setmetatable({}, { file = open() })', '_G.t -> metatable.file'],
    ['lines = open():lines()', '_G.lines -> its userdata'],
    [
      'co = coroutine.create(function() local log = open(); coroutine.yield() end); coroutine.resume(co)',
      "_G.co -> local 'log' at job:1",
    ],
    ['t = open(); for i = 1, 1000 do t = { t } end', `_G.t${'[1]'.repeat(6)} ... ${'[1]'.repeat(8)}`],
    ['io.input("data")', 'the registry._IO_input'],
    ['open()', 'an object to be finalized'],
  ])('refuses an open file: %s', (code, path) => {
    const vm = new Lua({ allow: ['io'], host: memoryHost({ data: 'text' }) });
    vm.eval('function open() return assert(io.open("data")) end');
    vm.eval(code, { name: 'job' });
    const error = thrownBy(() => copyOf(vm));
    expect(error).toBeInstanceOf(LuaCopyError);
    expect([error.message, error.path]).toEqual([
      `cannot ${verb} the state: it holds an open file (at ${path})`,
      path,
    ]);
  });

  test('takes a closed file, and forgets one that was only a key', () => {
    const options = { allow: ['io'], host: memoryHost({ data: 'text' }) };
    const vm = new Lua(options);
    vm.eval('file = io.open("data"); file:close(); t = { [io.open("data")] = 1 }; t[next(t)] = nil');
    vm.gc();
    expect(copyOf(vm, options).eval('return io.type(file), next(t)')).toEqual(['closed file', undefined]);
  });

  test('is refused while a call is under way, and the call goes on', async () => {
    let finish: (value: number) => void;
    const globals = {
      copy: () => thrownBy(() => copyOf(vm)).message,
      wait: () => new Promise((done) => (finish = done)),
    };
    const vm = new Lua({ globals });
    expect(vm.eval('return copy()')).toEqual([`cannot ${verb} the state: a call is running`]);
    const pending = vm.evalAsync(
      'job = coroutine.create(function() return wait() end); return coroutine.resume(job)',
    );
    expect(() => copyOf(vm)).toThrow(`cannot ${verb} the state: an asynchronous call is pending (at _G.job)`);
    finish(1);
    expect(await pending).toEqual([true, 1]);
    expect(copyOf(vm, { globals }).eval('return coroutine.status(job)')).toEqual(['dead']);
  });

  test('works from a host function of another state, and after a limit has ended a call', () => {
    const vm = new Lua({ preload: 'x = 1' });
    const spin = 'co = coroutine.wrap(function() while true do end end); co()';
    expect(() => vm.eval(spin, { limits: { instructions: 1e4 } })).toThrow(LuaLimitError);
    const other = new Lua({
      version: '5.1',
      globals: { run: () => copyOf(vm).eval('return x / 1 .. ""')[0] },
    });
    expect(other.eval('return run(), 1 / 1 .. ""')).toEqual(['1.0', '1']);
    vm.close();
    expect(() => copyOf(vm)).toThrow('the state is closed');
  });
});

onBothTiers((create) => {
  test('neither state sees the changes of the other', () => {
    const vm = create({
      preload: 'local n = 0; function count() n = n + 1; return n end; t = { 1, k = {} }',
    });
    const copy = vm.fork();
    copy.eval('count(); t[1], t.k.v, string.rep, fresh = 2, 2, nil, 2; getmetatable("").__index = {}');
    vm.eval('t.other = 1');
    expect(vm.eval('return count(), t, fresh, ("a"):rep(2)')).toEqual([
      1,
      new Map<unknown, unknown>([
        [1, 1],
        ['k', {}],
        ['other', 1],
      ]),
      undefined,
      'aa',
    ]);
    expect(copy.eval('return count(), t.other')).toEqual([2, undefined]);
  });

  test('options replace those of the original, and the rest stay', () => {
    const lines = [];
    const vm = create({
      deny: ['os.time'],
      limits: { instructions: 1e5 },
      stdout: (text) => lines.push(`original ${text}`),
      globals: { user: 'nobody', runs: 0 },
      preload: 'runs = runs + 1',
    });
    const copy = vm.fork({
      stdout: (text) => lines.push(`fork ${text}`),
      limits: { memory: 1e6 },
      globals: { user: 'Ada' },
      modules: { greeting: 'return "hello"' },
      preload: 'io.write(require "greeting" .. " " .. user .. runs)',
    });
    vm.fork({ stdout: undefined }).eval('print(user)');
    expect(lines).toEqual(['fork hello Ada1', 'original nobody\n']);
    expect(thrownBy(() => copy.eval('while true do end')).limit).toBe('instructions');
    expect(thrownBy(() => copy.eval('return ("x"):rep(2e6)')).limit).toMatch(/memory|instructions/);
    expect(() => copy.eval('os.time()')).toThrow('os.time is sandboxed');
    expect(copy.eval('return load(string.dump(function() end))')[0]).toBeUndefined();
    expect(() => vm.fork({ sandbox: false } as object)).toThrow(
      "unknown key 'sandbox' in the options of fork",
    );
  });
});

test('a failing preload fails creation with its error', () => {
  expect(() => new Lua({ preload: 'error("no", 0)' })).toThrow('no');
  expect(() => new Lua().fork({ preload: 'error("no", 0)' })).toThrow('no');
});

test('a fork that does not fit its memory limit is refused, and garbage does not count', () => {
  const vm = new Lua({ preload: 'big = ("x"):rep(2e6)' });
  expect(() => vm.fork({ limits: { memory: 1e6 } })).toThrow(LuaLimitError);
  vm.eval('big = nil');
  expect(vm.fork({ limits: { memory: 1e6 } }).memoryUsed).toBeLessThan(1e5);
});

test('host functions and objects are shared, private data is copied, and __gc stays with the original', () => {
  class Pool {
    closes = 0;
    size() {
      return 3;
    }
  }
  defineUserdata(Pool, { methods: ['size'], meta: { __gc: (self) => void self.closes++ } });
  const pool = new Pool();
  const who = withState((lua) => lua.privateData.get('who'));
  const vm = new Lua({ globals: { pool, who } });
  vm.privateData.set('who', 'original');
  const copy = vm.fork();
  expect(copy.call('who')).toEqual(['original']);
  copy.privateData.set('who', 'fork');
  expect([vm.call('who'), copy.call('who')]).toEqual([['original'], ['fork']]);
  const same = copy.eval('local a, b = ...; return a == pool, b == who, pool:size()', { args: [pool, who] });
  expect(same).toEqual([true, true, 3]);
  expect(copy.get('pool')).toBe(pool);
  expect(
    Lua.restore(copy.snapshot(), { globals: { pool: new Pool(), who } }).eval('return pool:size()'),
  ).toEqual([3]);
  copy.close();
  expect(pool.closes).toBe(0);
  vm.close();
  expect(pool.closes).toBe(1);
});
