// The host's functions in Lua. Each is one library function, bound with the JavaScript function as its payload.

import { NativeFunction, type Value } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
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
