// The functions between a list and its items as values or text.

import {
  allocate,
  charge,
  checkSize,
  type Fault,
  type Holdings,
  type Integer,
  isNumber,
  libraryError,
  MAX_VALUES,
  machine,
  many,
  native,
  none,
  numberToString,
  optionalString,
  pack as packValues,
  reserve,
  runHolding,
  SIZES,
  type Steps,
  sizeOf,
  Table,
  typeName,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { TextBuilder } from '../string/builder';
import { fitsResults } from '../string/positions';
import { checkList, checkPosition, distance, isInArray, isRaw, measure, plus, readItem, Use } from './access';

/** What writing a number costs, in instructions. */
const NUMBER_COST = 4;

export const pack = variadic('table.pack', (values) => {
  charge(values.length);
  return packValues(values);
});

function checkResultCount(count: number): void {
  if (!fitsResults(count)) throw libraryError('too many results to unpack');
  charge(count);
}

function* unpackSlowly(list: Value, start: Integer, last: Integer | undefined, { values }: Holdings): Steps {
  const end = last ?? (yield* measure(list));
  if (start > end) return none();
  const count = distance(start, end) + 1;
  checkResultCount(count);
  checkSize(count * SIZES.slot);
  allocate(count * SIZES.slot);
  for (let index = 0; index < count; index++) {
    pace(index);
    const item = readItem(list, plus(start, index));
    values.push(item === null ? yield null : item);
  }
  return many(values);
}

export const unpack = native('table.unpack', (list, from, until) => {
  if (!machine.hasIntegers) checkList(list, 1, Use.Read);
  const start = from === undefined ? 1 : checkPosition(from, 2);
  let end = until === undefined ? undefined : checkPosition(until, 3);
  if (end === undefined && isRaw(list, Use.Measure)) end = list.length();
  if (typeof start === 'number' && typeof end === 'number') {
    if (start > end) return none();
    if (list instanceof Table && end - start < MAX_VALUES && isInArray(list, start, end)) {
      checkResultCount(end - start + 1);
      return many(list.array, start, end + 1);
    }
  }
  return runHolding(unpackSlowly, list, start, end);
});

function invalidItem(item: Value, position: Integer): Fault {
  return libraryError(`invalid value (${typeName(item)}) at index ${position} in table for 'concat'`);
}

function textOfItem(item: Value, position: Integer): string {
  if (typeof item === 'string') return item;
  if (!isNumber(item)) throw invalidItem(item, position);
  charge(NUMBER_COST);
  return numberToString(item);
}

/** Joins the items of an array from `start` to `end`. */
function joinArray(array: readonly Value[], start: number, end: number, separator: string): string {
  let leastSize = sizeOf(separator) * (end - start);
  for (let at = start; at <= end; at++) {
    pace(at);
    const item = array[at];
    if (typeof item === 'string') leastSize += sizeOf(item);
    else if (!isNumber(item)) {
      charge(at - start);
      throw invalidItem(item, at);
    }
  }
  reserve(leastSize);
  charge(end - start + 1 + (leastSize >> 4));
  // In V8 this is quicker than `join`.
  const builder = new TextBuilder();
  for (let at = start; at <= end; at++) {
    const item = array[at];
    builder.add(typeof item === 'string' ? item : textOfItem(item, at));
    if (at < end && separator !== '') builder.add(separator);
  }
  return builder.finish();
}

function* concatSlowly(list: Value, between: Value, from: Value, until: Value, holdings: Holdings): Steps {
  const length = yield* measure(list);
  const separator = optionalString(between, 2, '');
  const start = from === undefined ? 1 : checkPosition(from, 3);
  const end = until === undefined ? length : checkPosition(until, 4);
  const builder = new TextBuilder();
  for (let position = start; position <= end; position = plus(position, 1)) {
    holdings.bytes = builder.length;
    charge(1);
    const item = readItem(list, position);
    builder.add(textOfItem(item === null ? yield null : item, position));
    if (position === end) break;
    builder.add(separator);
  }
  charge(builder.length >> 4);
  return builder.finish();
}

export const concat = native('table.concat', (list, between, from, until) => {
  if (!machine.hasIntegers) optionalString(between, 2, '');
  checkList(list, 1, Use.Read | Use.Measure);
  if (isRaw(list, Use.Measure)) {
    const separator = optionalString(between, 2, '');
    const start = from === undefined ? 1 : checkPosition(from, 3);
    const end = until === undefined ? list.length() : checkPosition(until, 4);
    if (start > end) return '';
    if (typeof start === 'number' && typeof end === 'number' && isInArray(list, start, end)) {
      return joinArray(list.array, start, end, separator);
    }
  }
  return runHolding(concatSlowly, list, between, from, until);
});
