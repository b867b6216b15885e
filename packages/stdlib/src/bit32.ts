import {
  argumentError,
  checkIndex,
  checkInteger,
  libraryError,
  lowHalf,
  native,
  optionalIndex,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import type { Library } from './core/library';
import { chargeArgument } from './core/pace';

const WIDTH = 32;

function checkWord(value: Value, position: number): number {
  return lowHalf(checkInteger(value, position));
}

function fold(values: Value[], start: number, combine: (left: number, right: number) => number): number {
  let word = start;
  for (let index = 0; index < values.length; index++) {
    chargeArgument(values[index], index + 1);
    word = combine(word, checkWord(values[index], index + 1));
  }
  return word >>> 0;
}

const and = (left: number, right: number) => left & right;
const or = (left: number, right: number) => left | right;
const xor = (left: number, right: number) => left ^ right;

/** To the left for a positive count. */
function shift(word: number, count: number): number {
  if (Math.abs(count) >= WIDTH) return 0;
  return count < 0 ? word >>> -count : (word << count) >>> 0;
}

function rotate(value: Value, count: number): number {
  const word = checkWord(value, 1);
  return ((word << count) | (word >>> (WIDTH - count))) >>> 0;
}

/** The bits of the field whose first bit and width are the arguments from `position` on. */
function checkField(first: Value, size: Value, position: number): number {
  const start = checkIndex(first, position);
  const width = optionalIndex(size, position + 1, 1);
  if (start < 0) throw argumentError(position, 'field cannot be negative');
  if (width <= 0) throw argumentError(position + 1, 'width must be positive');
  if (start + width > WIDTH) throw libraryError('trying to access non-existent bits');
  return (-1 >>> (WIDTH - width)) << start;
}

function lowestBit(mask: number): number {
  return WIDTH - 1 - Math.clz32(mask & -mask);
}

const functions = {
  band: variadic('bit32.band', (values) => fold(values, -1, and)),
  bor: variadic('bit32.bor', (values) => fold(values, 0, or)),
  bxor: variadic('bit32.bxor', (values) => fold(values, 0, xor)),
  btest: variadic('bit32.btest', (values) => fold(values, -1, and) !== 0),
  bnot: native('bit32.bnot', (value) => ~checkWord(value, 1) >>> 0),
  lshift: native('bit32.lshift', (value, distance) => {
    const count = checkIndex(distance, 2);
    return shift(checkWord(value, 1), count);
  }),
  rshift: native('bit32.rshift', (value, distance) => {
    const count = checkIndex(distance, 2);
    return shift(checkWord(value, 1), -count);
  }),
  arshift: native('bit32.arshift', (value, distance) => {
    const word = checkWord(value, 1);
    const count = checkIndex(distance, 2);
    return count < 0 ? shift(word, -count) : (word >> Math.min(count, WIDTH - 1)) >>> 0;
  }),
  lrotate: native('bit32.lrotate', (value, count) => rotate(value, checkWord(count, 2))),
  rrotate: native('bit32.rrotate', (value, count) => rotate(value, -checkWord(count, 2))),
  extract: native('bit32.extract', (value, first, size) => {
    const word = checkWord(value, 1);
    const mask = checkField(first, size, 2);
    return (word & mask) >>> lowestBit(mask);
  }),
  replace: native('bit32.replace', (value, replacement, first, size) => {
    const word = checkWord(value, 1);
    const field = checkWord(replacement, 2);
    const mask = checkField(first, size, 3);
    return ((word & ~mask) | ((field << lowestBit(mask)) & mask)) >>> 0;
  }),
};

/** Lua 5.3's `bit32` library, on unsigned 32-bit numbers. */
export const bit32Library: Library = {
  name: 'bit32',
  members: (version) => (version === '5.3' ? functions : undefined),
};
