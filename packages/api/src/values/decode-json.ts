// Lua values as JSON data. The state must be on the machine.

import { isMarkedList, lightUserdata } from '@perilune/stdlib/internal';
import { Float, LuaFunction, Table, typeName, Userdata, type Value } from '@perilune/vm/internal';
import { LuaError } from '../support/errors';
import { type Decoder, setProperty } from './decode';
import { placeText } from './preview';
import { watch } from './text';
import type { LuaValue } from './types';
import { UserdataValue } from './wrappers';

/** A table that is being copied. */
interface Level {
  readonly table: Table;
  readonly copy: LuaValue[] | Record<string, unknown>;
  /** The table's cursor, or for a list the number of items so far. */
  cursor: number;
  key: unknown;
}

export function isNull(value: Value): boolean {
  return value instanceof Userdata && value.isLight && value === lightUserdata('null');
}

/** `decoder` converts strings and counts the work. Like `JSON.stringify`, it may skip functions. It does not recurse. */
export function decodeJson(decoder: Decoder, root: Value, label: string, skipsFunctions = false): LuaValue {
  const path: Level[] = [];
  const copies = new Map<Table, Level['copy']>();
  const open = new Set<Table>();

  function refusal(what: string, levels = path): LuaError {
    return new LuaError(
      `JSON cannot hold ${what} (at ${placeText(label, levels.map(({ key }) => key).reverse())})`,
    );
  }

  function enter(table: Table): unknown {
    if (open.has(table)) throw refusal('a cycle');
    let copy = copies.get(table);
    if (copy !== undefined) return copy;
    const container = decoder.emptyContainer(table, isMarkedList(table));
    copy = container instanceof Map ? {} : container;
    copies.set(table, copy);
    open.add(table);
    path.push({ table, copy, cursor: 0, key: undefined });
    return copy;
  }

  function visit(value: Value): unknown {
    if (value instanceof Table) return enter(value);
    if (value === undefined || isNull(value)) return null;
    if (value instanceof LuaFunction && skipsFunctions) return undefined;
    if (value instanceof Userdata && value.payload instanceof UserdataValue && value.payload.isLive)
      return value.payload.value;
    if (typeof value === 'object' && !(value instanceof Float)) throw refusal(`a ${typeName(value)}`);
    const decoded = decoder.decode(value);
    if (typeof decoded === 'object') throw refusal('a string that is not UTF-8');
    if (typeof decoded === 'bigint') throw refusal(`the integer ${decoded}, which is beyond 2^53`);
    if (typeof decoded === 'number' && !Number.isFinite(decoded)) throw refusal(String(decoded));
    return decoded;
  }

  function nameOf(key: Value, copy: object): string {
    const decoded = typeof key === 'object' ? undefined : decoder.decode(key);
    if (!isNameable(decoded)) throw refusal(`this ${typeName(key)} as a key`, path.slice(0, -1));
    const name = String(decoded);
    if (Object.hasOwn(copy, name))
      throw refusal(`both a number and a string as the key ${name}`, path.slice(0, -1));
    watch(name.length);
    return name;
  }

  const result = visit(root);
  for (let level = path.at(-1); level !== undefined; level = path.at(-1)) {
    const { table, copy } = level;
    const isList = Array.isArray(copy);
    const cursor = isList ? level.cursor + 1 : table.advance(level.cursor);
    level.cursor = cursor;
    if (isList ? cursor > copy.length : cursor === 0) {
      open.delete(table);
      path.pop();
    } else if (isList) {
      level.key = cursor;
      copy[cursor - 1] = visit(table.getInteger(cursor)) as LuaValue;
    } else {
      const name = nameOf(table.keyAt(cursor), copy);
      level.key = name;
      setProperty(copy, name, visit(table.valueAt(cursor)));
    }
  }
  return result as LuaValue;
}

function isNameable(key: unknown): boolean {
  return typeof key === 'string' || typeof key === 'bigint' || Number.isFinite(key);
}

/** The object that each map last stood as, so that `JSON.stringify` can find a cycle. */
const standIns = new WeakMap<object, Record<string, unknown>>();

/** The `toJSON` of a decoded `Map`, which would otherwise be written as `{}`. */
export function mapToJson(this: Map<unknown, unknown>): object {
  const object = standIns.get(this) ?? {};
  standIns.set(this, object);
  const names = new Set<string>();
  for (const [key, value] of this) {
    if (!isNameable(key))
      throw new LuaError('JSON cannot hold a key that is neither text nor a finite number');
    const name = String(key);
    if (names.has(name)) throw new LuaError(`JSON cannot hold both a number and a string as the key ${name}`);
    names.add(name);
    setProperty(object, name, value);
  }
  for (const name of Object.keys(object)) if (!names.has(name)) delete object[name];
  return object;
}
