import { detach, intern } from '../text/strings';
import { EMPTY_SHAPE, MAX_SHAPE_KEY_LENGTH, type Shape, shapeWithKeys } from './shape';

/** An object with more keys is taken for a dictionary. */
const MAX_RECORD_KEYS = 24;

const MAX_REMEMBERED = 256;

const FIELD_NAME = /^[A-Za-z_]\w{0,39}$/;

interface Sighting {
  readonly keys: readonly string[];
  shape: Shape | undefined;
}

function areSame(one: readonly string[], other: readonly string[]): boolean {
  let index = 0;
  while (index < one.length && one[index] === other[index]) index++;
  return index === one.length && index === other.length;
}

/** Tells records from dictionaries: keys that come a second time in the same order are worth a shape. */
export class ShapeFinder {
  private sightings: Map<string, Sighting> | undefined = undefined;

  /** A shape with exactly these keys, or the empty one. */
  find(keys: readonly string[]): Shape {
    if (keys.length === 0 || keys.length > MAX_RECORD_KEYS) return EMPTY_SHAPE;
    // Records more often start alike, with `id` or `type`, than end alike.
    const last = keys[keys.length - 1];
    if (last.length > MAX_SHAPE_KEY_LENGTH) return EMPTY_SHAPE;
    this.sightings ??= new Map();
    const known = this.sightings.get(last);
    if (known !== undefined && areSame(known.keys, keys)) {
      known.shape ??= shapeWithKeys(known.keys.map(intern));
      return known.shape.size === keys.length ? known.shape : EMPTY_SHAPE;
    }
    if (this.sightings.size === MAX_REMEMBERED) this.sightings.clear();
    if (keys.every((key) => FIELD_NAME.test(key)))
      this.sightings.set(detach(last), { keys: keys.map(detach), shape: undefined });
    return EMPTY_SHAPE;
  }
}
