// Indexing and length, with metamethods. Each function gives null if it stopped.

import { operandError } from '../debug/errors';
import { raiseThrown } from '../frames/native';
import { raise, runtimeError } from '../machine/fault';
import { MAX_METAMETHOD_CHAIN } from '../machine/limits';
import { first, machine } from '../machine/machine';
import { requestPoll } from '../machine/meter';
import { sizeOf } from '../text/bytes';
import { LuaFunction } from '../values/function';
import { FieldCache } from '../values/shape';
import { Table } from '../values/table';
import { metafield } from '../values/types';
import type { Result, Value } from '../values/value';
import { call } from './calls';

export const INDEX = new FieldCache('__index');
export const NEW_INDEX = new FieldCache('__newindex');
export const LENGTH = new FieldCache('__len');

/** An instruction that follows more links is slow, so the clock is read after it. */
const LONG_CHAIN = 32;

function chainError(event: FieldCache): null {
  if (!machine.hasIntegers)
    return raise(runtimeError(`loop in ${event === INDEX ? 'gettable' : 'settable'}`));
  return raise(runtimeError(`'${event.key}' chain too long; possible loop`));
}

/** `object[key]`. A constant key comes with its cache. */
function lookUp(object: Value, key: Value, cache: FieldCache | undefined): Result {
  let holder = object;
  for (let links = 0; links < MAX_METAMETHOD_CHAIN; links++) {
    let handler: Value;
    if (holder instanceof Table) {
      const value = cache === undefined ? holder.get(key) : holder.getField(cache);
      if (value !== undefined || holder.metatable === undefined) return value;
      handler = holder.metatable.getField(INDEX);
      if (handler === undefined) return undefined;
    } else {
      handler = metafield(holder, INDEX);
      if (handler === undefined) return raise(operandError(holder, 'index'));
    }
    if (handler instanceof LuaFunction) return first(call(handler, holder, key));
    if (links === LONG_CHAIN) requestPoll();
    holder = handler;
  }
  return chainError(INDEX);
}

export function getIndex(object: Value, key: Value): Result {
  if (object instanceof Table && object.metatable === undefined) return object.get(key);
  return lookUp(object, key, undefined);
}

export function getField(object: Value, cache: FieldCache): Result {
  if (object instanceof Table) {
    const value = object.getField(cache);
    if (value !== undefined || object.metatable === undefined) return value;
  }
  return lookUp(object, cache.key, cache);
}

function rawAssign(table: Table, key: Value, value: Value, cache: FieldCache | undefined): null | undefined {
  try {
    if (cache === undefined) table.set(key, value);
    else table.setField(cache, value);
    return undefined;
  } catch (thrown) {
    return raiseThrown(thrown);
  }
}

/** `object[key] = value`. A constant key comes with its cache. */
export function setIndex(object: Value, key: Value, value: Value, cache?: FieldCache): null | undefined {
  let holder = object;
  for (let links = 0; links < MAX_METAMETHOD_CHAIN; links++) {
    let handler: Value;
    if (holder instanceof Table) {
      const { metatable } = holder;
      handler = metatable?.shape.mayHaveNewIndex ? metatable.getField(NEW_INDEX) : undefined;
      if (handler === undefined || holder.get(key) !== undefined) return rawAssign(holder, key, value, cache);
    } else {
      handler = metafield(holder, NEW_INDEX);
      if (handler === undefined) return raise(operandError(holder, 'index'));
    }
    if (handler instanceof LuaFunction)
      return first(call(handler, holder, key, value)) === null ? null : undefined;
    if (links === LONG_CHAIN) requestPoll();
    holder = handler;
  }
  return chainError(NEW_INDEX);
}

/** `table[key] = value`, for a safe integer key. */
export function setItem(table: Table, key: number, value: Value): null | undefined {
  if (table.metatable !== undefined || (key | 0) !== key) return setIndex(table, key, value);
  try {
    table.setInteger(key | 0, value);
    return undefined;
  } catch (thrown) {
    return raiseThrown(thrown);
  }
}

export function setField(object: Value, cache: FieldCache, value: Value): null | undefined {
  if (object instanceof Table) {
    const slot = cache.slotIn(object.shape);
    if (slot >= 0 && (object.metatable === undefined || object.slot(slot) !== undefined)) {
      object.setSlot(slot, value);
      return undefined;
    }
  }
  return setIndex(object, cache.key, value, cache);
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
