import { compile } from '@perilune/compiler';
import { dump, undump } from '@perilune/compiler/bytecode';
import { describe, expect, test } from 'vitest';
import { series, verdict } from './support';

describe('limits', () => {
  test('registers', () => {
    const call = (count) => `f(${series(count, () => 'x', ',')})`;
    expect(verdict(call(253))).toBe('ok');
    expect(verdict(call(260))).toBe("1: function or expression needs too many registers near 'x'");
    expect(verdict(call(260), { version: '5.1' })).toBe("1: function or expression too complex near 'x'");
  });

  /** A function that uses `count` upvalues, from two functions around it. */
  function upvalues(count) {
    const locals = (from) => `local ${series(150, (index) => `v${from + index}`, ',')}`;
    return `${locals(0)} function f() ${locals(150)}\nreturn function() return ${series(count, (index) => `v${index}`, '+')} end end`;
  }

  test('upvalues', () => {
    expect(verdict(upvalues(255))).toBe('ok');
    expect(verdict(upvalues(256))).toBe(
      "2: too many upvalues (limit is 255) in function at line 2 near 'end'",
    );
    expect(verdict(upvalues(60), { version: '5.1' })).toBe('ok');
    expect(verdict(upvalues(61), { version: '5.1' })).toBe('2: function at line 1 has more than 60 upvalues');
  });

  test('generic for loops inside each other', () => {
    expect(verdict(`${'for k in f do '.repeat(40)}${'end '.repeat(40)}`)).toBe('ok');
    expect(verdict(`${'for k in f do '.repeat(42)}${'end '.repeat(42)}`, { version: '5.3' })).toBe('ok');
  });

  test.each([
    ['', 'do ', '', ' end'],
    ['', 'while a do ', '', ' end'],
    ['', 'function f() ', '', ' end'],
    ['return ', '{', '', '}'],
    ['return ', 'a(', '', ')'],
    ['return ', '(a and 1 + ', 'a', ')', 60],
    ['return ', 'not ', 'a', ''],
    ['return ', 'a .. ', 'a', ''],
  ])('nesting as deep as the parser takes: %s%s', (start, open, middle, close, count = 195) => {
    expect(verdict(start + open.repeat(count) + middle + close.repeat(count))).toBe('ok');
  });
});

describe('long flat input compiles and loads', () => {
  test.each([
    ['return a', ' + a', '', 100_000],
    ['return a', ' == a', ''],
    ['return a', ' or a', ''],
    ['if a', ' and a or a', ' then end'],
    ['return a', '.a', ''],
    ['a', ':a()', ''],
    ['if a then', ' elseif a then', ' end'],
    ['return {', '{},', '}'],
  ])('%s%s ...', (start, piece, end, count = 20_000) => {
    const prototype = compile(start + piece.repeat(count) + end, { name: '=long' });
    expect(undump(dump(prototype)).lines.length).toBeGreaterThan(count);
  });

  test('gotos between many labels need code in proportion', () => {
    const count = 5000;
    const prototype = compile(
      series(count, (index) => `::l${index}:: if a then goto l${(index * 71) % count} end`),
    );
    expect(undump(dump(prototype)).lines.length).toBeLessThan(count * 10);
  });
});
