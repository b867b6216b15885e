import {
  allocate,
  argumentError,
  charge,
  checkAny,
  checkFunction,
  errorAtLevel,
  gatherArguments,
  isTruthy,
  libraryError,
  machine,
  many,
  native,
  optionalIndex,
  optionalString,
  pair,
  protectedCall,
  raise,
  SIZES,
  toText,
  type Value,
  valueError,
  variadic,
} from '@perilune/vm/internal';
import { MANY_ARGUMENTS } from '../core/pace';

export const error = native('error', (value, depth) => {
  const level = optionalIndex(depth, 2, 1);
  // Lua 5.1 puts a position before a number too.
  const message = machine.hasIntegers ? value : toText(value);
  return raise(typeof message === 'string' && level > 0 ? errorAtLevel(message, level) : valueError(value));
});

export const assert = variadic(
  'assert',
  (values) => {
    if (isTruthy(values[0])) return many(values);
    checkAny(1);
    if (!machine.hasIntegers) return raise(libraryError(optionalString(values[1], 2, 'assertion failed!')));
    const message = values.length < 2 ? 'assertion failed!' : values[1];
    return raise(typeof message === 'string' ? libraryError(message) : valueError(message));
  },
  {
    intrinsic: 'assert',
    fixedBody(a, b, c, d, e) {
      const count = machine.argumentCount;
      if (count > 2 || !isTruthy(a)) return gatherArguments.call(this, a, b, c, d, e);
      return count === 1 ? a : pair(a, b);
    },
  },
);

/** The arguments from `start` on. The callee may be `pcall` again, which copies them again. */
function passOn(values: Value[], start: number): Value[] {
  if (values.length > MANY_ARGUMENTS) {
    charge(values.length >> 2);
    allocate(values.length * SIZES.slot);
  }
  return values.slice(start);
}

export const pcall = variadic(
  'pcall',
  (values) => {
    checkAny(1);
    return protectedCall(values[0], passOn(values, 1));
  },
  { isYieldable: true, intrinsic: 'pcall' },
);

export const xpcall = variadic(
  'xpcall',
  (values) => {
    if (machine.hasIntegers) checkFunction(values[1], 2);
    else if (values.length < 2) throw argumentError(2, 'value expected');
    return protectedCall(values[0], passOn(values, 2), values[1] ?? false);
  },
  { isYieldable: true },
);
