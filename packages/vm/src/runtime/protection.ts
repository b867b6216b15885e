// Errors: who catches one, its message handler, and the variables that it closes on the way.

import { andThen, ContinuationFrame, defineContinuation, suspend } from '../frames/continuation';
import { Fault, raise } from '../machine/fault';
import { type Frame, takeUnwound, Within } from '../machine/frame';
import { MAX_NESTING } from '../machine/limits';
import { first, machine, pair, prepend, stopped } from '../machine/machine';
import { expectList } from '../machine/memory';
import { STEP_BYTES, spend, touch } from '../machine/meter';
import { call, callWith } from '../semantics/calls';
import { callCloser } from '../semantics/closing';
import type { Thread } from '../values/thread';
import type { Result, Value } from '../values/value';

/** An error that its message handler has already seen. */
export class HandledFault extends Fault {
  constructor(value: Value) {
    super(() => value, 0);
  }
}

/** The error that is thrown, once any message handler has seen it. */
export function finalError(error: Value): Value {
  return error === undefined && machine.state.dialect.replacesNilErrors ? '<no error object>' : error;
}

function succeed(result: Result): Result {
  if (result === null) expectList(machine.count);
  return prepend(true, result);
}

/** Saved: the message handler, if any. */
const PROTECTED = defineContinuation({
  name: 'protected',
  resume: (_saved, result) => succeed(result),
  recover: (_saved, error) => pair(false, error),
  handler: (saved) => saved[0],
});

/** Whether the unwound frames can simply be dropped: they close nothing, and the message needs no others. */
function isSelfContained(fault: Fault): boolean {
  let levels = 0;
  for (let frame = machine.unwound; frame !== undefined; frame = frame.parent) {
    if (frame.callee !== undefined) levels++;
    if (isCatcher(frame) || frame.closables().length > 0) return false;
  }
  return levels > 0 && fault.reach <= levels;
}

/** `pcall`, or `xpcall` if there is a handler. */
export function protectedCall(callee: Value, values: Value[], handler?: Value): Result {
  return finishProtectedCall(callWith(callee, values), handler);
}

/** The rest of `protectedCall`, given what the call gave. */
export function finishProtectedCall(result: Result, handler: Value): Result {
  if (!stopped(result)) return succeed(result);
  const { fault } = machine;
  if (fault === undefined || handler !== undefined || !isSelfContained(fault)) {
    return suspend(PROTECTED, [handler]);
  }
  machine.fault = undefined;
  return pair(false, finalError(fault.valueAt(takeUnwound())));
}

function isCatcher(frame: Frame): frame is ContinuationFrame {
  return frame instanceof ContinuationFrame && frame.continuation.recover !== undefined;
}

/** The frame at which an error in `top` would end. */
export function findCatcher(top: Frame | undefined): ContinuationFrame | undefined {
  let frame = top;
  while (frame !== undefined && !isCatcher(frame)) frame = frame.parent;
  return frame;
}

/** Saved: whether the handler has overflowed the stack. */
const HANDLING = defineContinuation({
  name: 'handling',
  resume: (_saved, result) => raise(new HandledFault(first(result) as Value)),
  within: Within.Barrier | Within.MessageHandler,
});

/** Saved: the error, then the values still to close. */
const CLOSING_FOR_ERROR = defineContinuation({
  name: 'closingForError',
  resume: (saved) => closeForError(saved),
  closables: (saved) => saved.slice(1),
});

function closeForError(saved: Value[]): Result {
  while (saved.length > 1) {
    if (stopped(callCloser(saved.pop(), saved[0]))) return suspend(CLOSING_FOR_ERROR, saved);
  }
  return raise(new HandledFault(saved[0]));
}

/** The to-be-closed values from `top` down to but excluding `bottom`, latest last. */
export function closablesBetween(top: Frame | undefined, bottom: Frame | undefined): Value[] {
  const values: Value[] = [];
  for (let frame = top; frame !== bottom && frame !== undefined; frame = frame.parent) {
    touch(STEP_BYTES);
    const own = frame.closables();
    for (let index = own.length - 1; index >= 0; index--) {
      if (own[index] !== undefined && own[index] !== false) values.push(own[index]);
    }
  }
  return values.reverse();
}

/** A handler that fails is called again for its own error, this many times past the limit. */
const HANDLER_GRACE = 20;

const HANDLER_FAILED = new HandledFault('error in error handling');

function handlerCalls(top: Frame | undefined, bottom: Frame | undefined): ContinuationFrame[] {
  const calls: ContinuationFrame[] = [];
  for (let frame = top; frame !== bottom && frame !== undefined; frame = frame.parent) {
    touch(STEP_BYTES);
    if (frame instanceof ContinuationFrame && frame.continuation === HANDLING) calls.push(frame);
  }
  return calls;
}

/** The error for a stack overflow in a message handler, which is not tried again: it would only overflow again. */
export function handlerOverflow(thread: Thread): Fault {
  for (const { saved } of handlerCalls(thread.top, undefined)) saved[0] = true;
  return HANDLER_FAILED;
}

/** Takes an error one step towards its catcher: through the handler, the closing methods, or home. */
export function advanceError(
  thread: Thread,
  catcher: ContinuationFrame,
  error: Value,
  isHandled: boolean,
): Result {
  const handler = isHandled ? undefined : catcher.continuation.handler?.(catcher.saved);
  if (handler !== undefined) {
    const calls = handlerCalls(thread.top, catcher);
    const nesting = calls.length;
    if (nesting > MAX_NESTING + HANDLER_GRACE || calls[0]?.saved[0] === true) return raise(HANDLER_FAILED);
    return andThen(call(handler, nesting === MAX_NESTING ? 'C stack overflow' : error), HANDLING, []);
  }
  const closables = closablesBetween(thread.top, catcher);
  if (closables.length > 0) {
    // Each closing method that fails brings the rest here again.
    spend(closables.length);
    thread.top = catcher;
    return closeForError([finalError(error), ...closables]);
  }
  thread.top = catcher.parent;
  return catcher.continuation.recover?.(catcher.saved, finalError(error));
}
