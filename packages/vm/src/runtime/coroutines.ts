import { ContinuationFrame, DELIVER, defineContinuation, suspend, TaskFrame } from '../frames/continuation';
import { NativeFrame } from '../frames/native';
import { type Fault, raise, runtimeError, valueError } from '../machine/fault';
import { type Frame, link, push, Within } from '../machine/frame';
import { MAX_NESTING } from '../machine/limits';
import { collect, machine, none, pair, stop, stopped } from '../machine/machine';
import { poll } from '../machine/meter';
import { callWith, HELPER_WEIGHT } from '../semantics/calls';
import { callCloser } from '../semantics/closing';
import { Thread } from '../values/thread';
import type { Result, Value } from '../values/value';
import { closablesBetween } from './protection';
import type { Run } from './run';

/** Saved: the coroutine's body. */
const START = defineContinuation({
  name: 'start',
  resume: (saved, result) => callWith(saved[0], collect(result)),
});

export function newCoroutine(body: Value): Thread {
  const thread = new Thread(true);
  push(thread, new ContinuationFrame(START, [body]));
  return thread;
}

export function runningThread(): Thread {
  return machine.run?.thread ?? machine.state.mainThread;
}

/** The running thread as scripts know it: a callback belongs to the thread that called the host. */
export function apparentThread(): Thread {
  return machine.run?.apparentThread() ?? machine.state.mainThread;
}

/** Why a thread cannot be resumed, if it cannot. */
export function resumeRefusal(thread: Thread): string | undefined {
  const { status } = thread;
  if (status === 'suspended')
    return runningThread().nesting < MAX_NESTING - 4 ? undefined : 'C stack overflow';
  if (status === 'dead' || status === 'failed') return 'cannot resume dead coroutine';
  return `cannot resume ${machine.hasIntegers ? 'non-suspended' : status} coroutine`;
}

/** Why the code on top of a thread's frames cannot yield, if it cannot. */
export function yieldRefusal(thread: Thread, top: Frame | undefined): Fault | undefined {
  if (thread.isCoroutine && (top === undefined || (top.within & Within.Barrier) === 0)) return undefined;
  if (!machine.hasIntegers) return runtimeError('attempt to yield across metamethod/C-call boundary');
  return runtimeError(
    `attempt to yield ${apparentThread().isCoroutine ? 'across a C-call boundary' : 'from outside a coroutine'}`,
  );
}

/** Yields these values, which are given as a call's results are. */
export function startYield(values: Result): null {
  machine.yieldedCount = values === null ? machine.count : 1;
  if (values !== null) machine.results[0] = values;
  machine.isYielding = true;
  return stop();
}

/** Ends a yield whose frames are on its thread, and gives its values to the resumer. */
export function finishYield(run: Run, thread: Thread): Result {
  leave(run, thread, 'suspended');
  machine.count = machine.yieldedCount;
  return machine.count === 1 ? machine.results[0] : null;
}

export function switchTo(run: Run, thread: Thread): void {
  const resumer = run.thread;
  resumer.status = 'normal';
  thread.status = 'running';
  thread.resumer = resumer;
  thread.nesting = resumer.nesting + 1;
  run.thread = thread;
}

/** Gives control back to the thread that resumed this one. */
export function leave(run: Run, thread: Thread, status: Thread['status']): void {
  const resumer = thread.resumer as Thread;
  thread.status = status;
  thread.resumer = undefined;
  resumer.status = 'running';
  run.thread = resumer;
}

/** With less room than this, a coroutine is better off at the bottom of the JavaScript stack. */
const LEAST_ROOM = 200;

/**
 * Resumes a suspended thread. Gives what it yields or returns; after an error its status is `failed`.
 * It runs right here, so a yield leaves the resumer on the JavaScript stack. Any other stop goes on
 * outward, and the run's loop takes the thread over.
 */
export function resume(thread: Thread, input: Result): Result {
  const run = machine.run as Run;
  const resumer = run.thread;
  switchTo(run, thread);
  try {
    return goOnWith(run, thread, input);
  } catch (thrown) {
    // Its frames on the JavaScript stack are lost. That stack may have run out, so this calls nothing.
    while (run.thread !== resumer) {
      const lost = run.thread;
      run.thread = lost.resumer as Thread;
      lost.top = lost.resumer = undefined;
      lost.status = 'dead';
    }
    resumer.status = 'running';
    throw thrown;
  }
}

/** Apart, because a closure in `goOnWith` would make V8 allocate at every resume. */
function raising(fault: Fault): Frame {
  return new TaskFrame(() => raise(fault), []);
}

function goOnWith(run: Run, thread: Thread, input: Result): Result {
  const { room } = machine;
  if (room < LEAST_ROOM || machine.budget < 0 || thread.hook !== undefined) {
    push(thread, new ContinuationFrame(DELIVER, collect(input)));
    return stop();
  }
  let result = input;
  let frame = thread.top;
  // The frame of a yield would only pass the values on.
  if (frame instanceof NativeFrame && !frame.isEntering && frame.parent !== undefined) frame = frame.parent;
  for (; frame !== undefined; frame = thread.top) {
    thread.top = frame.parent;
    machine.room = Math.min(room - HELPER_WEIGHT, run.depthLimit - frame.depth - 1);
    result = frame.resume(result);
    if (!stopped(result)) {
      if (machine.budget >= 0 || thread.top === undefined || poll()) continue;
      push(thread, new ContinuationFrame(DELIVER, collect(result)));
      return stop();
    }
    link(thread, frame);
    const { isYielding } = machine;
    machine.isYielding = false;
    const fault = isYielding ? yieldRefusal(thread, thread.top) : machine.fault;
    if (isYielding && fault === undefined) {
      machine.room = room;
      return finishYield(run, thread);
    }
    // The error belongs to this thread, so no `pcall` of the resumer may see it pass.
    machine.fault = undefined;
    if (fault !== undefined) push(thread, raising(fault));
    return null;
  }
  machine.room = room;
  leave(run, thread, 'dead');
  return result;
}

/** Saved: whether there is an error, the error, then the values still to close. */
const CLOSING_THREAD = defineContinuation({
  name: 'closingThread',
  resume: (saved) => closeAll(saved),
  recover: (saved, error) => closeAll([true, error, ...saved.slice(2)]),
  within: Within.Barrier,
});

function closeAll(saved: Value[]): Result {
  while (saved.length > 2) {
    if (stopped(callCloser(saved.pop(), saved[1]))) return suspend(CLOSING_THREAD, saved);
  }
  return saved[0] ? pair(false, saved[1]) : true;
}

/** Closes a suspended or dead thread. Gives true, or false and the error that it ends with. */
export function closeThread(thread: Thread): Result {
  if (runningThread().nesting >= MAX_NESTING - 4) return pair(false, 'C stack overflow');
  const saved = [thread.status === 'failed', thread.error, ...closablesBetween(thread.top, undefined)];
  thread.top = undefined;
  thread.error = undefined;
  thread.status = 'dead';
  if (saved.length === 2) return closeAll(saved);
  push(thread, new ContinuationFrame(CLOSING_THREAD, saved));
  return resume(thread, none());
}

/** Ends a coroutine that has closed itself: with no results, or with the error of a closing method. */
const CLOSED_ITSELF = defineContinuation({
  name: 'closedItself',
  resume(_saved, result) {
    const [isClean, error] = collect(result);
    return isClean ? none() : raise(valueError(error));
  },
});

/** For a task at rest: gives up all calls of the running coroutine, and closes its variables. */
export function closeRunningThread(): Result {
  const thread = runningThread();
  let closing = thread.top;
  while (closing && !(closing instanceof ContinuationFrame && closing.continuation === CLOSING_THREAD)) {
    closing = closing.parent;
  }
  const closables = closablesBetween(thread.top, closing);
  // A closing that is under way goes on, with these variables first.
  const saved = closing === undefined ? [false, undefined] : (closing as ContinuationFrame).saved;
  thread.top = closing?.parent;
  if (closing === undefined) push(thread, new ContinuationFrame(CLOSED_ITSELF, []));
  push(thread, new ContinuationFrame(CLOSING_THREAD, [...saved, ...closables]));
  return none();
}
