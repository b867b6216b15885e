// Parking ends a call as a limit does: no more of it runs, and no variable is closed. What it leaves is a snapshot.

import {
  Abort,
  levelOf,
  libraryError,
  none,
  push,
  type Result,
  requestPoll,
  runFinalizers,
  TaskFrame,
} from '@perilune/vm/internal';
import type { LuaValue } from '../values/types';
import type { Call } from './call';

/** What `start` and `resume` give: the script's results, or what it waits for and the bytes to resume it from. */
export type Outcome<Results = LuaValue[], Waiting = unknown> =
  | {
      readonly done: true;
      readonly values: Results;
      readonly waiting?: undefined;
      readonly snapshot?: undefined;
    }
  | {
      readonly done: false;
      readonly waiting: Waiting;
      readonly snapshot: Uint8Array;
      readonly values?: undefined;
    };

/** Gives the snapshot of a call at rest, or throws a Lua error. */
type Store = (call: Call) => Uint8Array;

/** The calls that came through `start` or `resume`. */
const stores = new WeakMap<Call, Store>();

class Parked {
  constructor(readonly outcome: Outcome) {}
}

/** As `completeAsync`, but the call may park. */
export async function completeOrPark(call: Call, store: Store): Promise<Outcome> {
  stores.set(call, store);
  try {
    return { done: true, values: await call.completeAsync() };
  } catch (thrown) {
    if (thrown instanceof Parked) return thrown.outcome;
    throw thrown;
  }
}

function refusalFor({ outer }: Call): string {
  if (outer === undefined) return 'the call did not come through start or Lua.resume';
  return stores.has(outer)
    ? 'the call is inside a callback of a host function, which cannot be stored'
    : refusalFor(outer);
}

/** For a host function at rest that gave `park(waiting)`. */
export function parkCall(call: Call, waiting: unknown): Result {
  const store = stores.get(call);
  if (store === undefined) throw libraryError(`cannot park the state: ${refusalFor(call)}`);
  const { thread } = call;
  const { heap } = call.state;
  // If the function was awaited, the frame of that wait is above its own.
  thread.top = levelOf(thread.top, 0);
  const finish = () => {
    throw new Abort('host', new Parked({ done: false, waiting, snapshot: store(call) }));
  };
  push(thread, TaskFrame.atRest(finish));
  // A restored state starts without debt, so garbage that a snapshot holds might never be collected.
  if ((heap.observesDeaths() && heap.settings.isRunning) || heap.mayExceedLimit()) {
    heap.collect();
    if (heap.hasFinalizersDue(thread.top as TaskFrame)) push(thread, new TaskFrame(runFinalizers, []));
  }
  // A call that has passed a limit is not parked.
  requestPoll();
  return none();
}
