// Lua values to JavaScript values. The state must be on the machine.

import { isAscii } from '@perilune/lexer/internal';
import { Abort, charge, Float, type Shape, SIZES, Table, Userdata, type Value } from '@perilune/vm/internal';
import type { HostCall } from '../calls/host-function';
import type { Realm } from '../states/realm';
import { BYTES_PER_INSTRUCTION, HANDLE_COST, HANDLE_SIZE, MAX_DESCENT, TABLE_COST } from './costs';
import { decodeJson, mapToJson } from './decode-json';
import { hostFunctionOf, originalOf } from './functions';
import { freshHandle, handOver, knownHandle } from './lending';
import { bytesIn, textIn, watch } from './text';
import type { Decoding, LuaValue } from './types';
import { LIST_TAG, UserdataValue } from './wrappers';

/** What a `Uint8Array` takes besides its bytes. */
const BYTE_ARRAY_SIZE = 200;

/** V8 hashes a longer string by its length alone, so as a key it is compared with all others of that length. */
export const LONGEST_HASHED = 16_383;

/** Comparing so many bytes of such keys takes about as long as copying one. */
const COMPARED_PER_COPIED = 16;

/** Numbers can be chosen to collide in a `Map`. Passing over one of its entries is like touching so many bytes. */
const PROBE_SIZE = 32;

function newMap(): Map<LuaValue, LuaValue> {
  return Object.defineProperty(new Map(), 'toJSON', { value: mapToJson, writable: true, configurable: true });
}

/** A key that needs no converting, no care in `setProperty` and no charge. */
const PLAIN_NAME = /^(?!__proto__)[A-Za-z_]\w{0,14}$/;

/** For each shape, the length of its keys if they are all plain names, and otherwise 0. */
const plainShapes = new WeakMap<Shape, number>();

let lastWalk = 0;

function nextWalk(): number {
  lastWalk = (lastWalk % 2 ** 27) + 1;
  return lastWalk;
}

type Container = LuaValue[] | Record<string, LuaValue> | Map<LuaValue, LuaValue>;

/** One conversion, in which a table that is met twice becomes one object. */
export class Decoder {
  /** Estimated bytes of the copies so far. */
  size = 0;
  /** If present, it gets each array, object, map and `Uint8Array` that is made. */
  copies: { add(copy: object): void } | undefined = undefined;
  private readonly copiesTables: boolean;
  private readonly givesBytes: boolean;
  /** The latest shape whose keys are all plain names, and their total length. */
  private recordShape: Shape | undefined = undefined;
  private recordKeyBytes = 0;
  private readonly walk = nextWalk();
  private containers: Map<Table, Container> | undefined = undefined;
  /** Pairs of a table and its container, and the places among them of those that are still empty. */
  private readonly met: (Table | Container)[] = [];
  private readonly unfilled: number[] = [];
  private descent = 0;
  /** As `room`, for the look at the keys that comes before a table is copied. */
  private roomForKeys: number;
  /** For each length of the keys that V8 does not hash, the latest and how many there were. */
  private longKeys: Map<number, [latest: string, count: number]> | undefined = undefined;

  /**
   * A string takes its memory once in Lua, but work, and often memory, at each place in the copy. So `room` is
   * how many bytes of strings and handles are still allowed.
   */
  constructor(
    private readonly realm: Realm,
    decoding: Decoding,
    private room: number,
    private readonly origin?: HostCall,
  ) {
    this.roomForKeys = room;
    this.copiesTables = decoding !== false && decoding !== 'undecoded bytes';
    this.givesBytes = decoding === 'bytes' || decoding === 'undecoded bytes';
  }

  /** Estimated bytes of all that it has made and passed on, given the room that it started with. */
  spent(room: number): number {
    return this.size + (room - this.room || 0);
  }

  decode(value: Value): LuaValue {
    return this.complete(this.visit(value));
  }

  /** Copies a table even if it has a metatable. */
  copy(table: Table): LuaValue {
    return this.complete(this.containerFor(table));
  }

  private complete(decoded: LuaValue): LuaValue {
    const { met, unfilled } = this;
    for (let place = unfilled.pop(); place !== undefined; place = unfilled.pop())
      this.fill(met[place + 1] as Container, met[place] as Table);
    return decoded;
  }

  private visit(value: Value): LuaValue {
    if (typeof value === 'string') return this.decodeString(value, this.givesBytes);
    if (typeof value !== 'object') return value;
    if (value instanceof Float) return value.value;
    if (this.copiesTables) {
      if (value instanceof Table) {
        if (value.metatable === undefined || value === this.met[0]) return this.containerFor(value);
      } else if (value instanceof Userdata) {
        if (value.payload instanceof UserdataValue) return value.payload.value;
      } else {
        const original = hostFunctionOf(value);
        if (original !== undefined) return originalOf(original);
      }
    }
    charge(HANDLE_COST);
    const { realm, origin } = this;
    const known = knownHandle(realm, value, origin);
    if (known === undefined) this.spend(HANDLE_SIZE);
    return handOver(known ?? freshHandle(realm, value, origin), origin);
  }

  private spend(bytes: number): void {
    this.room -= bytes;
    if (this.room < 0) throw new Abort('memory');
  }

  private decodeString(bytes: string, asBytes: boolean): string | Uint8Array {
    this.spend(bytes.length);
    if (!asBytes && isOwnCopy(bytes)) return bytes;
    if (bytes.length >= BYTES_PER_INSTRUCTION) charge(bytes.length / BYTES_PER_INSTRUCTION);
    if (!asBytes && isAscii(bytes)) return bytes;
    charge(TABLE_COST + bytes.length / 2);
    const text = asBytes ? undefined : textIn(bytes);
    const overhead = text === undefined ? BYTE_ARRAY_SIZE : SIZES.string;
    this.spend(overhead);
    this.size += overhead + bytes.length;
    if (text !== undefined) return text;
    const array = bytesIn(bytes);
    this.copies?.add(array);
    return array;
  }

  private containerFor(table: Table): Container {
    // Most values share no part, and need no map.
    const { met } = this;
    if (table.meet(this.walk) && this.containers === undefined) {
      this.containers = new Map();
      for (let index = 0; index < met.length; index += 2)
        this.containers.set(met[index] as Table, met[index + 1] as Container);
    }
    const known = this.containers?.get(table);
    if (known !== undefined) return known;
    const container = this.emptyContainer(table);
    this.copies?.add(container);
    this.containers?.set(table, container);
    met.push(table, container);
    if (this.descent === MAX_DESCENT) {
      this.unfilled.push(met.length - 2);
      return container;
    }
    this.descent++;
    this.fill(container, table);
    this.descent--;
    return container;
  }

  /** The array, object or map that the keys of a table call for. */
  emptyContainer(table: Table, isList = table.tag === LIST_TAG): Container {
    let count = 0;
    if (this.isRecord(table)) {
      const slots = table.shape.size;
      for (let index = 0; index < slots; index++) if (table.slot(index) !== undefined) count++;
      if (count > 0) {
        this.spendOnKeys(this.recordKeyBytes);
        charge(TABLE_COST + count);
        this.size += SIZES.array + (count * SIZES.hashEntry) / 2;
        return {};
      }
    }
    // The items that have no gap before them need no look at their keys.
    const { array } = table;
    while (count + 1 < array.length && array[count + 1] !== undefined) count++;
    let highest = count;
    let areIndexes = true;
    let areText = count === 0;
    for (let cursor = table.advance(count); cursor !== 0; cursor = table.advance(cursor)) {
      const key = table.keyAt(cursor);
      count++;
      if (typeof key === 'number' && (key | 0) === key && key > 0) highest = Math.max(highest, key);
      else areIndexes = false;
      if (typeof key === 'string' && key.length > LONGEST_HASHED) this.noteLongKey(key);
      areText &&= typeof key === 'string' && this.isText(key);
    }
    // Cleared entries take time to pass over too.
    charge(TABLE_COST + count + (table.array.length + (table.hash?.entries.length ?? 0)) / 16);
    this.size += SIZES.array + count * (areIndexes ? SIZES.slot : SIZES.hashEntry / 2);
    if (!areIndexes) return areText ? {} : newMap();
    if (!isList) return count === 0 ? {} : highest === count ? new Array(count) : newMap();
    // A list may have holes, but one far key must not make a huge array.
    return highest <= Math.max(table.array.length, count * 2) ? new Array(highest) : newMap();
  }

  /** Whether all of a table is in slots with plain names. Records come in runs of one shape, which is checked once. */
  private isRecord({ shape, array, hash }: Table): boolean {
    if (array.length > 0 || hash !== undefined) return false;
    if (shape === this.recordShape) return true;
    let bytes = plainShapes.get(shape);
    if (bytes === undefined) {
      bytes = shape.keys.every((key) => PLAIN_NAME.test(key)) ? shape.keys.join('').length : 0;
      plainShapes.set(shape, bytes);
    }
    if (bytes === 0) return false;
    this.recordShape = shape;
    this.recordKeyBytes = bytes;
    return true;
  }

  private spendOnKeys(bytes: number): void {
    this.roomForKeys -= bytes;
    if (this.roomForKeys < 0) throw new Abort('memory');
    watch(bytes);
  }

  private isText(key: string): boolean {
    this.spendOnKeys(key.length);
    return textIn(key) !== undefined;
  }

  private noteLongKey(key: string): void {
    this.spendOnKeys(key.length);
    const length = textIn(key)?.length ?? 0;
    if (length <= LONGEST_HASHED) return;
    this.longKeys ??= new Map();
    const [latest, count] = this.longKeys.get(length) ?? ['', 0];
    this.spendOnKeys((count * length) / COMPARED_PER_COPIED);
    if (key !== latest) this.longKeys.set(length, [key, count + 1]);
  }

  private fill(container: Container, table: Table): void {
    if (Array.isArray(container)) {
      for (let index = 0; index < container.length; index++) {
        container[index] = this.visit(table.getInteger(index + 1));
      }
      return;
    }
    if (this.isRecord(table)) {
      const { keys } = table.shape;
      this.spend(this.recordKeyBytes);
      for (let index = 0; index < keys.length; index++) {
        const value = table.slot(index);
        if (value !== undefined) (container as Record<string, LuaValue>)[keys[index]] = this.visit(value);
      }
      return;
    }
    for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) {
      const found = table.keyAt(cursor);
      const key = typeof found === 'string' ? this.decodeString(found, false) : this.visit(found);
      const value = this.visit(table.valueAt(cursor));
      if (container instanceof Map) watch(container.set(key, value).size * PROBE_SIZE);
      else setProperty(container, key as string, value);
      // Those of earlier copies that are still alive are compared too.
      if (typeof key === 'string' && key.length > LONGEST_HASHED) watch();
    }
  }
}

/** An object that has had this index never again keeps its indexes in an array. */
const FAR_INDEX = 2 ** 30;

export function setProperty(object: Record<string, unknown>, key: string, value: unknown): void {
  // For the one key "1000", V8 would allocate a thousand slots.
  const first = key.charCodeAt(0);
  if (first >= 0x30 && first <= 0x39 && !Object.hasOwn(object, FAR_INDEX)) {
    object[FAR_INDEX] = undefined;
    delete object[FAR_INDEX];
  }
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Whether a value is the same in JavaScript, and too small to count. */
export function isOwnCopy(value: Value): boolean {
  if (typeof value !== 'string') return typeof value !== 'object';
  if (value.length >= BYTES_PER_INSTRUCTION) return false;
  for (let index = 0; index < value.length; index++) if (value.charCodeAt(index) > 0x7f) return false;
  return true;
}

/** Whether values need no decoding. */
export function areOwnCopies(values: Value[], decoding: Decoding): boolean {
  if (typeof decoding !== 'boolean') return false;
  for (let index = 0; index < values.length; index++) if (!isOwnCopy(values[index])) return false;
  return true;
}

/** The values, in the same array if none changes. `memory` bounds the size of the copy. */
export function decodeAll(
  realm: Realm,
  values: Value[],
  decoding: Decoding,
  memory: number,
  origin?: HostCall,
): LuaValue[] {
  if (areOwnCopies(values, decoding)) return values;
  const decoder = new Decoder(realm, decoding, memory, origin);
  const decoded = values.map((value, index) =>
    decoding === 'json' ? decodeJson(decoder, value, `result #${index + 1}`) : decoder.decode(value),
  );
  if (origin?.stage === 'decoding') origin.hold(decoder.size);
  return decoded;
}
