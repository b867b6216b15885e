// 64-bit integers as two 32-bit halves, which V8 handles without allocating.

import type { Opcode } from '@perilune/compiler/bytecode';
import type { Integer, Value } from '../values/value';

/** Two views of the same two words. V8 computes from one of these to another without making a bigint. */
const WHOLE = new BigInt64Array(2);
export const HALVES = new Int32Array(WHOLE.buffer);
export const LOW = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 0 : 1;
export const HIGH = 1 - LOW;
const TWO_TO_32 = 4294967296;

export function lowHalf(value: Integer): number {
  if (typeof value === 'number') return value | 0;
  WHOLE[0] = value;
  return HALVES[LOW];
}

export function highHalf(value: Integer): number {
  if (typeof value === 'number') return Math.floor(value / TWO_TO_32) | 0;
  WHOLE[0] = value;
  return HALVES[HIGH];
}

/** The integer with these signed halves. */
export function joinHalves(high: number, low: number): Integer {
  if (high === low >> 31) return low;
  if (high < 0x200000 && (high > -0x200000 || (high === -0x200000 && low !== 0))) {
    return high * TWO_TO_32 + (low >>> 0);
  }
  HALVES[LOW] = low;
  HALVES[HIGH] = high;
  return WHOLE[0];
}

/** The high half after a logical shift: left for a positive count, right for a negative one. */
export function shiftedHigh(high: number, low: number, count: number): number {
  if (count <= 0) return count > -32 ? (high >>> -count) | 0 : 0;
  if (count < 32) return (high << count) | (low >>> (32 - count));
  return count < 64 ? low << (count - 32) : 0;
}

export function shiftedLow(high: number, low: number, count: number): number {
  if (count >= 0) return count < 32 ? low << count : 0;
  if (count > -32) return (low >>> -count) | (high << (32 + count));
  return count > -64 ? (high >>> (-count - 32)) | 0 : 0;
}

/** Puts a value in a word if it is an integer, and says whether it is. */
function putWord(word: number, value: Value): boolean {
  if (typeof value === 'bigint') {
    WHOLE[word] = value;
    return true;
  }
  if (!Number.isSafeInteger(value)) return false;
  HALVES[word * 2 + LOW] = value as number;
  HALVES[word * 2 + HIGH] = Math.floor((value as number) / TWO_TO_32);
  return true;
}

/** As `putWord`, for generated code. V8 has room to inline the common case at many more places than the whole. */
export function splitInteger(value: Value): boolean {
  if (typeof value !== 'bigint') return putWord(0, value);
  WHOLE[0] = value;
  return true;
}

/** Leaves the floor of a quotient in the first word, and the modulo in the second. The divisor is not zero. */
function divideWords(): void {
  const dividend = WHOLE[0];
  const divisor = WHOLE[1];
  const isNegative = (HALVES[HIGH] ^ HALVES[2 + HIGH]) < 0;
  const quotient = BigInt.asIntN(64, dividend / divisor);
  const remainder = BigInt.asIntN(64, dividend - BigInt.asIntN(64, quotient * divisor));
  WHOLE[0] = quotient;
  WHOLE[1] = remainder;
  if (!isNegative || (HALVES[2] | HALVES[3]) === 0) return;
  WHOLE[0] = BigInt.asIntN(64, quotient - 1n);
  WHOLE[1] = BigInt.asIntN(64, remainder + divisor);
}

/** As `divideWords`, for generated code. */
export function divideHalves(high: number, low: number, divisorHigh: number, divisorLow: number): void {
  HALVES[HIGH] = high;
  HALVES[LOW] = low;
  HALVES[2 + HIGH] = divisorHigh;
  HALVES[2 + LOW] = divisorLow;
  divideWords();
}

/** Arithmetic that wraps around at 64 bits. A divisor is not zero. */
export function wideArithmetic(operator: Opcode, left: Integer, right: Integer): Integer {
  putWord(0, left);
  putWord(1, right);
  if (operator === (17 satisfies Opcode.Add)) WHOLE[0] = BigInt.asIntN(64, WHOLE[0] + WHOLE[1]);
  else if (operator === (18 satisfies Opcode.Subtract)) WHOLE[0] = BigInt.asIntN(64, WHOLE[0] - WHOLE[1]);
  else if (operator === (19 satisfies Opcode.Multiply)) WHOLE[0] = BigInt.asIntN(64, WHOLE[0] * WHOLE[1]);
  else if (operator === (29 satisfies Opcode.Negate)) WHOLE[0] = BigInt.asIntN(64, 0n - WHOLE[0]);
  else divideWords();
  const word = operator === (20 satisfies Opcode.Modulo) ? 2 : 0;
  return joinHalves(HALVES[word + HIGH], HALVES[word + LOW]);
}

/** A bitwise operator, or undefined unless both operands are integers. */
export function bitwise(operator: Opcode, left: Value, right: Value): Integer | undefined {
  let high: number;
  let low: number;
  let otherHigh: number;
  let otherLow: number;
  // Written out for each operand: a number that went through `HALVES` would take twice as long.
  if (typeof left === 'number') {
    low = left | 0;
    high = low === left ? low >> 31 : Math.floor(left / TWO_TO_32) | 0;
    if (low !== left && !Number.isSafeInteger(left)) return undefined;
  } else {
    if (typeof left !== 'bigint') return undefined;
    WHOLE[0] = left;
    low = HALVES[LOW];
    high = HALVES[HIGH];
  }
  if (typeof right === 'number') {
    otherLow = right | 0;
    otherHigh = otherLow === right ? otherLow >> 31 : Math.floor(right / TWO_TO_32) | 0;
    if (otherLow !== right && !Number.isSafeInteger(right)) return undefined;
  } else {
    if (typeof right !== 'bigint') return undefined;
    WHOLE[1] = right;
    otherLow = HALVES[2 + LOW];
    otherHigh = HALVES[2 + HIGH];
  }
  if (operator === (24 satisfies Opcode.BitAnd)) {
    high &= otherHigh;
    low &= otherLow;
  } else if (operator === (25 satisfies Opcode.BitOr)) {
    high |= otherHigh;
    low |= otherLow;
  } else if (operator === (26 satisfies Opcode.BitXor)) {
    high ^= otherHigh;
    low ^= otherLow;
  } else if (operator === (30 satisfies Opcode.BitNot)) {
    high = ~high;
    low = ~low;
  } else {
    if (otherHigh !== otherLow >> 31) return 0;
    const count = operator === (27 satisfies Opcode.ShiftLeft) ? otherLow : 0 - otherLow;
    const shifted = shiftedHigh(high, low, count);
    low = shiftedLow(high, low, count);
    high = shifted;
  }
  return joinHalves(high, low);
}
