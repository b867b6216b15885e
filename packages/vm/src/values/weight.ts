// What a collection counts for a value that is no object, beside its slot.

import { machine } from '../machine/machine';
import { allocate } from '../machine/memory';
import { Abort } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { Float, type Slot, type Value } from './value';

/** Shorter strings count once for each reference, which costs less than telling them apart. */
export const SHORTEST_TRACKED = 48;

/** The bytes of a number that V8 keeps in a box, or 0. */
export function weightOfNumber(value: Slot): number {
  if (typeof value === 'number') return (value | 0) === value ? 0 : SIZES.number;
  if (typeof value === 'bigint') return SIZES.number;
  return value instanceof Float ? SIZES.number * 3 : 0;
}

/** Whether code is running under a memory limit. */
export function isLimited(): boolean {
  return machine.run !== undefined && machine.state.heap.limit < Number.POSITIVE_INFINITY;
}

/** Comes before a long list goes into a table in one step, where its items may weigh ten times their slots. */
export function expectItems(values: readonly Value[], start: number, count: number): void {
  if (!isLimited()) return;
  let bytes = 0;
  for (let index = start; index < start + count; index++) {
    const value = values[index];
    if (typeof value !== 'string') bytes += weightOfNumber(value);
    else if (value.length > 1 && value.length < SHORTEST_TRACKED) bytes += SIZES.string + value.length;
  }
  if (bytes + count * SIZES.slot > machine.state.heap.limit) throw new Abort('memory');
  allocate(bytes);
}
