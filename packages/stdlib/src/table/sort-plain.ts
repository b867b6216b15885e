// Equal numbers, or equal strings, cannot be told apart, so any sort gives the result of C Lua's.

import { charge, sizeOf, type Value } from '@perilune/vm/internal';
import { checkLimits, pace } from '../core/pace';

/** Up to here, moving each item into place is quickest. */
const SHORT_LIST = 24;

/** JavaScript's sorts cannot be interrupted, so they get blocks of so many items, and only short strings. */
const NUMBERS_AT_ONCE = 2 ** 17;
const STRINGS_AT_ONCE = 2 ** 13;
const LONGEST_STRING = 256;

/** A longer list is sorted in place, because the copies that are made here do not count as memory. */
const LONGEST_LIST = 2 ** 20;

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

interface Items {
  [index: number]: number | string;
  readonly length: number;
  slice(start?: number, end?: number): this;
  sort(): this;
}

function copyOf(array: readonly Value[], length: number, content: Content): Items {
  if (content === Content.Strings) return array.slice(1, length + 1) as string[];
  const numbers = content === Content.Words ? new Int32Array(length) : new Float64Array(length);
  for (let index = 0; index < length; index++) numbers[index] = array[index + 1] as number;
  return numbers;
}

function merge(left: Items, right: Items, merged: Items): Items {
  for (let at = 0, taken = 0; at < merged.length; at++) {
    pace(at);
    const other = at - taken;
    const isLeft = other === right.length || (taken < left.length && left[taken] <= right[other]);
    merged[at] = isLeft ? left[taken++] : right[other];
  }
  return merged;
}

function sortInBlocks(items: Items, atOnce: number): Items {
  if (items.length <= atOnce) return items.sort();
  const middle = items.length >> 1;
  const left = sortInBlocks(items.slice(0, middle), atOnce);
  checkLimits();
  return merge(left, sortInBlocks(items.slice(middle), atOnce), items);
}

/** Sorts the items from 1 to `length` if they are all numbers or all strings, and says whether it did. */
export function sortPlainValues(array: Value[], length: number): boolean {
  if (length > LONGEST_LIST) return false;
  const content = contentOf(array, length);
  charge(content === Content.Mixed ? length >> 2 : length * (32 - Math.clz32(length)));
  if (content === Content.Mixed) return false;
  if (length <= SHORT_LIST) {
    insertEach(array as number[], length);
    return true;
  }
  const atOnce = content === Content.Strings ? STRINGS_AT_ONCE : NUMBERS_AT_ONCE;
  const sorted = sortInBlocks(copyOf(array, length, content), atOnce);
  for (let index = 0; index < length; index++) array[index + 1] = sorted[index];
  return true;
}
