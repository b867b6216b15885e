// The functions whose results may be integers.

import {
  argumentError,
  charge,
  checkAny,
  checkDouble,
  checkInteger,
  dialectFloat,
  exactInteger,
  Float,
  type Integer,
  integer,
  isInteger,
  isNumber,
  isTruthy,
  type LuaNumber,
  lessThan,
  machine,
  native,
  pair,
  type Result,
  runSteps,
  type Steps,
  toInteger,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { chargeArgument } from '../core/pace';

/** A whole float as an integer, if the dialect has one with its value. */
function whole(value: number): LuaNumber {
  return machine.hasIntegers ? (exactInteger(value) ?? value) : value;
}

function hasIntegerType(value: Value): value is Integer {
  return machine.hasIntegers && isInteger(value);
}

export const floor = native(
  'math.floor',
  (value) => (typeof value === 'bigint' ? value : whole(Math.floor(checkDouble(value, 1)))),
  { intrinsic: 'floor' },
);

export const ceil = native(
  'math.ceil',
  (value) => (typeof value === 'bigint' ? value : whole(Math.ceil(checkDouble(value, 1)))),
  { intrinsic: 'ceil' },
);

export const abs = native(
  'math.abs',
  (value) => {
    if (typeof value === 'number') return Math.abs(value);
    if (typeof value === 'bigint') return value < 0n ? integer(-value) : value;
    return dialectFloat(Math.abs(checkDouble(value, 1)));
  },
  { intrinsic: 'abs' },
);

export const fmod = native('math.fmod', (left, right) => {
  if (!hasIntegerType(left) || !hasIntegerType(right)) {
    // C Lua, as compiled, looks at the second argument first.
    const divisor = checkDouble(right, 2);
    return dialectFloat(checkDouble(left, 1) % divisor);
  }
  if (right === 0) throw argumentError(2, 'zero');
  if (typeof left === 'number' && typeof right === 'number') return (left % right) + 0;
  return integer(BigInt(left) % BigInt(right));
});

export const modf = native('math.modf', (value) => {
  if (hasIntegerType(value)) return pair(value, new Float(0));
  const double = checkDouble(value, 1);
  const wholePart = Math.trunc(double);
  // C's `modf`, which Lua 5.1 uses, gives a zero the sign of the argument.
  const zero = !machine.hasIntegers && (double < 0 || Object.is(double, -0)) ? -0 : 0;
  return pair(whole(wholePart), dialectFloat(double === wholePart ? zero : double - wholePart));
});

export const tointeger = native('math.tointeger', (value) => {
  checkAny(1);
  return toInteger(value);
});

export const type = native(
  'math.type',
  (value) => {
    checkAny(1);
    if (!isNumber(value)) return undefined;
    return isInteger(value) ? 'integer' : 'float';
  },
  { intrinsic: 'mathType' },
);

export const ult = native('math.ult', (one, other) => {
  const left = checkInteger(one, 1);
  const right = checkInteger(other, 2);
  return left < 0 === right < 0 ? left < right : right < 0;
});

function* compareAll(values: Value[], isMaximum: boolean): Steps {
  let best = values[0];
  for (let index = 1; index < values.length; index++) {
    const value = values[index];
    chargeArgument(value, index + 1);
    if (typeof value === 'string') charge(value.length >> 6);
    const isBetter = isMaximum ? lessThan(best, value) : lessThan(value, best);
    if (isTruthy(isBetter ?? (yield null))) best = value;
  }
  return best;
}

/** Since Lua 5.3 the arguments may be anything that `<` accepts. */
function extreme(values: Value[], isMaximum: boolean): Result {
  if (machine.hasIntegers) checkAny(1);
  let best = 0;
  for (let index = 0; index === 0 || index < values.length; index++) {
    const value = values[index];
    if (typeof value !== 'number' && machine.hasIntegers) return runSteps(compareAll(values, isMaximum));
    chargeArgument(value, index + 1);
    const double = checkDouble(value, index + 1);
    if (index === 0 || (isMaximum ? best < double : double < best)) best = double;
  }
  return best;
}

export const max = variadic('math.max', (values) => extreme(values, true), { intrinsic: 'max' });
export const min = variadic('math.min', (values) => extreme(values, false), { intrinsic: 'min' });
