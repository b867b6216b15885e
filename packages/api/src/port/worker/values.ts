// Lua values on their way out of a port. The state must be on the machine.

import { Abort, charge, Float, Table, typeName, type Value } from '@perilune/vm/internal';
import type { Realm } from '../../states/realm';
import { isPlainObject } from '../../support/check';
import { BYTES_PER_INSTRUCTION } from '../../values/costs';
import { Decoder } from '../../values/decode';
import { bytesIn, textIn } from '../../values/text';
import { LIST_TAG } from '../../values/wrappers';
import { type Kind, type Packet, pack, Refusal, type Row, type Side, TABLE } from '../packet';

/** The other values of `Table.tag`. */
export const TUPLE_TAG = 2;
export const MAP_TAG = 3;

/** The tag of the table that is made from a JavaScript value. */
export function tagOf(source: object): number {
  if (Array.isArray(source)) return Object.isFrozen(source) ? TUPLE_TAG : LIST_TAG;
  return isPlainObject(source) ? 0 : MAP_TAG;
}

/** What a table crosses as if it has this tag, and the length of that if it is an array. */
function formOf(decoder: Decoder, table: Table, tag: number): [kind: Kind, length: number] {
  const container = decoder.emptyContainer(table, tag === LIST_TAG || tag === TUPLE_TAG);
  if (!Array.isArray(container)) return [container instanceof Map ? 'map' : 'object', 0];
  return [tag === MAP_TAG ? 'map' : tag === TUPLE_TAG ? 'tuple' : 'list', container.length];
}

export function kindOf(realm: Realm, table: Table, tag = table.tag): Kind {
  return formOf(new Decoder(realm, true, realm.state.heap.limit), table, tag)[0];
}

const classify: Side<Value>['classify'] = (value) => {
  if (typeof value === 'string') return textIn(value) ?? bytesIn(value);
  if (typeof value !== 'object') return value;
  if (value instanceof Float) return value.value;
  return value instanceof Table ? TABLE : new Refusal(`a ${typeName(value)}`);
};

function rowOf(decoder: Decoder, table: Table): Row<Value> {
  const [kind, length] = formOf(decoder, table, table.tag);
  const items: Value[] = [];
  if (kind === 'list' || kind === 'tuple') {
    for (let key = 1; key <= length; key++) items.push(table.getInteger(key));
  } else {
    for (const [key, item] of table.entries()) items.push(key, item);
  }
  return [kind, items];
}

/** A packet and its size. It counts against the limits: a string takes room at each place where it occurs. */
export function packLuaValues(
  realm: Realm,
  values: Value[],
  nameOf: (index: number) => string,
): [Packet, bytes: number] {
  const { limit } = realm.state.heap;
  const decoder = new Decoder(realm, true, limit);
  const open = (table: Value) => rowOf(decoder, table as Table);
  let size = 0;
  const spend = (bytes: number) => {
    size += bytes;
    if (size > limit) throw new Abort('memory');
    charge(1 + bytes / BYTES_PER_INSTRUCTION);
  };
  const packet = pack({ direction: 'out of a port', firstIndex: 1, classify, open, spend }, values, nameOf);
  return [packet, size];
}
