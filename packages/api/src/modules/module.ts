import { type Code, isCode } from '../calls/chunk';
import type { LuaTable } from '../calls/handles';
import { isPath } from '../calls/paths';
import type { Lua } from '../states/lua';
import { checkFunction, checkKeys, checkOptional, checkRecord, mismatch } from '../support/check';
import { asMember } from '../values/functions';
import type { HostFunction, Path } from '../values/types';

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
  for (const [name, member] of Object.entries(functions))
    context.table.set(name, asMember(functions, member) as HostFunction);
  const code: unknown = install?.(lua, context);
  if (code === undefined || isCode(code)) return code;
  throw mismatch('what install returns', 'Lua code or nothing', code);
}
