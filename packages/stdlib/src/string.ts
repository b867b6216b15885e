import type { LuaVersion, Value } from '@perilune/vm/internal';
import type { Library } from './core/library';
import { byte, char, dump, len, lower, rep, reverse, sub, upper } from './string/basic';
import { find, gmatch, match } from './string/find';
import { format } from './string/format';
import { gsub } from './string/gsub';
import { installMetatable } from './string/metatable';
import { pack, packsize, unpack } from './string/pack';

function members(version: LuaVersion): Record<string, Value> {
  const common = {
    byte,
    char,
    dump,
    find,
    format,
    gmatch,
    gsub,
    len,
    lower,
    match,
    rep,
    reverse,
    sub,
    upper,
  };
  return version === '5.1' ? { ...common, gfind: gmatch } : { ...common, pack, packsize, unpack };
}

/** The `string` library, whose functions are also the methods of strings. */
export const stringLibrary: Library = { name: 'string', members, install: installMetatable };
