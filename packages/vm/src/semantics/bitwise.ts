// 64-bit integers as two 32-bit halves, which V8 handles without allocating.

import type { Opcode } from '@perilune/compiler/bytecode';
import type { Integer } from '../values/value';

/** Two views of the same eight bytes. */
export const WHOLE = new BigInt64Array(1);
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

export function bitwise(operator: Opcode, left: Integer, right: Integer): Integer {
  const high = highHalf(left);
  const low = lowHalf(left);
  switch (operator) {
    case 24 satisfies Opcode.BitAnd:
      return joinHalves(high & highHalf(right), low & lowHalf(right));
    case 25 satisfies Opcode.BitOr:
      return joinHalves(high | highHalf(right), low | lowHalf(right));
    case 26 satisfies Opcode.BitXor:
      return joinHalves(high ^ highHalf(right), low ^ lowHalf(right));
    case 30 satisfies Opcode.BitNot:
      return joinHalves(~high, ~low);
  }
  if (typeof right === 'bigint') return 0;
  const count = operator === (27 satisfies Opcode.ShiftLeft) ? right : 0 - right;
  return joinHalves(shiftedHigh(high, low, count), shiftedLow(high, low, count));
}
