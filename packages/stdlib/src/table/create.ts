import {
  argumentError,
  charge,
  checkIndex,
  EMPTY_SHAPE,
  MAX_SHAPE_KEYS,
  native,
  optionalIndex,
  reserve,
  runtimeError,
  SIZES,
  Table,
} from '@perilune/vm/internal';

/** C Lua takes sizes that fit an `int`, and makes no hash part larger than this. */
const MAX_SIZE = 2 ** 31 - 1;
const MAX_FIELDS = 2 ** 30;

/** The sizes are only hints. Room past this is made as it is filled. */
const MAX_ROOM = 2 ** 20;

export const create = native('table.create', (itemCount, fieldCount) => {
  const sizes = [checkIndex(itemCount, 1), optionalIndex(fieldCount, 2, 0)];
  const wrong = sizes.findIndex((size) => size < 0 || size > MAX_SIZE);
  if (wrong >= 0) throw argumentError(wrong + 1, 'out of range');
  if (sizes[1] > MAX_FIELDS) throw runtimeError('table overflow');
  const [items, fields] = sizes.map((size) => Math.min(size, MAX_ROOM));
  reserve(items * SIZES.slot + fields * SIZES.hashRoom);
  charge((items + fields) >> 3);
  const table = Table.withRoom(EMPTY_SHAPE, items);
  if (fields > MAX_SHAPE_KEYS) table.expectEntries(fields);
  return table;
});
