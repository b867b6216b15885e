import { isDigit } from '@perilune/lexer/internal';
import {
  argumentError,
  argumentTypeError,
  byteAt,
  charge,
  checkAny,
  checkIndex,
  checkString,
  display,
  integer,
  machine,
  native,
  sizeOf,
  toNumber,
  trimSpace,
  type Value,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { untilZero } from '../string/positions';

const LARGEST_BASE = 36;

/** Below this, a number stays exact with one more digit of any base. */
const LAST_EXTENDED = 2 ** 47;

const PLUS = 43;
const MINUS = 45;

/** What a digit or a letter stands for. Any other byte is too large for every base. */
function digitOf(byte: number): number {
  if (isDigit(byte)) return byte - 48;
  const letter = byte | 32;
  return letter >= 97 && letter <= 122 ? letter - 87 : LARGEST_BASE;
}

function parseInBase(text: string, base: number): Value {
  charge(sizeOf(text));
  // Lua 5.1 reads a C string, in which base 16 may have its prefix after the sign.
  let numeral = trimSpace(machine.hasIntegers ? text : untilZero(text));
  if (base === 16 && !machine.hasIntegers) numeral = numeral.replace(/^([+-]?)0x(?=[\da-f])/i, '$1');
  const size = sizeOf(numeral);
  const sign = size > 0 ? byteAt(numeral, 0) : PLUS;
  const start = sign === PLUS || sign === MINUS ? 1 : 0;
  if (start >= size) return undefined;
  let small = 0;
  let wide: bigint | undefined;
  let hasWrapped = false;
  for (let at = start; at < size; at++) {
    pace(at);
    const digit = digitOf(byteAt(numeral, at));
    if (digit >= base) return undefined;
    if (small < LAST_EXTENDED) {
      small = small * base + digit;
    } else {
      const exact = (wide ?? BigInt(small)) * BigInt(base) + BigInt(digit);
      wide = BigInt.asUintN(64, exact);
      hasWrapped ||= wide !== exact;
    }
  }
  if (wide === undefined && sign !== MINUS) return small;
  const value = (wide ?? BigInt(small)) * (sign === MINUS ? -1n : 1n);
  if (machine.hasIntegers) return integer(value);
  // Lua 5.1 leaves this to `strtoul`, which saturates and has no sign.
  return hasWrapped ? 2 ** 64 : Number(BigInt.asUintN(64, value));
}

export const tonumber = native('tonumber', (value, radix) => {
  const base = radix === undefined ? undefined : checkIndex(radix, 2);
  if (base === undefined || (base === 10 && !machine.hasIntegers)) {
    checkAny(1);
    return toNumber(value);
  }
  if (typeof value !== 'string' && machine.hasIntegers) throw argumentTypeError(value, 1, 'string');
  const text = checkString(value, 1);
  if (base < 2 || base > LARGEST_BASE) throw argumentError(2, 'base out of range');
  return parseInBase(text, base);
});

export const tostring = native('tostring', (value) => {
  checkAny(1);
  return display(value);
});
