// The host's functions in Lua. Each is one library function, bound with the JavaScript function as its payload.

import { NativeFunction, type Value } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { referenceOf } from './reference';
import type { HostFunction } from './types';

/** The name of that library function. */
export const HOST_FUNCTION = 'host function';

/** The one Lua function of a JavaScript function in a state. The state must be on the machine. */
export function wrapFunction(realm: Realm, callee: HostFunction): NativeFunction {
  realm.hostValueCount++;
  realm.functions ??= new WeakMap();
  let wrapped = realm.functions.get(callee);
  if (wrapped === undefined) {
    wrapped = realm.newHostFunction(callee);
    realm.functions.set(callee, wrapped);
  }
  return wrapped;
}

/** The JavaScript function that a value stands for, if it is a host function. */
export function hostFunctionOf(value: Value): HostFunction | undefined {
  const isHostFunction = value instanceof NativeFunction && value.definition.name === HOST_FUNCTION;
  return isHostFunction ? (value.payload as HostFunction) : undefined;
}

const bindings = new WeakMap<object, WeakMap<HostFunction, HostFunction>>();
const originals = new WeakMap<HostFunction, HostFunction>();
const usesOfThis = new WeakMap<HostFunction, boolean>();

/** The one function that calls another with this `this`. It has the other's marks. */
export function bindTo(holder: object, callee: HostFunction): HostFunction {
  const known = bindings.get(holder) ?? new WeakMap();
  let bound = known.get(callee);
  if (bound === undefined) {
    bound = Object.assign(Function.prototype.bind.call(callee, holder) as HostFunction, callee);
    bindings.set(holder, known.set(callee, bound));
    originals.set(bound, callee);
  }
  return bound;
}

/** The function that the host gave, for one that `bindTo` may have made. */
export function originalOf(callee: HostFunction): HostFunction {
  return originals.get(callee) ?? callee;
}

function usesThis(callee: HostFunction): boolean {
  let uses = usesOfThis.get(callee);
  if (uses === undefined) {
    uses =
      referenceOf(callee) === undefined &&
      /\b(?:this|super)\b/.test(Function.prototype.toString.call(callee));
    usesOfThis.set(callee, uses);
  }
  return uses;
}

/** Says that a wrapper passes its `this` on, and needs one only if the function inside does. */
export function noteWrapper(wrapper: HostFunction, callee: HostFunction): void {
  usesOfThis.set(wrapper, usesThis(callee));
}

/** A member of an object as it goes to Lua. A function that never names `this` stays one value wherever it is. */
export function asMember(holder: object, member: unknown): unknown {
  const isMethod = typeof member === 'function' && usesThis(member as HostFunction);
  return isMethod ? bindTo(holder, member as HostFunction) : member;
}
