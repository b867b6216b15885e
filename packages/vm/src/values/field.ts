// A string that a program uses as a constant key has one `Field`. What each pair of a shape and a field leads to is
// kept in one cache for all code, so a place that meets many shapes stays quick and costs no memory of its own.

import { detach, intern } from '../text/strings';
import { MAX_SHAPE_KEY_LENGTH, nextHash, type Shape } from './shape';
import { newSlots } from './value';

/** Pairs that the cache holds. A large program uses about a thousand at a time. */
const CACHED_PAIRS = 4096;

/** Each pair takes four places: the shape, the field, the slot or -1, and the shape that adding the field gives. */
export const PLACES = newSlots(CACHED_PAIRS * 4).fill(undefined) as unknown[];
export const PLACE_MASK = CACHED_PAIRS * 4 - 4;

/** When more fields than this have been named they are forgotten. Those in use stay valid. */
const MAX_REMEMBERED_FIELDS = 20_000;

const fields = new Map<string, Field>();

export class Field {
  /** Where it last was in a hash part. */
  position = 0;
  readonly hash = nextHash();

  constructor(readonly key: string) {}

  /** Its slot in a shape, or -1. */
  slotIn(shape: Shape): number {
    const place = (shape.hash ^ this.hash) & PLACE_MASK;
    if (PLACES[place] === shape && PLACES[place + 1] === this) return PLACES[place + 2] as number;
    return this.learn(shape, place);
  }

  /** As `shape.withKey`, for a shape that lacks it. */
  addedTo(shape: Shape): Shape | undefined {
    const place = (shape.hash ^ this.hash) & PLACE_MASK;
    if (PLACES[place] !== shape || PLACES[place + 1] !== this) this.learn(shape, place);
    PLACES[place + 3] ??= shape.withKey(this.key);
    return PLACES[place + 3] as Shape | undefined;
  }

  private learn(shape: Shape, place: number): number {
    const slot = shape.slotOf(this.key);
    PLACES[place] = shape;
    PLACES[place + 1] = this;
    PLACES[place + 2] = slot;
    PLACES[place + 3] = undefined;
    return slot;
  }
}

/** The field of a key. Its `key` is an equal string that keeps no other alive, and is quick to compare. */
export function fieldNamed(key: string): Field {
  if (key.length > MAX_SHAPE_KEY_LENGTH) return new Field(detach(key));
  let field = fields.get(key);
  if (field === undefined) {
    if (fields.size === MAX_REMEMBERED_FIELDS) fields.clear();
    field = new Field(intern(key));
    fields.set(field.key, field);
  }
  return field;
}
