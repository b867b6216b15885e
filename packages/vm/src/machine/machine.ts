import type { Hook } from '../runtime/hooks';
import type { Run } from '../runtime/run';
import type { State } from '../state';
import type { Result, Value } from '../values/value';
import type { Fault } from './fault';
import type { Frame } from './frame';

/** In `machine.count`: the call has not finished, and its callers must move themselves to the heap. */
export const STOPPED = -1;

export const NO_OVERDRAFT = 2 ** 30 - 1;

/** The side buffer never has fewer places than this. */
export const LEAST_RESULTS = 4;

/**
 * The registers of the virtual machine. They belong to whichever state is running, so that hot code
 * reaches them at a fixed address and no function needs a state as an argument.
 */
class Machine {
  /** Instructions until the next poll. Anything that needs attention makes it negative. */
  budget = 0;
  /** Under a hook that only counts, rounds of loops may take the budget down to this without a poll. */
  overdraft = NO_OVERDRAFT;
  /** What is left of the JavaScript stack and of the call depth. Every frame takes at least 1. */
  room = 0;
  /** Qualifies a `null` result: how many `results` there are, or `STOPPED`. */
  count = 0;
  /** It has holes, as all lists of values do, so that V8 knows them as one kind. */
  results = new Array<Value>(LEAST_RESULTS).fill(undefined);
  /** How many arguments the running library function got. Valid until it calls something. */
  argumentCount = 0;
  /** Estimated bytes allocated since the last collection. */
  debt = 0.5;
  hasIntegers = true;
  /** Hooks are on: only the dispatch loop runs, and every call goes through the run's loop unless they only count. */
  isTracing = false;
  /** The hook, if that is all that it does. */
  countingHook: Hook | undefined = undefined;
  /** Why the stack is stopping: an error, a yield, or neither when it only has to be on the heap. */
  fault: Fault | undefined = undefined;
  isYielding = false;
  /** How many `results` the yield gives. Nothing writes to them while the stack stops. */
  yieldedCount = 0;
  /** It is only that the JavaScript stack is full. */
  isDeep = false;
  /** The frames that have left the JavaScript stack: the outermost, whose `parent` is for now its callee. */
  unwound: Frame | undefined = undefined;
  /** The very long key that was hashed last. */
  hashedText = '';
  state = undefined as unknown as State;
  run: Run | undefined = undefined;
}

export const machine = new Machine();

/** Whether a call stopped. Its caller must then return `null` too, after `suspend` if it has more to do. */
export function stopped(result: Result): result is null {
  return result === null && machine.count === STOPPED;
}

/** Starts or goes on stopping. */
export function stop(): null {
  machine.count = STOPPED;
  return null;
}

/** The first result of a call, or `null` if it stopped. */
export function first(result: Result): Result {
  if (result !== null) return result;
  if (machine.count === STOPPED) return null;
  return machine.count === 0 ? undefined : machine.results[0];
}

/** The results of a finished call, in a new array. */
export function collect(result: Result): Value[] {
  if (result === null) return machine.results.slice(0, machine.count);
  // Unlike a literal, this has the elements kind of all lists of values.
  const values = new Array<Value>(1);
  values[0] = undefined;
  values[0] = result;
  return values;
}

/** Lets go of what the side buffer and `hashedText` hold, so that they keep no state alive. */
export function clearResults(): void {
  const { results } = machine;
  if (results.length > LEAST_RESULTS) results.length = LEAST_RESULTS;
  for (let index = 0; index < LEAST_RESULTS; index++) results[index] = undefined;
  machine.hashedText = '';
}

/** Returns no results. */
export function none(): null {
  machine.count = 0;
  return null;
}

/** Returns two results. */
export function pair(one: Value, other: Value): null {
  const { results } = machine;
  results[0] = one;
  results[1] = other;
  machine.count = 2;
  return null;
}

/** Returns the values from `start` up to `end`. */
export function many(values: readonly Value[], start = 0, end = values.length): Result {
  const count = end - start;
  if (count === 1) return values[start];
  const { results } = machine;
  for (let index = 0; index < count; index++) results[index] = values[start + index];
  machine.count = Math.max(count, 0);
  return null;
}

/** Returns a value followed by the results of a finished call. */
export function prepend(value: Value, result: Result): Result {
  if (result !== null) return pair(value, result);
  const { results, count } = machine;
  if (count === 0) return value;
  results[count] = undefined;
  for (let index = count; index > 0; index--) results[index] = results[index - 1];
  results[0] = value;
  machine.count = count + 1;
  return null;
}
