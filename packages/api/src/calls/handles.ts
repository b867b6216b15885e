import {
  LuaFunction as FunctionValue,
  getIndex,
  lengthOf,
  Table,
  Thread,
  type Userdata,
  type Value,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { LuaError } from '../support/errors';
import { Decoder, decodeAll, isOwnCopy } from '../values/decode';
import { decodeJson, isNull } from '../values/decode-json';
import { encode, encodeAll } from '../values/encode';
import { preview } from '../values/preview';
import { link, Reference, type Referent, referenceOf } from '../values/reference';
import type { HostValue, Key, LuaValue } from '../values/types';
import { UserdataValue } from '../values/wrappers';
import { Action, Call, readOut } from './call';
import { assignKeys, encodeKeys, methodCall } from './paths';
import type { CallOptions } from './settings';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** The reference of a handle that is being used. */
function use<Target extends Referent>(handle: object): Reference<Target> {
  const reference = referenceOf(handle) as Reference<Target> | undefined;
  if (reference === undefined) throw new Error('a method of a handle was called without its handle');
  reference.realm.roots.renew(reference, handle);
  return reference;
}

function callFor(reference: Reference, callee: Value, values: Value[]): Call {
  return new Call(reference.realm, callee, values, reference.settings, reference.borrower());
}

/** Decodes what is reached through a handle. Whoever has borrowed that borrows the handles in it too. */
function reach(reference: Reference, values: Value[], { decode, memory } = reference.settings): LuaValue[] {
  const { realm, settings } = reference;
  return readOut(realm, settings, values, () => decodeAll(realm, values, decode, memory, reference.holder()));
}

/** A live reference to a Lua value. It needs no freeing, and goes back into its state as that value. */
abstract class Handle {
  /** The value as Lua source would write it, cut short. It runs no metamethod. */
  toString(): string {
    return describe(this, 2);
  }
}

function describe(handle: object, depth: number): string {
  const reference = referenceOf(handle);
  if (reference === undefined) return '';
  const { state } = reference.realm;
  return state.within(() => preview(reference.value, depth));
}

function inspect(this: object, depth: number | null): string {
  const text = describe(this, depth ?? Number.POSITIVE_INFINITY);
  if (isTable(this)) return `LuaTable ${text}`;
  const name = isUserdata(this) ? 'LuaUserdata' : isThread(this) ? 'LuaThread' : 'LuaFunction';
  return `[${name} ${text.replace(/^(function|thread|userdata): /, '')}]`;
}

Object.defineProperty(Handle.prototype, INSPECT, { value: inspect });

/** A handle that can be indexed. Its methods run metamethods, within the state's limits. */
abstract class Indexable extends Handle {
  /** `object[key]`. */
  get<Found = LuaValue>(key: Key, options?: Pick<CallOptions, 'decode'>): Found {
    const reference = use(this);
    const { realm, value } = reference;
    const settings = realm.settingsFor(reference.settings, options, ['decode']);
    return realm.within(() => {
      const encoded = encode(realm, key, 'the key');
      let found = value instanceof Table ? value.get(encoded) : undefined;
      if (found === undefined && !(value instanceof Table && value.metatable === undefined)) {
        [found] = callFor(reference, new Action(() => getIndex(value, encoded)), [
          value,
          encoded,
        ]).completeRaw();
      }
      return reach(reference, [found], settings)[0] as Found;
    });
  }

  /** `object[key] = value`. */
  set(key: Key, value: HostValue): void {
    const reference = use(this);
    const { realm } = reference;
    realm.within(() => {
      const keys = encodeKeys(realm, [key]);
      const encoded = encode(realm, value, 'the value');
      const action = assignKeys(reference.value, keys, encoded);
      if (action !== undefined) callFor(reference, action, []).completeRaw();
    });
  }

  /** `object:name(...values)`, with all its results. */
  callMethod<Results extends unknown[] = LuaValue[]>(name: string, ...values: HostValue[]): Results {
    return startMethod(this, name, values).complete() as Results;
  }

  /** As {@link callMethod}, awaiting the promises of host functions. */
  async callMethodAsync<Results extends unknown[] = LuaValue[]>(
    name: string,
    ...values: HostValue[]
  ): Promise<Results> {
    return (await startMethod(this, name, values).completeAsync()) as Results;
  }
}

function startMethod(handle: object, name: string, values: HostValue[]): Call {
  const reference = use(handle);
  const { realm, value } = reference;
  return realm.within(() => callFor(reference, methodCall(realm, value, [], name, values), []));
}

/** A Lua table. */
export class LuaTable extends Indexable {
  declare private readonly brand: never;

  /** `#table`. */
  get length(): number {
    const reference = use<Table>(this);
    const { value } = reference;
    if (value.metatable === undefined) return value.length();
    const [length] = callFor(reference, new Action(() => lengthOf(value)), [value]).complete();
    if (typeof length === 'number') return length;
    throw new LuaError("'__len' must return a number");
  }

  /** The keys and values, as `next` gives them. */
  *[Symbol.iterator](): IterableIterator<[key: LuaValue, value: LuaValue]> {
    const reference = use<Table>(this);
    const { realm, value: table } = reference;
    // The keys are listed first, because a script may change the table between two steps.
    for (const key of Array.from(table.entries(), ([key]) => key)) {
      const entry = realm.within(() => reach(reference, [key, table.get(key)]));
      if (entry[1] !== undefined) yield entry as [LuaValue, LuaValue];
    }
  }

  /** A copy as an array, an object or a `Map`, without its metatable. */
  toJS<Copy = LuaValue>(): Copy {
    const reference = use<Table>(this);
    const { realm, value, settings } = reference;
    const decoder = new Decoder(realm, true, settings.memory, reference.holder());
    return realm.within(() => readOut(realm, settings, [value], () => decoder.copy(value))) as Copy;
  }

  /** For `JSON.stringify`: its contents as under `decode: 'json'`, but without functions. */
  toJSON(): unknown {
    const { realm, value, settings } = use<Table>(this);
    const decoder = new Decoder(realm, true, settings.memory);
    return realm.within(() =>
      readOut(realm, settings, [value], () => decodeJson(decoder, value, 'table', true)),
    );
  }
}

/** A userdata: one of Lua's own, such as a file, or under `decode: false` one of the host's. */
export class LuaUserdata extends Indexable {
  declare private readonly brand: never;

  /** The host's value, or undefined for one of Lua's own. */
  get value(): unknown {
    const { payload } = use<Userdata>(this).value;
    return payload instanceof UserdataValue ? payload.value : undefined;
  }

  /** For `JSON.stringify`: `null` for the null of `json` and `cjson`, and a live value's object. */
  toJSON(): unknown {
    const { realm, value } = use<Userdata>(this);
    if (value.payload instanceof UserdataValue && value.payload.isLive) return value.payload.value;
    return realm.state.within(() => isNull(value)) ? null : this;
  }
}

/** A coroutine. Resume it with `lua.call('coroutine.resume', thread)`. */
export class LuaThread extends Handle {
  declare private readonly brand: never;

  /** As `coroutine.status` gives it. */
  get status(): 'suspended' | 'running' | 'normal' | 'dead' {
    const { status } = use<Thread>(this).value;
    return status === 'failed' ? 'dead' : status;
  }
}

/** A Lua function. Calling it gives its first result; `lua.call` gives all. */
export interface LuaFunction<Parameters extends unknown[] = HostValue[], Result = LuaValue> {
  (...values: Parameters): Result;
  /** Calls it, awaiting the promises of host functions, and gives all its results. */
  callAsync(...values: Parameters): Promise<[Result, ...LuaValue[]]>;
}

function startFunction(handle: object, values: unknown[]): Call {
  const reference = use(handle);
  const { realm } = reference;
  return realm.within(() => callFor(reference, reference.value, encodeAll(realm, values, 'argument')));
}

function callFunction(handle: object, values: unknown[]): LuaValue {
  const reference = use(handle);
  const { realm } = reference;
  return realm.within(() => {
    const call = callFor(reference, reference.value, encodeAll(realm, values, 'argument'));
    const [result] = call.completeRaw();
    return isOwnCopy(result) && typeof reference.settings.decode === 'boolean'
      ? result
      : call.decode([result])[0];
  });
}

const FUNCTION_PROTOTYPE = Object.setPrototypeOf(
  {
    async callAsync(this: object, ...values: unknown[]) {
      return startFunction(this, values).completeAsync();
    },
    toString: Handle.prototype.toString,
    [INSPECT]: inspect,
  },
  Function.prototype,
);

function functionHandle(): object {
  const handle = (...values: unknown[]): LuaValue => callFunction(handle, values);
  return Object.setPrototypeOf(handle, FUNCTION_PROTOTYPE);
}

/** A new handle, which is no root yet. */
export function handleFor(realm: Realm, value: Referent): object {
  const reference = new Reference(realm, value);
  if (value instanceof Table) return link(new LuaTable(), reference);
  if (value instanceof FunctionValue) return link(functionHandle(), reference);
  return link(value instanceof Thread ? new LuaThread() : new LuaUserdata(), reference);
}

/** Whether a value is a handle of a table. */
export function isTable(value: unknown): value is LuaTable {
  return value instanceof LuaTable;
}

/** Whether a value is a handle of a function. */
export function isFunction(value: unknown): value is LuaFunction {
  return typeof value === 'function' && referenceOf(value) !== undefined;
}

/** Whether a value is a handle of a userdata. */
export function isUserdata(value: unknown): value is LuaUserdata {
  return value instanceof LuaUserdata;
}

/** Whether a value is a handle of a coroutine. */
export function isThread(value: unknown): value is LuaThread {
  return value instanceof LuaThread;
}
