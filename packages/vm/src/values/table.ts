// A table has three parts: an array for small whole keys, slots for the constant string keys that its
// shape lists, and a hash part for the rest. Any of them may hold nil, which means that the key is absent.
//
// JavaScript's stack may run out at any call, so each change makes its calls first and then only stores.

import { runtimeError } from '../machine/fault';
import { MAX_ARRAY_SIZE, MAX_HASH_SIZE } from '../machine/limits';
import { machine } from '../machine/machine';
import { allocate, expectList } from '../machine/memory';
import { exert, spend } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import type { Field } from './field';
import { borderOfFloats, boxAll, boxedOf, LEAST_UNBOXED, newFloats, unboxAll, unboxedOf } from './floats';
import { HashPart } from './hash-part';
import { exactInteger } from './numbers';
import { EMPTY_SHAPE, INLINE_SLOTS, MAX_SHAPE_KEYS, type Shape, shapeWithKeys } from './shape';
import { Float, LONG_LIST, NO_SLOTS, newSlots, resized, type Value } from './value';
import { expectItems } from './weight';

const SMALLEST_ARRAY = 4;

/** A step of a traversal that passes this many cleared entries is charged, an instruction for so many of them. */
const LONG_GAP = 256;
const ENTRIES_PER_INSTRUCTION = 16;

function chargeGap(entries: number): void {
  spend(entries / ENTRIES_PER_INSTRUCTION);
  exert(entries * SIZES.slot);
}

/** A float with an integer's value is the same key as that integer. */
function normalizeKey(key: Value): Value {
  if (typeof key === 'number') return machine.hasIntegers ? (exactInteger(key) ?? key) : key + 0;
  return key instanceof Float ? key.value + 0 : key;
}

/** A table that is already a metatable may make others weak by gaining this key. */
function noteKey(key: string): void {
  if (key === '__mode' && machine.run !== undefined) machine.state.heap.expectWeakTables();
}

/** A Lua table. Its methods are raw: they call no metamethod. */
export class Table {
  // The constructor sets these in order of use, so that most accesses touch one line of the processor's cache.
  /** @internal */
  shape: Shape;
  /** @internal Set it with `State.setMetatable`, which tells the collector. */
  metatable: Table | undefined;
  /** @internal The value of key `k` is `array[k]`, from 0. */
  array: Value[];
  /** @internal */
  slot0: Value;
  /** @internal */
  slot1: Value;
  /** @internal */
  slot2: Value;
  /** @internal */
  slot3: Value;
  /** @internal The slots after the inline ones. */
  moreSlots: Value[];
  /** @internal */
  hash: HashPart | undefined;
  /** @internal The length when it was last asked for. */
  border: number;
  /** @internal The collector's mark, above `FLAG_BITS` bits for the tag and `HAS_FINALIZER`. */
  mark: number;

  constructor();
  /** @internal */
  constructor(shape: Shape, array: Value[], moreSlots: Value[]);
  constructor(shape = EMPTY_SHAPE, array = NO_SLOTS, moreSlots = NO_SLOTS) {
    this.shape = shape;
    this.metatable = undefined;
    this.array = array;
    this.slot0 = undefined;
    this.slot1 = undefined;
    this.slot2 = undefined;
    this.slot3 = undefined;
    this.moreSlots = moreSlots;
    this.hash = undefined;
    this.border = 0;
    this.mark = 0;
    machine.debt += SIZES.table + (array.length + moreSlots.length) * SIZES.slot;
  }

  /** @internal A table with room for the keys of a shape and for a number of list items. */
  static withRoom(shape: Shape, items: number): Table {
    const more = shape.size - INLINE_SLOTS;
    return new Table(shape, items > 0 ? newSlots(items + 1) : NO_SLOTS, more > 0 ? newSlots(more) : NO_SLOTS);
  }

  /** A table with these values at 1, 2, ... */
  static fromList(values: readonly Value[]): Table {
    const table = Table.withRoom(EMPTY_SHAPE, values.length);
    table.setList(0, values);
    return table;
  }

  /** A table with these fields, whose names are constants of the program and not data. */
  static fromFields(fields: Readonly<Record<string, Value>>): Table {
    const keys = Object.keys(fields);
    const table = Table.withRoom(shapeWithKeys(keys), 0);
    for (let slot = 0; slot < keys.length; slot++) {
      if (slot < table.shape.size) table.setSlot(slot, fields[keys[slot]]);
      else table.setString(keys[slot], fields[keys[slot]]);
    }
    return table;
  }

  /** @internal A number from 0 to 3 that the host keeps with the table, and Lua never sees. */
  get tag(): number {
    return this.mark & TAG_MASK;
  }

  set tag(tag: number) {
    this.mark = (this.mark & ~TAG_MASK) | tag;
  }

  /**
   * @internal For a walk between collections, with a number from 1 to 2^27: whether one with that number may have met the
   * table before. Its marks are negative, so the collector never takes them for its own.
   */
  meet(walk: number): boolean {
    const { mark } = this;
    this.mark = (-walk << FLAG_BITS) | (mark & (TAG_MASK | HAS_FINALIZER));
    return this.mark === mark;
  }

  /** @internal */
  slot(index: number): Value {
    if (index < 2) return index === 0 ? this.slot0 : this.slot1;
    if (index < INLINE_SLOTS) return index === 2 ? this.slot2 : this.slot3;
    return this.moreSlots[index - INLINE_SLOTS];
  }

  /** @internal */
  setSlot(index: number, value: Value): void {
    if (index >= INLINE_SLOTS) this.moreSlots[index - INLINE_SLOTS] = value;
    else if (index === 0) this.slot0 = value;
    else if (index === 1) this.slot1 = value;
    else if (index === 2) this.slot2 = value;
    else this.slot3 = value;
  }

  get(key: Value): Value {
    if (typeof key === 'string') return this.getString(key);
    if (typeof key === 'number' && (key | 0) === key) return this.getInteger(key);
    if (key instanceof Table) return this.hash?.valueAt(this.hash.findByIdentity(key));
    const normalized = normalizeKey(key);
    if (typeof normalized === 'number' && (normalized | 0) === normalized) return this.getInteger(normalized);
    return key === undefined ? undefined : this.hash?.valueAt(this.hash.find(normalized));
  }

  /** @internal The key must be a 32-bit integer. */
  getInteger(key: number): Value {
    if (key >= 0 && key < this.array.length) return this.array[key];
    const { hash } = this;
    if (hash === undefined) return undefined;
    const { floats } = hash;
    if (floats !== undefined) return key >= 0 && key < floats.length ? boxedOf(floats[key]) : undefined;
    return hash.valueAt(hash.findInteger(key));
  }

  /** @internal */
  getString(key: string): Value {
    const { shape } = this;
    const slot = shape.slotOf(key);
    if (slot >= 0) return this.slot(slot);
    return shape.isOpen ? this.hash?.valueAt(this.hash.findString(key)) : undefined;
  }

  /** @internal */
  getField(field: Field): Value {
    const { shape } = this;
    const slot = field.slotIn(shape);
    if (slot >= 0) return this.slot(slot);
    return shape.isOpen ? this.hash?.valueAt(this.hash.findField(field)) : undefined;
  }

  /** Throws a Lua error if the key is nil or NaN. */
  set(key: Value, value: Value): void {
    if (typeof key === 'string') {
      this.setString(key, value);
      return;
    }
    const normalized = typeof key === 'number' && (key | 0) === key ? key | 0 : normalizeKey(key);
    if (typeof normalized === 'number' && (normalized | 0) === normalized) this.setInteger(normalized, value);
    else if (key === undefined) throw runtimeError('table index is nil');
    else if (Number.isNaN(key)) throw runtimeError('table index is NaN');
    else this.store(this.hash?.find(normalized) ?? -1, normalized, value);
  }

  /** @internal The key must be a 32-bit integer. */
  setInteger(key: number, value: Value): void {
    if (key >= 0 && key < this.array.length) {
      this.array[key] = value;
      return;
    }
    const { hash } = this;
    if (hash === undefined && key === 1 && this.array.length === 0 && value !== undefined) {
      this.startArray(SMALLEST_ARRAY)[1] = value;
      return;
    }
    if (hash?.floats !== undefined) {
      if (this.storeFloat(hash, hash.floats, key, value)) return;
      this.boxFloats();
    } else {
      const position = hash === undefined ? -1 : hash.findInteger(key);
      if (position >= 0 || value === undefined || !this.growArrayFor(key)) {
        this.store(position, key, value);
        return;
      }
    }
    this.setInteger(key, value);
  }

  /** As `resizeArray`, for the first few items of a table. */
  private startArray(size: number): Value[] {
    const array = newSlots(size + 1);
    machine.debt += (size + 1) * SIZES.slot;
    this.array = array;
    return array;
  }

  private storeFloat(hash: HashPart, floats: Float64Array, key: number, value: Value): boolean {
    const stored = unboxedOf(value);
    if (value !== undefined && Number.isNaN(stored)) return false;
    if (key >= 0 && key < floats.length) floats[key] = stored;
    else if (value === undefined) return true;
    else if (key !== floats.length || key > MAX_ARRAY_SIZE || Number.isNaN(floats[key >> 1])) return false;
    else {
      expectList(key * 2 - 1);
      const grown = newFloats(key * 2 - 1);
      grown.set(floats);
      grown[key] = stored;
      hash.floats = grown;
    }
    return true;
  }

  /** @internal Makes sure that the list items are in `array`. */
  boxFloats(): void {
    const { hash } = this;
    if (hash?.floats === undefined) return;
    this.array = boxAll(hash.floats);
    hash.floats = undefined;
  }

  /** @internal For a key that is data: it never makes a new shape. */
  setString(key: string, value: Value): void {
    const slot = this.shape.slotOf(key);
    if (slot >= 0) this.setSlot(slot, value);
    else this.storeString(this.hash?.findStringAgain(key) ?? -1, key, value);
  }

  /** @internal For a key that is a constant of the program. */
  setField(field: Field, value: Value): void {
    const { shape } = this;
    const slot = field.slotIn(shape);
    if (slot >= 0) {
      this.setSlot(slot, value);
      return;
    }
    noteKey(field.key);
    const after = shape.isOpen ? undefined : field.addedTo(shape);
    if (after === undefined) {
      this.storeString(this.hash?.findField(field) ?? -1, field.key, value);
      return;
    }
    // A nil takes its slot too, so that objects with optional fields share a shape.
    this.extend(after);
    this.setSlot(shape.size, value);
  }

  /** @internal Moves to a shape with one more key. */
  extend(shape: Shape): void {
    const { moreSlots } = this;
    if (shape.size - INLINE_SLOTS > moreSlots.length) {
      this.moreSlots = resized(moreSlots, moreSlots.length * 2 + INLINE_SLOTS);
      allocate(this.moreSlots.length * SIZES.slot);
    }
    this.shape = shape;
  }

  /** @internal Stores list items after key `offset`, as a constructor does. */
  setList(offset: number, values: readonly Value[], start = 0, count = values.length): void {
    if (count === 0) return;
    const last = offset + count;
    if (offset === 0 && count < LONG_LIST && this.array.length === 0 && this.hash === undefined) {
      this.startArray(count);
    } else {
      if (count >= LONG_LIST) expectItems(values, start, count);
      this.boxFloats();
      if (offset > this.array.length) {
        for (let index = 0; index < count; index++) this.set(offset + index + 1, values[start + index]);
        return;
      }
      if (last >= this.array.length) this.resizeArray(last);
    }
    const { array } = this;
    for (let index = 0; index < count; index++) array[offset + index + 1] = values[start + index];
    this.border = last;
  }

  /** @internal Lets an empty hash part take this many entries without being reorganised. */
  expectEntries(count: number): void {
    this.hash ??= new HashPart();
    this.hash.compact(count);
    allocate(this.hash.roomSize);
  }

  /** @internal Whether it has nothing in it, and no room for anything. */
  isBare(): boolean {
    return (
      this.shape === EMPTY_SHAPE && this.array.length === 0 && (this.hash ?? this.metatable) === undefined
    );
  }

  /** A border: what `#` gives without a metamethod. */
  length(): number {
    const { array, border } = this;
    if (border + 2 < array.length && border > 0) {
      if (array[border + 1] === undefined) {
        if (array[border] !== undefined) return border;
      } else if (array[border + 2] === undefined) return ++this.border;
    } else if (border + 1 === array.length && array[border] !== undefined && this.hash === undefined) {
      return border;
    }
    return this.findBorder();
  }

  private findBorder(): number {
    const { array, border } = this;
    if (this.hash?.floats !== undefined) {
      this.border = borderOfFloats(this.hash.floats, border);
      return this.border;
    }
    // `low` is zero or holds a value, and `high` holds none.
    let low = 0;
    let high = array.length - 1;
    if (high <= 0 || array[high] !== undefined) {
      low = Math.max(high, 0);
      this.border = low;
      if (this.hash === undefined) return low;
      for (high = low + 1; this.get(high) !== undefined; high *= 2) {
        low = high;
        if (high > MAX_ARRAY_SIZE + MAX_HASH_SIZE) return this.countItems();
      }
    } else if (
      border > 1 &&
      border <= high &&
      array[border] === undefined &&
      array[border - 1] !== undefined
    ) {
      return --this.border;
    }
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if (this.getInteger(middle) === undefined) high = middle;
      else low = middle;
    }
    if (low < array.length) this.border = low;
    return low;
  }

  /** The first border, for a table whose keys were chosen to mislead a search. */
  private countItems(): number {
    let count = 0;
    while (this.getInteger(count + 1) !== undefined) count++;
    return count;
  }

  // A cursor names an entry for traversal: k > 0 is array key k, -1 is key 0, and below that come the
  // slots and then the hash part. 0 is before the first entry and after the last. A store of nil may add a slot
  // during a traversal, so the hash part starts after the most slots that a shape can have.

  /** @internal The cursor of the next entry that has a value. */
  advance(cursor: number): number {
    let index = -1 - cursor;
    if (cursor >= 0) {
      if (this.hash !== undefined) this.boxFloats();
      const { array } = this;
      let key = cursor + 1;
      while (key < array.length && array[key] === undefined) key++;
      if (key - cursor > LONG_GAP) chargeGap(key - cursor);
      if (key < array.length) return key;
      if (array.length > 0 && array[0] !== undefined) return -1;
      index = 0;
    }
    const slotCount = this.shape.size;
    for (; index < slotCount; index++) if (this.slot(index) !== undefined) return -2 - index;
    const { hash } = this;
    if (hash === undefined) return 0;
    const { entries } = hash;
    let position = Math.max(index - MAX_SHAPE_KEYS, 0) * 2;
    const isFirst = position <= hash.firstLive;
    if (isFirst) position = hash.firstLive;
    const start = position;
    while (position < entries.length && entries[position + 1] === undefined) position += 2;
    if (position - start > LONG_GAP * 2) chargeGap((position - start) / 2);
    if (isFirst) hash.firstLive = position;
    return position < entries.length ? -2 - MAX_SHAPE_KEYS - (position >> 1) : 0;
  }

  /** @internal */
  keyAt(cursor: number): Value {
    if (cursor >= -1) return Math.max(cursor, 0);
    const { keys } = this.shape;
    const index = -2 - cursor;
    return index < MAX_SHAPE_KEYS
      ? keys[index]
      : (this.hash as HashPart).entries[(index - MAX_SHAPE_KEYS) * 2];
  }

  /** @internal */
  valueAt(cursor: number): Value {
    if (cursor >= -1) return this.array[Math.max(cursor, 0)];
    const index = -2 - cursor;
    return index < MAX_SHAPE_KEYS
      ? this.slot(index)
      : (this.hash as HashPart).entries[(index - MAX_SHAPE_KEYS) * 2 + 1];
  }

  /** @internal The cursor of a key, even one that was cleared; undefined if the table does not know it. */
  cursorOf(key: Value): number | undefined {
    if (key === undefined) return 0;
    this.boxFloats();
    const normalized = normalizeKey(key);
    if (typeof normalized === 'string') {
      const slot = this.shape.slotOf(normalized);
      if (slot >= 0) return -2 - slot;
    } else if (typeof normalized === 'number' && normalized >>> 0 === normalized) {
      if (normalized < this.array.length) return normalized === 0 ? -1 : normalized;
    }
    const position = this.hash?.find(normalized) ?? -1;
    return position < 0 ? undefined : -2 - MAX_SHAPE_KEYS - (position >> 1);
  }

  /** The entries, in the order of `next`. */
  *entries(): IterableIterator<[key: Value, value: Value]> {
    for (let cursor = this.advance(0); cursor !== 0; cursor = this.advance(cursor)) {
      yield [this.keyAt(cursor), this.valueAt(cursor)];
    }
  }

  private storeString(position: number, key: string, value: Value): void {
    if (position < 0 && value !== undefined) {
      noteKey(key);
      this.hash ??= new HashPart();
      this.shape = this.shape.opened();
    }
    this.store(position, key, value);
  }

  private store(position: number, key: Value, value: Value): void {
    if (position >= 0) {
      (this.hash as HashPart).setAt(position, value);
      return;
    }
    if (value === undefined) return;
    this.hash ??= new HashPart();
    if (this.hash.isFull) {
      this.reorganize(this.hash, key);
      if (typeof key === 'number' && key >>> 0 === key && key < this.array.length) {
        this.array[key] = value;
        return;
      }
    }
    this.hash.append(key, value);
  }

  /** Grows the array if the key is the next one and a sample shows that the array is worth keeping. */
  private growArrayFor(key: number): boolean {
    const { array } = this;
    if (key >= 0 && key <= SMALLEST_ARRAY) {
      this.resizeArray(SMALLEST_ARRAY);
      return true;
    }
    if (key !== array.length || key > MAX_ARRAY_SIZE) return false;
    let used = 0;
    const stride = (key >> 4) | 1;
    for (let index = key - 1; index > 0; index -= stride) if (array[index] !== undefined) used += stride;
    if (used * 4 < key) return false;
    const size = 1 << (32 - Math.clz32(key - 1));
    expectList(size);
    const mayUnbox =
      key > LEAST_UNBOXED && this.hash === undefined && machine.run !== undefined && machine.hasIntegers;
    const floats = mayUnbox ? unboxAll(array, size + 1) : undefined;
    if (floats === undefined) {
      this.resizeArray(size);
    } else {
      this.hash = new HashPart();
      this.hash.floats = floats;
      this.array = NO_SLOTS;
    }
    return true;
  }

  /** Gives the array the keys up to `size`, moving entries from or to the hash part. */
  private resizeArray(size: number): void {
    const old = this.array;
    const kept = Math.min(old.length, size === 0 ? 0 : size + 1);
    expectList(size + 1);
    if (size > 0) allocate((size + 1) * SIZES.slot);
    const array = size === 0 ? NO_SLOTS : resized(old, size + 1);
    const { hash } = this;
    if (array.length < old.length) hash?.takeItems(old, array.length);
    this.array = array;
    if (hash === undefined) return;
    const { entries } = hash;
    for (let position = 0; position < entries.length; position += 2) {
      const key = entries[position];
      if (typeof key !== 'number' || key >>> 0 !== key || key < kept || key >= array.length) continue;
      array[key] = entries[position + 1];
      entries[position + 1] = undefined;
    }
  }

  /** Makes room in a full hash part, and resizes the array to the largest power of two that is half used. */
  private reorganize(hash: HashPart, newKey: Value): void {
    const { entries } = hash;
    exert(entries.length * SIZES.slot);
    let counts: number[] | undefined;
    let live = 0;
    for (let position = 0; position <= entries.length; position += 2) {
      const isNew = position === entries.length;
      if (!isNew && entries[position + 1] === undefined) continue;
      live++;
      // Asking for the type of a string reads it from memory.
      const key = isNew ? newKey : hash.mayHaveNumbers ? entries[position] : undefined;
      if (typeof key !== 'number' || key >>> 0 !== key || key < 1 || key > MAX_ARRAY_SIZE) continue;
      counts ??= new Array<number>(33).fill(0);
      counts[32 - Math.clz32(key - 1)]++;
    }
    if (live >= MAX_HASH_SIZE / 2 && entries.length >= MAX_HASH_SIZE * 2)
      throw runtimeError('table overflow');
    if (counts === undefined) {
      hash.compact(0);
      return;
    }
    const { array } = this;
    let items = 0;
    for (let key = 1; key < array.length; key++) {
      if (array[key] === undefined) continue;
      counts[32 - Math.clz32(key - 1)]++;
      items++;
    }
    let size = 0;
    for (let power = 0, used = 0; 1 << power <= MAX_ARRAY_SIZE; power++) {
      used += counts[power];
      if (used * 2 > 1 << power) size = 1 << power;
    }
    if (size >= array.length || items * 4 < array.length - 1) this.resizeArray(size);
    // Counting took time in proportion to the array, so it must not come round again too soon.
    hash.compact(this.array.length >> 4);
  }
}

/** The low bits of `Table.mark`. */
export const TAG_BITS = 2;
const TAG_MASK = (1 << TAG_BITS) - 1;
export const HAS_FINALIZER = 1 << TAG_BITS;
export const FLAG_BITS = TAG_BITS + 1;
