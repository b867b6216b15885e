// Calls from a library back into Lua. A step only describes one, and the loop here performs it, so the library
// never sees that a call can stop, and a step that it forgets to yield does no harm.

import type { Value } from '@perilune/vm';
import * as vm from '@perilune/vm/internal';
import { mistake, requireAmount } from './guards';
import { admit, admitAll, lend } from './values';

/** What a library function gives: one value, or an array of any number. */
export type Results = Value | readonly Value[];

/** A function written as a generator. Each `yield` takes a step and gives its results. */
export type Steps<Returned = Results> = Generator<Step, Returned, Value[]>;

/** Something for a generator to yield. */
export interface Step {
  readonly kind: 'call' | 'protectedCall' | 'getIndex' | 'setIndex' | 'keep';
}

/** What a generator holds that the collector should know of. */
interface Kept {
  values: Value[];
  bytes: number;
}

class Action implements Step {
  /** `subject` is what is called, indexed or kept. `operand` is the list of arguments, the key, or the bytes. */
  constructor(
    readonly kind: Step['kind'],
    private readonly subject: unknown,
    private readonly operand: unknown,
    private readonly value?: Value,
  ) {}

  perform(kept: Kept): vm.Result {
    const { subject, operand } = this;
    switch (this.kind) {
      case 'call':
        return performCall(subject instanceof vm.LuaFunction ? subject : lend(subject), operand as Value[]);
      case 'protectedCall':
        return vm.protectedCall(lend(subject), admitAll(operand as Value[], lend));
      case 'getIndex':
        return vm.getIndex(lend(subject), lend(operand));
      case 'setIndex':
        return vm.setIndex(lend(subject), lend(operand), lend(this.value));
      case 'keep':
        return performKeep(kept, subject as Value[], operand as number);
    }
  }

  /** A metamethod may return more or fewer values than indexing gives. */
  resultsOf(result: vm.Result): Value[] {
    if (this.kind === 'getIndex') return [vm.first(result) as Value];
    return this.kind === 'call' || this.kind === 'protectedCall' ? vm.collect(result) : [];
  }
}

/** The usual few arguments need no list of their own. */
function performCall(callee: Value, values: readonly Value[]): vm.Result {
  switch (Array.isArray(values) && values.length) {
    case 1:
      return vm.call(callee, lend(values[0]));
    case 2:
      return vm.call(callee, lend(values[0]), lend(values[1]));
    case 3:
      return vm.call(callee, lend(values[0]), lend(values[1]), lend(values[2]));
    default:
      return vm.callWith(callee, admitAll(values, lend));
  }
}

function performKeep(kept: Kept, values: Value[], bytes: number): undefined {
  vm.checkSize(bytes);
  vm.allocate(Math.max(bytes - kept.bytes, 0));
  kept.values = values;
  kept.bytes = bytes;
}

/** `callee(...values)`, with all its results. An error ends the library function too. */
export function call(callee: Value, values: readonly Value[] = []): Step {
  return new Action('call', callee, values);
}

/** `pcall(callee, ...values)`: true and the results, or false and the error. */
export function protectedCall(callee: Value, values: readonly Value[] = []): Step {
  return new Action('protectedCall', callee, values);
}

/** `object[key]` with metamethods, as one result. */
export function getIndex(object: Value, key: Value): Step {
  return new Action('getIndex', object, key);
}

/** `object[key] = value` with metamethods. */
export function setIndex(object: Value, key: Value, value: Value): Step {
  return new Action('setIndex', object, key, value);
}

/**
 * Shows the collector what the function holds besides its arguments, until it returns or keeps something else:
 * whatever this array holds during a later step, and this many bytes.
 */
export function keep(values: Value[], bytes = 0): Step {
  if (!Array.isArray(values)) throw mistake('the values of keep', 'an array', values);
  requireAmount('the bytes of keep', bytes);
  return new Action('keep', values, bytes);
}

function isSteps(returned: Results | Steps): returned is Steps {
  if (typeof returned !== 'object' || returned === null) return false;
  return (returned as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'Generator';
}

function deliver(results: Results): vm.Result {
  return Array.isArray(results) ? vm.many(admitAll(results)) : admit(results);
}

/** Hands the vm what a function's body returned, running it first if it is a generator. */
export function finish(returned: Results | Steps): vm.Result {
  return isSteps(returned) ? advance(returned, { values: [], bytes: 0 }, []) : deliver(returned);
}

function advance(steps: Steps, kept: Kept, firstInput: Value[]): vm.Result {
  for (let input = firstInput; ; ) {
    const { done, value: step } = steps.next(input);
    if (done) return deliver(step);
    if (!(step instanceof Action))
      throw mistake('what a library yields', 'a step such as call() gives', step);
    vm.charge(1);
    const result = step.perform(kept);
    if (vm.stopped(result)) return wait(steps, kept, step);
    input = step.resultsOf(result);
  }
}

/** Apart from `advance`, where its closure would cost an allocation in every round. */
function wait(steps: Steps, kept: Kept, step: Action): null {
  const goOn = (late: vm.Result) => advance(steps, kept, step.resultsOf(late));
  return vm.unwind(new vm.TaskFrame(goOn, kept.values, kept.bytes));
}
