import { compile } from '@perilune/compiler';
import { describe, expect, test } from 'vitest';
import { compileVerified, instructionsOf, series } from './support';

/** The instructions of a body with the parameters `a`, `b` and `c` in r0 to r2, without the final Return. */
function code(body, version = '5.4') {
  const [child] = compileVerified(`return function(a, b, c) ${body} end`, { version }).children;
  return instructionsOf(child).slice(0, -1).join('; ');
}

function listings(cases, version = '5.4') {
  test.each(Object.entries(cases))('%s', (body, expected) => {
    expect(code(body, version)).toBe([expected].flat().join('; '));
  });
}

describe('expressions', () => {
  listings({
    'a = b + 1': 'Add r0 r1 1',
    'a = 2.0 - b * c': ['Multiply r3 r1 r2', 'Subtract r0 2.0 r3'],
    'a = -#b': ['Length r3 r1', 'Negate r0 r3'],
    'a = b.x["y"][c][1]': [
      'GetField r3 r1 "x"',
      'GetField r3 r3 "y"',
      'GetIndex r3 r3 r2',
      'GetIndex r0 r3 1',
    ],
    'a = b .. "x" .. c': ['Move r3 r1', 'Move r4 "x"', 'Move r5 r2', 'Concatenate r0 r3 r5'],
    'a = f(a)': ['GetUpvalueField r3 u0:_ENV "f"', 'Move r4 r0', 'Call r3 #1 #1', 'Move r0 r3'],
    'a:m(1, b())': ['GetMethod r3 r0 "m"', 'Move r5 1', 'Move r6 r1', 'Call r6 #0 open', 'CallOpen r3 #2 #0'],
    'a((b()))': ['Move r3 r0', 'Move r4 r1', 'Call r4 #0 #1', 'Call r3 #1 #0'],
    'a = { a, x = 1, [b] = 2, ["y"] = nil, c() }': [
      'NewTable r3 #1 #2',
      'Move r4 r0',
      'SetField r3 "x" 1',
      'SetIndex r3 r1 2',
      'SetField r3 "y" nil',
      'Move r5 r2',
      'Call r5 #0 open',
      'SetListOpen r3 #1 #0',
      'Move r0 r3',
    ],
  });

  test('stores list items in batches of 50', () => {
    const stores = code(`return { ${series(120, String, ',')} }`).match(/(NewTable|SetList)[^;]*/g);
    expect(stores).toEqual([
      'NewTable r3 #120 #0',
      'SetList r3 #50 #0',
      'SetList r3 #50 #50',
      'SetList r3 #20 #100',
    ]);
  });
});

describe('conditions', () => {
  listings({
    'if a > 1 then b = 1 end': ['JumpIfNotLess ->2 1 r0', 'Move r1 1'],
    'if not (a or b ~= nil) then c = 1 end': ['JumpIfTrue ->3 r0', 'JumpIfNotEqual ->3 r1 nil', 'Move r2 1'],
    'if a() >= b() then end': [
      'Move r3 r0',
      'Call r3 #0 #1',
      'Move r4 r1',
      'Call r4 #0 #1',
      'JumpIfNotAtMost ->5 r4 r3',
    ],
    'a = a or 1': ['JumpIfTrue ->2 r0', 'Move r0 1'],
    'a = b and a': ['JumpIfTrue ->3 r1', 'Move r0 r1', 'Jump ->3'],
    'a = b < c and 1 or 2': ['JumpIfNotLess ->3 r1 r2', 'Move r0 1', 'Jump ->4', 'Move r0 2'],
    'a = b == c': ['JumpIfEqual ->3 r1 r2', 'Move r0 false', 'Jump ->4', 'Move r0 true'],
    'local x = a.x or b': ['GetField r3 r0 "x"', 'JumpIfTrue ->3 r3', 'Move r3 r1'],
    'if a then if b then c = 1 end else c = 2 end': [
      'JumpIfFalse ->4 r0',
      'JumpIfFalse ->5 r1',
      'Move r2 1',
      'Jump ->5',
      'Move r2 2',
    ],
  });
});

describe('folding', () => {
  const folded = {
    '1 + 2 * 3': '7',
    '7 / 2': '3.5',
    '-7 // 2': '-4',
    '-7 % 3': '2',
    '7 % -3': '-2',
    '7.0 // 2': '3.0',
    '2 ^ 53': '9007199254740992.0',
    '2 ^ -2': '0.25',
    '10 ^ 6': '1000000.0',
    '0x7fffffffffffffff + 1': '-9223372036854775808',
    '0x8000000000000000 // -1': '-9223372036854775808',
    '9007199254740993 + 0.0': '9007199254740992.0',
    '-1 >> 1': '9223372036854775807',
    '1 << 64': '0',
    '1 << -1': '0',
    '-1 >> 0x8000000000000000': '0',
    '~5 & 0xff | 256 ~ 1': '507',
    '1 / 0': 'Infinity',
    'not nil': 'true',
    'false or "x"': '"x"',
  };
  test.each(Object.entries(folded))('%s is %s', (expression, value) => {
    expect(code(`a = ${expression}`)).toBe(`Move r0 ${value}`);
  });

  listings({
    'a = 1 // 0': 'FloorDivide r0 1 0',
    'a = 1 % 0': 'Modulo r0 1 0',
    'a = 0 / 0': 'Divide r0 0 0',
    'a = 0.0 * -1': 'Multiply r0 0.0 -1',
    'a = 10 ^ 30': 'Power r0 10 30',
    'a = 2 ^ 0.5': 'Power r0 2 0.5',
    'a = 1.5 | 1': 'BitOr r0 1.5 1',
    'a = "1" + 1': 'Add r0 "1" 1',
    'a = b + 1 + 2': ['Add r3 r1 1', 'Add r0 r3 2'],
  });

  test('keeps integers and floats apart among the constants', () => {
    expect(compile('f(1, 1.0, "1", 1)').constants).toEqual(['f', 1n, 1, '1']);
  });

  test('gives a constant local neither a register nor an upvalue', () => {
    const main = compileVerified('local x, k <const> = 1, 2 * 3; return function() return k end');
    expect(main.locals.map(({ name }) => name)).toEqual(['x']);
    expect(main.children[0].upvalues).toEqual([]);
    expect(instructionsOf(main.children[0])[0]).toBe('Move r0 6');
  });
});

describe('assignment', () => {
  listings({
    'local x, y; local z': 'LoadNil r3 #3',
    'local x, y, z = a()': ['Move r3 r0', 'Call r3 #0 #3'],
    'local x = 1, a()': ['Move r3 1', 'Move r4 r0', 'Call r4 #0 #0'],
    'a, b = b, a': ['Move r3 r1', 'Move r1 r0', 'Move r0 r3'],
    'a.x, a.y = 1, 2': ['SetField r0 "y" 2', 'SetField r0 "x" 1'],
    'a[b], b = 1, 2': ['Move r3 r1', 'Move r1 2', 'SetIndex r0 r3 1'],
    'x, _ENV = 1, 2': ['GetUpvalue r3 u0:_ENV', 'SetUpvalue u0:_ENV 2', 'SetField r3 "x" 1'],
    'local _ENV = a; x = y': ['Move r3 r0', 'GetField r4 r3 "y"', 'SetField r3 "x" r4'],
    'function a.b:c() end': ['GetField r3 r0 "b"', 'Closure r4 f0', 'SetField r3 "c" r4'],
  });

  test.each([
    ['5.1', 'u.x = f()', 'GetUpvalue Call SetField'],
    ['5.4', 'u.x = f()', 'Call SetUpvalueField'],
    ['5.1', 'u[f()] = f()', 'GetUpvalue Call Call SetIndex'],
    ['5.3', 'u[f()] = f()', 'Call Call GetUpvalue SetIndex'],
    ['5.4', 'u[f()] = f()', 'Call GetUpvalue Call SetIndex'],
  ])('Lua %s reads the upvalue of %s when C Lua does', (version, body, order) => {
    const [child] = compileVerified(`local u; return function(f) ${body} end`, { version }).children;
    const names = instructionsOf(child).map((text) => text.split(' ')[0]);
    expect(names.filter((name) => name !== 'Move' && name !== 'Return').join(' ')).toBe(order);
  });
});

describe('cells', () => {
  listings({
    'local x = 1; c = function() return x, a end': ['NewCell r0 r0', 'NewCell r3 1', 'Closure r2 f0'],
    'local function f() f() end': ['NewCell r3 nil', 'Closure r4 f0', 'SetCell r3 r4'],
    'local function f() a = 1 end; b = a + f()': [
      'NewCell r0 r0',
      'Closure r3 f0',
      'Move r4 r3',
      'Call r4 #0 #1',
      'GetCell r5 r0',
      'Add r1 r5 r4',
    ],
    'for i = 1, 2 do a = function() return i end end': [
      'Move r3 1',
      'Move r4 2',
      'Move r5 1',
      'ForPrepare ->7 r3',
      'NewCell r6 r6',
      'Closure r0 f0',
      'ForLoop ->4 r3',
    ],
  });

  test('passes an upvalue through a function that does not use it', () => {
    const [outer] = compileVerified(
      'local x, y; return function() return function() return y end end',
    ).children;
    expect(outer.upvalues).toEqual([{ name: 'y', inRegister: true, index: 1 }]);
    expect(outer.children[0].upvalues).toEqual([{ name: 'y', inRegister: false, index: 0 }]);
  });
});

describe('loops and jumps', () => {
  listings({
    'while a do if b then break end end': ['JumpIfFalse ->3 r0', 'JumpIfTrue ->3 r1', 'Loop ->0'],
    'repeat local x = a until x': ['Move r3 r0', 'JumpIfTrue ->3 r3', 'Loop ->0'],
    'for k, v in a do end': [
      'Move r3 r0',
      'LoadNil r4 #3',
      'ForInPrepare r3',
      'MarkClosable r6 "(for state)"',
      'ForInNext ->6 r3 #2',
      'Loop ->4',
      'Close r6',
    ],
    '::top:: a = 1; goto top': ['Move r0 1', 'Jump ->2', 'Loop ->0'],
    'do goto done; local x; ::done:: end': ['Jump ->2', 'LoadNil r3 #1'],
    'goto second; ::first:: a = 1; ::second:: b = 2; goto first': [
      'Jump ->1',
      'Move r3 1',
      'Jump ->3',
      'JumpIfNotAtMost ->7 r3 0',
      'Jump ->6',
      'Jump ->7',
      'Move r0 1',
      'Move r1 2',
      'Jump ->9',
      'Move r3 0',
      'Loop ->3',
    ],
  });

  test('drops a fourth value of a generic for before 5.4', () => {
    expect(code('for k in a, b, c, 1 do end', '5.3')).toContain('Move r6 1; LoadNil r6 #1; ForInPrepare r3');
  });

  test.each([
    ['5.3', '(for index) (for limit) (for step) i (for generator) (for state) (for control) k'],
    ['5.4', `${series(3, () => '(for state)')} i ${series(4, () => '(for state)')} k`],
  ])('lists the hidden locals of Lua %s', (version, names) => {
    const { locals } = compileVerified('for i = 1, 2 do end for k in f do end', { version });
    expect(locals.map(({ name }) => name).join(' ')).toBe(names);
  });
});

describe('returning and closing', () => {
  const mark = ['Move r3 r0', 'MarkClosable r3 "x"'];
  listings({
    'return b': 'Return r1 #1',
    'return a(b)': ['Move r3 r0', 'Move r4 r1', 'TailCall r3 #1'],
    'return (a())': ['Move r3 r0', 'Call r3 #0 #1', 'Return r3 #1'],
    'return 1, a()': ['Move r3 1', 'Move r4 r0', 'Call r4 #0 open', 'ReturnOpen r3 #1'],
    'local x <close> = a; return b': [...mark, 'Move r4 r1', 'Close r3', 'Return r4 #1'],
    'local x <close> = a; return b()': [
      ...mark,
      'Move r4 r1',
      'Call r4 #0 open',
      'Close r3',
      'ReturnOpen r4 #0',
    ],
    'local x <close> = a; b = function() return x end': [
      ...mark,
      'NewCell r3 r3',
      'Closure r1 f0',
      'Close r3',
    ],
    'while true do local x <close> = a; if b then break end end': [
      ...mark,
      'JumpIfFalse ->5 r1',
      'Close r3',
      'Jump ->7',
      'Close r3',
      'Loop ->0',
    ],
    'repeat local x <close> = a until x': [
      ...mark,
      'JumpIfFalse ->5 r3',
      'Close r3',
      'Jump ->7',
      'Close r3',
      'Loop ->0',
    ],
  });
});

describe('Lua 5.1', () => {
  const version = '5.1';
  listings(
    {
      'a = 1 + 2': 'Move r0 3.0',
      'local _ENV; x = _ENV': ['LoadNil r3 #1', 'SetUpvalueField u0:_ENV "x" r3'],
    },
    version,
  );

  test('gives every function the environment of its parent', () => {
    const [child] = compileVerified('local x; return function() return x end', { version }).children;
    expect(child.upvalues).toEqual([
      { name: '_ENV', inRegister: false, index: 0 },
      { name: 'x', inRegister: true, index: 0 },
    ]);
  });

  test('fills `arg` only where `...` is not used', () => {
    const source = 'f(function(a, ...) end, function(a, ...) return ... end)';
    const firsts = compileVerified(source, { version }).children.map((child) => instructionsOf(child)[0]);
    expect(firsts).toEqual(['PackVarargs r1', 'LoadNil r1 #1']);
  });
});
