// Equal numbers, or equal strings, cannot be told apart, so any sort gives the result of C Lua's.

import { charge, sizeOf, type Value } from '@perilune/vm/internal';

/** Up to here, moving each item into place is quickest. */
const SHORT_LIST = 24;

/** JavaScript's sorts cannot be interrupted, so they get no more items than this, and only short strings. */
const MAX_AT_ONCE = 2 ** 20;
const LONGEST_STRING = 256;

const enum Content {
  Mixed,
  Words,
  Doubles,
  Strings,
}

function contentOf(array: readonly Value[], length: number): Content {
  if (typeof array[1] === 'string') {
    for (let at = 1; at <= length; at++) {
      const item = array[at];
      if (typeof item !== 'string' || sizeOf(item) > LONGEST_STRING) return Content.Mixed;
    }
    return Content.Strings;
  }
  let content = Content.Words;
  for (let at = 1; at <= length; at++) {
    const item = array[at];
    if (typeof item !== 'number' || Number.isNaN(item) || Object.is(item, -0)) return Content.Mixed;
    if ((item | 0) !== item) content = Content.Doubles;
  }
  return content;
}

function insertEach<Item extends number | string>(array: Item[], length: number): void {
  for (let next = 2; next <= length; next++) {
    const item = array[next];
    let at = next;
    for (; at > 1 && item < array[at - 1]; at--) array[at] = array[at - 1];
    array[at] = item;
  }
}

function sortedNumbers(array: number[], numbers: Int32Array | Float64Array): ArrayLike<number> {
  for (let index = 0; index < numbers.length; index++) numbers[index] = array[index + 1];
  return numbers.sort();
}

/** Sorts the items from 1 to `length` if they are all numbers or all strings, and says whether it did. */
export function sortPlainValues(array: Value[], length: number): boolean {
  const content = length > MAX_AT_ONCE ? Content.Mixed : contentOf(array, length);
  if (content === Content.Mixed) return false;
  charge(length * (32 - Math.clz32(length)));
  if (length <= SHORT_LIST) {
    insertEach(array as number[], length);
    return true;
  }
  const sorted =
    content === Content.Strings
      ? array.slice(1, length + 1).sort()
      : sortedNumbers(array as number[], new (content === Content.Words ? Int32Array : Float64Array)(length));
  for (let index = 0; index < length; index++) array[index + 1] = sorted[index];
  return true;
}
