import {
  andThen,
  atRest,
  call,
  charge,
  checkSize,
  checkString,
  collect,
  defineContinuation,
  first,
  getIndex,
  type Holdings,
  isTruthy,
  LuaFunction,
  libraryError,
  MAX_NESTING,
  machine,
  native,
  pair,
  type Run,
  runHolding,
  runningThread,
  runSteps,
  type State,
  type Steps,
  setIndex,
  Table,
  toText,
  Userdata,
  type Value,
} from '@perilune/vm/internal';
import { registryTable } from '../core/library';
import { beginLoad, endLoad, loaderOf } from './loads';

/** The registry's key for the `package` table, which `require` keeps using whatever becomes of the global. */
export const PACKAGE = '_PACKAGE';

/** The registry's key for what Lua 5.1 puts in `package.loaded` while a module loads. */
const LOADING = '_LOADING';

export function searchersField(state: State): string {
  return state.dialect.hasIntegers ? 'searchers' : 'loaders';
}

/**
 * Has `require` ask this searcher after `package.preload` and before any file. It follows Lua's protocol,
 * and may stop, to wait for the host.
 */
export function addSearcher(state: State, searcher: LuaFunction): void {
  const searchers = registryTable(state, PACKAGE).getString(searchersField(state));
  // In a copy of a state, a script may have taken the list away.
  if (!(searchers instanceof Table)) return;
  for (let index = searchers.length(); index >= 2; index--) searchers.set(index + 1, searchers.get(index));
  searchers.set(2, searcher);
}

/** Steps get only the first result of a call, so this stores the first two in what is saved. */
const KEEP_TWO = defineContinuation({
  name: 'keepTwo',
  resume(saved, result) {
    [saved[0], saved[1]] = collect(result);
    return saved[0];
  },
});

/** Leaves the loader and its data first in the holdings. */
function* findLoader(name: string, holdings: Holdings): Steps<void> {
  const { state } = machine;
  const field = searchersField(state);
  const searchers = yield getIndex(registryTable(state, PACKAGE), field);
  if (!(searchers instanceof Table)) throw libraryError(`'package.${field}' must be a table`);
  holdings.values[2] = searchers;
  let reasons = '';
  for (let index = 1; searchers.get(index) !== undefined; index++) {
    charge(1);
    const answer = yield andThen(call(searchers.get(index), name), KEEP_TWO, holdings.values);
    if (answer instanceof LuaFunction) return;
    const reason = toText(answer);
    if (reason !== undefined) reasons += state.dialect.version >= '5.4' ? `\n\t${reason}` : reason;
    checkSize(reasons.length);
    holdings.bytes = reasons.length;
  }
  throw libraryError(`module '${name}' not found:${reasons}`);
}

function loadingMark({ registry }: State): Value {
  if (registry.getString(LOADING) === undefined) {
    const mark = new Userdata(undefined);
    mark.isLight = true;
    registry.setString(LOADING, mark);
  }
  return registry.getString(LOADING);
}

/** Modules that require each other would otherwise be compiled again and again, until the stack is full. */
function checkNesting(name: string): undefined {
  let nesting = 0;
  for (let frame = runningThread().top; frame !== undefined; frame = frame.parent) {
    if (frame.callee === requireFunction) nesting++;
  }
  charge(runningThread().top?.depth ?? 0);
  if (nesting > MAX_NESTING) throw libraryError(`C stack overflow (module '${name}' may require itself)`);
}

/** Waits while another call loads the module, and says whether one did. */
function* awaitLoad(name: string): Steps<boolean> {
  let hasWaited = false;
  for (; loaderOf(name) !== undefined; hasWaited = true) {
    yield atRest(() => {
      const loader = loaderOf(name);
      return loader && (machine.run as Run).waitFor(loader);
    });
  }
  return hasWaited;
}

function* requireModule(name: string, holdings: Holdings): Steps {
  const { state } = machine;
  const loaded = registryTable(state, '_LOADED');
  const unset = machine.hasIntegers ? undefined : loadingMark(state);
  for (let isLoader = false; !isLoader; ) {
    const hasWaited = yield* awaitLoad(name);
    const stored = loaded.get(name);
    const known = yield getIndex(loaded, name);
    if (isTruthy(known) && known !== unset) return known;
    // A load that failed in the other call may have met that call's limits, so this one tries for itself.
    if (isTruthy(known) && !hasWaited) throw libraryError(`loop or previous error loading module '${name}'`);
    // Other calls may get a turn at each step, so the look and the claim are one.
    yield atRest(() => {
      checkNesting(name);
      isLoader = loaderOf(name) === undefined && loaded.get(name) === stored;
      if (isLoader) beginLoad(name);
      return undefined;
    });
  }
  yield* findLoader(name, holdings);
  const [loader, data] = holdings.values;
  if (!machine.hasIntegers) yield setIndex(loaded, name, unset);
  // The steps end here, so that a call can be parked in the body of a module.
  const result = machine.hasIntegers ? call(loader, name, data) : call(loader, name);
  return andThen(result, MODULE_RAN, [name, data, loaded, unset]);
}

/** Saved: the name, the loader's data, the table of loaded modules, and what that holds for a module with no value. */
const MODULE_RAN = defineContinuation({
  name: 'moduleRan',
  resume(saved, result) {
    const returned = first(result) as Value;
    return runSteps(keepModule(saved, returned), { values: [...saved, returned], bytes: 0 });
  },
});

function* keepModule([name, data, loaded, unset]: Value[], returned: Value): Steps {
  if (returned !== undefined) yield setIndex(loaded, name, returned);
  let value = yield getIndex(loaded, name);
  if (value === unset) {
    value = true;
    yield setIndex(loaded, name, value);
  }
  endLoad(name as string);
  return machine.state.dialect.version >= '5.4' ? pair(value, data) : value;
}

export const requireFunction: LuaFunction = native('require', (value) => {
  const name = checkString(value, 1);
  // Programs ask again in hot functions. Only a table or a function is surely a module, and no mark of a load.
  const known = registryTable(machine.state, '_LOADED').getString(name);
  const isModule = known instanceof Table || known instanceof LuaFunction;
  return isModule && loaderOf(name) === undefined ? known : runHolding(requireModule, name);
});
