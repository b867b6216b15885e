// How `require` finds what the `modules` option holds.

import { DefinedLibrary, searcherMessage } from '@perilune/stdlib/internal';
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
import type { Call } from '../calls/call';
import { isCode, loadCode } from '../calls/chunk';
import { faultFor } from '../calls/failure';
import type { LuaTable } from '../calls/handles';
import { callHost } from '../calls/host-function';
import type { LuaOptions } from '../states/options';
import type { Realm } from '../states/realm';
import { LuaSyntaxError } from '../support/errors';
import { decodeAll } from '../values/decode';
import { encode } from '../values/encode';
import { textIn } from '../values/text';
import { noteHostPaths } from './host-paths';
import { installModule, Module } from './module';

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
  if (found instanceof DefinedLibrary) return valueLoader.bind([found.newTable()]);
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
  const name = textIn(bytes);
  const deliver = (realm: Realm, found: unknown): Result => {
    if (found === undefined || found === null) return searcherMessage(`no host module '${bytes}'`);
    try {
      // Noted first, because an `open` that fails may have left its functions in the state.
      if (found instanceof DefinedLibrary) realm.noteLibrary(found, bytes);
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
