import { MAX_HASH_SIZE } from '../machine/limits';
import { allocate } from '../machine/memory';
import { exert, LARGE, touch } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { sizeOf } from '../text/bytes';
import type { Field } from './field';
import { hashOf, hashOfInteger, hashOfText, hasOwnHash, isMapped } from './key-hash';
import { type Positions, withRoom } from './positions';
import type { Value } from './value';
import { isLimited } from './weight';

/** Up to here a scan of the entries beats an index. */
const MAX_SCANNED = 8;

const SMALLEST_CAPACITY = 4;

/** A bucket holds the number of an entry, from 1, above this many bits of its hash. Those spare most comparisons. */
const TAG_BITS = 6;
const TAG_MASK = (1 << TAG_BITS) - 1;

/** Two buckets for each entry that there is room for. From the far end, each entry's hash or 0: so growing reads no key. */
type Buckets = number[] | Int32Array;

function placeOfHash(buckets: Buckets, position: number): number {
  return buckets.length - 1 - (position >> 1);
}

/** A typed array takes half the memory, but as long to allocate as to copy this many zeros. */
const ZEROS = Array.from({ length: 384 }, () => 0);

function newBuckets(capacity: number): Buckets {
  return capacity * 3 <= ZEROS.length ? ZEROS.slice(0, capacity * 3) : new Int32Array(capacity * 3);
}

function withHashes(fresh: Buckets, old: Buckets, end: number): Buckets {
  for (let position = 0; position < end; position += 2)
    fresh[placeOfHash(fresh, position)] = old[placeOfHash(old, position)];
  return fresh;
}

/** Entries that are indexed between two chances to end the run. Each takes as long as touching `LARGE` bytes. */
const STRETCH = 4096;

/** An index that a limit interrupted. It has the entries before `position`. */
interface Draft {
  readonly buckets: Buckets | undefined;
  readonly positions: Positions | undefined;
  readonly position: number;
}

function positionIn(bucket: number): number {
  return ((bucket >> TAG_BITS) - 1) * 2;
}

/**
 * The entries of a table that are in neither its array nor its shape, in order of insertion. A removed
 * entry keeps its key and position until the next `compact`, so a traversal may clear fields.
 */
export class HashPart {
  /** Keys at even positions, each followed by its value. */
  entries: Value[] = [undefined];
  /** The table reorganises itself when this many entries are in use. */
  capacity = SMALLEST_CAPACITY;
  /** No entry before this position has a value, which keeps repeated `next(t)` quick. */
  firstLive = 0;
  /** The table's array, while that is a list of floats. */
  floats: Float64Array | undefined = undefined;
  /** False if no key was ever a number. */
  mayHaveNumbers = false;
  private lastFound = 0;
  /** The short string that a search has missed since the last entry was added, and its hash. It is often added next. */
  private missed = '';
  private missedHash = 0;
  /** The positions of keys that have no hash of ours. */
  private positions: Positions | undefined = undefined;
  /** Open addressing for the others, which is several times quicker than a `Map`. 0 is an empty bucket. */
  private buckets: Buckets | undefined = undefined;
  /** JavaScript's stack or the run's time ran out while those two were changed. They are gone, until a search misses them. */
  private isIndexLost = false;
  private draft: Draft | undefined = undefined;

  constructor() {
    this.entries.pop();
    allocate(SIZES.hashPart);
  }

  /** The bytes that its capacity counts as, however few entries it has: the index is made for all of them. */
  get roomSize(): number {
    return (this.capacity - SMALLEST_CAPACITY) * SIZES.hashRoom;
  }

  /** The position of a normalised key, or -1. */
  find(key: Value): number {
    if (typeof key === 'string') return this.findString(key);
    if (typeof key === 'number' && (key | 0) === key) return this.findInteger(key);
    const isHashed = this.entries.length > MAX_SCANNED * 2 && typeof key !== 'object' && hasOwnHash(key);
    return isHashed ? this.findByHash(key) : this.findByIdentity(key);
  }

  /** For a key that has no hash of ours, or a part that has no index. */
  findByIdentity(key: Value): number {
    const { entries } = this;
    if (entries.length > MAX_SCANNED * 2) return this.findInMap(key);
    for (let position = 0; position < entries.length; position += 2) {
      if (entries[position] === key) return position;
    }
    return -1;
  }

  findString(key: string): number {
    const { entries, buckets } = this;
    const size = sizeOf(key);
    if (size >= LARGE) return this.findLongString(key);
    if (entries.length <= MAX_SCANNED * 2) return this.scanFor(key);
    let position = -1;
    if (isMapped(size)) {
      position = this.findInMap(key);
    } else if (buckets === undefined) {
      position = this.findUnindexed(key);
    } else {
      const hash = hashOfText(key);
      const mask = this.capacity * 2 - 1;
      for (let bucket = hash >>> Math.clz32(mask); buckets[bucket] !== 0; bucket = (bucket + 1) & mask) {
        if (((buckets[bucket] ^ hash) & TAG_MASK) !== 0) continue;
        const other = entries[positionIn(buckets[bucket])];
        if (typeof other !== 'string' || other !== key) continue;
        position = positionIn(buckets[bucket]);
        break;
      }
      if (position < 0) {
        this.missed = key;
        this.missedHash = hash;
      }
    }
    if (position >= 0) this.lastFound = position;
    return position;
  }

  private findInMap(key: Value): number {
    return this.positions === undefined ? this.findUnindexed(key) : (this.positions.get(key) ?? -1);
  }

  /** For a key of a kind that has no index. */
  private findUnindexed(key: Value): number {
    if (!this.isIndexLost) return -1;
    this.indexAll();
    return this.find(key);
  }

  private scanFor(key: string): number {
    const { entries } = this;
    for (let position = 0; position < entries.length; position += 2) {
      const other = entries[position];
      if (typeof other === 'string' && other === key) return position;
    }
    return -1;
  }

  /** As `findString`, for a store: most follow a read of the same key. */
  findStringAgain(key: string): number {
    const { entries, lastFound } = this;
    if (this.hashIfMissed(key) !== 0) return -1;
    const other = lastFound < entries.length ? entries[lastFound] : undefined;
    return typeof other === 'string' && sizeOf(key) < LARGE && other === key
      ? lastFound
      : this.findString(key);
  }

  private hashIfMissed(key: string): number {
    return this.missedHash !== 0 && this.missed === key ? this.missedHash : 0;
  }

  private findLongString(key: string): number {
    const { entries, lastFound } = this;
    exert(sizeOf(key) * MAX_SCANNED);
    if (entries.length <= MAX_SCANNED * 2) return this.scanFor(key);
    if (isMapped(sizeOf(key))) return this.findInMap(key);
    // Hashing it takes longer than comparing it with the key that was found last.
    const position =
      lastFound < entries.length && entries[lastFound] === key ? lastFound : this.findByHash(key);
    if (position >= 0) this.lastFound = position;
    return position;
  }

  private findByHash(key: number | bigint | string): number {
    const { entries, buckets } = this;
    if (buckets === undefined) return this.findUnindexed(key);
    const mask = this.capacity * 2 - 1;
    const hash = hashOf(key);
    for (let bucket = hash >>> Math.clz32(mask); buckets[bucket] !== 0; bucket = (bucket + 1) & mask) {
      const position = positionIn(buckets[bucket]);
      if (((buckets[bucket] ^ hash) & TAG_MASK) === 0 && entries[position] === key) return position;
    }
    return -1;
  }

  findInteger(key: number): number {
    const { entries, buckets } = this;
    if (buckets === undefined) {
      if (entries.length > MAX_SCANNED * 2) return this.findUnindexed(key);
      for (let position = 0; position < entries.length; position += 2) {
        const other = entries[position];
        if (typeof other === 'number' && other === key) return position;
      }
      return -1;
    }
    const mask = this.capacity * 2 - 1;
    for (let bucket = hashOfInteger(key) >>> Math.clz32(mask); ; bucket = (bucket + 1) & mask) {
      const position = positionIn(buckets[bucket]);
      if (position < 0) return -1;
      const other = entries[position];
      if (typeof other === 'number' && other === key) return position;
    }
  }

  /** As `findString`, trying first where the key was last time. */
  findField(field: Field): number {
    const { entries } = this;
    if (field.position < entries.length && entries[field.position] === field.key) return field.position;
    // Such as `__newindex` in a class, at each store into one of its objects.
    if (this.hashIfMissed(field.key) !== 0) return -1;
    const position = this.findString(field.key);
    if (position >= 0) {
      field.position = position;
      // The constant is the interned copy, so the next comparison is by address.
      entries[position] = field.key;
    }
    return position;
  }

  valueAt(position: number): Value {
    return position < 0 ? undefined : this.entries[position + 1];
  }

  setAt(position: number, value: Value): void {
    this.entries[position + 1] = value;
    if (position < this.firstLive) this.firstLive = position;
  }

  get isFull(): boolean {
    return this.entries.length >= this.capacity * 2;
  }

  /** Adds a key that is not there, to a part that is not full. */
  append(key: Value, value: Value): void {
    const position = this.entries.length;
    // A collection counts a key in full for each table that has it. Only a limit needs to foresee that: without
    // one, it would make weak tables clear sooner than in C Lua.
    allocate(SIZES.hashEntry + (typeof key === 'string' && isLimited() ? sizeOf(key) : 0));
    const hash = typeof key === 'string' ? this.hashIfMissed(key) : 0;
    this.missedHash = 0;
    this.entries.push(key, value);
    if (typeof key === 'number') this.mayHaveNumbers = true;
    if (position < MAX_SCANNED * 2) return;
    try {
      if (position === MAX_SCANNED * 2 || this.isIndexLost) this.indexAll();
      else this.index(position, hash);
    } catch (thrown) {
      this.buckets = this.positions = undefined;
      this.isIndexLost = true;
      throw thrown;
    }
  }

  /** Adds the items of an array from a key on: all of them, or none. */
  takeItems(array: readonly Value[], start: number): void {
    try {
      for (let key = start; key < array.length; key++) {
        if (array[key] === undefined) continue;
        if (this.isFull) this.compact(0);
        const position = this.findInteger(key);
        if (position >= 0) this.setAt(position, array[key]);
        else this.append(key, array[key]);
      }
    } catch (thrown) {
      const { entries } = this;
      for (let position = 0; position < entries.length; position += 2) {
        const key = entries[position];
        if (typeof key === 'number' && key >>> 0 === key && key < array.length)
          entries[position + 1] = undefined;
      }
      throw thrown;
    }
  }

  /** Lets go of the key of a removed entry, which no traversal can be at because nothing refers to it. */
  forgetKey(position: number): void {
    this.positions?.delete(this.entries[position]);
    this.entries[position] = this.draft = undefined;
  }

  /** Drops removed entries and makes room for at least as many again as remain. */
  compact(leastCapacity: number): void {
    const { entries, buckets } = this;
    let used = 0;
    for (let position = 0; position < entries.length; position += 2) {
      if (entries[position + 1] === undefined) continue;
      if (used < position) {
        entries[used] = entries[position];
        entries[used + 1] = entries[position + 1];
        if (buckets !== undefined)
          buckets[placeOfHash(buckets, used)] = buckets[placeOfHash(buckets, position)];
      }
      used += 2;
    }
    // A table that loses as many entries as it keeps, such as a queue, gets room for more.
    const wanted = used * 2 <= entries.length + 2 ? used * 2 : used;
    this.capacity = SMALLEST_CAPACITY;
    while ((this.capacity < wanted || this.capacity < leastCapacity) && this.capacity < MAX_HASH_SIZE)
      this.capacity *= 2;
    const positions = used < entries.length ? undefined : this.positions;
    if (used < entries.length) {
      entries.length = used;
      this.firstLive = 0;
    }
    this.buckets = this.positions = this.draft = undefined;
    this.isIndexLost = used > MAX_SCANNED * 2;
    if (!this.isIndexLost) return;
    this.indexAll(buckets && withHashes(newBuckets(this.capacity), buckets, used), positions);
  }

  /** Makes the index: from its draft, or from empty buckets with known hashes and a map that is still right if there are such. */
  private indexAll(buckets?: Buckets, positions?: Positions): void {
    const { entries, draft } = this;
    this.buckets = draft?.buckets ?? buckets;
    this.positions = draft?.positions ?? positions;
    this.draft = undefined;
    this.isIndexLost = true;
    try {
      for (let position = draft?.position ?? 0; position < entries.length; position += 2) {
        const hash = this.buckets?.[placeOfHash(this.buckets, position)] ?? 0;
        const key = entries[position];
        if (key !== undefined && (hash !== 0 || positions === undefined || hasOwnHash(key)))
          this.index(position, hash);
        if ((position + 2) % (STRETCH * 2) !== 0) continue;
        this.draft = { buckets: this.buckets, positions: this.positions, position: position + 2 };
        exert(STRETCH * LARGE);
        this.draft = undefined;
      }
      this.isIndexLost = false;
    } finally {
      if (this.isIndexLost) this.buckets = this.positions = undefined;
    }
  }

  /** With the hash of its key, or 0 if that is not known. */
  private index(position: number, known: number): void {
    let hash = known;
    if (hash === 0) {
      const key = this.entries[position];
      if (!hasOwnHash(key)) {
        this.positions = withRoom(this.positions);
        this.positions.set(key, position);
        return;
      }
      if (typeof key === 'string' && sizeOf(key) >= LARGE) touch(sizeOf(key) * MAX_SCANNED);
      hash = hashOf(key);
    }
    this.buckets ??= newBuckets(this.capacity);
    const { buckets } = this;
    const mask = this.capacity * 2 - 1;
    let bucket = hash >>> Math.clz32(mask);
    while (buckets[bucket] !== 0) bucket = (bucket + 1) & mask;
    buckets[bucket] = (((position >> 1) + 1) << TAG_BITS) | (hash & TAG_MASK);
    buckets[placeOfHash(buckets, position)] = hash;
  }
}
