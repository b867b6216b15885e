// Three ways for JavaScript code to go on after a call that stopped. A continuation is plain data, so it
// may be part of a suspended coroutine, a fork or a snapshot. Steps and tasks are easier to write, but
// hold JavaScript closures, so they serve only where a yield may not pass.

import type { Name } from '../debug/names';
import { Frame, unwind, Within } from '../machine/frame';
import { first, machine, many, stopped } from '../machine/machine';
import { SIZES } from '../machine/sizes';
import { NO_SLOTS, type Result, type Slot, type Value } from '../values/value';

export interface Continuation {
  /** Snapshots store it beside the saved values, so neither may change. */
  readonly name: string;
  /** Goes on with the results of the call. */
  resume(saved: Value[], result: Result): Result;
  /** If present, errors end here, once all variables are closed. */
  recover?(saved: Value[], error: Value): Result;
  /** The message handler for errors that end here. */
  handler?(saved: Value[]): Value;
  /** The to-be-closed values that it holds. */
  closables?(saved: Value[]): readonly Value[];
  /** Bits of `Within`. */
  readonly within?: number;
  /** What a traceback calls the function that it waits for. */
  readonly calleeName?: Name;
}

const continuations = new Map<string, Required<Pick<Continuation, 'within'>> & Continuation>();

export function defineContinuation(definition: Continuation): Continuation {
  if (continuations.has(definition.name)) throw new Error(`continuation ${definition.name} is defined twice`);
  // One layout for all, so that reading a member stays monomorphic.
  const { name, resume, recover, handler, closables, within = 0, calleeName } = definition;
  const continuation = { name, resume, recover, handler, closables, within, calleeName };
  continuations.set(name, continuation);
  return continuation;
}

export function findContinuation(name: string): Continuation | undefined {
  return continuations.get(name);
}

export class ContinuationFrame extends Frame {
  declare readonly callee: undefined;
  declare readonly continuation: Continuation;
  declare readonly saved: Value[];

  constructor(continuation: Continuation, saved: Value[]) {
    super();
    this.callee = undefined;
    this.parent = undefined;
    this.depth = 0;
    this.within = continuation.within ?? 0;
    this.isTailCall = false;
    this.isEntering = false;
    this.continuation = continuation;
    this.saved = saved;
  }

  resume(result: Result): Result {
    return this.continuation.resume(this.saved, result);
  }

  visit(visitor: (slots: Slot[], count: number) => void): void {
    visitor(this.saved, this.saved.length);
  }

  override closables(): readonly Value[] {
    return this.continuation.closables?.(this.saved) ?? NO_SLOTS;
  }

  override size(): number {
    return SIZES.frame + this.saved.length * SIZES.slot;
  }
}

/** For code whose callee stopped: stops too, and goes on in the continuation later. */
export function suspend(continuation: Continuation, saved: Value[]): null {
  return unwind(new ContinuationFrame(continuation, saved));
}

/** Passes the results of a call to a continuation: now, or when the call has finished. */
export function andThen(result: Result, continuation: Continuation, saved: Value[]): Result {
  return stopped(result) ? suspend(continuation, saved) : continuation.resume(saved, result);
}

/** Holds results while something else runs, and then returns them. */
export const DELIVER = defineContinuation({ name: 'deliver', resume: (saved) => many(saved) });

/** A frame whose rest is a JavaScript closure. */
export class TaskFrame extends Frame {
  declare readonly callee: undefined;
  /** The collector cannot see into the closure: this must hold the Lua values that only it refers to. */
  declare readonly kept: Value[];
  declare private readonly task: (this: TaskFrame, result: Result) => Result;
  /** Bytes that the closure holds besides, such as a string that it is building. */
  declare private readonly bytes: number;
  /** One more value that it may hold. */
  declare private readonly latest: Value;
  declare private needsRest: boolean;

  constructor(task: TaskFrame['task'], kept: Value[], bytes = 0, latest: Value = undefined) {
    super();
    this.callee = undefined;
    this.parent = undefined;
    this.depth = 0;
    this.within = Within.Barrier;
    this.isTailCall = false;
    this.isEntering = false;
    this.task = task;
    this.kept = kept;
    this.bytes = bytes;
    this.latest = latest;
    this.needsRest = false;
  }

  /** A task for when the whole stack is on the heap. */
  static atRest(task: () => Result): TaskFrame {
    const frame = new TaskFrame(task, NO_SLOTS);
    frame.needsRest = true;
    return frame;
  }

  resume(result: Result): Result {
    const { run } = machine;
    return this.needsRest && run !== undefined ? run.rest(this.task as () => Result) : this.task(result);
  }

  visit(visitor: (slots: Slot[], count: number) => void): void {
    visitor(this.kept, this.kept.length);
    visitor([this.latest], 1);
  }

  override size(): number {
    return SIZES.frame * 2 + this.bytes;
  }
}

/** Runs a task once the whole stack is on the heap, where it can be inspected, collected or copied. */
export function atRest(task: () => Result): null {
  return unwind(TaskFrame.atRest(task));
}

/**
 * A library function written as a generator. `yield call(...)` gives the call's first result, however
 * long that takes. A hot loop saves time with `let value = first(call(...)); if (value === null) value =
 * yield null;`.
 */
export type Steps<Returned = Result> = Generator<Result, Returned, Value>;

/** What running steps hold that the collector should know of, besides the function's arguments. */
export interface Holdings {
  readonly values: Value[];
  bytes: number;
}

/** As `runSteps`, for steps that note the values in their variables in the holdings that follow their arguments. */
export function runHolding<Given extends unknown[]>(
  start: (...given: [...Given, Holdings]) => Steps,
  ...given: Given
): Result {
  const holdings: Holdings = { values: [], bytes: 0 };
  return runSteps(start(...given, holdings), holdings);
}

/** Runs steps until they return or a call in them stops. */
export function runSteps(steps: Steps, holdings?: Holdings, input?: Value): Result {
  let latest = input;
  for (let value: Result = input; value !== null; ) {
    latest = value;
    const step = steps.next(value);
    if (step.done) return step.value;
    value = first(step.value);
  }
  const goOn = (result: Result) => runSteps(steps, holdings, first(result) as Value);
  return unwind(new TaskFrame(goOn, holdings?.values ?? [], holdings?.bytes, latest));
}
