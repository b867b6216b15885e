import type { Value as VmValue } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { mismatch } from '../support/check';
import type { HostValue } from './types';

/** Several results of a host function. Make one with {@link multi}. */
export class Multi<Values extends readonly unknown[] = readonly unknown[]> {
  declare private readonly brand: never;

  constructor(readonly values: Values) {}
}

/** What a host function returns in order to yield. */
export class Yield<Values extends readonly unknown[]> extends Multi<Values> {}

/** What a host function returns in order to park its call. */
export class Park extends Multi<[]> {
  constructor(readonly waiting: unknown) {
    super([]);
  }
}

/** A value that brings its own conversion, so that a bundle which makes none need not hold that. */
export abstract class Conversion {
  declare private readonly brand: never;

  /** @internal The state is on the machine. */
  abstract toLua(realm: Realm): VmValue;
}

/** A number that goes to Lua as a float. Make one with {@link float}. */
export class FloatValue {
  declare private readonly brand: never;

  constructor(readonly value: number) {}
}

/** A value that goes to Lua as a userdata. Make one with {@link userdata}. */
export class UserdataValue<Value = unknown> {
  declare private readonly brand: never;

  /** @internal */
  declare readonly isLive?: boolean;

  constructor(readonly value: Value) {}
}

export function isWrapper(value: object): boolean {
  return (
    value instanceof Conversion ||
    value instanceof FloatValue ||
    value instanceof Multi ||
    value instanceof UserdataValue
  );
}

/** Return it from a host function to give Lua several results, or none. */
export function multi<Values extends HostValue[]>(...values: Values): Multi<Values> {
  return new Multi(values);
}

/** Return it from a host function to yield the calling coroutine. The script's call gives what it is resumed with. */
export function yielding<Values extends HostValue[]>(...values: Values): Multi<Values> {
  return new Yield(values);
}

/**
 * Return it from a host function, or resolve to it, to stop the whole call there. `start` or `resume` then gives
 * `waiting` as it is, and a snapshot. The script's call gives what that is resumed with.
 */
export function park(waiting?: unknown): Multi<[]> {
  return new Park(waiting);
}

/** Makes a whole number a Lua float: `float(1)` is `1.0`. */
export function float(value: number): FloatValue {
  if (typeof value !== 'number') throw mismatch('the argument of float', 'a number', value);
  return new FloatValue(value);
}

/**
 * Lets Lua hold a value without seeing into it. It comes back as itself, and an object that a state has met
 * in this way stays a userdata in that state, so that no script can have it converted by passing it through.
 */
export function userdata<Value>(value: Value): UserdataValue<Value> {
  return new UserdataValue(value);
}

export { LIST_TAG } from '@perilune/stdlib/internal';
