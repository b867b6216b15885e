import {
  argumentError,
  type Continuation,
  ContinuationFrame,
  checkIndex,
  type Frame,
  runningThread,
  scriptLevelOf,
  Thread,
  type Value,
} from '@perilune/vm/internal';

/** The arguments of a function whose first may be a thread. */
export interface Target {
  readonly thread: Thread;
  /** The arguments after the thread. */
  readonly values: Value[];
  /** What to add to their positions in messages. */
  readonly offset: number;
}

export function splitThread(values: Value[]): Target {
  const thread = values[0];
  if (thread instanceof Thread) return { thread, values: values.slice(1), offset: 1 };
  return { thread: runningThread(), values, offset: 0 };
}

/** The frame at the level that the first argument names. The stack must be at rest. Null if a tail call replaced it. */
export function checkFrame({ thread, values, offset }: Target): Frame | null {
  const frame = scriptLevelOf(thread.top, checkIndex(values[0], offset + 1));
  if (frame === undefined) throw argumentError(offset + 1, 'level out of range');
  return frame;
}

/** The mark of a hook or a finalizer that runs right on top of a frame, if there is one. */
export function interruptionOf(
  thread: Thread,
  frame: Frame,
  kind: Continuation,
): ContinuationFrame | undefined {
  let found: ContinuationFrame | undefined;
  for (let other = thread.top; other !== frame && other !== undefined; other = other.parent) {
    if (other.callee !== undefined) found = undefined;
    else if (other instanceof ContinuationFrame && other.continuation === kind) found = other;
  }
  return found;
}
