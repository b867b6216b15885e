import {
  checkDouble,
  machine,
  type NativeFunction,
  type NativeOptions,
  native,
  newString,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import type { Library } from './core/library';
import { chargeArgument } from './core/pace';

/** Adding this leaves a number, rounded to a whole one, in the low bits of the sum. */
const SHIFT_TO_LOW_BITS = 2 ** 52 + 2 ** 51;

const bits = new DataView(new ArrayBuffer(8));

function checkWord(value: Value, position: number): number {
  if (typeof value === 'number' && (value | 0) === value) return value | 0;
  bits.setFloat64(0, checkDouble(value, position) + SHIFT_TO_LOW_BITS);
  return bits.getInt32(4);
}

function inlined(name: string): NativeOptions {
  return { intrinsic: `bit.${name}` };
}

function folding(name: string, combine: (left: number, right: number) => number): NativeFunction {
  function fold(values: Value[]): number {
    let word = checkWord(values[0], 1);
    for (let index = values.length - 1; index > 0; index--) {
      chargeArgument(values[index], index + 1);
      word = combine(word, checkWord(values[index], index + 1));
    }
    return word;
  }
  return variadic(`bit.${name}`, fold, inlined(name));
}

function shifting(
  name: string,
  shift: (word: number, count: number) => number,
  options?: NativeOptions,
): NativeFunction {
  return native(`bit.${name}`, (value, count) => shift(checkWord(value, 1), checkWord(count, 2)), options);
}

const HEX_WIDTH = 8;

const functions = {
  tobit: native('bit.tobit', (value) => checkWord(value, 1), inlined('tobit')),
  bnot: native('bit.bnot', (value) => ~checkWord(value, 1), inlined('bnot')),
  band: folding('band', (left, right) => left & right),
  bor: folding('bor', (left, right) => left | right),
  bxor: folding('bxor', (left, right) => left ^ right),
  lshift: shifting('lshift', (word, count) => word << count, inlined('lshift')),
  rshift: shifting('rshift', (word, count) => (word >>> count) | 0, inlined('rshift')),
  arshift: shifting('arshift', (word, count) => word >> count, inlined('arshift')),
  rol: shifting('rol', (word, count) => (word << count) | (word >>> (32 - count))),
  ror: shifting('ror', (word, count) => (word >>> count) | (word << (32 - count))),
  bswap: native('bit.bswap', (value) => {
    bits.setInt32(0, checkWord(value, 1));
    return bits.getInt32(0, true);
  }),
  tohex: native('bit.tohex', (value, count) => {
    const word = checkWord(value, 1) >>> 0;
    const width = machine.argumentCount < 2 ? HEX_WIDTH : checkWord(count, 2);
    const allDigits = word.toString(16).padStart(HEX_WIDTH, '0');
    const digits = allDigits.slice(Math.max(HEX_WIDTH - Math.abs(width), 0));
    return newString(width < 0 ? digits.toUpperCase() : digits);
  }),
};

/** Lua 5.1's `bit` library: the functions of LuaBitOp, on signed 32-bit numbers. */
export const bitLibrary: Library = {
  name: 'bit',
  members: (version) => (version === '5.1' ? functions : undefined),
};
