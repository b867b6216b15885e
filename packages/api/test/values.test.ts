import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import {
  float,
  isFunction,
  isTable,
  isThread,
  isUserdata,
  Lua,
  LuaError,
  multi,
  userdata,
} from '@perilune/api';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { thrownBy } from './support';

const identity = (vm, value) => vm.eval('return ...', { args: [value] })[0];

describe('encode then decode returns what went in', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('__proto__', 'constructor', 'id', 'then', '1'),
  );
  const bytes = fc.uint8Array().map((array) => Uint8Array.of(0xff, ...array));
  const wide = fc
    .bigInt(-(2n ** 63n), 2n ** 63n - 1n)
    .filter((value) => !Number.isSafeInteger(Number(value)));
  const valuesOf = (leaf) =>
    fc.letrec((tie) => ({
      value: fc.oneof({ depthSize: 'small' }, leaf, tie('list'), tie('object'), tie('map')),
      list: fc
        .tuple(
          fc.array(fc.option(tie('value'), { nil: undefined }), { maxLength: 4 }),
          fc.array(tie('value'), { maxLength: 1 }),
        )
        .map(([items, last]) => (last.length === 0 ? [] : [...items, ...last])),
      object: fc.array(fc.tuple(text, tie('value')), { maxLength: 5 }).map(Object.fromEntries),
      map: fc
        .array(fc.tuple(fc.oneof(text, fc.integer(), fc.boolean()), tie('value')), { maxLength: 4 })
        .map((entries) => new Map([[0.5, true], ...entries])),
    })).value;
  const common = [text, bytes, fc.boolean(), fc.double(), fc.maxSafeInteger()];

  test.each(['5.1', '5.3', '5.4'])('Lua %s', (version) => {
    const vm = new Lua({ version, globals: { echo: (value) => value } });
    const values = valuesOf(fc.oneof(...common, ...(version === '5.1' ? [] : [wide])));
    const property = fc.property(values, (value) => {
      expect(vm.decode(vm.encode(value))).toEqual(value);
      expect(vm.eval('return echo(...)', { args: [value] })).toEqual([value]);
    });
    fc.assert(property, { numRuns: 300, seed: 1 });
  });

  test('a getter may change the keys of the record that is being copied', () => {
    const record = () => ({
      get first() {
        delete this.second;
        this.fourth = 4;
        return 1;
      },
      second: 2,
      third: 3,
    });
    const vm = new Lua();
    vm.set('records', [record(), record(), record()]);
    expect(vm.get('records')).toEqual(new Array(3).fill({ first: 1, third: 3 }));
  });

  test('graphs keep their cycles and shared parts', () => {
    const vm = new Lua();
    const graphs = fc.array(fc.array(fc.nat(), { maxLength: 4 }), { minLength: 1, maxLength: 8 });
    const property = fc.property(graphs, (edges) => {
      const nodes = edges.map((_, index) => (index % 2 === 0 ? [] : {}));
      for (const [from, targets] of edges.entries()) {
        Object.assign(
          nodes[from],
          targets.map((to) => nodes[to % nodes.length]),
        );
      }
      const copies = vm.eval('return ...', { args: nodes });
      expect(copies.map((copy) => Object.values(copy).map((to) => copies.indexOf(to)))).toEqual(
        edges.map((targets) => targets.map((to) => to % nodes.length)),
      );
    });
    fc.assert(property, { seed: 1 });
  });
});

test('numbers keep their subtype and their value', () => {
  const vm = new Lua();
  const given = [1, 1.5, 2 ** 53, 5n, float(1), -0, 2n ** 62n];
  expect(given.map((value) => vm.call('tostring', value)[0])).toEqual(
    '1 1.5 9.007199254741e+15 5 1.0 -0.0 4611686018427387904'.split(' '),
  );
  expect(vm.eval('return 3.0, 1 << 53, (1 << 53) - 1')).toEqual([3, 2n ** 53n, 2 ** 53 - 1]);
  const old = new Lua({ version: '5.1' });
  expect(old.eval('return ...', { args: [float(1), 2n ** 60n] })).toEqual([1, 2 ** 60]);
  expect(() => old.set('x', 2n ** 60n + 1n)).toThrow('no number of Lua 5.1 holds exactly');
});

test('the keys of a table choose what it comes as', () => {
  const vm = new Lua({ globals: { list: [1] } });
  expect(vm.eval('list[1] = nil return {}, list, {1, nil, 3}, {1, x = 2}, {["\\xff"] = 1}')).toEqual([
    {},
    [],
    new Map([
      [1, 1],
      [3, 3],
    ]),
    new Map([
      [1, 1],
      ['x', 2],
    ]),
    new Map([[Uint8Array.of(255), 1]]),
  ]);
  expect(vm.eval('list[1e9] = 1 return list')).toEqual([new Map([[1e9, 1]])]);
  const [object] = vm.eval('return {__proto__ = {polluted = true}}');
  expect([Object.keys(object), object.polluted]).toEqual([['__proto__'], undefined]);
});

test('values of another JavaScript realm convert alike', () => {
  const foreign = runInNewContext('({ list: [1], bytes: new Uint8Array([97]), map: new Map([["k", 1]]) })');
  expect(identity(new Lua(), foreign)).toEqual({ list: [1], bytes: 'a', map: { k: 1 } });
});

test('a long chain converts both ways without recursion', () => {
  let chain = {};
  for (let index = 0; index < 30_000; index++) chain = { next: chain };
  let length = 0;
  for (let link = identity(new Lua(), chain); link.next; link = link.next) length++;
  expect(length).toBe(30_000);
});

test.each([
  [{ a: [1, Symbol('s')] }, 'cannot pass a symbol to Lua (at x.a[1])'],
  [{ 'a b': 2n ** 64n }, 'cannot pass a bigint of more than 64 bits to Lua (at x["a b"])'],
  [[Promise.resolve()], 'cannot pass a promise to Lua (at x[0])'],
  [new Map([[null, 1]]), 'cannot pass the key null to Lua (at x[null])'],
  [multi(1), 'cannot pass multi(), which only a host function can return, to Lua (at x)'],
  [new Lua().get('print'), 'cannot pass a handle of another state to Lua (at x)'],
  [new Array(2 ** 31), 'cannot pass an array of more than 67108864 items to Lua (at x)'],
])('a value that cannot cross is named, with its path: %#', (value, message) => {
  const vm = new Lua();
  const error = thrownBy(() => vm.set('x', value));
  expect([error instanceof LuaError, error.message, vm.get('x')]).toEqual([true, message, undefined]);
});

test('functions and objects of the host come back as themselves', () => {
  const vm = new Lua({ globals: { echo: (value) => value } });
  const secret = { key: 1 };
  for (const value of [() => {}, new Date(), new Set()]) {
    expect(identity(vm, value)).toBe(value);
    expect(vm.call('rawequal', value, value)).toEqual([true]);
  }
  expect(identity(vm, userdata(secret))).toBe(secret);
  expect(identity(vm, userdata('text'))).toBe('text');
  expect(vm.eval('return type(echo(...))', { args: [userdata(secret)] })).toEqual(['userdata']);
});

describe('handles', () => {
  test('each value has one, which goes back in as the value', () => {
    const vm = new Lua();
    const handles = vm.eval(
      'all = {setmetatable({}, {}), function() end, io.stdout, coroutine.create(print)} return table.unpack(all)',
    );
    expect(
      [isTable, isFunction, isUserdata, isThread].map((guard) => handles.map(guard).indexOf(true)),
    ).toEqual([0, 1, 2, 3]);
    for (const [index, handle] of handles.entries()) {
      expect(vm.get(['all', index + 1])).toBe(handle);
      expect(vm.eval('local i, v = ... return all[i] == v', { args: [index + 1, handle] })).toEqual([true]);
    }
    expect([isFunction(() => {}), isTable({}), handles[3].status]).toEqual([false, false, 'suspended']);
  });

  test('a table is live', () => {
    const vm = new Lua();
    const [table] = vm.eval('t = setmetatable({10, 20, inner = {1}}, {__index = {x = 1}}) return t');
    table.set(3, 30);
    vm.eval('t[1] = t[3] + 1');
    expect([table.length, table.get(1), table.get('x'), table.get('y')]).toEqual([3, 31, 1, undefined]);
    expect(isTable(table.get('inner', { decode: false }))).toBe(true);
    expect([...table]).toEqual([
      [1, 31],
      [2, 20],
      [3, 30],
      ['inner', [1]],
    ]);
    const [cyclic] = vm.eval(
      'local t = setmetatable({}, {__len = function() return 7 end}) t.me = t return t',
    );
    const copy = cyclic.toJS();
    expect([cyclic.length, copy.me === copy]).toEqual([7, true]);
  });

  test('they print readably, and run no metamethod for it', () => {
    const vm = new Lua();
    const [table, callee] = vm.eval(
      'local t = setmetatable({1, "a\\n\\27", f = 2.0}, {__index = error, __tostring = error}) t.me = t\nreturn t, function() end',
      { name: 'x.lua' },
    );
    expect(inspect(table)).toBe('LuaTable { 1, "a\\n\\027", f = 2.0, me = <cycle> }');
    expect(inspect([callee])).toBe('[ [LuaFunction x.lua:2] ]');
    expect(inspect(vm.get('_G', { decode: false }), { depth: null })).toMatch(/_G = <cycle>/);
    expect(inspect(vm.get('_G'))).toMatch(/print: \[LuaFunction 0x/);
    const [wide] = vm.eval('local t = {} for i = 1, 60 do t = {t, t} end return t', { decode: false });
    expect(inspect(wide, { depth: null }).length).toBeLessThan(200_000);
  });

  test('what they hold is neither cleared nor finalized, however many there are', async () => {
    const vm = new Lua();
    vm.eval(`weak, finalized = setmetatable({}, {__mode = "v"}), 0
      local meta = {__gc = function() finalized = finalized + 1 end}
      function make() weak[#weak + 1] = setmetatable({}, meta) return weak[#weak] end`);
    const held = Array.from({ length: 5000 }, () => vm.call('make')[0]);
    for (let turn = 0; turn < 2; turn++) {
      expect(vm.eval('make() collectgarbage() return #weak, finalized')).toEqual([held.length, turn + 1]);
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  });

  test('those that the host dropped do not trip the memory limit', () => {
    const vm = new Lua({ limits: { memory: 2 ** 22 }, globals: { run: (callback) => callback() } });
    for (let round = 0; round < 50; round++) {
      const [size] = vm.eval('local big = ("x"):rep(200000) .. ... return function() return #big end', {
        args: [round + 100],
      });
      expect(size()).toBe(200_003);
    }
    expect(vm.eval('local n = 0 for i = 1, 20000 do run(function() n = n + 1 end) end return n')).toEqual([
      20_000,
    ]);
  });
});
