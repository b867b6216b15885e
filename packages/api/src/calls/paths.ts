// Reading, writing and calling by path. Plain tables are walked at once. Where a metamethod may run, the walk
// becomes the `Action` of a call, so that limits apply to it and it can await. The state must be on the machine.

import { encodeUtf8 } from '@perilune/lexer/internal';
import {
  callWith,
  type Fault,
  fieldNamed,
  getIndex,
  LuaFunction,
  metafield,
  type Result,
  runSteps,
  type Steps,
  setIndex,
  Table,
  typeName,
  Userdata,
  type Value,
  valueError,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { mismatch } from '../support/check';
import { encodeAll } from '../values/encode';
import { indexText, preview } from '../values/preview';
import type { Path } from '../values/types';
import { Action } from './call';

export function isPath(value: unknown): value is Path {
  return typeof value === 'string' || Array.isArray(value);
}

/** The keys of paths that were written as text, because splitting one costs as much as a call. */
const parsedPaths = new Map<string, readonly string[]>();
const MAX_PARSED_PATHS = 512;
const LONGEST_PARSED_PATH = 100;

function parsePath(path: string): readonly string[] {
  const keys = encodeUtf8(path).split('.');
  if (keys.includes('')) throw mismatch('a path', 'names joined by dots, or an array of keys', path);
  if (parsedPaths.size === MAX_PARSED_PATHS) parsedPaths.clear();
  if (path.length <= LONGEST_PARSED_PATH) parsedPaths.set(path, keys);
  return keys;
}

export function encodeKeys(realm: Realm, path: Path): readonly Value[] {
  if (typeof path === 'string') return parsedPaths.get(path) ?? parsePath(path);
  if (!Array.isArray(path)) throw mismatch('a path', 'a string or an array of keys', path);
  const keys = encodeAll(realm, path, 'key');
  const wrong = keys.findIndex((key) => key === undefined || Number.isNaN(key));
  if (wrong >= 0) throw mismatch('a key', 'a value that a table can hold', path[wrong]);
  return keys;
}

/** A path as a message shows it. */
export function pathText(path: Path): string {
  return typeof path === 'string' ? path : path.map(indexText).join('').replace(/^\./, '');
}

function misuse(verb: string, value: Value, keys: readonly Value[]): Fault {
  const names = keys.map((key) => (typeof key === 'string' ? key : encodeUtf8(preview(key, -1))));
  const where = keys.length === 0 ? '' : ` (at '${names.join('.')}')`;
  return valueError(`attempt to ${verb} a ${typeName(value)} value${where}`);
}

/** The value at a path, or null if it takes a call to find out. A path that ends early gives nil. */
export function peek(root: Value, keys: readonly Value[], count = keys.length): Result {
  let value = root;
  for (let index = 0; index < count && value !== undefined; index++) {
    if (!(value instanceof Table)) return null;
    const { metatable } = value;
    value = value.get(keys[index]);
    if (value === undefined && metatable !== undefined) return null;
  }
  return value;
}

function checkIndexable(value: Value, keys: readonly Value[], count: number): void {
  if (!(value instanceof Table || value instanceof Userdata))
    throw misuse('index', value, keys.slice(0, count));
}

function* walk(root: Value, keys: readonly Value[]): Steps<Value> {
  let value = root;
  for (let index = 0; index < keys.length && value !== undefined; index++) {
    checkIndexable(value, keys, index);
    value = yield getIndex(value, keys[index]);
  }
  return value;
}

function actionOf(steps: Steps, held: Value[]): Action {
  return new Action(() => runSteps(steps, { values: held, bytes: 0 }));
}

export function lookUp(root: Value, keys: readonly Value[]): Action {
  return actionOf(walk(root, keys), [root, ...keys]);
}

function* assignment(root: Value, keys: readonly Value[], value: Value): Steps {
  let holder = root;
  for (let index = 0; index < keys.length - 1; index++) {
    let next = yield getIndex(holder, keys[index]);
    if (next === undefined) {
      next = new Table();
      yield setIndex(holder, keys[index], next);
    }
    holder = next;
    checkIndexable(holder, keys, index + 1);
  }
  return setIndex(holder, keys[keys.length - 1], value);
}

/** Stores a value, making tables on the way; or gives the action that will, if a metamethod may have a say. */
export function assignKeys(root: Value, keys: readonly Value[], value: Value): Action | undefined {
  if (keys.length === 0) throw new Error('the path of set needs at least one key');
  const holder = peek(root, keys, keys.length - 1);
  if (!(holder instanceof Table) || holder.metatable !== undefined) {
    return actionOf(assignment(root, keys, value), [root, value, ...keys]);
  }
  holder.set(keys[keys.length - 1], value);
  return undefined;
}

const CALL = fieldNamed('__call');

function callChecked(callee: Value, keys: readonly Value[], values: Value[]): Result {
  if (callee instanceof LuaFunction || metafield(callee, CALL) !== undefined) return callWith(callee, values);
  throw misuse('call', callee, keys);
}

/** What to call, with these arguments, in order to call the value at a path. */
export function calleeAt(root: Value, keys: readonly Value[], values: Value[]): Value {
  const callee = peek(root, keys);
  return callee instanceof LuaFunction
    ? callee
    : actionOf(pathCall(root, keys, values), [...keys, ...values]);
}

function* pathCall(root: Value, keys: readonly Value[], values: Value[]): Steps {
  return callChecked(yield* walk(root, keys), keys, values);
}

/** The action that calls a method of the value at a path. */
export function methodCall(
  realm: Realm,
  root: Value,
  keys: readonly Value[],
  name: string,
  parameters: readonly unknown[],
): Action {
  if (typeof name !== 'string') throw mismatch('the name of a method', 'a string', name);
  const key = encodeUtf8(name);
  const values = encodeAll(realm, parameters, 'argument');
  function* steps(): Steps {
    const self = yield* walk(root, keys);
    if (typeof self !== 'string') checkIndexable(self, keys, keys.length);
    return callChecked(yield getIndex(self, key), [...keys, key], [self, ...values]);
  }
  return actionOf(steps(), [root, ...keys, ...values]);
}
