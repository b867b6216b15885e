// The modules that C Lua loads from shared objects. They are found in the turn of its C searcher, so a preloaded
// module or a Lua file of the same name comes first.

import { type DefinedLibrary, registryTable } from '@perilune/stdlib/internal';
import * as library from '@perilune/stdlib/library';
import { call, checkString, machine, native, pair, type State, type Table } from '@perilune/vm/internal';

const NAMES = [
  'lfs',
  'lpeg',
  'cjson',
  'cjson.safe',
  'cmsgpack',
  'struct',
  'term.core',
  'system.core',
] as const;

export type ModuleName = (typeof NAMES)[number];

const C_SEARCHER = 3;

let libraries: Record<string, DefinedLibrary> | undefined;

/** Its upvalue is the name of a module. */
const loader = native('perilune module loader', function () {
  const name = NAMES.find((known) => known === this.upvalues[0]);
  if (name === undefined) return undefined;
  libraries ??= require(`${__dirname}/modules.cjs`)({ ...library }).LIBRARIES;
  const table = libraries?.[name]?.newTable();
  // LuaFileSystem sets a global in every version of Lua, and the others where `luaL_register` does.
  if (name === 'lfs' || (!machine.hasIntegers && ['lpeg', 'struct', 'cmsgpack'].includes(name))) {
    machine.state.globals.set(name, table);
  }
  return table;
});

/** Its upvalue is the searcher that it stands in for. */
const searcher = native('perilune module searcher', function (argument) {
  const name = checkString(argument, 1);
  if (!NAMES.some((known) => known === name)) return call(this.upvalues[0], name);
  return machine.hasIntegers ? pair(loader.bind([name]), ':builtin:') : loader.bind([name]);
});

export function provideModules(state: State): void {
  const packageTable = registryTable(state, '_LOADED').get('package') as Table;
  const searchers = (packageTable.get('searchers') ?? packageTable.get('loaders')) as Table;
  searchers.set(C_SEARCHER, searcher.bind([searchers.get(C_SEARCHER)]));
}
