import { spawnSync } from 'node:child_process';
import {
  arrayToByteString,
  byteStringToArray,
  decodeUtf8,
  decodeUtf8Lossy,
  encodeUtf8,
  parseFloatNumeral,
  parseIntegerNumeral,
  shortChunkName,
} from '@perilune/lexer/internal';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

/** Evaluates `expression` in C Lua for each `line`; undefined where that Lua is not installed. */
function askLua(version, expression, lines) {
  const script = `for line in io.lines() do print((${expression})) end`;
  const { stdout } = spawnSync(`lua${version}`, ['-e', script], {
    input: lines.join('\n'),
    encoding: 'utf8',
  });
  return stdout?.split('\n').slice(0, -1);
}

describe('numerals', () => {
  test.each([
    ['-0', 0],
    ['+12', 12],
    ['-9223372036854775808', -(2n ** 63n)],
    ['9223372036854775807', 2n ** 63n - 1n],
    ['9223372036854775808', undefined],
    ['-0x1', -1],
    ['0x10000000000000002', 2],
    ['0x', undefined],
    ['1.0', undefined],
    ['', undefined],
  ])('the integer of %j is %s', (text, value) => {
    expect(parseIntegerNumeral(text)).toBe(value);
  });

  test.each([
    ['-0x0p0', -0],
    ['0x1p-1074', 5e-324],
    ['0x1p-1075', 0],
    ['0x1.00000000000000000001p-1075', 5e-324],
    ['0x1.00000000000008', 1],
    ['0x1.000000000000080000000000001', 1 + Number.EPSILON],
    ['0x1.fffffffffffff8p1023', Infinity],
    [`0x1p${'9'.repeat(400)}`, Infinity],
    [`0x1p-${'9'.repeat(400)}`, 0],
    [`0x.${'0'.repeat(300)}1p1204`, 1],
    ...['inf', 'Infinity', '0x.p1', '1e', '.', '0b1', ' 1', ''].map((text) => [text, undefined]),
  ])('float %#', (text, value) => {
    expect(parseFloatNumeral(text)).toBe(value);
  });

  test('hexadecimal floats round as in C', ({ skip }) => {
    const digits = fc.string({
      unit: fc.constantFrom(...'0000888fff1739'),
      minLength: 1,
      maxLength: 18,
      size: 'max',
    });
    const exponent = fc.oneof(
      ...[-1080, 0, 1000].map((base) => fc.integer({ min: base - 50, max: base + 50 })),
    );
    const numerals = fc
      .sample(fc.tuple(digits, digits, exponent), { seed: 1, numRuns: 3000 })
      .map(([a, b, e]) => `0x${a}.${b}p${e}`);
    const expected =
      askLua('5.4', 'string.format("%.17g", tonumber(line)):gsub("inf", "1e999")', numerals) ?? skip();
    expect(numerals.map(parseFloatNumeral)).toEqual(expected.map(Number));
  });
});

test.for(['5.1', '5.3', '5.4'])('chunk names are shortened as in Lua %s', (version, { skip }) => {
  const text = 'abcdefghij'.repeat(9);
  const names = ['', '=', '@'].flatMap((mark) =>
    Array.from(text, (_, length) => mark + text.slice(0, length + 1)),
  );
  const load = '(loadstring or load)';
  const expected = askLua(version, `debug.getinfo(${load}("", line)).short_src`, names) ?? skip();
  expect(names.map((name) => shortChunkName(name, version))).toEqual(expected);
  const size = version === '5.1' ? 80 : 60;
  const inErrors = askLua(version, `select(2, ${load}("?", line)):match("^(.*):1:")`, names);
  expect(names.map((name) => shortChunkName(name, version, size))).toEqual(inErrors);
  expect(shortChunkName('a\nb', version)).toBe('[string "a..."]');
});

describe('UTF-8', () => {
  test.each(['', 'plain', '\ufeffé€😀\ufffd', 'é'.repeat(10000)])('text %# goes there and back', (text) => {
    const bytes = encodeUtf8(text);
    expect(bytes).toBe(Buffer.from(text).toString('latin1'));
    expect(decodeUtf8(bytes)).toBe(text);
    expect(arrayToByteString(byteStringToArray(bytes))).toBe(bytes);
  });

  test.each(['\xe9', '\xc0\x80', '\xed\xa0\x80', '\xf4\x90\x80\x80', '\xf0\x9f\x98'])(
    '%j is not valid',
    (bytes) => {
      expect(decodeUtf8(bytes)).toBeUndefined();
      expect(decodeUtf8Lossy(bytes)).toContain('\ufffd');
    },
  );
});
