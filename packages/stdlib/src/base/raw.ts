import {
  argumentError,
  argumentTypeError,
  checkAny,
  checkTable,
  fieldNamed,
  libraryError,
  machine,
  metatableOf,
  native,
  rawEquals,
  Table,
  typeName,
  type Value,
} from '@perilune/vm/internal';

const PROTECTION = fieldNamed('__metatable');

export const type = native(
  'type',
  (value) => {
    checkAny(1);
    return typeName(value);
  },
  { intrinsic: 'type' },
);

export const getmetatable = native('getmetatable', (value) => {
  checkAny(1);
  const metatable = metatableOf(value);
  return metatable?.getField(PROTECTION) ?? metatable;
});

/** The second argument of either `setmetatable`, which must be there even if it is nil. */
export function checkMetatable(value: Value): Table | undefined {
  if (value instanceof Table || (value === undefined && machine.argumentCount >= 2)) return value;
  if (machine.state.dialect.version >= '5.4') throw argumentTypeError(value, 2, 'nil or table');
  throw argumentError(2, 'nil or table expected');
}

export const setmetatable = native(
  'setmetatable',
  (value, candidate) => {
    const table = checkTable(value, 1);
    const metatable = checkMetatable(candidate);
    if (table.metatable?.getField(PROTECTION) !== undefined)
      throw libraryError('cannot change a protected metatable');
    machine.state.setMetatable(table, metatable);
    return table;
  },
  { intrinsic: 'setmetatable' },
);

export const rawequal = native('rawequal', (left, right) => {
  checkAny(1);
  checkAny(2);
  return rawEquals(left, right);
});

export const rawlen = native('rawlen', (value) => {
  if (value instanceof Table) return value.length();
  if (typeof value === 'string') return value.length;
  if (machine.state.dialect.version >= '5.4') throw argumentTypeError(value, 1, 'table or string');
  throw argumentError(1, 'table or string expected');
});

export const rawget = native('rawget', (value, key) => {
  const table = checkTable(value, 1);
  checkAny(2);
  return table.get(key);
});

export const rawset = native('rawset', (value, key, item) => {
  const table = checkTable(value, 1);
  checkAny(2);
  checkAny(3);
  table.set(key, item);
  return table;
});
