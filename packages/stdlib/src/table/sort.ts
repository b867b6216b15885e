// Programs can see where a sort leaves equal items, and what it makes of an inconsistent order. So this
// is the quicksort that C Lua uses, with the same comparisons in the same order, unless neither can show.

import {
  argumentError,
  call,
  charge,
  checkFunction,
  type Fault,
  first,
  type Holdings,
  isTruthy,
  lessThan,
  libraryError,
  machine,
  native,
  none,
  type Result,
  runSteps,
  type Steps,
  sizeOf,
  Table,
  type Value,
} from '@perilune/vm/internal';
import { checkList, isRaw, measure, offerTurn, readItem, Use, writeItem } from './access';
import { sortPlainValues } from './sort-plain';

/** A list must be shorter than this, as in C Lua. */
const MAX_SORTED = 2 ** 31 - 1;

/** After a split this uneven, pivots are no longer taken from the very middle of long ranges. */
const UNEVEN_SPLIT = 128;
const LONG_RANGE = 100;

/**
 * The list and its order. Each operation gives null if it stopped, so a step is written
 * `operation() ?? (yield sorter.pause(...))`, which for a nil item just hands that nil back.
 */
class Sorter implements Holdings {
  readonly values: Value[] = [];
  bytes = 0;
  private readonly table: Table | undefined;
  private outcome: null | undefined = undefined;

  constructor(
    private readonly list: Value,
    private readonly order: Value,
  ) {
    this.table = list instanceof Table ? list : undefined;
  }

  get(position: number): Result {
    const { table } = this;
    if (table !== undefined && position >= 0 && position < table.array.length) {
      const item = table.array[position];
      if (item !== undefined) return item;
    }
    const item = readItem(this.list, position);
    this.outcome = item === null ? null : undefined;
    return item;
  }

  set(position: number, item: Value): true | null {
    const { table } = this;
    if (table !== undefined && position < table.array.length && table.array[position] !== undefined) {
      table.array[position] = item;
      return true;
    }
    this.outcome = null;
    return writeItem(this.list, position, item) === null ? null : true;
  }

  precedes(left: Value, right: Value): Result {
    const { order } = this;
    charge(order === undefined && typeof left === 'string' ? 1 + (sizeOf(left) >> 6) : 1);
    const result = order === undefined ? lessThan(left, right) : first(call(order, left, right));
    if (result !== null) return isTruthy(result);
    this.outcome = null;
    return null;
  }

  /** What to yield. A callback may take items out of the list, so all that are in variables are shown to the collector. */
  pause(left: Value, right: Value, pivot: Value, other: Value): Result {
    const { values } = this;
    values[0] = left;
    values[1] = right;
    values[2] = pivot;
    values[3] = other;
    return this.outcome;
  }
}

function invalidOrder(): Fault {
  return libraryError('invalid order function for sorting');
}

function* quicksort(sorter: Sorter, length: number): Steps {
  const isOld = !machine.hasIntegers;
  // The longer side of each split waits here, so there are at most 31 pairs of bounds.
  const waiting = [1, length];
  let scatter = 0;
  let left: Value;
  let right: Value;
  let pivot: Value;
  let other: Value;
  while (waiting.length > 0) {
    let high = waiting.pop() as number;
    let low = waiting.pop() as number;
    while (low < high) {
      if (offerTurn() === null) yield null;
      const size = high - low;
      let middle = low + (size >> 1);
      if (scatter !== 0 && size >= LONG_RANGE) middle = low + (size >> 2) + (scatter % ((size >> 2) * 2));

      // Put the first, the middle and the last item in order.
      left = sorter.get(low) ?? (yield sorter.pause(left, right, pivot, other));
      right = sorter.get(high) ?? (yield sorter.pause(left, right, pivot, other));
      if (isTruthy(sorter.precedes(right, left) ?? (yield sorter.pause(left, right, pivot, other)))) {
        sorter.set(low, right) ?? (yield sorter.pause(left, right, pivot, other));
        sorter.set(high, left) ?? (yield sorter.pause(left, right, pivot, other));
      }
      if (size === 1) break;
      pivot = sorter.get(middle) ?? (yield sorter.pause(left, right, pivot, other));
      let end = low;
      other = sorter.get(low) ?? (yield sorter.pause(left, right, pivot, other));
      let isMisplaced = sorter.precedes(pivot, other) ?? (yield sorter.pause(left, right, pivot, other));
      if (!isTruthy(isMisplaced)) {
        end = high;
        other = sorter.get(high) ?? (yield sorter.pause(left, right, pivot, other));
        isMisplaced = sorter.precedes(other, pivot) ?? (yield sorter.pause(left, right, pivot, other));
      }
      if (isTruthy(isMisplaced)) {
        sorter.set(middle, other) ?? (yield sorter.pause(left, right, pivot, other));
        sorter.set(end, pivot) ?? (yield sorter.pause(left, right, pivot, other));
      }
      if (size === 2) break;

      // Park the pivot before the last item, and close in from both sides.
      pivot = sorter.get(middle) ?? (yield sorter.pause(left, right, pivot, other));
      other = sorter.get(high - 1) ?? (yield sorter.pause(left, right, pivot, other));
      sorter.set(middle, other) ?? (yield sorter.pause(left, right, pivot, other));
      sorter.set(high - 1, pivot) ?? (yield sorter.pause(left, right, pivot, other));
      let split = low;
      for (let back = high - 1; ; ) {
        for (;;) {
          left = sorter.get(++split) ?? (yield sorter.pause(left, right, pivot, other));
          if (!isTruthy(sorter.precedes(left, pivot) ?? (yield sorter.pause(left, right, pivot, other))))
            break;
          if (isOld ? split > high : split === high - 1) throw invalidOrder();
        }
        for (;;) {
          right = sorter.get(--back) ?? (yield sorter.pause(left, right, pivot, other));
          if (!isTruthy(sorter.precedes(pivot, right) ?? (yield sorter.pause(left, right, pivot, other))))
            break;
          if (back < (isOld ? low : split)) throw invalidOrder();
        }
        if (back < split) break;
        sorter.set(split, right) ?? (yield sorter.pause(left, right, pivot, other));
        sorter.set(back, left) ?? (yield sorter.pause(left, right, pivot, other));
      }
      if (isOld) pivot = sorter.get(high - 1) ?? (yield sorter.pause(left, right, pivot, other));
      sorter.set(high - 1, left) ?? (yield sorter.pause(left, right, pivot, other));
      sorter.set(split, pivot) ?? (yield sorter.pause(left, right, pivot, other));

      if (split - low < high - split) {
        waiting.push(split + 1, high);
        high = split - 1;
      } else {
        waiting.push(low, split - 1);
        low = split + 1;
      }
      // C Lua asks the clock here. A fixed sequence keeps runs repeatable.
      const shorter = high - low + 1;
      if (!isOld && Math.floor((size - shorter - 1) / UNEVEN_SPLIT) > shorter) {
        scatter = (Math.imul(scatter, 1103515245) + 12345) & 0x3fffffff;
      }
    }
  }
  return none();
}

function* measureAndSort(sorter: Sorter, list: Value, order: Value): Steps {
  const length = yield* measure(list);
  if (length <= 1) return none();
  if (length >= MAX_SORTED) throw argumentError(1, 'array too big');
  if (order !== undefined) checkFunction(order, 2);
  return yield* quicksort(sorter, length as number);
}

export const sort = native('table.sort', (list, order) => {
  checkList(list, 1, Use.All);
  const sorter = new Sorter(list, order);
  if (!isRaw(list, Use.Measure)) return runSteps(measureAndSort(sorter, list, order), sorter);
  const length = list.length();
  if (order !== undefined && (length > 1 || !machine.hasIntegers)) checkFunction(order, 2);
  if (length <= 1) return none();
  list.boxFloats();
  if (order === undefined && length < list.array.length && sortPlainValues(list.array, length)) return none();
  return runSteps(quicksort(sorter, length), sorter);
});
