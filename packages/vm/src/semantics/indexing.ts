// Indexing and length, with metamethods. Each function gives null if it stopped.

import { operandError } from '../debug/errors';
import { raiseThrown } from '../frames/native';
import { raise, runtimeError } from '../machine/fault';
import { MAX_METAMETHOD_CHAIN } from '../machine/limits';
import { first, machine } from '../machine/machine';
import { exert, STEP_BYTES, spend } from '../machine/meter';
import { sizeOf } from '../text/bytes';
import { type Field, fieldNamed } from '../values/field';
import { LuaFunction } from '../values/function';
import { Table } from '../values/table';
import { metafield } from '../values/types';
import type { Result, Value } from '../values/value';
import { call } from './calls';

export const INDEX = fieldNamed('__index');
export const NEW_INDEX = fieldNamed('__newindex');
export const LENGTH = fieldNamed('__len');

/** Further links are charged. Generated code follows fewer by itself, so both tiers count alike. */
const LONG_CHAIN = 32;

function chargeLink(): void {
  spend(1);
  exert(STEP_BYTES);
}

function chainError(event: Field): null {
  if (!machine.hasIntegers)
    return raise(runtimeError(`loop in ${event === INDEX ? 'gettable' : 'settable'}`));
  return raise(runtimeError(`'${event.key}' chain too long; possible loop`));
}

/** `object[key]`. A constant key comes with its `Field`. */
function lookUp(object: Value, key: Value, field: Field | undefined): Result {
  let holder = object;
  for (let links = 0; links < MAX_METAMETHOD_CHAIN; links++) {
    let handler: Value;
    if (holder instanceof Table) {
      const value = field === undefined ? holder.get(key) : holder.getField(field);
      if (value !== undefined || holder.metatable === undefined) return value;
      handler = indexOf(holder.metatable);
      if (handler === undefined) return undefined;
    } else {
      handler = metafield(holder, INDEX);
      if (handler === undefined) return raise(operandError(holder, 'index'));
    }
    if (handler instanceof LuaFunction) return first(call(handler, holder, key));
    if (links >= LONG_CHAIN) chargeLink();
    holder = handler;
  }
  return chainError(INDEX);
}

export function getIndex(object: Value, key: Value): Result {
  if (object instanceof Table && object.metatable === undefined) return object.get(key);
  return lookUp(object, key, undefined);
}

export function getField(object: Value, field: Field): Result {
  if (object instanceof Table) {
    const value = object.getField(field);
    return value !== undefined || object.metatable === undefined ? value : inheritField(object, field);
  }
  const methods = typeof object === 'string' ? indexOf(machine.state.typeMetatables.string) : undefined;
  return (methods instanceof Table ? methods.getField(field) : undefined) ?? lookUp(object, field.key, field);
}

/** The `__index` of a metatable. */
function indexOf(metatable: Table | undefined): Value {
  if (metatable === undefined) return undefined;
  const { indexSlot, isOpen } = metatable.shape;
  if (indexSlot >= 0) return metatable.slot(indexSlot);
  return isOpen ? metatable.getField(INDEX) : undefined;
}

/**
 * A field of the `__index` tables behind a metatable, or null unless their shapes say where it is. The dispatch loop may
 * have this in line, so its rehearsal takes every path.
 */
export function findInherited(metatable: Table, field: Field): Value | null {
  let link = metatable;
  for (let links = 0; links < LONG_CHAIN; links++) {
    const { indexSlot, isOpen } = link.shape;
    if (indexSlot < 0) return isOpen ? null : undefined;
    const holder = link.slot(indexSlot);
    if (!(holder instanceof Table)) return null;
    const slot = field.slotIn(holder.shape);
    if (slot < 0 && holder.shape.isOpen) return null;
    const value = slot < 0 ? undefined : holder.slot(slot);
    if (value !== undefined || holder.metatable === undefined) return value;
    link = holder.metatable;
  }
  return null;
}

/** As `getField`, for a table that does not have the field itself. */
export function inheritField(table: Table, field: Field): Result {
  let holder = table;
  for (let links = 0; links < LONG_CHAIN; links++) {
    const handler = indexOf(holder.metatable);
    if (handler === undefined) return undefined;
    if (!(handler instanceof Table)) break;
    const value = handler.getField(field);
    if (value !== undefined) return value;
    holder = handler;
  }
  return lookUp(table, field.key, field);
}

function rawAssign(table: Table, key: Value, value: Value, field: Field | undefined): null | undefined {
  try {
    if (field === undefined) table.set(key, value);
    else table.setField(field, value);
    return undefined;
  } catch (thrown) {
    return raiseThrown(thrown);
  }
}

/** `object[key] = value`. A constant key comes with its `Field`. */
export function setIndex(object: Value, key: Value, value: Value, field?: Field): null | undefined {
  let holder = object;
  for (let links = 0; links < MAX_METAMETHOD_CHAIN; links++) {
    let handler: Value;
    if (holder instanceof Table) {
      const { metatable } = holder;
      handler = metatable?.shape.mayHaveNewIndex ? metatable.getField(NEW_INDEX) : undefined;
      if (handler === undefined || holder.get(key) !== undefined) return rawAssign(holder, key, value, field);
    } else {
      handler = metafield(holder, NEW_INDEX);
      if (handler === undefined) return raise(operandError(holder, 'index'));
    }
    if (handler instanceof LuaFunction)
      return first(call(handler, holder, key, value)) === null ? null : undefined;
    if (links >= LONG_CHAIN) chargeLink();
    holder = handler;
  }
  return chainError(NEW_INDEX);
}

/** `table[key] = value`, for a key that is a whole number. */
export function setItem(table: Table, key: Value, value: Value): null | undefined {
  if (table.metatable !== undefined || typeof key !== 'number' || (key | 0) !== key)
    return setIndex(table, key, value);
  try {
    table.setInteger(key | 0, value);
    return undefined;
  } catch (thrown) {
    return raiseThrown(thrown);
  }
}

export function setField(object: Value, field: Field, value: Value): null | undefined {
  if (object instanceof Table) {
    const { metatable } = object;
    if (metatable === undefined || metatable.shape.mayHaveNewIndex === false)
      return rawAssign(object, undefined, value, field);
    const slot = field.slotIn(object.shape);
    if (slot >= 0 && object.slot(slot) !== undefined) {
      object.setSlot(slot, value);
      return undefined;
    }
  }
  return setIndex(object, field.key, value, field);
}

/** `#value`. */
export function lengthOf(value: Value): Result {
  if (typeof value === 'string') return sizeOf(value);
  if (value instanceof Table) {
    const handler = value.metatable?.getField(LENGTH);
    if (handler === undefined || !machine.state.dialect.hasTableLengthAndFinalizers) return value.length();
    return first(call(handler, value, value));
  }
  const handler = metafield(value, LENGTH);
  if (handler === undefined) return raise(operandError(value, 'get length of'));
  return first(call(handler, value, machine.hasIntegers ? value : undefined));
}

/** A declaration may give a global a value only if it has none. Null on an error. */
export function checkUndefined(value: Value, name: Value): null | undefined {
  return value === undefined ? undefined : raise(runtimeError(`global '${name}' already defined`));
}
