// The functions that only Lua 5.1 has.

import {
  call,
  charge,
  checkFunction,
  checkTable,
  fieldNamed,
  getIndex,
  type Holdings,
  lengthOf,
  libraryError,
  metafield,
  native,
  none,
  runHolding,
  runSteps,
  runtimeError,
  type Steps,
  type Table,
  type Value,
} from '@perilune/vm/internal';
import { isContainer } from '../core/containers';
import { checkList, measure, readItem, Use } from './access';

const PAIRS = fieldNamed('__pairs');

/** Visits the keys of a container until `visit` gives a value. */
function* visitKeys(container: Value, held: Value[], visit: (key: Value) => Steps<Value>): Steps<Value> {
  const iterator = yield call(metafield(container, PAIRS), container);
  held[0] = iterator;
  for (
    let key = yield call(iterator, container);
    key !== undefined;
    key = yield call(iterator, container, key)
  ) {
    charge(1);
    held[1] = key;
    const result = yield* visit(key);
    if (result !== undefined) return result;
  }
  return undefined;
}

function* visitContainer(container: Value, visitor: Value, { values: held }: Holdings): Steps {
  const result = yield* visitKeys(container, held, function* (key) {
    return yield call(visitor, key, yield getIndex(container, key));
  });
  return result ?? none();
}

function* largestKeyOf(container: Value, { values: held }: Holdings): Steps {
  let largest = 0;
  // biome-ignore lint/correctness/useYield: this visitor calls nothing
  yield* visitKeys(container, held, function* (key) {
    if (typeof key === 'number' && key > largest) largest = key;
    return undefined;
  });
  return largest;
}

function* visitEntries(table: Table, visitor: Value, { values: held }: Holdings): Steps {
  for (let cursor = table.advance(0); cursor !== 0; ) {
    charge(1);
    const key = table.keyAt(cursor);
    held[0] = key;
    const result = yield call(visitor, key, table.valueAt(cursor));
    if (result !== undefined) return result;
    // The visitor may have rearranged the table.
    const current = table.cursorOf(key);
    if (current === undefined) throw runtimeError("invalid key to 'next'");
    cursor = table.advance(current);
  }
  return none();
}

function* visitItems(table: Value, visitor: Value): Steps {
  for (let position = 1, length = yield* measure(table); position <= length; position++) {
    charge(1);
    const result = yield call(visitor, position, yield readItem(table, position));
    if (result !== undefined) return result;
  }
  return none();
}

export const foreach = native('table.foreach', (table, visitor) =>
  isContainer(table)
    ? runHolding(visitContainer, table, checkFunction(visitor, 2))
    : runHolding(visitEntries, checkTable(table, 1), checkFunction(visitor, 2)),
);

export const foreachi = native('table.foreachi', (table, visitor) => {
  checkList(table, 1, Use.Read);
  return runSteps(visitItems(table, checkFunction(visitor, 2)));
});

export const getn = native('table.getn', (table) =>
  isContainer(table) ? lengthOf(table) : checkTable(table, 1).length(),
);

export const setn = native('table.setn', (table) => {
  checkTable(table, 1);
  throw libraryError("'setn' is obsolete");
});

export const maxn = native('table.maxn', (value) => {
  if (isContainer(value)) return runHolding(largestKeyOf, value);
  const table = checkTable(value, 1);
  let largest = 0;
  charge(table.array.length >> 4);
  for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) {
    charge(1);
    const key = table.keyAt(cursor);
    if (typeof key === 'number' && key > largest) largest = key;
  }
  return largest;
});
