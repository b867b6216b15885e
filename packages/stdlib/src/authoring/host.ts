// The way from a library to what is outside Lua.

import type { Value } from '@perilune/vm';
import { hostOf } from '../core/library';
import { Failure, request } from '../host/failure';
import type { Host, HostFile } from '../host/types';
import { checkOpen, isFile } from '../io/handle';
import { StandardFile } from '../io/standard-files';
import { argumentAt, argumentTypeError } from './arguments';
import { requireFunction, runningState } from './guards';

/** What {@link askHost} gives. A failure has C's message, with one character per byte, and its number. */
export type HostAnswer<Returned> =
  | { readonly ok: true; readonly value: Returned }
  | { readonly ok: false; readonly message: string; readonly errno: number };

/** Uses the running state's host. That is charged, and what the host throws becomes an answer. */
export function askHost<Returned>(action: (host: Host) => Returned): HostAnswer<Returned> {
  requireFunction('the argument of askHost', action);
  const host = hostOf(runningState('askHost'));
  const value = request(() => action(host));
  return value instanceof Failure
    ? { ok: false, message: value.message, errno: value.errno }
    : { ok: true, value };
}

/** The host's side of an argument that must be an open file of `io`. Its buffers are not flushed. */
export function checkFile(values: readonly Value[], position: number): HostFile {
  const value = argumentAt(values, position);
  if (!isFile(value)) throw argumentTypeError(values, position, 'FILE*');
  const { file } = checkOpen(value);
  return value.payload instanceof StandardFile ? (hostOf()[value.payload.name] ?? {}) : file;
}
