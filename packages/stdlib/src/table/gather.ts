// The functions between a list and its items as values or text.

import {
  allocate,
  charge,
  checkTable,
  FieldCache,
  type Holdings,
  type Integer,
  libraryError,
  MAX_VALUES,
  machine,
  many,
  native,
  newString,
  none,
  optionalString,
  reserve,
  runSteps,
  SIZES,
  type Steps,
  Table,
  toText,
  typeName,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { TextBuilder } from '../string/builder';
import { fitsResults } from '../string/positions';
import { checkList, checkPosition, distance, isInArray, isRaw, measure, plus, readItem, Use } from './access';

const COUNT = new FieldCache('n');

export const pack = variadic('table.pack', (values) => {
  charge(values.length);
  const table = Table.fromList(values);
  table.setField(COUNT, values.length);
  return table;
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
  allocate(count * SIZES.slot);
  for (let index = 0; index < count; index++) {
    const item = readItem(list, plus(start, index));
    values.push(item === null ? yield null : item);
  }
  return many(values);
}

export const unpack = native('table.unpack', (list, from, until) => {
  if (!machine.hasIntegers) checkTable(list, 1);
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
  const holdings = { values: [], bytes: 0 };
  return runSteps(unpackSlowly(list, start, end, holdings), holdings);
});

function textOfItem(item: Value, position: Integer): string {
  const text = toText(item);
  if (text !== undefined) return text;
  throw libraryError(`invalid value (${typeName(item)}) at index ${position} in table for 'concat'`);
}

/** Joins the items of an array from `start` to `end`. */
function joinArray(array: readonly Value[], start: number, end: number, separator: string): string {
  const pieces = array.slice(start, end + 1);
  let size = separator.length * (end - start);
  for (let index = 0; index < pieces.length; index++) {
    let piece = pieces[index];
    if (typeof piece !== 'string') {
      piece = textOfItem(piece, start + index);
      pieces[index] = piece;
    }
    size += piece.length;
  }
  reserve(size);
  charge(pieces.length + (size >> 4));
  return newString(pieces.join(separator));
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
  const holdings = { values: [], bytes: 0 };
  return runSteps(concatSlowly(list, between, from, until, holdings), holdings);
});
