// Arithmetic and bitwise operators, for both tiers and for the libraries.

import type { Opcode } from '@perilune/compiler/bytecode';
import { integerError, operandError } from '../debug/errors';
import { raise, runtimeError } from '../machine/fault';
import { first, machine } from '../machine/machine';
import { eventOf } from '../values/events';
import { dialectFloat, exactInteger, isInteger, isNumber, toDouble, toNumber } from '../values/numbers';
import { metafield } from '../values/types';
import type { Integer, LuaNumber, Result, Value } from '../values/value';
import { call } from './calls';
import { bitwise, wideArithmetic } from './wide-integers';

export function isBitwise(operator: Opcode): boolean {
  return operator >= (24 satisfies Opcode.BitAnd) && operator !== (29 satisfies Opcode.Negate);
}

/** The modulo of Lua 5.3 and 5.4 floats, whose sign is that of the divisor. */
export function floatModulo(dividend: number, divisor: number): number {
  // Division is many times quicker than `%` on doubles, and exact while the product stays safe.
  if (dividend > 0 && divisor > 0 && Number.isSafeInteger(dividend) && Number.isSafeInteger(divisor))
    return dividend - Math.floor(dividend / divisor) * divisor;
  const remainder = dividend % divisor;
  return remainder !== 0 && remainder < 0 !== divisor < 0 ? remainder + divisor : remainder;
}

/** The modulo of safe integers, for a positive divisor. */
export function safeModulo(dividend: number, divisor: number): number {
  return dividend === 0 ? 0 : floatModulo(dividend, divisor) + 0;
}

/** C's `pow`, which unlike `**` gives 1 for a base of 1 whatever the exponent. */
export function power(base: number, exponent: number): number {
  if (exponent === 2) return base * base;
  if (exponent === 0.5 && base > 0) return Math.sqrt(base);
  if (base === 1 || (base === -1 && Math.abs(exponent) === Number.POSITIVE_INFINITY)) return 1;
  if (Number.isInteger(exponent) && Number.isInteger(base) && Math.abs(exponent) <= MAX_EXACT_EXPONENT) {
    return wholePower(base, exponent);
  }
  return base ** exponent;
}

const MAX_EXACT_EXPONENT = 1100;

/** V8's `**` may be off by one in the last place, which shows in powers such as `10^308`. */
function wholePower(base: number, exponent: number): number {
  let product = 1;
  for (let bits = Math.abs(exponent), square = base; bits > 0; bits >>= 1, square *= square) {
    if (bits & 1) product *= square;
  }
  // Squaring is exact within the safe range, and for any power of two.
  if (Number.isSafeInteger(product) || (Math.abs(base) === 2 && Number.isFinite(product))) {
    return exponent < 0 ? 1 / product : product;
  }
  const estimate = base ** exponent;
  const magnitude = Math.abs(estimate);
  if (magnitude < 1e-300 || magnitude === Number.POSITIVE_INFINITY) return estimate;
  if (base === 10) return Number(`1e${exponent}`);
  return exponent < 0 ? estimate : Number(BigInt(base) ** BigInt(exponent));
}

function floatArithmetic(operator: Opcode, left: number, right: number): number {
  switch (operator) {
    case 17 satisfies Opcode.Add:
      return left + right;
    case 18 satisfies Opcode.Subtract:
      return left - right;
    case 19 satisfies Opcode.Multiply:
      return left * right;
    case 20 satisfies Opcode.Modulo:
      return machine.hasIntegers ? floatModulo(left, right) : left - Math.floor(left / right) * right;
    case 21 satisfies Opcode.Power:
      return power(left, right);
    case 22 satisfies Opcode.Divide:
      return left / right;
    case 23 satisfies Opcode.FloorDivide:
      return Math.floor(left / right);
    default:
      return -left;
  }
}

function integerArithmetic(operator: Opcode, left: Integer, right: Integer): Result {
  if (right === 0) {
    if (operator === (20 satisfies Opcode.Modulo)) return raise(runtimeError("attempt to perform 'n%0'"));
    if (operator === (23 satisfies Opcode.FloorDivide))
      return raise(runtimeError('attempt to divide by zero'));
  }
  if (typeof left === 'number' && typeof right === 'number') {
    if (operator === (20 satisfies Opcode.Modulo) && right > 0) return safeModulo(left, right);
    // On safe integers each float operation is exact whenever its result is safe too.
    const result = floatArithmetic(operator, left, right);
    if (Number.isSafeInteger(result)) return result + 0;
  }
  return wideArithmetic(operator, left, right);
}

function numberArithmetic(operator: Opcode, left: LuaNumber, right: LuaNumber): Result {
  if (isBitwise(operator)) {
    const leftInteger = exactInteger(left);
    const rightInteger = exactInteger(right);
    if (leftInteger === undefined || rightInteger === undefined) return tryMetamethod(operator, left, right);
    return bitwise(operator, leftInteger, rightInteger);
  }
  return dialectFloat(floatArithmetic(operator, toDouble(left), toDouble(right)));
}

function tryMetamethod(operator: Opcode, left: Value, right: Value): Result {
  const event = eventOf(operator);
  const handler = metafield(left, event) ?? metafield(right, event);
  if (handler !== undefined) return first(call(handler, left, right));
  const convert = machine.state.dialect.coercesStrings ? toNumber : onlyNumber;
  const leftNumber = convert(left);
  const culprit = leftNumber === undefined ? left : right;
  if (!isBitwise(operator)) return raise(operandError(culprit, 'perform arithmetic on'));
  if (leftNumber === undefined || convert(right) === undefined) {
    return raise(operandError(culprit, 'perform bitwise operation on'));
  }
  return raise(integerError(exactInteger(leftNumber) === undefined ? left : right));
}

function onlyNumber(value: Value): LuaNumber | undefined {
  return isNumber(value) ? value : undefined;
}

/** Applies an operator from `Add` to `BitNot`. A unary one takes its operand twice. Null if it stopped. */
export function arithmetic(operator: Opcode, left: Value, right: Value): Result {
  if (isBitwise(operator)) {
    const result = bitwise(operator, left, right);
    if (result !== undefined) return result;
  } else if (machine.hasIntegers && isInteger(left) && isInteger(right)) {
    const isFloatOperator =
      operator === (22 satisfies Opcode.Divide) || operator === (21 satisfies Opcode.Power);
    if (!isFloatOperator) return integerArithmetic(operator, left as Integer, right as Integer);
  }
  if (isNumber(left) && isNumber(right)) return numberArithmetic(operator, left, right);
  if ((typeof left === 'string' || typeof right === 'string') && machine.state.dialect.coercesStrings) {
    const leftNumber = toNumber(left);
    const rightNumber = toNumber(right);
    if (leftNumber !== undefined && rightNumber !== undefined) {
      if (!isBitwise(operator)) {
        return dialectFloat(floatArithmetic(operator, toDouble(leftNumber), toDouble(rightNumber)));
      }
      const leftInteger = exactInteger(leftNumber);
      const rightInteger = exactInteger(rightNumber);
      if (leftInteger !== undefined && rightInteger !== undefined)
        return bitwise(operator, leftInteger, rightInteger);
    }
  }
  return tryMetamethod(operator, left, right);
}
