// A long list of floats is kept in a typed array, so that a store allocates nothing. NaN stands for nil there. Anything
// else that happens to such a table, such as a traversal or a store of another value, boxes the floats again for good.

import { allocate } from '../machine/memory';
import { SIZES } from '../machine/sizes';
import { float } from './numbers';
import { Float, newSlots, type Value } from './value';

/** A shorter list is not worth a typed array. */
export const LEAST_UNBOXED = 32;

/** The number to store for a float; NaN for any other value, and for NaN. */
export function unboxedOf(value: Value): number {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? Number.NaN : value;
  return value instanceof Float ? value.value : Number.NaN;
}

export function boxedOf(stored: number): Value {
  return Number.isNaN(stored) ? undefined : float(stored);
}

export function newFloats(size: number): Float64Array {
  allocate(size * SIZES.slot);
  return new Float64Array(size).fill(Number.NaN);
}

/** The items in a typed array of this size, if they are all floats or nil. */
export function unboxAll(array: readonly Value[], size: number): Float64Array | undefined {
  for (let key = array.length - 1; key >= 0; key--) {
    if (array[key] !== undefined && Number.isNaN(unboxedOf(array[key]))) return undefined;
  }
  const floats = newFloats(size);
  for (let key = 0; key < array.length; key++) floats[key] = unboxedOf(array[key]);
  return floats;
}

export function boxAll(floats: Float64Array): Value[] {
  allocate(floats.length * (SIZES.slot + SIZES.number));
  const array = newSlots(floats.length);
  for (let key = 0; key < floats.length; key++) array[key] = boxedOf(floats[key]);
  return array;
}

/** A border, at or near the one that was found last if there is one. */
export function borderOfFloats(floats: Float64Array, last: number): number {
  // `low` is zero or holds a value, and `high` holds none.
  let low = 0;
  let high = floats.length;
  for (let key = Math.max(last, 1); key <= last + 2 && key < high; key++) {
    if (Number.isNaN(floats[key])) high = key;
    else low = key;
  }
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (Number.isNaN(floats[middle])) high = middle;
    else low = middle;
  }
  return low;
}
