import type { LuaVersion, Value } from '@perilune/vm/internal';
import type { Library } from './core/library';
import { create } from './table/create';
import { insert, move, remove } from './table/edit';
import { concat, pack, unpack } from './table/gather';
import { foreach, foreachi, getn, maxn, setn } from './table/old';
import { sort } from './table/sort';

function members(version: LuaVersion): Record<string, Value> {
  const common = { concat, insert, remove, sort };
  if (version === '5.1') return { ...common, foreach, foreachi, getn, maxn, setn };
  return { ...common, move, pack, unpack, ...(version >= '5.5' && { create }) };
}

/** The `table` library. */
export const tableLibrary: Library = { name: 'table', members };
