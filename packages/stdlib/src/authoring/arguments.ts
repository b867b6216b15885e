// Checks of arguments, and errors. As in C Lua a check takes all the arguments and a position, which counts from 1.

import type { Integer, LuaFunction, Table, Value } from '@perilune/vm';
import * as vm from '@perilune/vm/internal';
import { mistake, requireBytes } from './guards';
import { admit } from './values';

export function argumentAt(values: readonly Value[], position: number): Value {
  if (!Array.isArray(values)) throw mistake('what a check takes first', 'the list of arguments', values);
  if (!(position >= 1)) throw mistake('the position of an argument', 'a number from 1 up', position);
  return values[position - 1];
}

/** To throw: an error whose message starts with the place of the caller, as `luaL_error` makes. */
export function libraryError(message: string): unknown {
  requireBytes('a message', message);
  return vm.libraryError(message);
}

/** To throw: an error with exactly this value. */
export function valueError(value: Value): unknown {
  return vm.valueError(admit(value));
}

/** To throw: "bad argument #1 to 'name' (reason)". */
export function argumentError(position: number, reason: string): unknown {
  requireBytes('a reason', reason);
  return vm.argumentError(position, reason);
}

/** To throw: "bad argument #1 to 'name' (table expected, got nil)". */
export function argumentTypeError(values: readonly Value[], position: number, expected: string): unknown {
  requireBytes('the expected type', expected);
  return vm.argumentTypeError(argumentAt(values, position), position, expected);
}

/** An argument that was given, even if it is nil. */
export function checkAny(values: readonly Value[], position: number): Value {
  const value = argumentAt(values, position);
  if (position > values.length) throw vm.argumentError(position, 'value expected');
  return value;
}

/** A string, or the text of a number. `fallback` stands for nil. */
export function checkString(values: readonly Value[], position: number, fallback?: string): string {
  return vm.checkString(argumentAt(values, position) ?? fallback, position);
}

/** A number or a numeric string, as the nearest JavaScript number. `fallback` stands for nil. */
export function checkNumber(values: readonly Value[], position: number, fallback?: number): number {
  return vm.checkDouble(argumentAt(values, position) ?? fallback, position);
}

/** An exact integer, which is a `bigint` beyond 2^53. Lua 5.1 cuts off a fraction. `fallback` stands for nil. */
export function checkInteger(values: readonly Value[], position: number, fallback?: Integer): Integer {
  return vm.checkInteger(argumentAt(values, position) ?? fallback, position);
}

/** One of some words. `fallback` stands for nil. */
export function checkOption<const Option extends string>(
  values: readonly Value[],
  position: number,
  options: readonly Option[],
  fallback?: NoInfer<Option>,
): Option {
  if (!Array.isArray(options)) throw mistake('the options of checkOption', 'an array', options);
  return vm.checkOption(argumentAt(values, position), position, options, fallback);
}

/** A table. */
export function checkTable(values: readonly Value[], position: number): Table {
  return vm.checkTable(argumentAt(values, position), position);
}

/** A function. */
export function checkFunction(values: readonly Value[], position: number): LuaFunction {
  return vm.checkFunction(argumentAt(values, position), position);
}
