import { describe, expect, test } from 'vitest';
import { compileVerified, rowsOf } from './support';

/** The line of the first instruction with this name. A `|` in the source is a line end. */
function lineOf(name, source, version) {
  const rows = rowsOf(compileVerified(source.replaceAll('|', '\n'), { version }));
  return rows.find(([, text]) => text.startsWith(`${name} `))[0];
}

describe('the line of an instruction in Lua 5.1, 5.3 and 5.4', () => {
  test.each([
    ['Add', 'x = a|+|b', '3 2 2'],
    ['Negate', 'x = -||a', '3 1 1'],
    ['Concatenate', 'x = a|..|b|..|c', '5 4 4'],
    ['JumpIfNotLess', 'if a|<|b|then end', '3 3 3'],
    ['JumpIfFalse', 'if|a|then end', '2 3 3'],
    ['Call', 'a|.|b(|1|)', '3 1 3'],
    ['Call', 'f[[|]]', '2 1 2'],
    ['GetMethod', 'a|:|b()', '3 3 3'],
    ['GetField', 'f(a.b|--[[ , ]]|, 1)', '3 3 3'],
    ['GetField', 'x = a.b|+ 1', '2 2 2'],
    ['SetUpvalueField', 'x|=|1', '3 3 3'],
    ['SetField', 'function a.b()|end', '1 1 1'],
    ['Closure', 'function a.b()|end', '2 2 2'],
    ['NewTable', 'x =|-- a table|{|}', '1 1 1'],
    ['SetList', 'x = {|1|}', '3 3 3'],
    ['ForPrepare', 'for i = 1, 2|do|end', '2 2 2'],
    ['ForLoop', 'for i = 1, 2|do|end', '1 1 1'],
    ['ForInNext', 'for k in|f|do|end', '2 2 2'],
    ['Jump', 'if a then|b()|else|c()|end', '2 2 2'],
    ['Jump', '|if nil then|b()|end', '2 2 2'],
    ['Jump', 'repeat|a()|until false', '3 3 3'],
    ['Return', 'a()|b()||-- the end|', '2 2 2'],
    ['LoadNil', 'local a', '- 1 1'],
    ['NewCell', 'for i = 1, 2 do|f(function() return i end)|end', '- - -'],
  ])('%s of %s', (name, source, lines) => {
    expect(['5.1', '5.3', '5.4'].map((version) => lineOf(name, source, version)).join(' ')).toBe(lines);
  });
});

test('a function ends with a Return on the line of its `end`, even if nothing reaches it', () => {
  const [child] = compileVerified('\nfunction f\n()\nreturn 1\nend').children;
  expect([child.lineDefined, child.lastLineDefined, ...child.lines]).toEqual([2, 5, 4, 4, 5]);
});

test('every kind of line end counts once', () => {
  expect([...compileVerified('a = 1\rb = 1\r\nc = 1\n\rd = 1').lines]).toEqual([1, 2, 3, 4, 4]);
});
