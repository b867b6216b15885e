// 64-bit integer code, on two 32-bit halves. A hash that multiplies past 2^53 and masks the product down
// never makes a bigint, and V8 drops the work on a half that nothing reads. Each sum is cut to 32 bits before the
// next addition, or V8 would bet that it does not overflow.

import { Opcode } from '@perilune/compiler/bytecode';
import { divideHalves, HALVES, HIGH, LOW, shiftedHigh, shiftedLow } from '../semantics/wide-integers';
import { isPowerOfTwo, type Operands } from './arithmetic';
import type { Builder } from './builder';
import { Kind, only } from './kinds';
import { emitAsHalves, emitAsInteger, emitAssignHalves, type Halves } from './numbers';
import { integerType, MAX_SIGNED, MAX_UNSIGNED, MIN_SIGNED, type Type } from './types';

function subtract(one: Halves, other: Halves): Halves {
  const borrow = `(${one.low}>>>0<${other.low}>>>0?1:0)`;
  return { high: `(${one.high}-${other.high}|0)-${borrow}`, low: `(${one.low}|0)-(${other.low}|0)` };
}

function emitProduct(builder: Builder, one: Halves, other: Halves): Halves {
  const imul = builder.use(Math.imul);
  const low = builder.emitScratch(`${imul}(${one.low},${other.low})`);
  // The product of the low halves is off by less than 2^11, so rounding gives its exact upper part.
  let high = `(((${one.low}>>>0)*(${other.low}>>>0)-(${low}>>>0))/4294967296+.5|0)`;
  if (one.high !== '0') high = `(${high}+${imul}(${one.high},${other.low})|0)`;
  if (other.high !== '0') high += `+${imul}(${one.low},${other.high})`;
  return { high, low };
}

function emitWideDivision(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const isModulo = builder.opcode === Opcode.Modulo;
  const small = only(rightKinds, Kind.Safe & ~Kind.Negative)
    ? emitAsInteger(builder, right, rightKinds)
    : undefined;
  const { high, low } = emitAsHalves(builder, left, leftKinds);
  if (isModulo && small !== undefined && isPowerOfTwo(small)) {
    builder.emitAssign(builder.a, `(${low}&${small.min - 1})>>>0`, integerType(0, small.max - 1));
    return;
  }
  const divisor = emitAsHalves(builder, right, rightKinds);
  builder.emitGuard(small === undefined ? `(${divisor.high}|${divisor.low})===0` : `${small.text}<=0`);
  builder.emit(`${builder.use(divideHalves)}(${high},${low}|0,${divisor.high},${divisor.low}|0);`);
  const word = isModulo ? 2 : 0;
  const result = {
    high: `${builder.use(HALVES)}[${word + HIGH}]`,
    low: `${builder.use(HALVES)}[${word + LOW}]`,
  };
  if (!isModulo || small === undefined) emitAssignHalves(builder, builder.a, result);
  else if (small.max <= MAX_SIGNED)
    builder.emitAssign(builder.a, result.low, integerType(0, Math.max(small.max - 1, 0)));
  else
    builder.emitAssign(
      builder.a,
      `${result.high}*4294967296+(${result.low}>>>0)`,
      integerType(0, small.max - 1),
    );
}

/** Integer arithmetic that has left the safe range. */
export function emitWide(builder: Builder, operands: Operands): void {
  const { opcode, a } = builder;
  if (opcode === Opcode.Modulo || opcode === Opcode.FloorDivide) {
    emitWideDivision(builder, operands);
    return;
  }
  const one = emitAsHalves(builder, operands.left, operands.leftKinds);
  const other = emitAsHalves(builder, operands.right, operands.rightKinds);
  if (opcode === Opcode.Add) {
    const low = builder.emitScratch(`(${one.low}|0)+(${other.low}|0)|0`);
    emitAssignHalves(builder, a, {
      high: `(${one.high}+${other.high}|0)+(${low}>>>0<${one.low}>>>0?1:0)`,
      low,
    });
  } else if (opcode === Opcode.Multiply) {
    emitAssignHalves(builder, a, emitProduct(builder, one, other));
  } else {
    emitAssignHalves(builder, a, subtract(opcode === Opcode.Negate ? { high: '0', low: '0' } : one, other));
  }
}

/** A logical shift by a constant: to the left if it is positive. */
function shiftByConstant({ high, low }: Halves, count: number): Halves {
  if (count === 0) return { high, low };
  if (Math.abs(count) >= 64) return { high: '0', low: '0' };
  if (count >= 32) return { high: `${low}<<${count - 32}`, low: '0' };
  if (count > 0) return { high: `${high}<<${count}|${low}>>>${32 - count}`, low: `${low}<<${count}` };
  if (count <= -32) return { high: '0', low: `${high}>>>${-count - 32}` };
  if (high === '0') return { high, low: `${low}>>>${-count}` };
  return { high: `${high}>>>${-count}`, low: `${low}>>>${-count}|${high}<<${32 + count}` };
}

/** By the count of a shift to the right: the factor that does it, for an integer that is safe and not negative. */
const SHRINKERS = Float64Array.from({ length: 65 }, (_, count) => 1 / Number(1n << BigInt(count)));

function emitShift(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): boolean {
  if (!only(rightKinds, Kind.Safe)) return false;
  const isLeft = builder.opcode === Opcode.ShiftLeft;
  const count = emitAsInteger(builder, right, rightKinds, { isTight: true });
  const halves = emitAsHalves(builder, left, leftKinds);
  const { high, low } = halves;
  const { form, min, max } = builder.type(left);
  const isNatural = form === 'integer' && min >= 0 && count.min >= 0 && count.max < 32;
  if (isNatural && isLeft && max * 2 ** count.max <= MAX_SIGNED) {
    builder.emitAssign(builder.a, `${low}<<${count.text}`, integerType(0, max * 2 ** count.max));
  } else if (isNatural && !isLeft && max <= MAX_UNSIGNED) {
    builder.emitAssign(builder.a, `${low}>>>${count.text}`, integerType(0, Math.floor(max / 2 ** count.min)));
  } else if (count.min === count.max) {
    emitAssignHalves(builder, builder.a, shiftByConstant(halves, isLeft ? count.min : -count.min));
  } else if (!isLeft && form === 'integer' && min >= 0 && count.min >= 0) {
    if (count.max >= SHRINKERS.length) builder.emitGuard(`${count.text}>=${SHRINKERS.length}`);
    const scaled = `${low}*${builder.use(SHRINKERS)}[${count.text}]`;
    builder.emitAssign(builder.a, `${builder.use(Math.floor)}(${scaled})`, integerType(0, max));
  } else if (isLeft && count.min >= 0 && count.max < 32) {
    const carried = `${low}>>>1>>>31-${count.text}`;
    emitAssignHalves(builder, builder.a, {
      high: `${high}<<${count.text}|${carried}`,
      low: `${low}<<${count.text}`,
    });
  } else {
    const values = `(${high},${low}|0,${isLeft ? '' : '0-'}${count.text})`;
    emitAssignHalves(builder, builder.a, {
      high: builder.use(shiftedHigh) + values,
      low: builder.use(shiftedLow) + values,
    });
  }
  return true;
}

function isWithin(type: Type, min: number, max: number): boolean {
  return type.form === 'integer' && type.min >= min && type.max <= max;
}

const SYMBOLS: Partial<Record<Opcode, string>> = {
  [Opcode.BitAnd]: '&',
  [Opcode.BitOr]: '|',
  [Opcode.BitXor]: '^',
};

/** A bitwise operator on integers. False if it has no code of its own. */
export function emitBitwise(builder: Builder, operands: Operands): boolean {
  const { opcode, a } = builder;
  if (opcode === Opcode.ShiftLeft || opcode === Opcode.ShiftRight) return emitShift(builder, operands);
  const { left, right } = operands;
  // A mask of 32 bits reads only the low half, so the other operand needs no narrowing.
  const isMasked = (mask: number) =>
    opcode === Opcode.BitAnd && isWithin(builder.type(mask), 0, MAX_UNSIGNED);
  const halvesOf = (operand: number, kinds: Kind, mask: number) =>
    isMasked(mask) && builder.type(operand).form === 'integer'
      ? { high: '0', low: builder.valueCode(operand) }
      : emitAsHalves(builder, operand, kinds);
  const one = halvesOf(left, operands.leftKinds, right);
  const other = halvesOf(right, operands.rightKinds, left);
  const types = [builder.type(left), builder.type(right)];
  const symbol = SYMBOLS[opcode];
  const low = symbol === undefined ? `~${one.low}` : `${one.low}${symbol}${other.low}`;
  const naturals = types.filter((type) => isWithin(type, 0, MAX_UNSIGNED)).map((type) => type.max);
  if (naturals.length > 0 && (opcode === Opcode.BitAnd || (symbol !== undefined && naturals.length === 2))) {
    const max =
      opcode === Opcode.BitAnd ? Math.min(...naturals) : 2 ** (32 - Math.clz32(Math.max(...naturals))) - 1;
    builder.emitAssign(a, max > MAX_SIGNED ? `(${low})>>>0` : low, integerType(0, max));
  } else if (types.every((type) => isWithin(type, MIN_SIGNED, MAX_SIGNED))) {
    builder.emitAssign(a, low, integerType(MIN_SIGNED, MAX_SIGNED));
  } else {
    emitAssignHalves(builder, a, {
      high: symbol === undefined ? `~${one.high}` : `${one.high}${symbol}${other.high}`,
      low,
    });
  }
  return true;
}
