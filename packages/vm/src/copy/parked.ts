// A parked call is a chain of threads, each waiting for the next. Unlike a yield, parking may pass any frame that is
// plain data, so Lua's rules for yields do not apply to it.

import { ContinuationFrame, TaskFrame } from '../frames/continuation';
import { NativeFunction } from '../frames/native';
import { type Frame, levelOf, Within } from '../machine/frame';
import { MAX_NESTING } from '../machine/limits';
import { spend } from '../machine/meter';
import type { Run } from '../runtime/run';
import { Thread } from '../values/thread';
import type { Value } from '../values/value';
import { demand } from './bytes';
import { PARKED_CONTINUATIONS, STORED_CONTINUATIONS } from './format';
import { Refusal } from './walk';

function isStorable(frame: Frame): boolean {
  if (!(frame instanceof ContinuationFrame)) return !(frame instanceof TaskFrame);
  const { name } = frame.continuation;
  return name === 'root' || STORED_CONTINUATIONS.includes(name) || PARKED_CONTINUATIONS.includes(name);
}

/** What a frame that cannot be stored is part of. */
function ownerOf(frame: Frame): string {
  if (frame.within & Within.Finalizer) return 'a finalizer';
  if (frame.within & Within.Hook) return 'a debug hook';
  if (frame.parent instanceof ContinuationFrame && frame.parent.continuation.name === 'handling')
    return 'the __tostring of an uncaught error';
  const callee = levelOf(frame, 0)?.callee;
  const name = callee instanceof NativeFunction && callee.definition.name.replace(/@.*/, '');
  return name ? `a callback of '${name}'` : 'a callback of a library function';
}

/** The threads of a run at rest, outermost first. Refuses a stack that is partly JavaScript. */
export function threadsToPark(run: Run): Thread[] {
  const threads = run.threads();
  for (const { top } of threads) {
    spend(top?.depth ?? 0);
    for (let frame = top; frame !== undefined; frame = frame.parent) {
      if (!isStorable(frame))
        throw new Refusal(`the call is inside ${ownerOf(frame)}, which cannot be stored`);
    }
  }
  return threads.reverse();
}

/** Requires of stored values that they are the threads of one call. */
export function checkParkedThreads(values: Value[]): Thread[] {
  const areThreads = values.every(
    (value, index) => value instanceof Thread && value.isCoroutine === index > 0,
  );
  const count = values.length;
  demand(
    areThreads && count > 0 && count <= MAX_NESTING && new Set(values).size === count,
    'bad parked call',
  );
  return values as Thread[];
}
