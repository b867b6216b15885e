import {
  argumentError,
  argumentTypeError,
  charge,
  checkAny,
  checkIndex,
  checkString,
  display,
  integer,
  machine,
  native,
  toNumber,
  trimSpace,
  type Value,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';

const ALPHANUMERIC = /^([+-]?)([0-9a-z]+)$/i;

function parseInBase(text: string, base: number): Value {
  charge(text.length);
  // Lua 5.1 reads a C string, in which base 16 may have its prefix after the sign.
  const numeral = trimSpace(machine.hasIntegers ? text : text.split('\0', 1)[0]);
  const match = ALPHANUMERIC.exec(
    base === 16 && !machine.hasIntegers ? numeral.replace(/^([+-]?)0x(?=[\da-f])/i, '$1') : numeral,
  );
  if (match === null) return undefined;
  let value = 0n;
  for (let at = 0; at < match[2].length; at++) {
    pace(at);
    const digit = Number.parseInt(match[2][at], 36);
    if (digit >= base) return undefined;
    value = value * BigInt(base) + BigInt(digit);
    // Lua 5.1 leaves this to `strtoul`, which saturates and has no sign.
    if (!machine.hasIntegers && value >= 2n ** 64n) return 2 ** 64;
    value = BigInt.asUintN(64, value);
  }
  if (match[1] === '-') value = -value;
  return machine.hasIntegers ? integer(value) : Number(BigInt.asUintN(64, value));
}

export const tonumber = native('tonumber', (value, radix) => {
  const base = radix === undefined ? undefined : checkIndex(radix, 2);
  if (base === undefined || (base === 10 && !machine.hasIntegers)) {
    checkAny(1);
    return toNumber(value);
  }
  if (typeof value !== 'string' && machine.hasIntegers) throw argumentTypeError(value, 1, 'string');
  const text = checkString(value, 1);
  if (base < 2 || base > 36) throw argumentError(2, 'base out of range');
  return parseInBase(text, base);
});

export const tostring = native('tostring', (value) => {
  checkAny(1);
  return display(value);
});
