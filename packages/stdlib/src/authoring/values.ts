// Numbers, tables and metatables, in the dialect of the running state.

import type { Integer, LuaNumber, LuaVersion, Value } from '@perilune/vm';
import { Table } from '@perilune/vm';
import * as vm from '@perilune/vm/internal';
import { describe, mistake, requireBytes, requireFunction, runningState } from './guards';
import { newString } from './limits';

/** What `%.{n}g` takes in `string.format`. */
const MAX_DIGITS = 99;

/** A traversal looks at this many places, full or empty, in the time of one instruction. */
const PLACES_PER_INSTRUCTION = 4;

/** The dialect of the running state. */
export function luaVersion(): LuaVersion {
  return runningState('luaVersion').dialect.version;
}

/** The float with this value. A bare whole number would be an integer. */
export function float(value: number): LuaNumber {
  runningState('float');
  if (typeof value !== 'number') throw mistake('the argument of float', 'a number', value);
  return vm.dialectFloat(value);
}

/** The integer with the low 64 bits of this value; in Lua 5.1 the float nearest to that. */
export function integer(value: bigint): Integer {
  const { hasIntegers } = runningState('integer').dialect;
  if (typeof value !== 'bigint') throw mistake('the argument of integer', 'a bigint', value);
  return hasIntegers ? vm.integer(value) : Number(vm.integer(value));
}

/** Whether `math.type` gives "integer". In Lua 5.1 it never does. */
export function isInteger(value: Value): boolean {
  return vm.machine.hasIntegers && vm.isInteger(value);
}

/** A number, or the one that a string spells, as `tonumber` gives it. */
export function toNumber(value: Value): LuaNumber | undefined {
  return vm.toNumber(value);
}

/** A string, or a number as `tostring` writes it. */
export function toText(value: Value): string | undefined {
  return vm.toText(value);
}

/** A number, or the one that a string spells, as the nearest JavaScript number. */
export function toDouble(value: Value): number | undefined {
  const number = vm.toNumber(value);
  return number === undefined ? undefined : vm.toDouble(number);
}

/** A number as C's `%.{digits}g` writes it. */
export function formatFloat(value: number, digits: number): string {
  if (typeof value !== 'number') throw mistake('the value of formatFloat', 'a number', value);
  if (Number.isInteger(digits) && digits >= 1 && digits <= MAX_DIGITS) return vm.formatGeneral(value, digits);
  throw mistake('the digits of formatFloat', `a whole number from 1 to ${MAX_DIGITS}`, digits);
}

/**
 * Visits the entries in the order of `next`, until `visit` gives `false`, and charges for the walk. Unlike
 * `table.entries()` it allocates nothing. `visit` must add no key.
 */
export function forEachEntry(table: Table, visit: (key: Value, value: Value) => unknown): void {
  if (!(table instanceof Table)) throw mistake('the first argument of forEachEntry', 'a table', table);
  requireFunction('the second argument of forEachEntry', visit);
  vm.charge(1 + (table.array.length + (table.hash?.entries.length ?? 0)) / PLACES_PER_INSTRUCTION);
  for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) {
    if (visit(table.keyAt(cursor), table.valueAt(cursor)) === false) return;
  }
}

/**
 * A table with these string keys and values; of two equal keys the later wins. Records with the same keys share them,
 * which makes such tables quicker to build and to read than those filled by `set`.
 */
export function newRecord(keys: readonly string[], values: readonly Value[]): Table {
  if (!Array.isArray(keys)) throw mistake('the keys of newRecord', 'an array', keys);
  if (!Array.isArray(values)) throw mistake('the values of newRecord', 'an array', values);
  for (const key of keys) if (typeof key !== 'string') throw mistake('a key of newRecord', 'a string', key);
  const shape = runningState('newRecord').shapes.find(keys);
  const table = Table.withRoom(shape, 0);
  for (let index = 0; index < keys.length; index++) {
    if (shape === vm.EMPTY_SHAPE) table.setString(keys[index], values[index]);
    else table.setSlot(index, values[index]);
  }
  return table;
}

/** The metatable of any value, whatever its `__metatable` says. */
export function getMetatable(value: Value): Table | undefined {
  runningState('getMetatable');
  return vm.metatableOf(value);
}

/** Gives a table a metatable or none, whatever its `__metatable` says. */
export function setMetatable(table: Table, metatable: Table | undefined): void {
  if (!(table instanceof Table)) throw mistake('the first argument of setMetatable', 'a table', table);
  if (metatable !== undefined && !(metatable instanceof Table)) {
    throw mistake('a metatable', 'a table or undefined', metatable);
  }
  runningState('setMetatable').setMetatable(table, metatable);
}

function isReference(value: unknown): boolean {
  return (
    value instanceof Table ||
    value instanceof vm.Userdata ||
    value instanceof vm.LuaFunction ||
    value instanceof vm.Thread
  );
}

/** A value of a library in the one form that the vm has for it. A string is counted, since it may be new. */
export function admit(value: unknown): Value {
  if (typeof value === 'number') return Object.is(value, -0) ? vm.dialectFloat(value) : value;
  if (typeof value === 'string') return newString(value);
  if (value === undefined || typeof value === 'boolean' || isReference(value)) return value as Value;
  if (typeof value === 'bigint') return integer(value);
  if (value instanceof vm.Float) return vm.dialectFloat(value.value);
  throw new Error(`a library gave Lua ${describe(value)}, which is no Lua value`);
}

/** As `admit`, but a string is not counted: a matcher hands its whole subject to every callback. */
export function lend(value: unknown): Value {
  if (typeof value !== 'string') return admit(value);
  requireBytes('a Lua string', value);
  return value;
}

/** A list of arguments, results or upvalues, with each value passed through `admit` or `lend`. */
export function admitAll(values: readonly Value[], convert = admit): Value[] {
  if (!Array.isArray(values)) throw mistake('a list of values', 'an array', values);
  if (!vm.fitsStack(values.length)) throw vm.libraryError('stack overflow (too many values)');
  vm.checkSize(values.length * vm.SIZES.slot);
  const admitted = vm.newSlots(values.length);
  for (let index = 0; index < values.length; index++) admitted[index] = convert(values[index]);
  return admitted;
}
