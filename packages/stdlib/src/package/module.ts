// Lua 5.1's `module` and `package.seeall`.

import {
  atRest,
  Closure,
  call,
  charge,
  checkString,
  checkTable,
  getIndex,
  type Holdings,
  levelOf,
  libraryError,
  machine,
  native,
  none,
  runHolding,
  runningThread,
  type Steps,
  setIndex,
  Table,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { environmentOf, setEnvironment, threadGlobals } from '../base/environments';
import { registryTable } from '../core/library';
import { canReach, claim, isConfined } from '../sandbox/confinement';
import { split } from './split';

/** The table at a dotted name below `root`, made as needed. */
function* tableAt(root: Value, name: string, held: Value[]): Steps<Table> {
  let table = root as Table;
  for (const key of split(name, '.')) {
    charge(1);
    const known = table.get(key);
    const next = known ?? new Table();
    if (!(next instanceof Table)) throw libraryError(`name conflict for module '${name}'`);
    held[0] = table;
    held[1] = next;
    if (known === undefined) yield setIndex(table, key, next);
    table = next;
  }
  return table;
}

function* declareModule(name: string, options: Value[], { values: held }: Holdings): Steps {
  const { state } = machine;
  const caller = levelOf(runningThread().top, 1)?.callee;
  if (!(caller instanceof Closure)) throw libraryError("'module' not called from a Lua function");
  // A script with an environment of its own must not get at `_G`, or any other module, by naming it.
  // Only the main chunk of a module that it requires may.
  const environment = environmentOf(caller);
  const isShared =
    !isConfined() || (environment === state.globals && caller.routine.prototype.lineDefined === 0);
  if (!isShared && !canReach(environment))
    throw libraryError("'module' cannot change the environment of its caller");
  const loaded = isShared ? registryTable(state, '_LOADED') : new Table();
  const known = yield getIndex(loaded, name);
  const root = isShared && isConfined() ? state.globals : threadGlobals();
  held.push(undefined, undefined, environment, known, root);
  const module = known instanceof Table ? known : yield* tableAt(root, name, held);
  held.push(module);
  if (module !== known) yield setIndex(loaded, name, module);
  if ((yield getIndex(module, '_NAME')) === undefined) {
    yield setIndex(module, '_M', module);
    yield setIndex(module, '_NAME', name);
    yield setIndex(module, '_PACKAGE', name.slice(0, name.lastIndexOf('.') + 1));
  }
  if (!isShared) claim(module);
  setEnvironment(caller, module);
  for (const option of options) {
    charge(1);
    yield call(option, module);
  }
  return none();
}

export const moduleFunction = variadic('module', ([name, ...options]) => {
  const checked = checkString(name, 1);
  return atRest(() => runHolding(declareModule, checked, options));
});

export const seeall = native('package.seeall', (value) => {
  const module = checkTable(value, 1);
  module.metatable ??= new Table();
  module.metatable.setString('__index', threadGlobals());
  return none();
});
