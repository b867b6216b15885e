// Tables that gained the same constant string keys in the same order share a shape, so code that has met
// a shape knows which slot holds a key without looking. Shapes hold no values and are shared by all
// states, which lets those share generated code too.

import { byteAt, sizeOf } from '../text/bytes';

/** Slots that live in the table object itself. */
export const INLINE_SLOTS = 4;

/** Further keys go to the table's hash part. */
export const MAX_SHAPE_KEYS = 64;

/** Longer keys go to the hash part, which bounds what a shape can keep alive. */
export const MAX_SHAPE_KEY_LENGTH = 64;

/** When the shapes that can be found by transition hold more keys than this, they are forgotten. */
const MAX_REMEMBERED_KEYS = 50_000;

/** Up to here a scan of the keys beats an index. */
const MAX_SCANNED_KEYS = 4;

const SEARCHES_BEFORE_INDEX = 8;

let lastHash = 1;
let rememberedKeys = 0;
let shapesWithTransitions: Shape[] = [];

/** Spreads shapes and fields over the cache that holds pairs of them. */
export function nextHash(): number {
  lastHash = (Math.imul(lastHash, 1103515245) + 12345) | 0;
  return lastHash >>> 16;
}

/** A hash that reads little of a key. A shape has too few keys for collisions to matter. */
function sketchOf(key: string): number {
  const size = sizeOf(key);
  if (size === 0 || size > MAX_SHAPE_KEY_LENGTH) return 0;
  return size * 29 + byteAt(key, 0) * 11 + byteAt(key, size - 1) * 5;
}

export class Shape {
  readonly hash = nextHash();
  /** How many keys it has. */
  readonly size: number;
  /** The slot of `__index`, or -1. */
  readonly indexSlot: number;
  /** False if a table of this shape surely has no `__newindex` field, and likewise for `__eq`. */
  readonly mayHaveNewIndex: boolean;
  readonly mayHaveEquality: boolean;
  /** False if it surely has neither `__mode` nor `__gc`. */
  readonly mayConcernCollector: boolean;
  mark = 0;
  private searches = 0;
  /** Open addressing: slots, or -1. */
  private buckets: number[] | undefined = undefined;
  private transitions: Map<string, Shape> | undefined = undefined;
  private openTwin: Shape | undefined = undefined;

  /** A table with an open shape keeps all its further string keys in its hash part. */
  constructor(
    readonly keys: readonly string[],
    readonly isOpen: boolean,
  ) {
    this.size = keys.length;
    this.indexSlot = keys.indexOf('__index');
    this.mayHaveNewIndex = isOpen || keys.includes('__newindex');
    this.mayHaveEquality = isOpen || keys.includes('__eq');
    this.mayConcernCollector = isOpen || keys.includes('__mode') || keys.includes('__gc');
  }

  /** The slot of a key, or -1. */
  slotOf(key: string): number {
    const { keys, size } = this;
    if (size <= MAX_SCANNED_KEYS) {
      for (let slot = 0; slot < size; slot++) if (keys[slot] === key) return slot;
      return -1;
    }
    // A shape that is only passed through on the way to another is not worth an index.
    if (this.buckets === undefined && ++this.searches < SEARCHES_BEFORE_INDEX) return keys.indexOf(key);
    const buckets = this.buckets ?? this.index();
    const mask = buckets.length - 1;
    for (let bucket = sketchOf(key) & mask; ; bucket = (bucket + 1) & mask) {
      const slot = buckets[bucket];
      if (slot < 0 || keys[slot] === key) return slot;
    }
  }

  private index(): number[] {
    const { keys } = this;
    const buckets = new Array<number>(4 << (31 - Math.clz32(keys.length))).fill(-1);
    const mask = buckets.length - 1;
    for (let slot = 0; slot < keys.length; slot++) {
      let bucket = sketchOf(keys[slot]) & mask;
      while (buckets[bucket] >= 0) bucket = (bucket + 1) & mask;
      buckets[bucket] = slot;
    }
    this.buckets = buckets;
    return buckets;
  }

  /** The shape with one more key, or undefined if that key belongs in the hash part. */
  withKey(key: string): Shape | undefined {
    if (this.isOpen || this.size === MAX_SHAPE_KEYS || key.length > MAX_SHAPE_KEY_LENGTH) {
      return undefined;
    }
    return this.transitions?.get(key) ?? this.addTransition(key);
  }

  opened(): Shape {
    if (this.isOpen) return this;
    this.openTwin ??= new Shape(this.keys, true);
    return this.openTwin;
  }

  private addTransition(key: string): Shape {
    rememberedKeys += this.size + 1;
    if (rememberedKeys > MAX_REMEMBERED_KEYS) {
      // Shapes in use stay valid. New tables merely stop sharing them.
      for (const shape of shapesWithTransitions) shape.transitions = undefined;
      shapesWithTransitions = [];
      rememberedKeys = 0;
    }
    if (this.transitions === undefined) {
      this.transitions = new Map();
      shapesWithTransitions.push(this);
    }
    const shape = new Shape(this.keys.concat(key), false);
    this.transitions.set(key, shape);
    return shape;
  }
}

export const EMPTY_SHAPE = new Shape([], false);

/** The shape with as many of these keys as it can take. */
export function shapeWithKeys(keys: readonly string[]): Shape {
  let shape = EMPTY_SHAPE;
  for (const key of keys) {
    if (shape.keys.includes(key)) continue;
    const next = shape.withKey(key);
    if (next === undefined) break;
    shape = next;
  }
  return shape;
}
