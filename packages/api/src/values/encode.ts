// JavaScript values to Lua values. The state must be on the machine.

import { arrayToByteString, encodeUtf8 } from '@perilune/lexer/internal';
import {
  charge,
  checkSize,
  dialectFloat,
  EMPTY_SHAPE,
  integer,
  MAX_ARRAY_SIZE,
  machine,
  newString,
  SIZES,
  Table,
  type Value,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { isBytes, isMap, isPlainObject, isPromise } from '../support/check';
import { LuaError } from '../support/errors';
import { BYTES_PER_INSTRUCTION, MAX_DESCENT, TABLE_COST } from './costs';
import { isOwnCopy } from './decode';
import { asMember, wrapFunction } from './functions';
import { placeText } from './preview';
import { referenceOf } from './reference';
import type { HostFunction } from './types';
import { classOf, wrapObject } from './userdata';
import { Conversion, FloatValue, LIST_TAG, Multi, Park, UserdataValue } from './wrappers';

/** A table that is still to be filled, and the way to its source. */
interface Pending {
  readonly source: object;
  readonly table: Table;
  /** The keys of a plain object. */
  readonly keys: string[] | undefined;
  readonly parent: Pending | undefined;
  readonly key: unknown;
}

function encodeText(bytes: string): string {
  if (bytes.length >= BYTES_PER_INSTRUCTION) charge(bytes.length / BYTES_PER_INSTRUCTION);
  return newString(bytes);
}

/** The Lua value of the commonest values, which need no encoder; null for the rest. */
function encodeSimple(value: unknown): Value | null {
  if (typeof value === 'number') return Object.is(value, -0) ? dialectFloat(value) : value;
  if (typeof value === 'string') return encodeText(isOwnCopy(value) ? value : encodeUtf8(value));
  if (typeof value === 'boolean') return value;
  return value === undefined || value === null ? undefined : null;
}

/** One conversion, in which an object that is met twice becomes one table. */
export class Encoder {
  private first: object | undefined = undefined;
  /** The objects so far, and their tables in the same order. `shared` takes over once an object comes again. */
  private sources: Set<object> | undefined = undefined;
  private readonly tables: Table[] = [];
  private shared: Map<object, Table> | undefined = undefined;
  private readonly pending: Pending[] = [];
  private current: Pending | undefined = undefined;
  private descent = 0;

  /** `label` names the values in a message, together with their position if they have one. `nothing` stands for `null`. */
  constructor(
    private readonly realm: Realm,
    private readonly label: string,
    private readonly nothing?: Value,
  ) {}

  encode(value: unknown, position: number | undefined): Value {
    this.current = undefined;
    const encoded = this.visit(value, position);
    for (let next = this.pending.pop(); next !== undefined; next = this.pending.pop()) this.fill(next);
    return encoded;
  }

  private visit(value: unknown, key: unknown): Value {
    if (value === null) return this.nothing;
    const simple = encodeSimple(value);
    return simple !== null ? simple : this.visitOther(value, key);
  }

  private visitOther(value: unknown, key: unknown): Value {
    if (typeof value === 'bigint') return this.encodeBigint(value, key);
    if (typeof value === 'symbol') throw this.refusal('a symbol', key);
    const { realm } = this;
    const object = value as object;
    if (realm.userdataByObject?.has(object)) return wrapObject(realm, object);
    const isList = Array.isArray(object);
    if (isList ? Object.getPrototypeOf(object) === Array.prototype : isPlainObject(object)) {
      return this.tableFor(object, key, !isList);
    }
    const reference = referenceOf(object);
    if (reference !== undefined) {
      if (reference.realm !== realm) throw this.refusal('a handle of another state', key);
      return realm.roots.renew(reference, object);
    }
    if (typeof object === 'function') {
      const { current } = this;
      return wrapFunction(realm, (current?.keys ? asMember(current.source, object) : object) as HostFunction);
    }
    return this.encodeInstance(object, key);
  }

  private encodeInstance(object: object, key: unknown): Value {
    const { realm } = this;
    if (object instanceof Conversion) return object.toLua(realm);
    if (object instanceof FloatValue) return dialectFloat(object.value);
    if (object instanceof UserdataValue) return wrapObject(realm, object.value);
    if (object instanceof Park)
      throw this.refusal('park(), which a host function must return by itself,', key);
    if (object instanceof Multi) throw this.refusal('multi(), which only a host function can return,', key);
    if (classOf(realm, Object.getPrototypeOf(object)) !== undefined) return wrapObject(realm, object);
    if (isBytes(object)) return encodeText(arrayToByteString(object));
    if (Array.isArray(object) || isMap(object)) return this.tableFor(object, key, false);
    if (isPromise(object)) throw this.refusal('a promise', key);
    return wrapObject(realm, object);
  }

  private encodeBigint(value: bigint, key: unknown): Value {
    if (BigInt.asIntN(64, value) !== value) throw this.refusal('a bigint of more than 64 bits', key);
    if (machine.hasIntegers) return integer(value);
    if (BigInt(Number(value)) === value) return Number(value);
    throw this.refusal(`${value}n, which no number of Lua 5.1 holds exactly,`, key);
  }

  private tableFor(source: object, key: unknown, isRecord: boolean): Table {
    const known = this.meet(source);
    if (known !== undefined) return known;
    const isList = Array.isArray(source);
    const keys = isRecord ? Object.keys(source) : undefined;
    const size = isList ? source.length : (keys?.length ?? (source as Map<unknown, unknown>).size);
    charge(TABLE_COST + size);
    if (isList && size > MAX_ARRAY_SIZE)
      throw this.refusal(`an array of more than ${MAX_ARRAY_SIZE} items`, key);
    checkSize(size * SIZES.slot);
    const shape = keys === undefined ? EMPTY_SHAPE : this.realm.state.shapes.find(keys);
    const table = Table.withRoom(shape, isList ? size : 0);
    if (this.shared === undefined) this.tables.push(table);
    else this.shared.set(source, table);
    const pending = { source, table, keys, parent: this.current, key };
    if (this.descent === MAX_DESCENT) {
      this.pending.push(pending);
      return table;
    }
    this.descent++;
    this.fill(pending);
    this.descent--;
    this.current = pending.parent;
    return table;
  }

  /** The table of an object that was met before. Most values are flat and need no set, or share no part and need no map. */
  private meet(source: object): Table | undefined {
    const { tables } = this;
    if (tables.length === 0) {
      this.first = source;
      return undefined;
    }
    if (this.shared === undefined) {
      this.sources ??= new Set([this.first as object]);
      if (this.sources.add(source).size > tables.length) return undefined;
      this.shared = new Map();
      for (const met of this.sources) this.shared.set(met, tables[this.shared.size]);
    }
    return this.shared.get(source);
  }

  /** V8 reads a field far sooner by the key of a `for`-`in` than by any other. A getter may have changed the keys. */
  private fillSlots(source: Record<string, unknown>, table: Table, keys: string[]): void {
    let index = 0;
    for (const key in source) {
      if (key !== keys[index]) break;
      table.setSlot(index++, this.visit(source[key], key));
    }
    for (; index < keys.length; index++) table.setSlot(index, this.visit(source[keys[index]], keys[index]));
  }

  private fill(pending: Pending): void {
    this.current = pending;
    const { source, table, keys } = pending;
    if (keys !== undefined) {
      const record = source as Record<string, unknown>;
      if (table.shape.size > 0) this.fillSlots(record, table, keys);
      else for (const key of keys) table.setString(encodeSimple(key) as string, this.visit(record[key], key));
    } else if (Array.isArray(source)) {
      table.tag = LIST_TAG;
      const { array } = table;
      for (let key = 1; key < array.length; key++) array[key] = this.visit(source[key - 1] ?? null, key - 1);
    } else {
      for (const [key, value] of source as Map<unknown, unknown>) {
        const encoded = this.visit(key, key);
        if (encoded === undefined || Number.isNaN(encoded)) throw this.refusal(`the key ${key}`, key);
        table.set(encoded, this.visit(value, key));
      }
    }
    if (this.realm.tagOf !== undefined) table.tag = this.realm.tagOf(source);
  }

  private refusal(what: string, lastKey: unknown): LuaError {
    const keys = [lastKey];
    for (let holder = this.current; holder !== undefined; holder = holder.parent) keys.push(holder.key);
    const position = keys.pop();
    const root = position === undefined ? this.label : `${this.label} #${position}`;
    return new LuaError(`cannot pass ${what} to Lua (at ${placeText(root, keys)})`);
  }
}

/** `label` names the value in the message of a refusal. */
export function encode(realm: Realm, value: unknown, label: string): Value {
  const simple = encodeSimple(value);
  return simple !== null ? simple : new Encoder(realm, label).encode(value, undefined);
}

/** As `encode`, for values that may share parts. */
export function encodeAll(realm: Realm, values: readonly unknown[], label: string): Value[] {
  const encoded = new Array<Value>(values.length);
  let encoder: Encoder | undefined;
  for (let index = 0; index < values.length; index++) {
    const simple = encodeSimple(values[index]);
    if (simple === null) encoder ??= new Encoder(realm, label);
    encoded[index] = simple === null ? encoder?.encode(values[index], index + 1) : simple;
  }
  return encoded;
}
