// Tables that gained the same constant string keys in the same order share a shape, so code that has met
// a shape knows which slot holds a key without looking. Shapes hold no values and are shared by all
// states, which lets those share generated code too.

/** Slots that live in the table object itself. */
export const INLINE_SLOTS = 4;

/** Further keys go to the table's hash part. */
const MAX_SHAPE_KEYS = 64;

/** Longer keys go to the hash part, which bounds what a shape can keep alive. */
export const MAX_SHAPE_KEY_LENGTH = 64;

/** When the shapes that can be found by transition hold more keys than this, they are forgotten. */
const MAX_REMEMBERED_KEYS = 50_000;

/** Up to here a scan of the keys beats a map. */
const MAX_SCANNED_KEYS = 8;

let nextWay = 0;
let rememberedKeys = 0;
let shapesWithTransitions: Shape[] = [];

const CACHE_WAYS = 16;

export class Shape {
  /** Where a `FieldCache` keeps what it knows of this shape. */
  readonly way = nextWay;
  /** False if a table of this shape surely has no `__newindex` field, and likewise for `__eq`. */
  readonly mayHaveNewIndex: boolean;
  readonly mayHaveEquality: boolean;
  /** False if it surely has neither `__mode` nor `__gc`. */
  readonly mayConcernCollector: boolean;
  mark = 0;
  private slots: Map<string, number> | undefined = undefined;
  private transitions: Map<string, Shape> | undefined = undefined;
  private openTwin: Shape | undefined = undefined;

  /** A table with an open shape keeps all its further string keys in its hash part. */
  constructor(
    readonly keys: readonly string[],
    readonly isOpen: boolean,
  ) {
    nextWay = (nextWay + 2) % (CACHE_WAYS * 2);
    this.mayHaveNewIndex = isOpen || keys.includes('__newindex');
    this.mayHaveEquality = isOpen || keys.includes('__eq');
    this.mayConcernCollector = isOpen || keys.includes('__mode') || keys.includes('__gc');
  }

  /** The slot of a key, or -1. */
  slotOf(key: string): number {
    const { keys } = this;
    if (keys.length <= MAX_SCANNED_KEYS) {
      for (let slot = 0; slot < keys.length; slot++) if (keys[slot] === key) return slot;
      return -1;
    }
    this.slots ??= new Map(keys.map((name, slot) => [name, slot]));
    return this.slots.get(key) ?? -1;
  }

  /** The shape with one more key, or undefined if that key belongs in the hash part. */
  withKey(key: string): Shape | undefined {
    if (this.isOpen || this.keys.length === MAX_SHAPE_KEYS || key.length > MAX_SHAPE_KEY_LENGTH) {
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
    rememberedKeys += this.keys.length + 1;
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
    if (shape.slotOf(key) >= 0) continue;
    const next = shape.withKey(key);
    if (next === undefined) break;
    shape = next;
  }
  return shape;
}

/** An inline cache for one constant key: where it was in the shapes and the hash part seen last. */
export class FieldCache {
  position = 0;
  /** The latest transition that added the key. */
  before: Shape | undefined = undefined;
  after: Shape | undefined = undefined;
  /** Pairs of a shape and its slot for the key. */
  private readonly ways = new Array<Shape | number | undefined>(CACHE_WAYS * 2);

  constructor(readonly key: string) {
    this.ways[0] = undefined;
  }

  slotIn(shape: Shape): number {
    const { ways } = this;
    return ways[shape.way] === shape ? (ways[shape.way + 1] as number) : this.learn(shape);
  }

  private learn(shape: Shape): number {
    const { ways } = this;
    const { way } = shape;
    // Two shapes that want the same way take turns between it and its neighbour.
    const neighbour = way ^ 2;
    if (ways[neighbour] === shape) return ways[neighbour + 1] as number;
    const slot = shape.slotOf(this.key);
    if (ways[way] !== undefined) {
      ways[neighbour] = ways[way];
      ways[neighbour + 1] = ways[way + 1];
    }
    ways[way] = shape;
    ways[way + 1] = slot;
    return slot;
  }
}
