// Calls from a script to the host's functions.

import {
  allocate,
  atRest,
  callWith,
  charge,
  findIntrinsic,
  libraryError,
  machine,
  many,
  type NativeFrame,
  none,
  type Result,
  runningThread,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import type { Lua } from '../states/lua';
import type { Realm } from '../states/realm';
import { checkFunction, isPromise } from '../support/check';
import { areOwnCopies, decodeAll } from '../values/decode';
import { encode, encodeAll } from '../values/encode';
import { HOST_FUNCTION, noteWrapper, originalOf } from '../values/functions';
import type { Decoding, HostFunction, UndecodedValue } from '../values/types';
import { Multi, Park, Yield } from '../values/wrappers';
import type { Call } from './call';
import { faultFor } from './failure';
import { parkCall } from './park';

/** One call of a host function. */
export class HostCall {
  /** It is `pending` while its promise is, even if the script's call has been ended, and then `settled`. */
  stage: 'decoding' | 'running' | 'returned' | 'pending' | 'settled' = 'decoding';

  constructor(
    readonly call: Call,
    readonly isExpectedToWait: boolean,
  ) {}

  /** The copies of its arguments count as memory until it returns, or recursion through it would pile them up. */
  hold(bytes: number): void {
    this.call.argumentBytes = bytes;
    allocate(bytes);
  }
}

/** What a call waits for, and how it goes on. */
export interface Awaited {
  readonly promise: PromiseLike<unknown>;
  readonly origin: HostCall;
  deliver(realm: Realm, value: unknown): Result;
}

/** What crossing to the host counts as, in instructions. */
const HOST_CALL_COST = 8;

/** Arguments take room on the JavaScript stack. */
const MAX_ARGUMENTS = 25_000;

/** The functions that are not declared `async`, and have returned a promise. */
const promising = new WeakSet<HostFunction>();

function isAsync(callee: HostFunction): boolean {
  return (callee as Marked)[Symbol.toStringTag] === 'AsyncFunction' || promising.has(originalOf(callee));
}

/** Calls JavaScript for a script that is at rest, and hands what it returns or resolves to `deliver`. */
export function callHost(callee: HostFunction, values: Value[], deliver: Awaited['deliver']): Result {
  const call = machine.run as Call;
  const { realm } = call;
  const decoding = (callee as Marked)[DECODING] ?? true;
  const needsDecoding = !areOwnCopies(values, decoding);
  const origin = new HostCall(call, needsDecoding && call.canWait && isAsync(callee));
  if (values.length > MAX_ARGUMENTS)
    throw libraryError(`a host function takes at most ${MAX_ARGUMENTS} arguments`);
  charge(HOST_CALL_COST + values.length);
  const decoded = needsDecoding ? decodeAll(realm, values, decoding, realm.state.heap.limit, origin) : values;
  let returned: unknown;
  let isPending = false;
  origin.stage = 'running';
  call.hostCall = origin;
  try {
    returned = callee(...(decoded as never[]));
    isPending = call.canWait && isPromise(returned);
  } catch (thrown) {
    throw faultFor(thrown);
  } finally {
    origin.stage = isPending ? 'pending' : 'returned';
    call.hostCall = undefined;
    if (!isPending) call.argumentBytes = 0;
    call.afterHostCode();
  }
  if (!isPromise(returned)) return deliver(realm, returned);
  if (needsDecoding) promising.add(originalOf(callee));
  if (isPending) return call.waitFor({ promise: returned, origin, deliver } satisfies Awaited);
  // Nobody will look at it, and a rejection must not bring the process down.
  if (returned instanceof Promise) returned.catch(() => {});
  throw libraryError('a host function returned a promise: use evalAsync or callAsync to await it');
}

/** Returns or yields the encoded values of a `Multi`, or parks. */
export function deliverValues(returned: Multi, values: Value[]): Result {
  if (returned instanceof Park) return parkCall(machine.run as Call, returned.waiting);
  return returned instanceof Yield ? callWith(findIntrinsic('yield'), values) : many(values);
}

function deliverResults(realm: Realm, returned: unknown): Result {
  if (returned === undefined) return none();
  if (returned instanceof Multi) return deliverValues(returned, encodeAll(realm, returned.values, 'result'));
  return encode(realm, returned, 'result');
}

/** The frame on top holds the function and its arguments, so a call needs no closure. */
function callFromFrame(): Result {
  const { callee, values } = runningThread().top as NativeFrame;
  return callHost(callee.payload as HostFunction, values, deliverResults);
}

const startHostCall = () => atRest(callFromFrame);

/** Its payload is the JavaScript function. */
export const hostFunction = variadic(HOST_FUNCTION, startHostCall, {
  isYieldable: true,
  fixedBody: startHostCall,
});

const DECODING = Symbol('decoding');

type Marked = HostFunction & { [DECODING]?: Decoding | undefined; [Symbol.toStringTag]?: string };

function wrapping<Wrapper extends HostFunction>(callee: HostFunction, wrapper: Wrapper, decoding?: Decoding) {
  if (isAsync(callee)) promising.add(wrapper);
  noteWrapper(wrapper, callee);
  return Object.assign(wrapper, { [DECODING]: decoding });
}

/** A host function that gets the calling state before its arguments, so that one module can serve many states. */
export function withState<Parameters extends unknown[], Returned>(
  callee: (lua: Lua, ...values: Parameters) => Returned,
): (...values: Parameters) => Returned {
  checkFunction('the argument of withState', callee);
  const wrapper = function (this: unknown, ...values: Parameters) {
    const call = machine.run as Call | undefined;
    if (call?.realm === undefined) throw new Error('only Lua can call a function made by withState');
    return callee.call(this, call.realm.lua, ...values);
  };
  return wrapping(callee as HostFunction, wrapper, (callee as Marked)[DECODING]);
}

/** A host function whose arguments come as under `decode: false`: it can change a table, and none is copied. */
export function undecoded<Parameters extends unknown[] = UndecodedValue[], Returned = unknown>(
  callee: (...values: Parameters) => Returned,
): (...values: Parameters) => Returned {
  checkFunction('the argument of undecoded', callee);
  return decodingAs(callee, typeof (callee as Marked)[DECODING] === 'string' ? 'undecoded bytes' : false);
}

/** A host function that gets each string as a `Uint8Array`, whatever it holds. The keys of a table stay text. */
export function withBytes<Parameters extends unknown[] = Uint8Array[], Returned = unknown>(
  callee: (...values: Parameters) => Returned,
): (...values: Parameters) => Returned {
  checkFunction('the argument of withBytes', callee);
  const inner = (callee as Marked)[DECODING];
  return decodingAs(callee, inner === false || inner === 'undecoded bytes' ? 'undecoded bytes' : 'bytes');
}

function decodingAs<Parameters extends unknown[], Returned>(
  callee: (...values: Parameters) => Returned,
  decoding: Decoding,
): (...values: Parameters) => Returned {
  function wrapper(this: unknown, ...values: Parameters): Returned {
    return callee.apply(this, values);
  }
  return wrapping(callee as HostFunction, wrapper, decoding);
}
