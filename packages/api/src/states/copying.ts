// What a fork, a snapshot and a restore have in common.

import { readableText } from '@perilune/lexer/internal';
import { applySandbox, Stream } from '@perilune/stdlib/internal';
import { pathTo, Refusal, type State, type Userdata } from '@perilune/vm/internal';
import { LuaCopyError } from '../support/errors';
import type { Realm } from './realm';

/** Gives a new state the host and the rules of its own options. */
export function applyRules({ state, output, options }: Realm): ReturnType<typeof applySandbox> {
  const { sandbox, allow, deny } = options;
  return applySandbox(state, { host: output.host, sandbox, allow, deny });
}

/** Runs an action, and turns its refusal into an error with the path in `source` to what was refused. */
export function explaining<Returned>(
  verb: string,
  source: State | undefined,
  action: () => Returned,
): Returned {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof Refusal)) throw thrown;
    const path = source && thrown.culprit && pathTo(source, thrown.culprit);
    throw new LuaCopyError(
      `cannot ${verb} the state: ${readableText(thrown.problem)}`,
      path && readableText(path),
      thrown.details,
    );
  }
}

/** A call under way is partly in JavaScript, which cannot be copied. */
export function checkAtRest(realm: Realm): void {
  realm.checkOpen();
  const { runs, activeRun } = realm.state;
  if (runs.length === 0) return;
  const { thread } = activeRun ?? runs[0];
  const problem = activeRun === undefined ? 'an asynchronous call is pending' : 'a call is running';
  throw new Refusal(problem, thread.isCoroutine ? thread : undefined);
}

/** Whether a userdata is a file that a script has opened and closed. One that is still open is refused. */
export function isClosedFile(file: Userdata): boolean {
  if (!(file.payload instanceof Stream)) return false;
  if (!file.payload.isClosed) throw new Refusal('it holds an open file', file);
  return true;
}

/** The payload of a closed file of the state that is on the machine. */
export function closedStream(): Stream {
  return Object.assign(new Stream({}, 'r'), { isClosed: true });
}
