// Values between threads. A structured clone alone would lose tuples and floats, and overflow the stack on a long
// chain, so values are first laid out flat: each table is a row, and a reference is the number of a row.

import { MAX_ARRAY_SIZE } from '@perilune/vm/internal';
import { isBytes, isMap, isPlainObject, isPromise } from '../support/check';
import { LuaError } from '../support/errors';
import { setProperty } from '../values/decode';
import { placeText } from '../values/preview';
import { referenceOf } from '../values/reference';
import { FloatValue, Multi, UserdataValue } from '../values/wrappers';

export type Scalar = undefined | boolean | number | bigint | string | Uint8Array | { readonly float: number };
type Cell = Scalar | [row: number];

export type Kind = 'list' | 'tuple' | 'object' | 'map';

/** The items of a list or a tuple, or else keys and values in turn. */
export type Row<Item> = [kind: Kind, items: Item[]];

export interface Packet {
  readonly cells: Cell[];
  readonly rows: Row<Cell>[];
}

/** What a cell or a row is taken to weigh besides its text, in bytes. */
const CELL_SIZE = 16;
const ROW_SIZE = 64;

/** Stands for a value that cannot cross. */
export class Refusal {
  constructor(readonly what: string) {}
}

/** Stands for a value that takes a row. */
export const TABLE = Symbol('table');

/** One side's values. */
export interface Side<Item> {
  /** As in "cannot pass a function to a port". */
  readonly direction: string;
  /** What a path calls the first item of a list. */
  readonly firstIndex: number;
  classify(value: Item): Scalar | Refusal | typeof TABLE;
  /** The array of items must be new. */
  open(table: Item): Row<Item> | Refusal;
  /** Hears of each growth of the packet, in bytes. */
  spend?(bytes: number): void;
}

/** Lays values out, without recursion. `nameOf` says what a message calls the value at an index. */
export function pack<Item>(
  side: Side<Item>,
  values: readonly Item[],
  nameOf: (index: number) => string,
): Packet {
  const rows: Row<Item | Cell>[] = [];
  /** For each row, the row and the index at which it was met first. The values themselves are in row -1. */
  const origins: [row: number, index: number][] = [];
  let references: Map<Item, [number]> | undefined;

  function refuse({ what }: Refusal, row: number, index: number): never {
    const keys: unknown[] = [];
    for (; row >= 0; [row, index] = origins[row]) {
      const [kind, items] = rows[row];
      keys.push(kind === 'list' || kind === 'tuple' ? index + side.firstIndex : items[index - (index % 2)]);
    }
    throw new LuaError(`cannot pass ${what} ${side.direction} (at ${placeText(nameOf(index), keys)})`);
  }

  function cellFor(value: Item, row: number, index: number): Cell {
    const scalar = side.classify(value);
    if (scalar instanceof Refusal) refuse(scalar, row, index);
    side.spend?.(CELL_SIZE + (typeof scalar === 'string' || isBytes(scalar) ? scalar.length : 0));
    if (scalar !== TABLE) return scalar;
    references ??= new Map();
    let reference = references.get(value);
    if (reference === undefined) {
      const opened = side.open(value);
      if (opened instanceof Refusal) refuse(opened, row, index);
      side.spend?.(ROW_SIZE);
      reference = [rows.push(opened) - 1];
      origins.push([row, index]);
      references.set(value, reference);
    }
    return reference;
  }

  const cells = Array.from(values, (value, index) => cellFor(value, -1, index));
  for (let row = 0; row < rows.length; row++) {
    const [, items] = rows[row];
    for (let index = 0; index < items.length; index++)
      items[index] = cellFor(items[index] as Item, row, index);
  }
  return { cells, rows: rows as Row<Cell>[] };
}

/** Names values "argument #1" and so on. */
export function numbered(label: string): (index: number) => string {
  return (index) => `${label} #${index + 1}`;
}

function classifyObject(value: object): Scalar | Refusal | typeof TABLE {
  if (isPlainObject(value) || Array.isArray(value) || isMap(value)) return TABLE;
  // A view would take its whole buffer along, and the caller may change it before it is sent.
  if (isBytes(value)) return new Uint8Array(value);
  if (value instanceof FloatValue) return { float: value.value };
  if (value instanceof Multi) return new Refusal('multi(), which only a callback can return,');
  if (value instanceof UserdataValue) return new Refusal('a userdata');
  if (referenceOf(value) !== undefined) return new Refusal('a handle of another state');
  return new Refusal(
    isPromise(value) ? 'a promise' : `an instance of ${value.constructor?.name || 'a class'}`,
  );
}

const HOST_SIDE: Side<unknown> = {
  direction: 'to a port',
  firstIndex: 0,
  classify(value) {
    if (typeof value === 'function' || typeof value === 'symbol') return new Refusal(`a ${typeof value}`);
    if (typeof value !== 'object') return value as Scalar;
    return value === null ? undefined : classifyObject(value);
  },
  open(table) {
    if (Array.isArray(table)) {
      if (table.length > MAX_ARRAY_SIZE) return new Refusal(`an array of more than ${MAX_ARRAY_SIZE} items`);
      return [Object.isFrozen(table) ? 'tuple' : 'list', Array.from(table)];
    }
    const isObject = isPlainObject(table);
    const items: unknown[] = [];
    for (const [key, value] of isObject ? Object.entries(table) : (table as Map<unknown, unknown>)) {
      items.push(key, value);
    }
    return [isObject ? 'object' : 'map', items];
  },
};

/** What only Lua has no room for, such as the key NaN, is refused when the worker encodes it. */
export function packHostValues(values: readonly unknown[], nameOf: (index: number) => string): Packet {
  return pack(HOST_SIDE, values, nameOf);
}

/** How much `unpacking` does in one step: an item counts as 1, and a key, which may be slow to place, as more. */
const STEP = 4096;
const KEY_WORK = 64;

/** The JavaScript values in a packet, which this uses up. */
export function unpack(packet: Packet): unknown[] {
  if (packet.rows.length === 0) return packet.cells.map(scalarIn);
  const steps = unpacking(packet);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

function scalarIn(cell: Cell): unknown {
  return typeof cell !== 'object' || isBytes(cell) ? cell : new FloatValue((cell as { float: number }).float);
}

/** As `unpack`, in short steps. */
export function* unpacking({ cells, rows }: Packet): Generator<void, unknown[]> {
  const tables = rows.map(([kind, items]) => (kind === 'object' ? {} : kind === 'map' ? new Map() : items));
  const valueIn = (cell: Cell) => (Array.isArray(cell) ? tables[cell[0]] : scalarIn(cell));
  let work = 0;
  for (let row = 0; row < rows.length; row++) {
    const [kind, items] = rows[row];
    const table = tables[row];
    for (let index = 0; index < items.length; index++) {
      const item = valueIn(items[index]);
      if (Array.isArray(table)) table[index] = item;
      else if (table instanceof Map) table.set(item, valueIn(items[++index]));
      else setProperty(table, item as string, valueIn(items[++index]));
      work += table === items ? 1 : KEY_WORK + (typeof item === 'string' ? item.length : 0);
      if (work < STEP) continue;
      work = 0;
      yield;
    }
    if (kind === 'tuple') Object.freeze(table);
  }
  return cells.map(valueIn);
}
