import { formatError, isTable, Lua, LuaError, LuaSyntaxError } from '@perilune/api';
import { expect, test } from 'vitest';
import { onBothTiers, thrownBy } from './support';

onBothTiers((create) => {
  const errorOf = (code, options?) => thrownBy(() => create(options).eval(code, { name: 'a.lua' }));

  test('an error has its place, its stack and a drawing', () => {
    const error = errorOf('local function check(user)\n  return user.age > 1\nend\ncheck({})');
    expect(error).toBeInstanceOf(LuaError);
    expect(error).toMatchObject({ name: 'LuaError', source: 'a.lua', line: 2, value: error.message });
    expect(error.frames).toEqual([
      { source: 'a.lua', line: 2, name: 'check', description: "local 'check'" },
      { source: 'a.lua', line: 4, name: undefined, description: 'main chunk' },
    ]);
    expect(formatError(error)).toBe(
      [
        'LuaError: a.lua:2: attempt to compare number with nil',
        '  1 | local function check(user)',
        '> 2 |   return user.age > 1',
        '    |   ^^^^^^^^^^^^^^^^^^^',
        'stack traceback:',
        "\ta.lua:2: in local 'check'",
        '\ta.lua:4: in main chunk',
      ].join('\n'),
    );
  });

  test('the line is the one that the message names', () => {
    expect(errorOf('local function f() error("x", 2) end\nf()').line).toBe(2);
    expect(errorOf('\n\nerror({})').line).toBe(3);
  });

  test('any value can be an error', () => {
    expect(errorOf('error({code = 1})')).toMatchObject({
      message: '(error object is a table value)',
      value: { code: 1 },
    });
    expect(errorOf('error({message = "é"})').message).toBe('é');
    expect(errorOf('error()')).toMatchObject({ message: '(error object is a nil value)', value: undefined });
    expect(errorOf('error(1.0)')).toMatchObject({ message: '1.0', value: 1 });
    const error = errorOf('error(setmetatable({}, {__tostring = function() return "mine" end}))');
    expect([error.message, isTable(error.value)]).toEqual(['mine', true]);
    expect(errorOf('error(setmetatable({}, {__tostring = error}))').message).toBe(
      '(error object is a table value)',
    );
  });

  test('an exception of the host is the cause, even after a script raised it again', () => {
    const cause = new RangeError('Invalid string length');
    const fail = () => {
      throw cause;
    };
    const globals = { fail, through: (callback) => callback() };
    for (const code of [
      'fail()',
      'error(select(2, pcall(fail)))',
      'coroutine.wrap(fail)()',
      'through(function() fail() end)',
    ]) {
      const error = errorOf(code, { globals });
      expect([error.message, error.cause]).toEqual(['a.lua:1: Invalid string length', cause]);
    }
    expect(errorOf('pcall(fail) error("other")', { globals }).cause).toBeUndefined();
  });

  test('a script sees only the message of an exception, unless the host gives a value', () => {
    const throwing = (thrown) => () => {
      throw thrown;
    };
    const vm = create({
      globals: {
        plain: throwing({ message: 'no', token: 'secret' }),
        bare: throwing(Object.create(null)),
        valued: throwing(new LuaError('denied', { value: { code: 403 } })),
        foreign: () => new Lua().eval('error({token = "secret"})'),
        through: (callback) => callback(),
      },
    });
    const caught = (name) => vm.eval(`return select(2, pcall(${name}))`)[0];
    expect(['plain', 'bare', 'valued', 'foreign'].map(caught)).toEqual([
      'no',
      'a host function failed',
      { code: 403 },
      '(error object is a table value)',
    ]);
    expect(thrownBy(() => vm.eval('valued()'))).toMatchObject({ message: 'denied', value: { code: 403 } });
    expect(vm.eval('local e = {} return e == select(2, pcall(through, function() error(e) end))')).toEqual([
      true,
    ]);
  });

  test('stackTrace shows the frames through coroutines and callbacks', () => {
    const vm = create({
      globals: {
        through: (callback) => callback(),
        where: () => vm.stackTrace().map((frame) => frame.line ?? frame.name ?? '?'),
      },
    });
    const code =
      'local function inner() return (where()) end\nlocal r = through(function()\nreturn (coroutine.wrap(inner)()) end)\nreturn r';
    expect(vm.eval(code)).toEqual([['where', 1, '?', 3, 'through', 2]]);
    expect(vm.stackTrace()).toEqual([]);
  });

  test('setTrace reports calls, lines and returns until it is cleared', () => {
    const vm = create();
    const events = [];
    vm.setTrace(({ type, line, name, depth }) =>
      events.push([type, type === 'line' ? line : name, depth, vm.eval('return 1')[0]].join(' ')),
    );
    vm.eval('local function f()\n  return 1\nend\nf()');
    vm.setTrace(undefined);
    vm.eval('return 1');
    expect(events).toEqual(
      ['call  1', 'line 3 1', 'line 4 1', 'call f 2', 'line 2 2', 'return f 2', 'return  1'].map(
        (event) => `${event} 1`,
      ),
    );
  });
});

test('a syntax error has a column and a caret', () => {
  const error = thrownBy(() => new Lua().eval('x = 1\ny = = 2', { name: 'a.lua' }));
  expect(error).toBeInstanceOf(LuaSyntaxError);
  expect(error).toMatchObject({ source: 'a.lua', line: 2, column: 5 });
  expect(formatError(error)).toBe(
    "LuaSyntaxError: a.lua:2: unexpected symbol near '='\n  1 | x = 1\n> 2 | y = = 2\n    |     ^",
  );
  expect(formatError(new Error('other'))).toBe('Error: other');
});

test('dbg reports a run, and gives or throws what eval would', () => {
  let output = '';
  const stdout = (text) => {
    output += text.replace(/\d+\.\d\d ms/, 'N ms');
  };
  const vm = new Lua({ stdout, globals: { old: 1, gone: 1 } });
  expect(vm.dbg('print("hi")\nold, gone, new = 2, nil, {1}\nreturn 1, "a"')).toEqual([1, 'a']);
  expect(output).toBe(`--- dbg ---
source:  print("hi")
         old, gone, new = 2, nil, {1}
         return 1, "a"
results: 1, "a"
time:    N ms
output:  hi
globals: ~ old = 2
         - gone
         + new = { 1 }
`);
  output = '';
  expect(() => vm.dbg('error("no", 0)')).toThrow('no');
  vm.eval('print("after")');
  expect(output).toMatch(/^error: {3}LuaError: no\n[\s\S]*ms\nafter\n$/m);
});

test('gc measures the live data', () => {
  const vm = new Lua();
  vm.eval('big = ("x"):rep(1e6)');
  vm.gc();
  const before = vm.memoryUsed;
  vm.set('big', undefined);
  vm.gc();
  expect((before - vm.memoryUsed) / 1e6).toBeCloseTo(1, 2);
});
