// Lua has one kind of table, and most formats have two. An empty table can be a list only by being marked as one.

import type { Table } from '@perilune/vm';

/** The `Table.tag` of a list. Snapshots store it. */
export const LIST_TAG = 1;

/** Remembers that a table is a list, unseen by scripts. The api does so for each table that it makes from an array. */
export function markList(table: Table): Table {
  table.tag = LIST_TAG;
  return table;
}

/** Whether a table is meant as a list: by {@link markList}, or by a metatable whose `__jsontype` is "array". */
export function isMarkedList(table: Table): boolean {
  return table.tag === LIST_TAG || table.metatable?.get('__jsontype') === 'array';
}
