import { defineContinuation, suspend } from '../frames/continuation';
import { raise, valueError } from '../machine/fault';
import { Within } from '../machine/frame';
import { machine, none, stopped } from '../machine/machine';
import { call } from '../semantics/calls';
import { LuaFunction } from '../values/function';
import { metafield } from '../values/types';
import type { Result, Value } from '../values/value';
import { FINALIZER } from './heap';

export const FINALIZING = defineContinuation({
  name: 'finalizing',
  resume: () => runFinalizers(),
  recover(_saved, error: Value) {
    const { state } = machine;
    if (state.dialect.hasWarnings) {
      state.warn(`error in __gc (${typeof error === 'string' ? error : 'error object is not a string'})`);
    } else if (!state.heap.isClosing) {
      const message = `error in __gc metamethod (${typeof error === 'string' ? error : 'no message'})`;
      return raise(valueError(state.dialect.hasIntegers ? message : error));
    }
    return runFinalizers();
  },
  within: Within.Barrier | Within.Hook | Within.Finalizer,
  calleeName: { kind: 'metamethod', name: '__gc' },
});

/** Calls the finalizers that are due. */
export function runFinalizers(): Result {
  const { heap, dialect } = machine.state;
  // The hooks of the interrupted code are off here. The run's loop turns them on again.
  machine.isTracing = heap.isExhausted();
  machine.countingHook = undefined;
  heap.mayBeFinalizing = true;
  for (let object = heap.due.pop(); object !== undefined; object = heap.due.pop()) {
    const finalizer = metafield(object, FINALIZER);
    if (finalizer === undefined || !(dialect.hasWarnings || finalizer instanceof LuaFunction)) continue;
    if (stopped(call(finalizer, object))) return suspend(FINALIZING, []);
  }
  heap.mayBeFinalizing = false;
  return none();
}

/** Calls every finalizer, as when a state closes. */
export function finalizeAll(): Result {
  const { heap } = machine.state;
  heap.isClosing = true;
  heap.due = heap.finalizable.take(() => true, []).concat(heap.due);
  return runFinalizers();
}
