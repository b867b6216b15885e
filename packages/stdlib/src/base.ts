import type { LuaVersion, Value } from '@perilune/vm/internal';
import { collectgarbage, gcinfo, newproxy } from './base/collector';
import { tonumber, tostring } from './base/conversion';
import { getfenv, setfenv } from './base/environments';
import { assert, error, pcall, xpcall } from './base/errors';
import { ipairs, next, pairs, select } from './base/iteration';
import { print, warn, writeWarning } from './base/output';
import { getmetatable, rawequal, rawget, rawlen, rawset, setmetatable, type } from './base/raw';
import type { Library } from './core/library';
import { unpack } from './table/gather';

function members(version: LuaVersion): Record<string, Value> {
  const common = {
    _VERSION: `Lua ${version}`,
    assert,
    collectgarbage,
    error,
    getmetatable,
    ipairs,
    next,
    pairs,
    pcall,
    print,
    rawequal,
    rawget,
    rawset,
    select,
    setmetatable,
    tonumber,
    tostring,
    type,
    xpcall,
  };
  if (version === '5.1') return { ...common, gcinfo, getfenv, newproxy, setfenv, unpack };
  return version === '5.3' ? { ...common, rawlen } : { ...common, rawlen, warn };
}

/** The basic functions, except those that load code, which are in `loadLibrary`. */
export const baseLibrary: Library = {
  name: '_G',
  members,
  install(state) {
    state.warn = writeWarning;
  },
};
