import { isStackOverflow, isStringOverflow } from '../machine/exhaustion';
import { Fault, raise, runtimeError, valueError } from '../machine/fault';
import { Frame, unwind, Within } from '../machine/frame';
import { MAX_VALUES } from '../machine/limits';
import { machine, STOPPED, stop } from '../machine/machine';
import { allocate, RETRY_AFTER_COLLECTION } from '../machine/memory';
import { Abort, poll, requestPoll } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { type Entry, LuaFunction } from '../values/function';
import { NO_SLOTS, newSlots, type Result, type Slot, type Value } from '../values/value';

export const FIXED_ARGUMENTS = 5;

/** Takes up to five arguments; `machine.argumentCount` says how many there were. */
export type FixedBody = (this: NativeFunction, a: Value, b: Value, c: Value, d: Value, e: Value) => Result;

/** Takes all arguments as an array, which it must not change. */
export type VariadicBody = (this: NativeFunction, values: Value[]) => Result;

export interface NativeOptions {
  /** A yield may pass through it. It must then use only continuations, and no steps or tasks. */
  readonly isYieldable?: boolean;
  /** The standard function that it is, if the JS tier may replace calls to it by equivalent code. */
  readonly intrinsic?: string;
  /** For a variadic function: a quicker body that does the same for few arguments. */
  readonly fixedBody?: FixedBody;
}

/** What all functions bound from one definition share. */
export interface NativeDefinition {
  /** Unique, such as `string.rep` or `math.floor@5.1`. Snapshots store it, so it may not change. */
  readonly name: string;
  readonly body: VariadicBody;
  /** The same for at most `FIXED_ARGUMENTS`, which need no array. */
  readonly fixedBody: FixedBody;
  readonly enter: Entry;
  readonly isYieldable: boolean;
  readonly intrinsic: string | undefined;
}

/** A function written in JavaScript. One without upvalues or payload is immutable, and states share it. */
export class NativeFunction extends LuaFunction {
  override readonly routine = undefined;
  /** Whoever calls it must do as `enter` does. */
  readonly fixedBody: FixedBody;

  constructor(
    readonly definition: NativeDefinition,
    /** Its state, as Lua values so that the collector and snapshots see it. */
    readonly upvalues: Value[],
    /** What the host keeps with it. */
    readonly payload: unknown,
  ) {
    super();
    this.enter = definition.enter;
    this.fixedBody = definition.fixedBody;
    this.mark = 0;
  }

  /** A new function with the same body, which finds these in `this`. */
  bind(upvalues: Value[], payload?: unknown): NativeFunction {
    allocate(SIZES.closure + upvalues.length * SIZES.slot);
    return new NativeFunction(this.definition, upvalues, payload);
  }

  enterWith(values: Value[]): Result {
    if (machine.budget < 0 && !poll()) return postpone(this, values);
    return this.perform(values);
  }

  perform(values: Value[]): Result {
    machine.argumentCount = values.length;
    let result: Result;
    try {
      result = this.definition.body.call(this, values);
    } catch (thrown) {
      return fail(this, values, thrown);
    }
    if (result !== null || machine.count !== STOPPED) return result;
    return unwind(new NativeFrame(this, hasGivenArguments() ? NO_SLOTS : values));
  }
}

/** A library function's level of the stack. What it has left to do is in the frames above. */
export class NativeFrame extends Frame {
  declare readonly callee: NativeFunction;
  declare readonly values: Value[];

  constructor(callee: NativeFunction, values: Value[]) {
    super();
    this.callee = callee;
    this.parent = undefined;
    this.depth = 0;
    this.within = callee.definition.isYieldable ? 0 : Within.Barrier;
    this.isTailCall = false;
    this.isEntering = false;
    this.values = values;
  }

  resume(result: Result): Result {
    return this.isEntering ? this.callee.perform(this.values) : result;
  }

  visit(visitor: (slots: Slot[], count: number) => void): void {
    visitor(this.values, this.values.length);
  }

  override size(): number {
    return SIZES.frame + this.values.length * SIZES.slot;
  }
}

/** For a function that has stopped: whether it is a yield. As in C Lua, its arguments then leave the coroutine. */
function hasGivenArguments(): boolean {
  return machine.isYielding === true && machine.unwound === undefined;
}

/** Stops, and leaves the call to the run's loop. */
export function postpone(callee: NativeFunction, values: Value[]): null {
  const frame = new NativeFrame(callee, values);
  frame.isEntering = true;
  return unwind(frame);
}

function fail(callee: NativeFunction, values: Value[], thrown: unknown): null {
  if (thrown === RETRY_AFTER_COLLECTION) {
    requestPoll();
    return postpone(callee, values);
  }
  raiseThrown(thrown);
  return unwind(new NativeFrame(callee, values));
}

/** Turns what JavaScript code threw into a stop. */
export function raiseThrown(thrown: unknown): null {
  machine.unwound = undefined;
  machine.isYielding = false;
  machine.fault = undefined;
  if (thrown instanceof Fault) return raise(thrown);
  if (thrown instanceof Abort && machine.run !== undefined) {
    machine.run.meter.abort ??= thrown;
    requestPoll();
    return stop();
  }
  if (isStackOverflow(thrown)) return raise(runtimeError('stack overflow'));
  if (isStringOverflow(thrown)) return raise(valueError('not enough memory'));
  return raise(machine.state.translateException(thrown));
}

/** Refuses to return more values than one call can. */
export function fitsStack(count: number): boolean {
  return count < MAX_VALUES;
}

const natives = new Map<string, NativeFunction>();
const intrinsics = new Map<string, NativeFunction>();

function create(
  name: string,
  body: VariadicBody,
  fixedBody: FixedBody,
  enter: Entry,
  options: NativeOptions,
): NativeFunction {
  const { isYieldable = false, intrinsic } = options;
  return new NativeFunction({ name, body, fixedBody, enter, isYieldable, intrinsic }, NO_SLOTS, undefined);
}

function register(callee: NativeFunction): NativeFunction {
  const { name, intrinsic } = callee.definition;
  if (natives.has(name)) throw new Error(`library function ${name} is defined twice`);
  natives.set(name, callee);
  if (intrinsic !== undefined) intrinsics.set(intrinsic, callee);
  return callee;
}

export function findNative(name: string): NativeFunction | undefined {
  return natives.get(name);
}

export function findIntrinsic(intrinsic: string): NativeFunction | undefined {
  return intrinsics.get(intrinsic);
}

function firstOf(count: number, a: Value, b: Value, c: Value, d?: Value, e?: Value): Value[] {
  const values = newSlots(Math.min(count, FIXED_ARGUMENTS));
  if (count > 0) values[0] = a;
  if (count > 1) values[1] = b;
  if (count > 2) values[2] = c;
  if (count > 3) values[3] = d;
  if (count > 4) values[4] = e;
  return values;
}

/** For a call of a `fixedBody` that stopped. */
export function stopNative(
  callee: NativeFunction,
  count: number,
  a: Value,
  b: Value,
  c: Value,
  d?: Value,
  e?: Value,
): null {
  return unwind(new NativeFrame(callee, hasGivenArguments() ? NO_SLOTS : firstOf(count, a, b, c, d, e)));
}

/** For a call of a `fixedBody` that threw. */
export function failNative(
  callee: NativeFunction,
  thrown: unknown,
  count: number,
  a: Value,
  b: Value,
  c: Value,
  d?: Value,
  e?: Value,
): null {
  return fail(callee, firstOf(count, a, b, c, d, e), thrown);
}

/** Defines a library function of up to five arguments, once for all states. A call allocates nothing. */
export function native(name: string, body: FixedBody, options: NativeOptions = {}): NativeFunction {
  return register(unnamedNative(body, name, options));
}

/** A closure for each body, so that V8 can inline that where a call always reaches the same function. */
function entryOf(body: FixedBody, isVariadic: boolean): Entry {
  return function enter(this: LuaFunction, a?: Value, b?: Value, c?: Value, d?: Value, e?: Value): Result {
    const callee = this as NativeFunction;
    // biome-ignore lint/complexity/noArguments: a rest parameter would allocate on every call
    const count = arguments.length;
    if (count > FIXED_ARGUMENTS && isVariadic) {
      // biome-ignore lint/complexity/noArguments: as above
      return enterVariadic.apply(this, arguments as unknown as Value[]);
    }
    if (machine.budget < 0 && !poll()) return postpone(callee, firstOf(count, a, b, c, d, e));
    machine.argumentCount = count;
    let result: Result;
    try {
      result = body.call(callee, a, b, c, d, e);
    } catch (thrown) {
      return failNative(callee, thrown, count, a, b, c, d, e);
    }
    return result === null && machine.count === STOPPED ? stopNative(callee, count, a, b, c, d, e) : result;
  };
}

/** As `native`, for a function that no snapshot can find. */
export function unnamedNative(body: FixedBody, name = '', options: NativeOptions = {}): NativeFunction {
  function fromList(this: NativeFunction, values: Value[]): Result {
    return body.call(this, values[0], values[1], values[2], values[3], values[4]);
  }
  return create(name, fromList, body, entryOf(body, false), options);
}

function enterVariadic(this: LuaFunction, ...values: Value[]): Result {
  return (this as NativeFunction).enterWith(values);
}

export function gatherArguments(
  this: NativeFunction,
  a: Value,
  b: Value,
  c: Value,
  d: Value,
  e: Value,
): Result {
  return this.definition.body.call(this, firstOf(machine.argumentCount, a, b, c, d, e));
}

/** Defines a library function of any number of arguments, once for all states. */
export function variadic(name: string, body: VariadicBody, options: NativeOptions = {}): NativeFunction {
  const { fixedBody } = options;
  const enter = fixedBody === undefined ? enterVariadic : entryOf(fixedBody, true);
  return register(create(name, body, fixedBody ?? gatherArguments, enter, options));
}
