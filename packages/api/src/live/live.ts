// What scripts can do with a live value: the functions of its metatable.

import { markList } from '@perilune/stdlib/internal';
import {
  allocate,
  argumentTypeError,
  atRest,
  charge,
  libraryError,
  machine,
  many,
  type NativeFunction,
  native,
  none,
  pair,
  type Result,
  SIZES,
  Table,
  Userdata,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import type { Call } from '../calls/call';
import { callHost, deliverValues } from '../calls/host-function';
import type { Realm } from '../states/realm';
import { checkKeys, checkOptional, isPromise, mismatch } from '../support/check';
import { memberships } from '../values/classes';
import { Decoder, isOwnCopy, LONGEST_HASHED } from '../values/decode';
import { bindTo, hostFunctionOf, wrapFunction } from '../values/functions';
import { referenceOf } from '../values/reference';
import type { HostFunction } from '../values/types';
import { isWrapper, Multi } from '../values/wrappers';
import { Accessor, cannotSet } from './access';
import { LiveValue, View, Views } from './views';

/** What reading or writing counts as, in instructions. */
const ACCESS_COST = 4;

function runningRealm(): Realm {
  return (machine.run as Call).realm;
}

function viewsOf(realm: Realm): Views {
  realm.views ??= new Views(realm, newMetatable);
  return realm.views;
}

function checkView(value: Value): View {
  if (!(value instanceof Userdata && value.payload instanceof View))
    throw argumentTypeError(value, 1, 'live value');
  charge(ACCESS_COST);
  return value.payload;
}

/** A table as a key is itself, and no copy. */
function decodeKey(key: Value): unknown {
  if (isOwnCopy(key)) return key;
  const realm = runningRealm();
  return new Decoder(realm, !(key instanceof Table), realm.state.heap.limit).decode(key);
}

/** The Lua value of a member. A function becomes a method of the view, which remembers it. */
function memberValue(self: Userdata<View>, member: unknown): Value {
  const realm = runningRealm();
  if (
    typeof member !== 'function' ||
    referenceOf(member) !== undefined ||
    realm.userdataByObject?.has(member)
  ) {
    return viewsOf(realm).reach(member, self.payload.isReadonly);
  }
  const callee = wrapFunction(realm, member as HostFunction);
  if (!(self.userValues[0] instanceof Table)) self.userValues = [new Table()];
  const methods = self.userValues[0] as Table;
  if (methods.get(callee) === undefined) methods.set(callee, functions().method.bind([self, callee]));
  return methods.get(callee);
}

/** Reads a key, and hands the value to `finish`: at once, or after a getter has run. */
function read(self: Userdata<View>, key: unknown, finish: (value: Value) => Result): Result {
  const { access, value: target } = self.payload;
  const member = access.read(target, key);
  if (!(member instanceof Accessor)) return finish(memberValue(self, member));
  return atRest(() => callHost(member.run, [], (_, value) => finish(memberValue(self, value))));
}

function index(self: Value, key: Value): Result {
  checkView(self);
  return read(self as Userdata<View>, decodeKey(key), (value) => value);
}

function assign(self: Value, luaKey: Value, luaValue: Value): Result {
  const { access, value: target, isReadonly } = checkView(self);
  const key = decodeKey(luaKey);
  if (isReadonly) throw cannotSet(key, 'it is read-only');
  if (key === undefined || Number.isNaN(key))
    throw libraryError(`table index is ${key === undefined ? 'nil' : 'NaN'}`);
  if (typeof luaKey === 'string' && (typeof key !== 'string' || key.length > LONGEST_HASHED)) {
    throw libraryError(`a key of a live value must be UTF-8 of at most ${LONGEST_HASHED} characters`);
  }
  const realm = runningRealm();
  const views = viewsOf(realm);
  const old = access.read(target, key);
  if (old === undefined && luaValue !== undefined) views.ledger.rehearseGrowth(target);
  views.admit([luaKey, luaValue]);
  let value: unknown = luaValue;
  let bytes = typeof luaValue === 'string' ? luaValue.length : 0;
  if (!isOwnCopy(luaValue)) {
    const decoder = new Decoder(realm, true, realm.state.heap.limit);
    decoder.copies = views.ledger.copies;
    const isEmptied = Array.isArray(old) && luaValue instanceof Table && luaValue.isBare();
    value = decoder.decode(isEmptied ? markList(new Table()) : luaValue);
    bytes = decoder.spent(realm.state.heap.limit);
  }
  const setter = access.write(target, key, value);
  // A number in the place of another value adds nothing.
  if (
    value !== undefined &&
    (old === undefined || typeof luaValue === 'string' || typeof luaValue === 'object')
  ) {
    if (!ArrayBuffer.isView(target)) views.ledger.noteWrite(target, key, setter ? bytes : 0);
    allocate(SIZES.hashEntry + bytes + (typeof key === 'string' ? key.length : 0));
  }
  return setter ? atRest(() => callHost(() => setter.run(value), [], none)) : none();
}

/** Upvalues: the view, and the host function. The view as a first argument is the `self` of a call with a colon. */
function callMethod(this: NativeFunction, values: Value[]): Result {
  const [self, callee] = this.upvalues;
  const { value: target, isReadonly } = checkView(self);
  const views = viewsOf(runningRealm());
  const method = hostFunctionOf(callee);
  if (method === undefined) throw libraryError('a method of a live value has lost its function');
  // The methods that `defineUserdata` opens take their object first.
  const isMember = memberships.has(method);
  const given = values[0] === self ? values.slice(1) : values;
  views.admit(given);
  const reach = (value: unknown) => views.reach(value, isReadonly);
  return atRest(() =>
    callHost(bindTo(target, method), isMember ? [self, ...given] : given, (_, returned) => {
      if (returned instanceof Multi) return deliverValues(returned, returned.values.map(reach));
      return returned === undefined ? none() : reach(returned);
    }),
  );
}

/** Upvalues: the view, its keys as they were at the start unless it is a list, and how many have been passed. */
function nextEntry(this: NativeFunction): Result {
  const { upvalues } = this;
  const [self, keys] = upvalues;
  const { access, value: target } = checkView(self);
  let isSkipped = true;
  let result: Result;
  while (isSkipped) {
    charge(1);
    const position = Number(typeof upvalues[2] === 'number' && upvalues[2]) + 1;
    upvalues[2] = position;
    const key =
      keys instanceof Table ? keys.get(position) : position <= access.length(target) ? position : undefined;
    if (key === undefined) return undefined;
    let isAfterGetter = false;
    isSkipped = false;
    result = read(self as Userdata<View>, decodeKey(key), (value) => {
      if (value !== undefined) return pair(key, value);
      isSkipped = true;
      return isAfterGetter ? nextEntry.call(this) : undefined;
    });
    isAfterGetter = true;
  }
  return result;
}

function startPairs(self: Value): Result {
  const { access, value: target, isReadonly } = checkView(self);
  const views = viewsOf(runningRealm());
  // A table that a script stored keeps its numbered keys, although an object has only names.
  const hasNumbers = views.ledger.copies.has(target) && !(target instanceof Map);
  const keys = access.keys(target)?.flatMap((key) => {
    charge(1);
    if (hasNumbers && /^[1-9]\d{0,14}$/.test(key as string)) return Number(key);
    return key === null || key === undefined || typeof key === 'symbol' ? [] : [views.reach(key, isReadonly)];
  });
  return many([functions().next.bind([self, keys && Table.fromList(keys), 0]), self, undefined]);
}

function defineFunctions() {
  return {
    method: variadic('method of a live value', callMethod, { isYieldable: true }),
    next: native('iterator of a live value', nextEntry),
    events: {
      __index: native('__index of a live value', index),
      __newindex: native('__newindex of a live value', assign),
      __pairs: native('__pairs of a live value', startPairs),
      __len: native('__len of a live value', (self) => {
        const { access, value } = checkView(self);
        return access.length(value);
      }),
      __eq: native('__eq of a live value', (left, right) => {
        const [one, other] = [left, right].map((side) => side instanceof Userdata && side.payload);
        return one instanceof View && other instanceof View && one.value === other.value;
      }),
    },
  };
}

let defined: ReturnType<typeof defineFunctions> | undefined;

/** They are defined on first use, so that a bundle without `live` can drop them. */
function functions(): ReturnType<typeof defineFunctions> {
  defined ??= defineFunctions();
  return defined;
}

function newMetatable(): Table {
  return Table.fromFields({
    ...functions().events,
    __name: 'live value',
    __container: true,
    __metatable: false,
  });
}

class Request<Target extends object> extends LiveValue<Target> {
  toLua(realm: Realm): Value {
    return viewsOf(realm).viewOf(this.value, this.isReadonly);
  }
}

/** Options of {@link live}. */
export interface LiveOptions {
  /** Refuses a script's assignments, at any depth. Methods can still be called. */
  readonly readonly?: boolean | undefined;
}

/**
 * Lets scripts work on an object, array, `Map`, `Set`, typed array or class instance itself. Nothing is copied: they
 * reach its own data and its class's methods, and the objects in it are live too.
 */
export function live<Target extends object>(target: Target, options: LiveOptions = {}): LiveValue<Target> {
  if (typeof target !== 'object' || target === null || isPromise(target))
    throw mismatch('the argument of live', 'an object', target);
  if (referenceOf(target) !== undefined || isWrapper(target)) {
    throw new Error('the argument of live must be an object of your own, not a handle or a wrapped value');
  }
  checkKeys('the options of live', options, ['readonly']);
  checkOptional('readonly', options.readonly, 'boolean');
  return new Request(target, options.readonly === true);
}
