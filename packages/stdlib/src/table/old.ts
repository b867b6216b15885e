// The functions that only Lua 5.1 has.

import {
  call,
  charge,
  checkFunction,
  checkTable,
  libraryError,
  native,
  none,
  runSteps,
  runtimeError,
  type Steps,
  type Table,
  type Value,
} from '@perilune/vm/internal';

function* visitEntries(table: Table, visitor: Value): Steps {
  for (let cursor = table.advance(0); cursor !== 0; ) {
    charge(1);
    const key = table.keyAt(cursor);
    const result = yield call(visitor, key, table.valueAt(cursor));
    if (result !== undefined) return result;
    // The visitor may have rearranged the table.
    const current = table.cursorOf(key);
    if (current === undefined) throw runtimeError("invalid key to 'next'");
    cursor = table.advance(current);
  }
  return none();
}

function* visitItems(table: Table, visitor: Value): Steps {
  for (let position = 1, length = table.length(); position <= length; position++) {
    charge(1);
    const result = yield call(visitor, position, table.get(position));
    if (result !== undefined) return result;
  }
  return none();
}

export const foreach = native('table.foreach', (table, visitor) =>
  runSteps(visitEntries(checkTable(table, 1), checkFunction(visitor, 2))),
);

export const foreachi = native('table.foreachi', (table, visitor) =>
  runSteps(visitItems(checkTable(table, 1), checkFunction(visitor, 2))),
);

export const getn = native('table.getn', (table) => checkTable(table, 1).length());

export const setn = native('table.setn', (table) => {
  checkTable(table, 1);
  throw libraryError("'setn' is obsolete");
});

export const maxn = native('table.maxn', (value) => {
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
