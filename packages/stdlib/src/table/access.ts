// How the table functions reach a list. Where no metamethod can take part they use the table's array, and
// otherwise they go item by item, in steps, with positions that may be any 64-bit integer.

import {
  argumentTypeError,
  atRest,
  charge,
  checkInteger,
  fieldNamed,
  getIndex,
  INDEX,
  type Integer,
  integer,
  lengthOf,
  libraryError,
  lowHalf,
  machine,
  metatableOf,
  NEW_INDEX,
  type Result,
  type Steps,
  setIndex,
  Table,
  toInteger,
  type Value,
} from '@perilune/vm/internal';
import { isContainer } from '../core/containers';
import { pace } from '../core/pace';

const LENGTH = fieldNamed('__len');

/** What a function does with a list. */
export const enum Use {
  Read = 1,
  Write = 2,
  Measure = 4,
  All = Read | Write | Measure,
}

/** Requires a table, or since Lua 5.3 anything with the metamethods for these uses. */
export function checkList(value: Value, position: number, uses: number): void {
  if (value instanceof Table) return;
  const metatable = machine.hasIntegers || isContainer(value) ? metatableOf(value) : undefined;
  if (metatable === undefined || (handledUses(metatable) & uses) !== uses) {
    throw argumentTypeError(value, position, 'table');
  }
}

function handledUses(metatable: Table): number {
  return (
    (metatable.getField(INDEX) === undefined ? 0 : Use.Read) |
    (metatable.getField(NEW_INDEX) === undefined ? 0 : Use.Write) |
    (metatable.getField(LENGTH) === undefined ? 0 : Use.Measure)
  );
}

/** Whether the value is a table for which these uses call no metamethod. In Lua 5.1 none does. */
export function isRaw(value: Value, uses: number): value is Table {
  if (!(value instanceof Table)) return false;
  const { metatable } = value;
  return metatable === undefined || !machine.hasIntegers || (handledUses(metatable) & uses) === 0;
}

/** Whether reading the positions from `start` to `end` gives just what the table's array holds. */
export function isInArray(table: Table, start: number, end: number): boolean {
  table.boxFloats();
  const { array } = table;
  if (start < 0 || end >= array.length) return false;
  if (isRaw(table, Use.Read)) return true;
  let at = start;
  while (at <= end && array[at] !== undefined) pace(at++);
  charge((at - start) >> 3);
  return at > end;
}

/** A position in a list. Lua 5.1 keeps only the 32 bits of a C `int`. */
export function checkPosition(value: Value, position: number): Integer {
  const whole = checkInteger(value, position);
  return machine.hasIntegers ? whole : lowHalf(whole);
}

export function readItem(list: Value, position: Integer): Result {
  return machine.hasIntegers || !(list instanceof Table) ? getIndex(list, position) : list.get(position);
}

export function writeItem(list: Value, position: Integer, item: Value): Result {
  if (machine.hasIntegers || !(list instanceof Table)) return setIndex(list, position, item);
  list.set(position, item);
  return undefined;
}

/** For a loop that may call no function: stops if the collector, the limits or the event loop want a turn. */
export function offerTurn(): Result {
  return machine.budget < 0 ? atRest(() => undefined) : undefined;
}

export function* measure(list: Value): Steps<Integer> {
  const length = toInteger(yield lengthOf(list));
  if (length === undefined) throw libraryError('object length is not an integer');
  return length;
}

/** A sum that wraps around at 64 bits. */
export function plus(left: Integer, right: Integer): Integer {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left + right))
    return left + right;
  return integer(BigInt(left) + BigInt(right));
}

/** How far `end` lies after `start`, which may be further than any integer. It is rounded beyond 2^53. */
export function distance(start: Integer, end: Integer): number {
  return typeof start === 'number' && typeof end === 'number'
    ? end - start
    : Number(BigInt(end) - BigInt(start));
}
