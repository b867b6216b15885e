import { type LuaVersion, type State, Table, type Value } from '@perilune/vm/internal';
import { type Library, registryTable } from './core/library';
import { moduleFunction, seeall } from './package/module';
import { PACKAGE, requireFunction, searchersField } from './package/require';
import { loadlib, SEARCHERS, searchpath } from './package/search';
import { findLuaVariable } from './package/variables';
import { isSandboxed } from './sandbox/permissions';

const LOCAL_PATH = './?.lua;./?/init.lua';

/** Those of C Lua, and the folder where Linux distributions put modules. */
function defaultPaths(version: LuaVersion): { path: string; cpath: string } {
  const library = `/usr/local/lib/lua/${version}`;
  const path = [`/usr/local/share/lua/${version}`, library, `/usr/share/lua/${version}`]
    .map((folder) => `${folder}/?.lua;${folder}/?/init.lua`)
    .join(';');
  const cpath = `${library}/?.so;/usr/lib/lua/${version}/?.so;${library}/loadall.so`;
  if (version === '5.1') return { path: `./?.lua;${path}`, cpath: `./?.so;${cpath}` };
  return { path: `${path};${LOCAL_PATH}`, cpath: `${cpath};./?.so` };
}

/** Replaces a default path by that of an environment variable, in which `;;` stands for the default. */
function applyVariable(state: State, table: Table, field: string, variable: string): void {
  const { version } = state.dialect;
  const given = findLuaVariable(state, variable)?.value;
  if (given === undefined) return;
  const fallback = table.getString(field);
  const mark = given.indexOf(';;');
  const path =
    version >= '5.4' && mark >= 0
      ? [given.slice(0, mark), fallback, given.slice(mark + 2)].filter((part) => part !== '').join(';')
      : given.replaceAll(';;', `;${fallback};`);
  table.setString(field, path);
}

function members(version: LuaVersion): Record<string, Value> {
  // The tables get their slots here, and their values in each state.
  const common = { ...defaultPaths(version), loadlib, loaded: true, preload: true };
  if (version === '5.1') return { ...common, config: '/\n;\n?\n!\n-', loaders: true, seeall };
  return { ...common, config: '/\n;\n?\n!\n-\n', searchers: true, searchpath };
}

/** Lua's `package`, with the globals `require` and, in Lua 5.1, `module`. */
export const packageLibrary: Library = {
  name: 'package',
  members,
  globals: {
    name: '_G',
    members: (version) => ({
      require: requireFunction,
      ...(version === '5.1' && { module: moduleFunction }),
    }),
  },
  install(state, table) {
    state.registry.setString(PACKAGE, table);
    table.setString('loaded', registryTable(state, '_LOADED'));
    table.setString('preload', state.dialect.hasIntegers ? registryTable(state, '_PRELOAD') : new Table());
    table.setString(
      searchersField(state),
      Table.fromList(SEARCHERS.map((searcher) => searcher.bind([table]))),
    );
    if (isSandboxed()) {
      table.setString('path', LOCAL_PATH);
      table.setString('cpath', '');
    } else {
      applyVariable(state, table, 'path', 'LUA_PATH');
      applyVariable(state, table, 'cpath', 'LUA_CPATH');
    }
  },
};
