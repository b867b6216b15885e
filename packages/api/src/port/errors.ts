import { drawings, LuaError, LuaExitError, LuaLimitError, LuaSyntaxError } from '../support/errors';
import type { ErrorRecord } from './protocol';

/** What went wrong with a port. */
export type PortErrorCode = 'name-taken' | 'queue-full' | 'died' | 'respawned' | 'despawned';

/** A fault of a port itself. An error of its script is a `LuaError`. */
export class PortError extends Error {
  constructor(
    readonly code: PortErrorCode,
    message: string,
    options?: { readonly cause?: unknown },
  ) {
    super(message, options);
  }

  override get name(): string {
    return 'PortError';
  }
}

/** The error that a worker described, given its value `unpacked`. `exceptions` are those of recent callbacks, by id. */
export function reviveError(
  { message, details }: ErrorRecord,
  exceptions: ReadonlyMap<number, unknown>,
  unpacked: unknown,
): Error {
  if (details === undefined) return new Error(message);
  const { name, value, cause, drawing, fields } = details;
  const options = {
    value: value === undefined ? message : unpacked,
    ...(cause !== undefined && exceptions.has(cause) && { cause: exceptions.get(cause) }),
  };
  let error: LuaError;
  if (fields.limit !== undefined) error = new LuaLimitError(fields.limit);
  else if (fields.code !== undefined) error = new LuaExitError(fields.code);
  else error = new (name === 'LuaSyntaxError' ? LuaSyntaxError : LuaError)(message, options);
  if (drawing !== undefined) drawings.set(error, () => drawing);
  return Object.assign(error, fields);
}
