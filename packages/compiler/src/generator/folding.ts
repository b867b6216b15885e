import { Opcode } from '../bytecode/opcodes';
import type { Constant } from '../bytecode/prototype';

// Folding gives exactly what run time would, or nothing. What raises an error, gives NaN or -0, or
// depends on how a power or a float remainder is rounded, is left to run time.

type LuaNumber = bigint | number;

const INTEGER_BITS = 64;
const MAX_FLOAT_EXPONENT = 1023;

/** The result of a binary arithmetic or bitwise opcode, or undefined if it must be left to run time. */
export function foldBinary(opcode: Opcode, left: Constant, right: Constant): LuaNumber | undefined {
  if (!isNumber(left) || !isNumber(right)) return undefined;
  const staysInteger = opcode !== Opcode.Divide && opcode !== Opcode.Power;
  if (staysInteger && typeof left === 'bigint' && typeof right === 'bigint') {
    return storable(foldIntegers(opcode, left, right));
  }
  return storable(foldFloats(opcode, Number(left), Number(right)));
}

/** The result of Negate, BitNot, Not or Length, or undefined if it must be left to run time. */
export function foldUnary(opcode: Opcode, operand: Constant): LuaNumber | boolean | undefined {
  if (opcode === Opcode.Not) return !isTruthy(operand);
  if (opcode === Opcode.Negate && isNumber(operand)) return storable(-operand);
  return opcode === Opcode.BitNot && typeof operand === 'bigint' ? ~operand : undefined;
}

export function isTruthy(value: Constant): boolean {
  return value !== undefined && value !== false;
}

function isNumber(value: Constant): value is LuaNumber {
  return typeof value === 'bigint' || typeof value === 'number';
}

function storable(result: LuaNumber | undefined): LuaNumber | undefined {
  if (typeof result === 'bigint') return BigInt.asIntN(INTEGER_BITS, result);
  return Number.isNaN(result) || Object.is(result, -0) ? undefined : result;
}

function foldIntegers(opcode: Opcode, left: bigint, right: bigint): bigint | undefined {
  switch (opcode) {
    case Opcode.Add:
      return left + right;
    case Opcode.Subtract:
      return left - right;
    case Opcode.Multiply:
      return left * right;
    case Opcode.Modulo:
      return right === 0n ? undefined : modulo(left, right);
    case Opcode.FloorDivide:
      return right === 0n ? undefined : (left - modulo(left, right)) / right;
    case Opcode.BitAnd:
      return left & right;
    case Opcode.BitOr:
      return left | right;
    case Opcode.BitXor:
      return left ^ right;
    default:
      return shiftLeft(left, opcode === Opcode.ShiftLeft ? right : -right);
  }
}

function modulo(left: bigint, right: bigint): bigint {
  return ((left % right) + right) % right;
}

function shiftLeft(value: bigint, count: bigint): bigint {
  return Math.abs(Number(count)) < INTEGER_BITS ? BigInt.asUintN(INTEGER_BITS, value) << count : 0n;
}

function foldFloats(opcode: Opcode, left: number, right: number): number | undefined {
  switch (opcode) {
    case Opcode.Add:
      return left + right;
    case Opcode.Subtract:
      return left - right;
    case Opcode.Multiply:
      return left * right;
    case Opcode.Divide:
      return left / right;
    case Opcode.FloorDivide:
      return Math.floor(left / right);
    case Opcode.Power:
      return exactPower(left, right);
    default:
      return undefined;
  }
}

/** Powers such as `2^32`, `2^-1` and `10^6`, which need no rounding. */
function exactPower(base: number, exponent: number): number | undefined {
  if (!Number.isSafeInteger(base) || base <= 0) return undefined;
  if (!Number.isInteger(exponent) || Math.abs(exponent) > MAX_FLOAT_EXPONENT) return undefined;
  if (base === 2 && exponent < 0) return 1 / Number(1n << BigInt(-exponent));
  if (exponent < 0 || exponent * Math.log2(base) > MAX_FLOAT_EXPONENT) return undefined;
  const power = BigInt(base) ** BigInt(exponent);
  return BigInt(Number(power)) === power ? Number(power) : undefined;
}
