import {
  compile,
  defineModule,
  isFunction,
  isTable,
  Lua,
  LuaError,
  LuaExitError,
  LuaSyntaxError,
  lua,
  memoryHost,
  multi,
  undecoded,
  withState,
} from '@perilune/api';
import { compile as compilePrototype } from '@perilune/compiler';
import { dump } from '@perilune/compiler/bytecode';
import { describe, expect, test, vi } from 'vitest';
import { onBothTiers, thrownBy } from './support';

onBothTiers((create) => {
  test('eval gives all results, and takes arguments and an environment', () => {
    const vm = create();
    expect(vm.eval('return 1, nil, "x", 2^53')).toEqual([1, undefined, 'x', 2 ** 53]);
    expect(vm.eval('local x = 1')).toEqual([]);
    expect(vm.eval('return select("#", ...), ...', { args: ['a', undefined] })).toEqual([2, 'a', undefined]);
    expect(vm.eval('y = 5 return x, print', { env: { x: 1 } })).toEqual([1, undefined]);
    expect(vm.get('y')).toBeUndefined();
    const env = vm.encode({});
    vm.eval('y = 6', { env });
    expect(env.get('y')).toBe(6);
  });

  test('get and set follow paths and metamethods', () => {
    const vm = create();
    vm.set('app.user', { name: 'Ada' });
    vm.set(['app', 'a.b', 1], true);
    expect(vm.get('app')).toEqual({ user: { name: 'Ada' }, 'a.b': [true] });
    expect(vm.get('app.missing.deeper')).toBeUndefined();
    expect(() => vm.get('app.user.name.len')).toThrow("attempt to index a string value (at 'app.user.name')");
    expect(() => vm.set('app.user.name.x', 1)).toThrow(
      "attempt to index a string value (at 'app.user.name')",
    );
    vm.eval('proxy = setmetatable({}, {__index = function(_, k) return {k} end, __newindex = _G})');
    expect(vm.get(['proxy', 'key', 1])).toBe('key');
    vm.set('proxy.stored', 3);
    expect(vm.get('stored')).toBe(3);
  });

  test('call and callMethod take paths and handles', () => {
    const vm = create();
    vm.eval(`
      account = setmetatable({total = 1}, {
        __index = {add = function(self, n) self.total = self.total + n return self.total, n end},
        __call = function(_, x) return x * 2 end})`);
    expect(vm.call('string.rep', 'ab', 2)).toEqual(['abab']);
    expect(vm.call('account', 4)).toEqual([8]);
    expect(vm.callMethod('account', 'add', 2)).toEqual([3, 2]);
    expect(vm.callMethod(vm.get('account'), 'add', 1)).toEqual([4, 1]);
    expect(vm.get('account').callMethod('add', 1)).toEqual([5, 1]);
    expect(vm.call(vm.load('return ...'), 1, 2)).toEqual([1, 2]);
    expect(vm.load('return ...')(1, 2)).toBe(1);
    expect(() => vm.call('no.such')).toThrow("attempt to call a nil value (at 'no.such')");
    expect(() => vm.callMethod('account', 'nope')).toThrow("attempt to call a nil value (at 'account.nope')");
    expect(() => vm.callMethod('nothing', 'add')).toThrow("attempt to index a nil value (at 'nothing')");
  });

  test('host functions take and give any number of values, and may call back', () => {
    const vm = create({
      globals: {
        count: (...values) => values.length,
        two: () => multi(1, [2]),
        nothing: () => {},
        nil: () => null,
        map: (list, callback) => list.map((item) => callback(item)),
      },
    });
    expect(vm.eval('return count(), count(nil, nil), count(table.unpack({}, 1, 500))')).toEqual([0, 2, 500]);
    expect(() => vm.eval('count(table.unpack({}, 1, 25001))')).toThrow('takes at most 25000 arguments');
    expect(vm.eval('return two()')).toEqual([1, [2]]);
    expect(vm.eval('return select("#", nothing()), select("#", _G["nil"]())')).toEqual([0, 1]);
    expect(vm.eval('return map({1, 2}, function(x) return x * 10 end)')).toEqual([[10, 20]]);
  });

  test('recursion through the host is an ordinary error', () => {
    const vm = create({ globals: { through: (callback) => callback() } });
    const [isDone, message] = vm.eval('local function f() through(f) end return pcall(f)');
    expect([isDone, message]).toEqual([false, 'C stack overflow']);
  });

  test.each(['5.1', '5.3', '5.4'])('one chunk and one template serve Lua %s', (version) => {
    const vm = create({ version, globals: { base: 1 } });
    expect(vm.eval(compile('return _VERSION'))).toEqual([`Lua ${version}`]);
    const text = '"]] .. os.exit() --';
    expect(vm.eval(lua`return ${text}, base + ${2}, #${[1, 2]}, ...`, { args: [9] })).toEqual([
      text,
      3,
      2,
      9,
    ]);
    expect(vm.eval(lua`return${1}, "a\n\`" -- comment`)).toEqual([1, 'a\n`']);
  });

  test('modules are found by require', () => {
    const counter = defineModule({
      functions: { one: () => 1 },
      install: () => 'local module = ... function module.two() return module.one() + 1 end',
    });
    const modules = {
      text: 'return ...',
      chunk: compile('return 2'),
      data: { a: 1 },
      counter,
      broken: 'x =',
    };
    const vm = create({ modules });
    expect(
      vm.eval('return require "text", require "chunk", require "data".a, require "counter".two()'),
    ).toEqual(['text', 2, 1, 2]);
    expect(() => vm.eval('require "constructor"')).toThrow(/no host module 'constructor'/);
    expect(() => vm.eval('require "broken"')).toThrow(
      /error loading module 'broken':\n\tbroken:1: unexpected/,
    );
    const resolving = create({ modules: (name) => (name === 'a.b' ? 'return 7' : undefined) });
    expect(resolving.eval('return (require "a.b"), (pcall(require, "c"))')).toEqual([7, false]);
  });
});

test('a template value must stand as an expression, and its errors speak of what was written', () => {
  const vm = new Lua();
  expect(() => vm.eval(lua`return "${1}"`)).toThrow(/value 1 of the lua template is in a string/);
  expect(() => vm.eval(lua`if ${1} then`)).toThrow(/:1: 'end' expected near <eof>/);
  expect(() => lua('return 1')).toThrow(/template tag/);
});

test('a chunk for one version is refused by another', () => {
  const chunk = compile('goto = 1 return goto', { version: '5.1' });
  expect(new Lua({ version: '5.1' }).eval(chunk)).toEqual([1]);
  expect(() => new Lua().eval(chunk)).toThrow('a Lua 5.4 state cannot run a chunk compiled for Lua 5.1');
  expect(() => compile('x =')).toThrow(LuaSyntaxError);
});

test('bytes are source as people save it, or bytecode', () => {
  const vm = new Lua();
  expect(vm.eval(Buffer.from('\ufeff#!lua\nreturn "é"'))).toEqual(['é']);
  expect(vm.eval(Buffer.from('\ufeffreturn "é"', 'utf16le'))).toEqual(['é']);
  const bytecode = dump(compilePrototype('return 3'));
  expect(vm.eval(bytecode)).toEqual([3]);
  expect(() => vm.eval(bytecode.subarray(0, 20))).toThrow(/bad binary format/);
});

test('files come from the host', async () => {
  const host = memoryHost({ 'a.lua': 'return ...', 'b.lua': '\nerror("no")' });
  const vm = new Lua({ host, allow: ['io'] });
  expect(vm.evalFile('a.lua', { args: [1] })).toEqual([1]);
  expect(await vm.evalFileAsync('a.lua', { args: [2] })).toEqual([2]);
  expect(vm.loadFile('a.lua')(3)).toBe(3);
  expect(() => vm.evalFile('b.lua')).toThrow('b.lua:2: no');
  expect(() => vm.evalFile('c.lua')).toThrow('cannot open c.lua: No such file or directory');
  expect(() => new Lua().evalFile('a.lua')).toThrow(/nodeHost\(\)/);
  vm.eval('io.open("out", "w"):write("unclosed")');
  expect(host.readText('out')).toBe('unclosed');
});

test('tryEval gives Lua errors and throws mistakes of the host', async () => {
  const vm = new Lua();
  expect(vm.tryEval('return 1')).toEqual({ ok: true, values: [1] });
  expect(vm.tryEval('x =').error).toBeInstanceOf(LuaSyntaxError);
  expect((await vm.tryEvalAsync('error("no", 0)')).error.message).toBe('no');
  expect(() => vm.tryEval(undefined)).toThrow(
    'the code must be a string, a Uint8Array or a Chunk, not undefined',
  );
});

test('preload runs after the globals are set, and its failure fails creation', () => {
  expect(new Lua({ globals: { 'a.b': 1 }, preload: ['x = a.b', compile('x = x + 1')] }).get('x')).toBe(2);
  expect(new Lua({ preload: Buffer.from('x = 1') }).get('x')).toBe(1);
  expect(() => new Lua({ preload: 'error("no")' })).toThrow(LuaError);
});

test('a view shares the state and adds options', () => {
  const vm = new Lua();
  const view = vm.with({ decode: false, limits: { instructions: 1000 } });
  view.set('t', [1]);
  expect([isTable(view.get('t')), vm.get('t')]).toEqual([true, [1]]);
  expect(() => view.eval('while true do end')).toThrow('instruction limit exceeded');
  expect(() => view.load('while true do end')()).toThrow('instruction limit exceeded');
  expect(vm.eval('for i = 1, 5000 do end return 1')).toEqual([1]);
  expect(view.privateData).toBe(vm.privateData);
});

test('a module has a scope, an install step, the calling state and undecoded arguments', () => {
  const queue = defineModule({
    scope: 'app.queue',
    functions: {
      owner: withState((state) => state.privateData.get('owner')),
      push: withState(undecoded((_state, list, item) => list.set(list.length + 1, item))),
      kinds: undecoded((...values) => multi(isTable(values[0]), isFunction(values[1]))),
    },
    install(state, { data, table }) {
      state.privateData.set('owner', data);
      table.set('version', 1);
      return 'local queue = ... queue.ready = true';
    },
  });
  const vm = new Lua({ globals: { 'app.queue.kept': 1 } }).use(queue, { data: 'Ada' });
  const other = new Lua().use(queue, { scope: [], data: 'Bob' });
  expect(
    vm.eval('local q, t = app.queue, {} q.push(t, 5) return q.owner(), t, q.ready, q.kept, q.version'),
  ).toEqual(['Ada', [5], true, 1, 1]);
  expect(other.eval('return owner(), kinds({}, owner)')).toEqual(['Bob', true, true]);
  expect(() => vm.use(queue, { scope: 'print' })).toThrow("the scope 'print' holds a value that is no table");
});

test('output goes to stdout, or by lines to the console', () => {
  const pieces = [];
  new Lua({ stdout: (text) => pieces.push(text) }).eval('print(1, "é") io.write("\\xc3") io.write("\\xa9")');
  expect(pieces).toEqual(['1\té\n', 'é']);
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  new Lua().eval('io.write("a") print("b") io.write("c")');
  expect(log.mock.calls).toEqual([['ab'], ['c']]);
  log.mockRestore();
});

test('close runs finalizers once, and then the state refuses work', () => {
  const seen = [];
  const vm = new Lua({ globals: { note: (text) => void seen.push(text) } });
  const [handle] = vm.eval('kept = setmetatable({}, {__gc = function() note("gone") end}) return print');
  vm.close();
  vm.close();
  expect(seen).toEqual(['gone']);
  for (const use of [() => vm.eval(''), () => vm.get('x'), () => vm.gc(), handle]) {
    expect(use).toThrow('the state is closed');
  }
});

test('os.exit ends the call, not the process', () => {
  const error = thrownBy(() => new Lua({ allow: ['os.exit'] }).eval('pcall(os.exit, 3)'));
  expect([error instanceof LuaExitError, error.code]).toEqual([true, 3]);
});

describe('misuse names its cause', () => {
  test.each([
    [() => new Lua({ limit: {} }), "unknown key 'limit' in the options of Lua"],
    [() => new Lua({ limits: { timeout: 1 } }), "unknown key 'timeout' in limits: use instructions, memory"],
    [() => new Lua({ limits: { time: Number.NaN } }), 'limits.time must be a number above 0'],
    [
      () => new Lua({ limits: { memory: '1' } }),
      "limits.memory must be a number above 0, or Infinity for no limit, not '1'",
    ],
    [() => new Lua({ version: 5.4 }), "version must be one of '5.1', '5.3', '5.4', '5.5', not 5.4"],
    [() => new Lua({ sandbox: 0 }), 'sandbox must be a boolean, not 0'],
    [() => new Lua({ host: memoryHost }), 'host must be what memoryHost()'],
    [() => new Lua({ allow: ['os.getnev'] }), "'os.getnev' names no standard library"],
    [() => new Lua({ modules: new Map() }), 'modules must be a plain object'],
    [() => new Lua(null), 'the options of Lua must be a plain object, not null'],
    [() => new Lua().eval('', { timeout: 1 }), "unknown key 'timeout' in the options"],
    [() => new Lua().eval('', { args: 1 }), 'args must be an array, not 1'],
    [() => new Lua().eval('', { env: null }), 'env must be an object or a LuaTable, not null'],
    [() => new Lua().eval('', { signal: new AbortController() }), 'signal must be an AbortSignal'],
    [() => new Lua().get('a..b'), "a path must be names joined by dots, or an array of keys, not 'a..b'"],
    [() => new Lua().set(['a', null], 1), 'a key must be a value that a table can hold, not null'],
    [() => new Lua().set(1, 1), 'a path must be a string or an array of keys, not 1'],
    [() => new Lua().set([], 1), 'the path of set needs at least one key'],
    [() => new Lua().call(undefined), 'the callee must be a handle or a path, not undefined'],
    [() => new Lua().use({}), 'the module must be what defineModule gives'],
    [() => defineModule({ functions: { f: 1 } }), 'functions.f must be a function, not 1'],
    [() => withState(() => {})(), 'only Lua can call a function made by withState'],
  ])('%#', (action, message) => {
    const error = thrownBy(action);
    expect(error.message).toContain(message);
    expect(error.constructor).toBe(Error);
  });
});
