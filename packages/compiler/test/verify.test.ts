import { compile } from '@perilune/compiler';
import { BytecodeError, dump, Opcode, undump, verify } from '@perilune/compiler/bytecode';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fixture, fuzzing } from './support';

const base = compile('', { name: '=test' });
const capturing = { ...base, lineDefined: 1, upvalues: [{ name: 'x', inRegister: true, index: 0 }] };

/** A function with one parameter, from instructions such as `Move 1 -1`. Its only constant is "k". */
function assemble(text, changes = {}) {
  const code = text.split(/; */).flatMap((instruction) => {
    const [name, a = 0, b = 0, c = 0] = instruction.split(' ');
    return [Opcode[name] ?? Number(name), Number(a), Number(b), Number(c)];
  });
  const parts = { parameterCount: 1, registerCount: 8, constants: ['k'], children: [capturing] };
  return { ...base, ...parts, code: Int32Array.from(code), lines: new Int32Array(0), ...changes };
}

const NUMERIC = 'LoadNil 1 3; ForPrepare 4 1';
const GENERIC = 'LoadNil 1 4; ForInPrepare 0 1; ForInNext 5 1 1';

test.each([
  'Return',
  'NewCell 0 0; Closure 1 0; SetCell 0 1; Return 1 1',
  `${NUMERIC}; Move 4 0; ForLoop 2 1; Return`,
  `${GENERIC}; Move 6 0; Loop 2; Return`,
  'MarkClosable 0 0; NewCell 0 0; Varargs 1 0 -1; Close 0; ReturnOpen 1 0',
  'NewTable 1 1 1; SetField 1 0 0; Move 2 0; SetList 1 1 0; Return 1 1',
])('accepts %s', (text) => {
  expect(() => verify(assemble(text))).not.toThrow();
});

describe('refuses', () => {
  test.each([
    ['unknown opcode 62', '62; Return'],
    ['bad register operand of Move at instruction 0 in main function', 'Move 8 0; Return'],
    ['bad value operand', 'Move 0 -2; Return'],
    ['bad name operand', 'GetField 0 0 1; Return'],
    ['bad upvalue operand', 'GetUpvalue 0 1; Return'],
    ['bad child operand', 'Closure 0 1; Return'],
    ['bad unused operand', 'Not 0 0 1; Return'],
    ['bad results operand', 'Call 0 0 -2; Return'],
    ['bad target operand', 'Jump 2; Return'],
    ['Call goes past the last register', 'Call 0 0 9; Return'],
    ['bad operands of Concatenate', 'Concatenate 0 0 0; Return'],
    ['code runs off its end', 'Move 0 0'],
    ['jump in the wrong direction', 'Jump 0; Return'],
    ['jump in the wrong direction', 'Loop 1; Return'],
    ['jump into a loop', 'JumpIfTrue 2 0; Move 0 0; Move 0 0; Loop 1'],
    ['loops overlap', 'Move 0 0; JumpIfTrue 3 0; Loop 0; Loop 1'],
    ['ForPrepare and ForLoop do not match', 'LoadNil 1 4; ForLoop 1 1; Return'],
    ['not the head of a generic for', 'LoadNil 1 5; ForInNext 3 1 1; Loop 1; Return'],
    ['register 2 holds the wrong kind', `${NUMERIC}; Move 2 0; ForLoop 2 1; Return`],
    ['register 1 holds the wrong kind', `${NUMERIC}; Move 4 1; ForLoop 2 1; Return`],
    ['register 5 holds the wrong kind', `${GENERIC}; Move 5 0; Loop 2; Return`],
    ['register 5 holds the wrong kind', `${GENERIC}; Move 6 5; Loop 2; Return`],
    ['register 6 is read but not written', `${GENERIC}; Move 6 0; Loop 2; Return 6 1`],
    ['the open list is not used', 'Varargs 1 0 -1; Return'],
    ['the open list is not used', 'ReturnOpen 0 0'],
    ['the open list is not used', 'Varargs 2 0 -1; TailCallOpen 0 0'],
    ['jump to where the open list is in use', 'JumpIfTrue 2 0; Varargs 1 0 -1; ReturnOpen 1 0'],
    ['wrong sizes in a NewTable', 'NewTable 1 2000000000 0; Return'],
    ['wrong sizes in a NewTable', 'NewTable 1 0 1; Move 1 0; SetField 1 0 0; Return'],
    ['list items out of order', 'Move 1 0; SetList 0 1 0; Return'],
    [
      'register 1 holds the wrong kind',
      'Move 1 0; JumpIfTrue 3 0; NewTable 1 1 0; Move 2 0; SetList 1 1 0; Return',
    ],
    ['register 1 is read but not written', 'JumpIfTrue 2 0; Move 1 0; Return 1 1'],
    ['register 2 is read but not written', 'LoadNil 1 2; Call 1 0 1; Return 2 1'],
    ['register 1 is read but not written', 'Move 1 0; Not 0 1; Call 1 0 0; Loop 1'],
    ['register 2 is written above a gap', 'Move 2 0; Return'],
    ['register 0 holds the wrong kind', 'GetCell 1 0; Return'],
    ['register 0 holds the wrong kind', 'Closure 1 0; Return'],
    ['register 0 holds the wrong kind', 'NewCell 0 0; Return 0 1'],
    ['register 0 holds the wrong kind', 'NewCell 0 0; SetCell 0 0; Return'],
    ['register 0 holds the wrong kind', 'NewCell 0 0; Loop 0'],
    ['return leaves a register unclosed', 'MarkClosable 0 0; Return'],
    ['not the latest to be marked', 'Close 0; Return'],
    ['marked out of order', 'MarkClosable 0 0; MarkClosable 0 0; Return'],
    ['overwritten before it is closed', 'MarkClosable 0 0; Move 0 -1; Close 0; Return'],
    ['lost before it is closed', 'MarkClosable 0 0; Call 0 0 0; Close 0; Return'],
    ['paths disagree on what is to be closed', 'JumpIfTrue 2 0; MarkClosable 0 0; Return'],
  ])('%s: %s', (reason, text) => {
    expect(() => verify(assemble(text))).toThrow(reason);
  });

  const local = { name: 'x', register: 0, start: 0, end: 1 };
  test.each([
    ['not a prototype', { code: [] }],
    ['wrong dialect', { version: '5.3' }],
    ['bad register count', { registerCount: 256 }],
    ['bad parameter count', { parameterCount: 9 }],
    ['bad line count', { lines: Int32Array.of(1) }],
    ['bad line number', { lineDefined: -1 }],
    ['bad constant', { constants: [1n << 63n] }],
    ['bad constant', { constants: ['\u0100'] }],
    ['bad constant', { version: '5.1', constants: [1n] }],
    ['bad upvalue', { children: [{ ...base, upvalues: [{ name: '', inRegister: false, index: 1 }] }] }],
    ['upvalue 0 is not the environment', { version: '5.1', upvalues: [] }],
    ['bad local', { locals: [{ ...local, end: 3 }] }],
    ['locals do not form a stack', { locals: [local, local] }],
    ['a local is in scope but has no value', { locals: [{ ...local, register: 1 }] }],
    ['Varargs is not allowed', { isVararg: false }],
  ])('%s', (reason, changes) => {
    expect(() => verify(assemble('Varargs 1 0 1; Return', changes))).toThrow(reason);
  });

  test.each([
    ['5.1', 'BitAnd'],
    ['5.3', 'Close'],
    ['5.4', 'PackVarargs'],
  ])('in Lua %s, %s', (version, name) => {
    expect(() => verify(assemble(`${name}; Return`, { version, children: [] }))).toThrow('is not allowed');
  });

  test('loops nested too deeply', () => {
    const nested = (depth) => {
      const loops = Array.from({ length: depth }, (_, index) => `Loop ${depth - 1 - index}`);
      return assemble('Move 0 0; '.repeat(depth) + loops.join('; '));
    };
    expect(() => verify(nested(1000))).not.toThrow();
    expect(() => verify(nested(1001))).toThrow('loops are nested too deeply');
  });
});

test('changed instructions are refused with a BytecodeError, or survive being stored', () => {
  const tour = compile(fixture('tour.lua'), { name: '@tour.lua' });
  const functions = [tour, ...tour.children];
  const word = fc.oneof(fc.integer({ min: -2, max: 12 }), fc.nat(60), fc.integer());
  const edits = fc.array(fc.tuple(fc.nat(), word), { minLength: 1, maxLength: 3 });
  const property = fc.property(fc.constantFrom(...functions), edits, (original, changes) => {
    const prototype = { ...original, code: original.code.slice() };
    for (const [where, value] of changes) prototype.code[where % prototype.code.length] = value;
    try {
      verify(prototype);
    } catch (error) {
      expect(error).toBeInstanceOf(BytecodeError);
      return;
    }
    expect(undump(dump(prototype))).toEqual(prototype);
  });
  fc.assert(property, fuzzing(1000));
});
