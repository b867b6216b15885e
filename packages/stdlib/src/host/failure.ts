import { encodeUtf8 } from '@perilune/lexer/internal';
import { Abort, charge, Fault, machine, many, type Result, requestPoll } from '@perilune/vm/internal';
import { codeOf, describeSystemError, systemError } from './errors';
import type { ExitStatus } from './types';

/** What one call to the host counts for, in instructions. */
const HOST_CALL_COST = 50;

/** An operation that the host refused. Most functions return it to the script, and do not raise it. */
export class Failure {
  readonly errno: number;
  /** As bytes. */
  readonly message: string;
  /** Whether the host meant it, by giving it a code. */
  readonly isSystemError: boolean;

  constructor(readonly cause: unknown) {
    const [errno, message] = describeSystemError(cause);
    this.errno = errno;
    this.isSystemError = codeOf(cause) !== undefined;
    this.message = encodeUtf8(message);
  }
}

/** Calls the host. That may take any time, so the limits are looked at next. */
export function attempt<Returned>(action: () => Returned): Returned | Failure {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof Abort || thrown instanceof Fault) throw thrown;
    return new Failure(thrown);
  } finally {
    requestPoll();
  }
}

/** As `attempt`, for an operation that the script asked for by name. */
export function request<Returned>(action: () => Returned): Returned | Failure {
  charge(HOST_CALL_COST);
  return attempt(action);
}

/** For a member that the host lacks. */
export function unsupported(): never {
  throw systemError('ENOTSUP');
}

/** Nil, a message and an error number. */
export function failureResults({ message, errno }: Failure, path?: string): Result {
  return many([undefined, path === undefined ? message : `${path}: ${message}`, errno]);
}

/** True, or the results of a failure. */
export function successResults(outcome: unknown, path?: string): Result {
  return outcome instanceof Failure ? failureResults(outcome, path) : true;
}

/** What `os.execute` and closing a pipe give after Lua 5.1. */
export function statusResults(status: ExitStatus): Result {
  if (!machine.hasIntegers) return true;
  if ('signal' in status) return many([undefined, 'signal', status.signal]);
  return many([status.code === 0 || undefined, 'exit', status.code]);
}
