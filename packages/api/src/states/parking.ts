// The snapshot of a parked call, and how a new state goes on with it.

import {
  ContinuationFrame,
  charge,
  DELIVER,
  type ParkedCall,
  push,
  Refusal,
  saveState,
  TaskFrame,
  threadsToPark,
  valueError,
} from '@perilune/vm/internal';
import { Call } from '../calls/call';
import { faultFor } from '../calls/failure';
import { completeOrPark, type Outcome } from '../calls/park';
import { type CallOptions, refine } from '../calls/settings';
import { checkKeys, checkOptional, checkRecord, mismatch } from '../support/check';
import { LuaCopyError } from '../support/errors';
import { encode, encodeAll } from '../values/encode';
import type { HostValue } from '../values/types';
import { explaining } from './copying';
import type { Lua } from './lua';
import type { Origin } from './origin';
import type { Realm } from './realm';
import { type RestoreOptions, restorationOf } from './restore';
import { RealmLabeller } from './snapshot';

/** How the host function that parked a call ends: with results, by default none, or with an error. */
export type Answer =
  | { readonly values?: readonly HostValue[] | undefined; readonly error?: undefined }
  | {
      /** An `Error` is as if the function had thrown it. Any other value is raised as it is. */
      readonly error: unknown;
      readonly values?: undefined;
    };

/** Options of `Lua.resume`. */
export interface ResumeOptions extends RestoreOptions, CallOptions {
  /** Gets the restored state before the script goes on, to replace globals or modules. A promise is awaited. */
  readonly prepare?: ((lua: Lua) => unknown) | undefined;
}

/** A script can ask again and again for a snapshot that fails, so each attempt costs an instruction for this much heap. */
const BYTES_PER_INSTRUCTION = 16;

function snapshotOfCall(call: Call): Uint8Array {
  const { realm, state } = call;
  let cost = 0;
  try {
    return explaining('park', state, () => {
      if (state.runs.length > 1) throw new Refusal('another call is under way');
      const threads = threadsToPark(call);
      cost = state.heap.used / BYTES_PER_INSTRUCTION;
      return saveState(state, new RealmLabeller(realm), threads);
    });
  } catch (thrown) {
    if (!(thrown instanceof LuaCopyError)) throw thrown;
    charge(cost);
    throw faultFor(thrown);
  }
}

/** Runs a call until it ends or parks. */
export function outcomeOf(call: Call): Promise<Outcome> {
  return completeOrPark(call, snapshotOfCall);
}

function checkAnswer(answer: Answer): void {
  checkKeys('the answer', answer, ['values', 'error']);
  const { values, error } = answer;
  if (values === undefined) return;
  if (!Array.isArray(values)) throw mismatch('values', 'an array', values);
  if (error !== undefined) throw new Error('the answer must have values or an error, not both');
}

/** A value that cannot cross is the host's mistake, so it is thrown here and the script never sees it. */
function deliverAnswer({ realm, thread }: Call, { values = [], error }: Answer): void {
  if (error === undefined) {
    push(thread, new ContinuationFrame(DELIVER, encodeAll(realm, values, 'result')));
    return;
  }
  const value = error instanceof Error ? undefined : encode(realm, error, 'error value');
  const raise = () => {
    throw error instanceof Error ? faultFor(error) : valueError(value);
  };
  push(thread, new TaskFrame(raise, [value]));
}

export async function resumeParked(
  snapshot: Uint8Array,
  answer: Answer,
  given: ResumeOptions,
  open: (origin: Origin) => Lua,
): Promise<Outcome> {
  checkAnswer(answer);
  checkRecord('the options of resume', given);
  const { prepare, signal, decode, ...options } = given;
  checkOptional('prepare', prepare, 'function');
  let restored!: [Realm, ParkedCall];
  const lua = open(restorationOf(snapshot, options, (...parts) => (restored = parts)));
  const [realm, parked] = restored;
  const call = new Call(realm, undefined, [], refine(realm.settings, { signal, decode }));
  call.takeOver(parked);
  // Until it has its answer it is a call that waits: the collector sees its stack, and other calls leave it alone.
  call.canWait = true;
  realm.callsInFlight++;
  try {
    if (prepare !== undefined) await prepare(lua);
    realm.within(() => deliverAnswer(call, answer));
  } finally {
    call.canWait = false;
    realm.callsInFlight--;
  }
  return outcomeOf(call);
}
