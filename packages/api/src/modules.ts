import { decodeUtf8 } from '@perilune/lexer/internal';
import { searcherMessage } from '@perilune/stdlib/internal';
import {
  andThen,
  atRest,
  call,
  checkString,
  DELIVER,
  machine,
  native,
  pair,
  type Result,
  Table,
  type Value,
} from '@perilune/vm/internal';
import type { Call } from './call';
import { checkFunction, checkKeys, checkOptional, checkRecord, mismatch } from './check';
import { type Code, isCode, loadCode } from './chunk';
import { LuaSyntaxError } from './errors';
import { faultFor } from './failure';
import { callHost } from './host-function';
import type { Lua } from './lua';
import type { LuaOptions } from './options';
import { isPath } from './paths';
import type { Realm } from './realm';
import { noteHostPaths } from './states/host-paths';
import { decodeAll } from './values/decode';
import { encode } from './values/encode';
import type { LuaTable } from './values/handles';
import type { HostFunction, Path } from './values/types';

/** What a module's `install` is told. */
export interface InstallContext<Data> {
  /** The table that holds the module's functions. */
  readonly table: LuaTable;
  /** Where that table is. Empty for the globals, and for a module that `require` loads. */
  readonly scope: Path;
  /** What `use` was given. */
  readonly data: Data;
}

/** What {@link defineModule} takes. */
export interface ModuleDefinition<Data> {
  /** The path of the table that gets the functions, such as `'app.mail'`. Default: the globals. */
  readonly scope?: Path | undefined;
  readonly functions?: Readonly<Record<string, HostFunction>> | undefined;
  /** Runs in each state once the functions are set. Code that it returns runs next, with the table as `...`. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function without a `return` must fit
  readonly install?: ((lua: Lua, context: InstallContext<Data>) => Code | void) | undefined;
}

/** Options of `use`. */
export interface UseOptions<Data> {
  /** In place of the module's own. */
  readonly scope?: Path | undefined;
  /** For the module's `install`. */
  readonly data?: Data;
}

/** Host functions and their set-up, for `use` or the `modules` option. Make one with {@link defineModule}. */
export class Module<Data = undefined> {
  declare private readonly brand: never;

  constructor(readonly definition: ModuleDefinition<Data>) {}
}

/** Describes a module once, for any number of states. */
export function defineModule<Data = undefined>(definition: ModuleDefinition<Data>): Module<Data> {
  checkKeys('a module', definition, ['scope', 'functions', 'install']);
  const { scope, functions = {}, install } = definition;
  if (scope !== undefined && !isPath(scope)) throw mismatch('scope', 'a string or an array of keys', scope);
  checkRecord('functions', functions);
  for (const [name, member] of Object.entries(functions)) checkFunction(`functions.${name}`, member);
  checkOptional('install', install, 'function');
  return new Module({ scope, functions: { ...functions }, install });
}

/** Puts a module's functions in a table and runs its `install`. Gives the code that is still to run. */
export function installModule<Data>(
  lua: Lua,
  module: Module<Data>,
  context: InstallContext<Data>,
): Code | undefined {
  const { functions = {}, install } = module.definition;
  for (const [name, member] of Object.entries(functions)) context.table.set(name, member);
  const code: unknown = install?.(lua, context);
  if (code === undefined || isCode(code)) return code;
  throw mismatch('what install returns', 'Lua code or nothing', code);
}

/** A loader that gives its upvalue. */
const valueLoader = native('host module', function () {
  return this.upvalues[0];
});

/** A loader whose upvalues are the code that a module's `install` returned, and the module's table. */
const installLoader = native('host module installer', function () {
  const [code, table] = this.upvalues;
  return andThen(call(code, table), DELIVER, [table]);
});

function loaderFor(realm: Realm, name: string, found: unknown): Value {
  const { globals } = realm.state;
  if (isCode(found)) return loadCode(realm, found, name, globals);
  if (!(found instanceof Module)) return valueLoader.bind([encode(realm, found, `module '${name}'`)]);
  const table = new Table();
  const [handle] = decodeAll(realm, [table], false, Number.POSITIVE_INFINITY);
  const code = installModule(realm.lua, found, { table: handle as LuaTable, scope: [], data: undefined });
  if (code === undefined) return valueLoader.bind([table]);
  return installLoader.bind([loadCode(realm, code, name, globals), table]);
}

function resolve(modules: LuaOptions['modules'], name: string): unknown {
  if (typeof modules === 'function') return modules(name);
  return modules !== undefined && Object.hasOwn(modules, name) ? modules[name] : undefined;
}

/** How `require` asks the `modules` option of the running state. */
export const moduleSearcher = native('host searcher', (argument) => {
  const bytes = checkString(argument, 1);
  const name = decodeUtf8(bytes);
  const deliver = (realm: Realm, found: unknown): Result => {
    if (found === undefined || found === null) return searcherMessage(`no host module '${bytes}'`);
    try {
      const loader = loaderFor(realm, name as string, found);
      if (!isCode(found)) noteHostPaths(realm, found, ['modules', bytes]);
      return pair(loader, bytes);
    } catch (thrown) {
      if (!(thrown instanceof LuaSyntaxError)) throw thrown;
      thrown.message = `error loading module '${name}':\n\t${thrown.message}`;
      throw faultFor(Object.assign(thrown, { value: thrown.message }));
    }
  };
  const { modules } = (machine.run as Call).realm.options;
  // The name is passed as an argument too, so that its length is charged.
  return atRest(() =>
    callHost(() => (name === undefined ? undefined : resolve(modules, name)), [bytes], deliver),
  );
});
