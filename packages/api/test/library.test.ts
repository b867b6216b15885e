import { Lua, LuaCopyError } from '@perilune/api';
import * as lib from '@perilune/api/library';
import { compile } from '@perilune/compiler';
import { openLibraries } from '@perilune/stdlib';
import { State } from '@perilune/vm';
import { describe, expect, test } from 'vitest';
import { seal } from './fixtures/damage.js';
import { Blob, sample } from './fixtures/sample-library';
import { onBothTiers, sleep, thrownBy } from './support';

const OPTIONS = { modules: { 'my.sample': sample }, preload: 's = require "my.sample"' };

/** A state in which `f` is this body. */
function stateWith(body, types = []) {
  const one = lib.defineLibrary({ name: 'one', functions: { f: body }, types });
  return new Lua({ modules: { one }, preload: 'f = require("one").f' });
}

onBothTiers((createBare) => {
  const create = (options = {}) => createBare({ ...OPTIONS, ...options });

  test('a function gives none, one or many results, also in a hot loop', () => {
    const vm = create();
    expect(vm.eval('return select("#", s.echo()), select("#", s.echo(nil)), s.echo(1, nil, "x")')).toEqual([
      0,
      1,
      1,
      undefined,
      'x',
    ]);
    expect(vm.eval('local n = 0 for i = 1, 5000 do n = n + select(2, s.echo(0, i)) end return n')).toEqual([
      12502500,
    ]);
    expect(vm.eval('return select("#", s.echo(table.unpack({}, 1, 2e5)))')).toEqual([2e5]);
  });

  test('arguments are converted, or get their fallbacks', () => {
    expect(
      create().eval('local a, b, c, d = s.checked(1.5) return a, b, c, tostring(d), s.checked("", "8", "b")'),
    ).toEqual(['1.5', 7, 'a', '1.0', '', 8, 'b', 1]);
  });

  test.each([
    ['s.checked()', "bad argument #1 to 'checked' (string expected, got no value)"],
    ['s.checked(false)', "bad argument #1 to 'checked' (string expected, got boolean)"],
    ['s.checked("", 1.5)', "bad argument #2 to 'checked' (number has no integer representation)"],
    ['s.checked("", 1, "c")', "bad argument #3 to 'checked' (invalid option 'c')"],
    ['s.any()', "bad argument #1 to 'any' (value expected)"],
    ['s.keys(s.null)', "bad argument #1 to 'keys' (table expected, got light userdata)"],
    ['s.blob(1):resize(s.blob(1))', "bad argument #1 to 'resize' (number expected, got Blob)"],
    ['s.blob(1).resize(s.lock())', "bad argument #1 to 'resize' (Blob expected, got Lock)"],
    ['s.gather(print, {})', "bad argument #2 to 'gather' (number expected, got table)"],
    ['s.raise("no")', 'no'],
  ])('%s raises as C Lua does', (code, message) => {
    expect(thrownBy(() => create().eval(code, { name: 'a.lua' })).message).toBe(`a.lua:1: ${message}`);
  });

  test('any value can be raised', () => {
    expect(create().eval('return pcall(s.raise, { code = 1 })')).toEqual([false, { code: 1 }]);
  });

  test('numbers follow the dialect', () => {
    const code =
      'local a, b, c, v = s.wide() return a, b == 5, tostring(c), v, s.numbers(3), s.numbers("1e1")';
    expect(create().eval(code)).toEqual([-1, true, '-0.0', '5.4', true, false, '10.0', 10]);
    expect(create({ version: '5.1' }).eval(code)).toEqual([-1, true, '-0', '5.1', false, false, '10', 10]);
  });

  test('tables are read raw, and metatables whatever protects them', () => {
    const code = `local t = setmetatable({ 1, 2, x = 3 }, { __index = { y = 4 }, __pairs = error, __metatable = 0 })
      return s.keys(t), s.keys(t, 2), s.like(t).y, s.middle("abcd")`;
    expect(create().eval(code)).toEqual([[1, 2, 'x'], [1, 2], 4, 'bc']);
  });

  test('a callback may wait, recurse, fail and be protected, but not yield', async () => {
    const vm = create({ globals: { later: (value) => sleep(1, value) } });
    expect(await vm.evalAsync('return s.apply(function(a) return later(a), 2 end, 1)')).toEqual([1, 2]);
    expect(
      vm.eval('local function f(n) return n == 0 and 0 or 1 + s.apply(f, n - 1) end return f(2e4)'),
    ).toEqual([2e4]);
    expect(vm.eval('return pcall(s.apply, error, 5)')).toEqual([false, 5]);
    expect(await vm.evalAsync('return s.attempt(function() error(later(6)) end)')).toEqual([false, 6]);
    expect(vm.eval('return s.attempt(function() return 1, 2 end)')).toEqual([true, 1, 2]);
    expect(() => vm.eval('coroutine.wrap(s.apply)(coroutine.yield)')).toThrow('across a C-call boundary');
  });

  test('indexing runs metamethods, and gives one result even after a wait', async () => {
    const code = `local from = setmetatable({}, { __index = function(_, key) return later(key .. "!"), 2 end })
      local to = setmetatable({}, { __newindex = function(_, _, value) got = later(value) return 3 end })
      local a, b = s.move(from, to, "k") return a, b, got`;
    expect(await create({ globals: { later: (value) => sleep(1, value) } }).evalAsync(code)).toEqual([
      1,
      0,
      'k!',
    ]);
  });

  test('what a generator keeps is not finalized under it', () => {
    const code =
      's.gather(function() collectgarbage() seen = s.setting("released") return s.lock() end, 5) return seen';
    expect(create().eval(code)).toEqual([undefined]);
  });

  test.each(['5.1', '5.3', '5.4'])(
    'userdata have methods, a user value and a finalizer in Lua %s',
    (version) => {
      const vm = create({ version });
      expect(
        vm.eval('local b = s.blob(3, "x") b:resize(4) return #b, b:label(), s.isBlob(b), s.isBlob(s.lock())'),
      ).toEqual([4, 'x', true, false]);
      vm.gc();
      expect(vm.eval('return s.setting("released")')).toEqual([1]);
    },
  );

  test('states share no metatable and no setting', () => {
    create().eval('getmetatable(s.blob(1)).__index.label = nil s.setting("a", 1)');
    expect(create().eval('return s.blob(1, "x"):label(), s.setting("a")')).toEqual(['x', undefined]);
  });

  test.each([
    ['instructions', 'pcall(s.spin)'],
    ['time', 'pcall(s.spin)'],
    ['instructions', 's.gather(os.time, math.huge)'],
    ['instructions', 'local t = {} for i = 1, 1e4 do t[i] = i end for i = 1, 1e3 do s.keys(t, 1) end'],
    ['memory', 'pcall(s.grow)'],
    ['memory', 'pcall(s.blob, 1e8)'],
    ['memory', 'local t = {} for i = 1, 1e3 do t[i] = s.blob(1e5) end'],
    ['memory', 'local t = {} for i = 1, 1e3 do t[i] = s.blob(0) t[i]:resize(1e5) end'],
    ['memory', 'local t = {} for i = 1, 1e3 do t[i] = s.fill(i) end'],
    ['memory', 's.gather(function() return s.blob(1e5) end, 1e3)'],
    ['memory', 'local function f(n) if n < 1e3 then s.gather(function() f(n + 1) end, 1, 1e5) end end f(1)'],
  ])('the limit on %s ends %s', (limit, code) => {
    const limits = { [limit]: { instructions: 1e6, time: 20, memory: 4e6 }[limit] };
    expect(thrownBy(() => create({ limits }).eval(code)).limit).toBe(limit);
  });

  test('dead payloads stop counting', () => {
    expect(create({ limits: { memory: 4e6 } }).eval('for i = 1, 1e3 do s.blob(1e5) end return 1')).toEqual([
      1,
    ]);
  });

  describe.each([
    ['fork', (vm, options?) => vm.fork(options)],
    ['snapshot', (vm, options?) => Lua.restore(vm.snapshot(), { ...OPTIONS, ...options })],
  ])('a %s', (_kind, copyOf) => {
    test('takes functions, userdata, nulls and settings, and is independent', () => {
      const vm = create();
      vm.eval(`b, count, null = s.blob(3, { "x" }), s.counter(), s.null count() s.setting("a", 1)
        getmetatable(b).__index.extra = true`);
      const check = `b:resize(#b + 1) s.setting("a", s.setting("a") + 1)
        return #b, b:label(), count(), s.isNull(null), s.setting("a"), s.blob(0).extra`;
      const copy = copyOf(copyOf(vm));
      expect(copy.eval(check)).toEqual([4, ['x'], 2, true, 2, true]);
      expect(vm.eval(check)).toEqual([4, ['x'], 2, true, 2, true]);
      expect(Lua.restore(copy.snapshot(), OPTIONS).eval('return #b')).toEqual([4]);
    });

    test('counts payloads', () => {
      const vm = create();
      vm.eval('a, b = s.blob(3e6), s.blob(3e6)');
      expect(thrownBy(() => copyOf(vm, { limits: { memory: 4e6 } })).limit).toBe('memory');
    });

    test('takes a coroutine that failed in a callback', () => {
      const vm = create();
      vm.eval('co = coroutine.create(s.apply) coroutine.resume(co, error, "x")');
      expect(copyOf(vm).eval('return debug.traceback(co)')).toEqual(vm.eval('return debug.traceback(co)'));
    });

    test('refuses with a path what the type does not provide for', () => {
      const vm = create();
      vm.eval('held = { s.lock() }');
      const error = thrownBy(() => copyOf(vm));
      expect(error).toBeInstanceOf(LuaCopyError);
      expect(error.message).toMatch(/a userdata of the type Lock, which has n.* \(at _G.held\[1\]\)$/);
    });
  });
});

test('a library reaches the host of its state, and sees its failures as C would', () => {
  const getenv = (name) => {
    if (name === 'é') return 'ü';
    throw Object.assign(new Error('denied'), { code: 'EACCES' });
  };
  const vm = new Lua({ ...OPTIONS, host: { getenv } });
  expect(vm.eval('return s.variable("é"), s.variable("x")')).toEqual([
    'ü',
    undefined,
    'Permission denied',
    13,
  ]);
  expect(() => vm.eval('s.variable()')).toThrow("bad argument #1 to 'variable'");
});

test('a resolver may give a library, and openLibraries takes one of any size', async () => {
  expect(await new Lua({ modules: async () => sample }).evalAsync('return require("x").any(1)')).toEqual([1]);
  const functions = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`f${index}`, () => index]));
  const state = new State();
  openLibraries(state, [lib.defineLibrary({ name: 'large', functions })]);
  expect(state.call(state.load(compile('return large.f0(), large.f99()')))).toEqual([0, 99]);
});

describe('a copy is refused', () => {
  test('for a function or a type that no library lists', () => {
    const vm = new Lua(OPTIONS);
    vm.eval('f = s.unlisted()');
    expect(vm.fork().call('f')).toEqual([1]);
    expect(() => vm.snapshot()).toThrow(
      'a function that no library lists in its functions or helpers (at _G.f)',
    );
    const other = stateWith(() => Blob.create({ size: 1 }));
    other.eval('b = f()');
    expect(() => other.snapshot()).toThrow('no library lists');
  });

  test('when a type throws, with the cause', () => {
    const cause = new Error('it is open');
    const refuse = () => {
      throw cause;
    };
    const Folder = lib.defineType({ name: 'Folder', copy: refuse, save: () => '€', restore: refuse });
    const vm = stateWith(() => Folder.create(1), [Folder]);
    vm.eval('folder = f()');
    expect(thrownBy(() => vm.fork())).toMatchObject({ cause, path: '_G.folder' });
    expect(() => vm.snapshot()).toThrow('what save gives must be a string with one character per byte');
  });

  test('when the options lack the library, or it lacks a part, or the bytes are forged', () => {
    const vm = new Lua(OPTIONS);
    vm.eval('b = s.blob(123)');
    const bytes = vm.snapshot();
    expect(() => Lua.restore(bytes)).toThrow('it needs a library at options.modules["my.sample"]');
    const modules = () => lib.defineLibrary({ name: 'sample' });
    expect(() => Lua.restore(bytes, { modules })).toThrow(
      /options.modules\["my.sample"\] has no (function|restorable)/,
    );
    const forged = Buffer.from(Buffer.from(bytes).toString('latin1').replace('\xff123', '\xffabc'), 'latin1');
    expect(() => Lua.restore(seal(Uint8Array.from(forged)), OPTIONS)).toThrow(
      'the type Blob is refused: no size',
    );
  });
});

describe('a mistake of the author is named', () => {
  const body = () => 1;

  test.each([
    [() => lib.defineLibrary(undefined), 'a library must be an object, not undefined'],
    [() => lib.defineLibrary({}), 'the name of a library must be printable ASCII text, not undefined'],
    [() => lib.defineLibrary({ name: 'a', function: {} }), "unknown key 'function' in a library"],
    [() => lib.defineLibrary({ name: 'a', functions: { f: 1 } }), 'functions.f must be a function, not 1'],
    [() => lib.defineLibrary({ name: 'a', functions: { f: body }, helpers: { f: body } }), "lists 'f' twice"],
    [() => lib.defineLibrary({ name: 'a', types: [{}] }), 'an item of types must be what defineType gives'],
    [() => lib.defineLibrary({ name: 'a', open: 1 }), 'open must be a function, not 1'],
    [() => lib.defineType({ name: 'A', save: body }), 'needs both save and restore, or neither'],
    [
      () => lib.defineType({ name: 'A', methods: { body }, meta: { __index: body } }),
      'both methods and __index',
    ],
    [() => lib.stateTable('a'), 'stateTable needs a state'],
    [() => lib.float(1), 'float needs a state'],
    [() => Blob.create({ size: 1 }), 'the type Blob needs a state'],
  ])('outside a call: %s', (action, message) => {
    expect(action).toThrow(message);
  });

  test.each([
    [() => null, 'a library gave Lua null, which is no Lua value'],
    [() => [1, {}], 'a library gave Lua an object, which is no Lua value'],
    [async () => 1, 'a library gave Lua a promise'],
    [() => '€', 'a Lua string must be a string with one character per byte'],
    [() => new Array(1e6), 'stack overflow (too many values)'],
    [() => lib.charge(-1), 'the argument of charge must be a number from 0 up, not -1'],
    [() => Blob.create({}), 'a size must be a number from 0 up, not undefined'],
    [() => Blob.userValueOf(1), 'must be a userdata of the type Blob, not 1'],
    [() => lib.checkString(undefined, 1), 'what a check takes first must be the list of arguments'],
    [() => lib.formatFloat(1, 0), 'a whole number from 1 to 99, not 0'],
    [() => lib.substring(undefined, 0, 1), 'the first argument of substring must be a string'],
    [() => lib.newRecord([1], [2]), 'a key of newRecord must be a string, not 1'],
    [() => lib.newRecord(['a']), 'the values of newRecord must be an array'],
    [() => lib.forEachEntry(new lib.Table()), 'the second argument of forEachEntry must be a function'],
    [
      () => [Blob, lib.defineType({ name: 'Blob' })].map((type) => type.create({ size: 1 })),
      'two types of userdata',
    ],
    [
      function* () {
        yield 1;
      },
      'what a library yields must be a step such as call() gives, not 1',
    ],
  ])('in a call: %s', (mistaken, message) => {
    expect(stateWith(mistaken).eval('return pcall(f)')).toEqual([false, expect.stringContaining(message)]);
  });
});

test.each([
  [['x', 'y'], 'x=1 y=2'],
  [['x', 'y', 'x'], 'x=3 y=2'],
  [['not a name', '\xff'], 'not a name=1 \xff=2'],
  [[], ''],
])('newRecord gives the same table for the keys %j each time', (keys, expected) => {
  const vm = stateWith(() => lib.newRecord(keys, [1, 2, 3]));
  const show =
    'local t = {} for k, v in pairs(f()) do t[#t + 1] = k .. "=" .. v end return table.concat(t, " ")';
  const texts = [1, 2, 3].map(() => Buffer.from(vm.eval(show, { decode: 'bytes' })[0]).toString('latin1'));
  expect(texts).toEqual([expected, expected, expected]);
});
