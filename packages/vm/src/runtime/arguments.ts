// Checks for the arguments of library functions. Positions count from 1, and each check throws.

import { describeCall, globalNameOf } from '../debug/names';
import { NativeFrame } from '../frames/native';
import { Fault } from '../machine/fault';
import { levelOf, positionOf } from '../machine/frame';
import { machine } from '../machine/machine';
import { touchText } from '../machine/meter';
import { LuaFunction } from '../values/function';
import { exactInteger, toDouble, toNumber, toText } from '../values/numbers';
import { Table } from '../values/table';
import { displayTypeName } from '../values/types';
import { Userdata } from '../values/userdata';
import type { Integer, LuaNumber, Value } from '../values/value';

function describeArgument(position: number, reason: (isMissing: boolean) => string): Fault {
  return new Fault((top) => {
    const frame = levelOf(top, 0);
    const where = positionOf(top, 1);
    const text = reason(frame instanceof NativeFrame && position > frame.values.length);
    const called = frame === undefined ? undefined : describeCall(frame);
    const isMethod = called?.kind === 'method';
    const ownPosition = position - (frame?.extraArguments ?? 0);
    if (isMethod && ownPosition === 1) return `${where}calling '${called.name}' on bad self (${text})`;
    const name = called?.name ?? (machine.hasIntegers ? globalNameOf(frame?.callee) : undefined) ?? '?';
    if (ownPosition < 1 && position > 0)
      return `${where}bad extra argument #${position} to '${name}' (${text})`;
    return `${where}bad argument #${isMethod ? ownPosition - 1 : ownPosition} to '${name}' (${text})`;
  }, 1);
}

/** "bad argument #1 to 'name' (reason)". */
export function argumentError(position: number, reason: string): Fault {
  return describeArgument(position, () => reason);
}

/** "bad argument #1 to 'name' (table expected, got nil)". */
export function argumentTypeError(value: Value, position: number, expected: string): Fault {
  const isLight = value instanceof Userdata && value.isLight && machine.hasIntegers;
  const actual = isLight ? 'light userdata' : displayTypeName(value);
  return describeArgument(
    position,
    (isMissing) => `${expected} expected, got ${isMissing ? 'no value' : actual}`,
  );
}

/** Requires an argument, which may be nil. Call it before anything that calls a function. */
export function checkAny(position: number): void {
  if (machine.argumentCount < position) throw argumentError(position, 'value expected');
}

export function checkTable(value: Value, position: number): Table {
  if (value instanceof Table) return value;
  throw argumentTypeError(value, position, 'table');
}

export function checkFunction(value: Value, position: number): LuaFunction {
  if (value instanceof LuaFunction) return value;
  throw argumentTypeError(value, position, 'function');
}

/** A string, or the text of a number. */
export function checkString(value: Value, position: number): string {
  if (typeof value === 'string') return value;
  const text = toText(value);
  if (text === undefined) throw argumentTypeError(value, position, 'string');
  return text;
}

/** A number of either subtype, or what a string spells. */
export function checkNumber(value: Value, position: number): LuaNumber {
  const number = toNumber(value);
  if (number === undefined) throw argumentTypeError(value, position, 'number');
  return number;
}

/** As `checkNumber`, as a JavaScript number. */
export function checkDouble(value: Value, position: number): number {
  return typeof value === 'number' ? value : toDouble(checkNumber(value, position));
}

/** An exact 64-bit integer. Lua 5.1 takes any number, and cuts off its fraction. */
export function checkInteger(value: Value, position: number): Integer {
  if (typeof value === 'number' && (value | 0) === value) return value | 0;
  const number = checkNumber(value, position);
  if (!machine.hasIntegers) return exactInteger(Math.trunc(toDouble(number))) ?? -(2n ** 63n);
  const exact = exactInteger(number);
  if (exact === undefined) throw argumentError(position, 'number has no integer representation');
  return exact;
}

/** An integer as a JavaScript number, rounded beyond 2^53: for sizes and positions, where that is harmless. */
export function checkIndex(value: Value, position: number): number {
  return typeof value === 'number' && (value | 0) === value
    ? value | 0
    : Number(checkInteger(value, position));
}

export function optionalIndex(value: Value, position: number, fallback: number): number {
  return value === undefined ? fallback : checkIndex(value, position);
}

/** Such as a mode or a name. Those are usually short, and so are searched without a charge. */
export function optionalString(value: Value, position: number, fallback: string): string {
  if (value === undefined) return fallback;
  const text = checkString(value, position);
  touchText(text);
  return text;
}

/** One of some words. */
export function checkOption<Option extends string>(
  value: Value,
  position: number,
  options: readonly Option[],
  fallback?: Option,
): Option {
  const word = (value === undefined ? fallback : undefined) ?? checkString(value, position);
  if (!options.includes(word as Option)) throw argumentError(position, `invalid option '${word}'`);
  return word as Option;
}
