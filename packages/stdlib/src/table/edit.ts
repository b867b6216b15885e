// The functions that move items. Each item that moves costs an instruction.

import {
  Abort,
  argumentError,
  charge,
  checkInteger,
  equals,
  type Holdings,
  type Integer,
  integer,
  isTruthy,
  libraryError,
  MAX_ARRAY_SIZE,
  MAX_INTEGER,
  machine,
  native,
  none,
  runHolding,
  runSteps,
  type Steps,
  type Table,
  type Value,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import {
  checkList,
  checkPosition,
  isInArray,
  isRaw,
  measure,
  offerTurn,
  plus,
  readItem,
  Use,
  writeItem,
} from './access';

/** Copies the items from `start` to `end` to the positions from `to` on, going backwards if asked to. */
function* copyItems(
  source: Value,
  start: Integer,
  end: Integer,
  target: Value,
  to: Integer,
  isBackwards: boolean,
): Steps<void> {
  const step = isBackwards ? -1 : 1;
  const last = isBackwards ? start : end;
  let from = isBackwards ? end : start;
  let position = isBackwards ? integer(BigInt(to) + BigInt(end) - BigInt(start)) : to;
  for (; ; from = plus(from, step), position = plus(position, step)) {
    charge(1);
    if (offerTurn() === null) yield null;
    let item = readItem(source, from);
    if (item === null) item = yield null;
    if (writeItem(target, position, item) === null) yield null;
    if (from === last) return;
  }
}

/** Whether a position is from 1 to one past the length, as C Lua sees it with unsigned numbers. */
function isWithin(position: Integer, length: Integer): boolean {
  if (position > 0 && length >= 0) return plus(position, -1) <= length;
  return BigInt.asUintN(64, BigInt(position) - 1n) <= BigInt.asUintN(64, BigInt(length));
}

function* insertSlowly(list: Value, count: number, place: Value, item: Value): Steps {
  const length = yield* measure(list);
  const end = plus(length, 1);
  if (count !== 2 && count !== 3) throw libraryError("wrong number of arguments to 'insert'");
  const position = count === 2 ? end : checkPosition(place, 2);
  if (count === 3 && machine.hasIntegers && (end === 0 || !isWithin(position, length))) {
    throw argumentError(2, 'position out of bounds');
  }
  if (position < end) yield* copyItems(list, position, length, list, plus(position, 1), true);
  yield writeItem(list, position, count === 2 ? place : item);
  return none();
}

export const insert = native(
  'table.insert',
  (list, place, item) => {
    const count = machine.argumentCount;
    if (isRaw(list, Use.Write | Use.Measure)) {
      const length = list.length();
      if (count === 2 || (count === 3 && place === length + 1)) {
        list.setInteger(length + 1, count === 2 ? place : item);
        return none();
      }
      if (count === 3 && isItemOf(list, place, length)) {
        charge(length - place + 1);
        const { array } = list;
        const last = array[length];
        for (let at = length; at > place; at--) array[at] = array[at - 1];
        array[place] = item;
        list.setInteger(length + 1, last);
        return none();
      }
    }
    checkList(list, 1, Use.All);
    return runSteps(insertSlowly(list, count, place, item));
  },
  { intrinsic: 'insert' },
);

/** Whether a value is the position of an item, and the items from there on are in the table's array. */
function isItemOf(table: Table, place: Value, length: number): place is number {
  if (typeof place !== 'number' || (place | 0) !== place) return false;
  return place >= 1 && place <= length && isInArray(table, place, length);
}

function* removeSlowly(list: Value, place: Value, holdings: Holdings): Steps {
  const length = yield* measure(list);
  const position = place === undefined ? length : checkPosition(place, 2);
  if (!machine.hasIntegers && (position < 1 || position > length)) return none();
  if (position !== length && !isWithin(position, length)) {
    throw argumentError(1, 'position out of bounds');
  }
  const removed = yield readItem(list, position);
  holdings.values.push(removed);
  const leavesGap = position < length;
  if (leavesGap) yield* copyItems(list, plus(position, 1), length, list, position, false);
  yield writeItem(list, leavesGap ? length : position, undefined);
  return removed;
}

export const remove = native(
  'table.remove',
  (list, place) => {
    if (isRaw(list, Use.Write | Use.Measure)) {
      const length = list.length();
      const position = place === undefined ? length : place;
      if (isItemOf(list, position, length)) {
        charge(length - position);
        const { array } = list;
        const removed = array[position];
        for (let at = position; at < length; at++) array[at] = array[at + 1];
        array[length] = undefined;
        return removed;
      }
    }
    checkList(list, 1, Use.All);
    return runHolding(removeSlowly, list, place);
  },
  { intrinsic: 'remove' },
);

function* moveSlowly(source: Value, start: Integer, end: Integer, target: Value, to: Integer): Steps {
  const isBackwards = to > start && to <= end && isTruthy(yield equals(source, target));
  yield* copyItems(source, start, end, target, to, isBackwards);
  return target;
}

/** Moves items that are in an array to a table that has no metamethods, if that is the case. */
function moveQuickly(source: Value, start: number, end: number, target: Value, to: number): boolean {
  if (!isRaw(source, 0) || !isRaw(target, Use.Write) || to < 1 || to > MAX_ARRAY_SIZE) return false;
  const overlaps = to > start && to <= end;
  // Whether two tables overlap is for `__eq` to say.
  if (overlaps && source !== target && (source.metatable ?? target.metatable) !== undefined) return false;
  if (!isInArray(source, start, end)) return false;
  const count = end - start + 1;
  charge(count);
  // If the target grows it gets a new array, and this one still has the items.
  const { array } = source;
  const isBackwards = overlaps && source === target;
  // No collection can come before the end, and an item may take many times the room in the target's hash part.
  const mostDebt = machine.debt + machine.state.heap.limit;
  for (let moved = 0; moved < count; moved++) {
    pace(moved);
    const index = isBackwards ? count - 1 - moved : moved;
    if (to + index < target.array.length) target.array[to + index] = array[start + index];
    else if (machine.debt > mostDebt) throw new Abort('memory');
    else target.setInteger(to + index, array[start + index]);
  }
  return true;
}

export const move = native('table.move', (source, from, until, place, destination) => {
  const start = checkInteger(from, 2);
  const end = checkInteger(until, 3);
  const to = checkInteger(place, 4);
  const target = destination === undefined ? source : destination;
  checkList(source, 1, Use.Read);
  checkList(target, destination === undefined ? 1 : 5, Use.Write);
  if (end < start) return target;
  if (moveQuickly(source, Number(start), Number(end), target, Number(to))) return target;
  const span = BigInt(end) - BigInt(start);
  if (span >= MAX_INTEGER) throw argumentError(3, 'too many elements to move');
  if (BigInt(to) + span > MAX_INTEGER) throw argumentError(4, 'destination wrap around');
  return runSteps(moveSlowly(source, start, end, target, to));
});
