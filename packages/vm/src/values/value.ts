// Each Lua value has one representation, so `===` is raw equality for all but numbers of two subtypes.
// A whole number in the safe range is an integer, because that is what V8 is quickest with; the floats
// that would look like one go in a box.

import { expectList } from '../machine/memory';
import type { LuaFunction } from './function';
import type { Table } from './table';
import type { Thread } from './thread';
import type { Userdata } from './userdata';

/** A float whose value is whole and within ±(2^53−1), or -0. Make one with `float`. */
export class Float {
  constructor(readonly value: number) {}
}

/** A whole `number` within ±(2^53−1) that is never -0, or a `bigint` for any other 64-bit integer. */
export type Integer = number | bigint;

/** An integer or a float. */
export type LuaNumber = number | bigint | Float;

/** Any Lua value. `undefined` is nil, and a string has one character per byte. */
export type Value = undefined | boolean | LuaNumber | string | Table | LuaFunction | Userdata | Thread;

/**
 * What a call gives: its one result, or `null` for "see `machine.count`", which is either the number of
 * results in `machine.results` or `STOPPED`. One test thus covers both rare cases.
 */
export type Result = Value | null;

/** The home of a local variable that a closure captures. */
export class Cell {
  mark = 0;

  constructor(public value: Value) {}
}

/** What a register holds. */
export type Slot = Value | Cell;

export function isTruthy(value: Value): boolean {
  return value !== undefined && value !== false;
}

/** V8 turns an array that is made or grown past this size into a slow dictionary, unless that is done by `concat`. */
const MAX_PREALLOCATED = 2 ** 25;

/** An array of nils. All have one elements kind in V8, so the code that reads them stays monomorphic. */
export function newSlots(size: number): Value[] {
  if (size > MAX_PREALLOCATED) return extended(newSlots(MAX_PREALLOCATED), size);
  const slots = new Array<Value>(size);
  if (size > 0) slots[0] = undefined;
  return slots;
}

function extended(slots: Value[], size: number): Value[] {
  return slots.concat(newSlots(size - slots.length));
}

/** From this length on, a list of arguments or results counts as work and as memory. */
export const LONG_LIST = 64;

/** Some values of one list, then all of another. `concat` is several times slower for short lists. */
export function joinLists(
  values: readonly Slot[],
  rest: readonly Value[],
  start = 0,
  count = values.length,
): Value[] {
  const size = count + rest.length;
  if (size >= LONG_LIST) expectList(size);
  const all = newSlots(size);
  for (let index = 0; index < count; index++) all[index] = values[start + index] as Value;
  for (let index = 0; index < rest.length; index++) all[count + index] = rest[index];
  return all;
}

/** From this size on, V8's own block copy beats a loop. */
const LARGE_SLOTS = 200;

/** An array of this size that starts as `slots` does. It may be `slots` itself, grown. */
export function resized(slots: Value[], size: number): Value[] {
  if (slots.length >= LARGE_SLOTS && size >= slots.length * 1.6) {
    if (size > MAX_PREALLOCATED) return extended(slots, size);
    slots.length = size;
    return slots;
  }
  const copy = newSlots(size);
  for (let index = Math.min(size, slots.length) - 1; index >= 0; index--) copy[index] = slots[index];
  return copy;
}

/** Shared by everything that has no slots yet. Nothing writes to it. */
export const NO_SLOTS: Value[] = newSlots(1);
NO_SLOTS.pop();
