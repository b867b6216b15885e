// A snapshot names a host function or object by the path at which the host gave it, not by where it is now: a script
// may have moved it, or swapped it with another.

import { decodeUtf8, encodeUtf8 } from '@perilune/lexer/internal';
import { type Label, Refusal, type Value } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { isMap, isPlainObject, isPromise } from '../support/check';
import { asMember, originalOf } from '../values/functions';
import { referenceOf } from '../values/reference';
import type { HostFunction } from '../values/types';
import { UserdataValue } from '../values/wrappers';
import { Module } from './module';

/** Paths share their beginnings, so that noting them takes time in proportion to the value. */
export interface HostPath {
  readonly parent: HostPath | undefined;
  readonly key: string | number;
}

/** The names in a key of `globals` that are looked at. */
const MAX_PREFIX_KEYS = 64;

function isPathKey(key: unknown): key is string | number {
  return typeof key === 'string' || Number.isSafeInteger(key);
}

function* itemsOf(list: readonly unknown[]): Generator<[number, unknown]> {
  for (let index = 0; index < list.length; index++) yield [index + 1, list[index]];
}

/** The members of a value that goes to Lua as a table, by the keys that a script sees; otherwise undefined. */
function membersOf(value: object): Iterable<[unknown, unknown]> | undefined {
  if (value instanceof Module) return membersOf(value.definition.functions ?? {});
  if (Array.isArray(value)) return itemsOf(value);
  if (isPlainObject(value))
    return Object.entries(value).map(([key, member]) => [key, asMember(value, member)]);
  return isMap(value) ? value : undefined;
}

function memberOf(value: unknown, key: string | number): unknown {
  const name = typeof key === 'string' ? decodeUtf8(key) : key;
  const holder = value instanceof Module ? value.definition.functions : value;
  if (typeof holder !== 'object' || holder === null || name === undefined) return undefined;
  if (Array.isArray(holder)) return typeof name === 'number' ? holder[name - 1] : undefined;
  if (isPlainObject(holder)) return Object.hasOwn(holder, name) ? asMember(holder, holder[name]) : undefined;
  return isMap(holder) ? holder.get(name) : undefined;
}

/** Each function and object in a value that does not go to Lua as a table, with a shortest path to it. */
export function* hostValuesIn(
  realm: Realm,
  root: unknown,
  start?: HostPath,
): Generator<[object, HostPath | undefined]> {
  const found = new Map<unknown, HostPath | undefined>([[root, start]]);
  for (const [value, parent] of found) {
    const object = value instanceof UserdataValue ? value.value : value;
    if (Object(object) !== object || referenceOf(object) !== undefined) continue;
    const members = object !== value || realm.userdataByObject?.has(object) ? undefined : membersOf(object);
    if (members === undefined) yield [object, parent];
    for (const [key, member] of members ?? []) {
      if (Object(member) !== member || found.has(member) || !isPathKey(key)) continue;
      found.set(member, { parent, key: typeof key === 'string' ? encodeUtf8(key) : key });
    }
  }
}

/** Notes where the host gave a value. A function or object keeps its first path. */
export function noteHostPaths(realm: Realm, value: unknown, keys: readonly Value[]): void {
  let start: HostPath | undefined;
  for (const key of keys) {
    if (!isPathKey(key)) return;
    start = { parent: start, key };
  }
  realm.hostPaths ??= new WeakMap();
  for (const [object, path] of hostValuesIn(realm, value, start)) {
    if (!realm.hostPaths.has(object)) realm.hostPaths.set(object, path as HostPath);
  }
}

export function labelOfPath(last: HostPath): Label {
  const label: Label = [];
  for (let path: HostPath | undefined = last; path !== undefined; path = path.parent) label.push(path.key);
  return label.reverse();
}

/** What the options hold at a path that starts with `globals` or `modules`. */
export function findHostValue(
  { globals = {}, modules }: Pick<Realm['options'], 'globals' | 'modules'>,
  [option, ...keys]: Label,
): unknown {
  if (option === 'modules') {
    if (typeof modules !== 'function') return keys.reduce(memberOf, modules);
    const name = decodeUtf8(String(keys[0]));
    const module = name === undefined ? undefined : modules(name);
    if (!isPromise(module)) return keys.slice(1).reduce<unknown>(memberOf, module);
    // Nobody will look at it, and a rejection must not bring the process down.
    Promise.resolve(module).catch(() => {});
    throw new Refusal(`it needs the module '${keys[0]}' at once, and the resolver gave a promise`);
  }
  // A key of `globals` is itself a path, such as 'app.mail'.
  let found: unknown;
  let prefix = '';
  for (const [index, key] of keys.slice(0, MAX_PREFIX_KEYS).entries()) {
    prefix += index === 0 ? key : `.${key}`;
    // Each is set by itself, so none is a method.
    const member = memberOf(globals, prefix);
    const root = typeof member === 'function' ? originalOf(member as HostFunction) : member;
    if (root !== undefined) found = keys.slice(index + 1).reduce(memberOf, root) ?? found;
  }
  return found;
}
