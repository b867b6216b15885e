// Errors that cross: Lua errors and limits as exceptions, and the host's exceptions as Lua errors.

import { encodeUtf8, readableText } from '@perilune/lexer/internal';
import { Exit } from '@perilune/stdlib/internal';
import {
  Abort,
  type CapturedStack,
  collect,
  Fault,
  fieldNamed,
  libraryError,
  machine,
  metafield,
  type Outcome,
  protectedCall,
  type Result,
  type StackLevel,
  stopped,
  Table,
  TaskFrame,
  toText,
  typeName,
  unwind,
  type Value,
  valueError,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import {
  drawings,
  drawLine,
  LuaError,
  LuaExitError,
  LuaLimitError,
  type StackFrame,
} from '../support/errors';
import { decodeAll } from '../values/decode';
import { encode } from '../values/encode';
import { boundaryBefore } from '../values/text';
import type { Call } from './call';
import { sourceOf } from './chunk';

/** An exception of the host, and the Lua value that it became. */
export interface HostException {
  readonly thrown: unknown;
  readonly value: Value;
}

/** A call remembers this many, in case a script catches one and raises it again later. */
const REMEMBERED_EXCEPTIONS = 8;

/** The memory limit does not see them, so beyond the latest they must be short messages. */
const LONGEST_REMEMBERED = 4096;

function isSmall({ value }: HostException): boolean {
  return typeof value === 'string' && value.length <= LONGEST_REMEMBERED;
}

/** The Lua value of each error that came out of a call, so that it goes back in as itself. */
const raised = new WeakMap<object, { readonly realm: Realm; readonly value: Value }>();

export function messageOf(thrown: unknown): string {
  if (Object(thrown) !== thrown) return String(thrown);
  const { message } = thrown as { message?: unknown };
  return typeof message === 'string' ? message : 'a host function failed';
}

/** The Lua error for what the host threw during the current call. A script learns only its message. */
export function faultFor(thrown: unknown): Fault {
  const call = machine.run as Call;
  const original = raised.get(thrown as object);
  let fault: Fault;
  if (original?.realm === call.realm) fault = valueError(original.value);
  else fault = explicitFault(call.realm, thrown) ?? libraryError(encodeUtf8(messageOf(thrown)));
  return new Fault((top) => {
    const value = fault.describe(top);
    const earlier = call.exceptions?.filter(isSmall).slice(0, REMEMBERED_EXCEPTIONS - 1) ?? [];
    call.exceptions = [{ thrown, value }, ...earlier];
    return value;
  }, fault.reach);
}

/** For a `LuaError` that the host made with a value. One from another state passes on only its message. */
function explicitFault(realm: Realm, thrown: unknown): Fault | undefined {
  if (!(thrown instanceof LuaError) || thrown.value === thrown.message || raised.has(thrown))
    return undefined;
  try {
    return valueError(encode(realm, thrown.value, 'error value'));
  } catch (refusal) {
    if (refusal instanceof Abort) machine.run?.cancel(refusal);
    return libraryError(encodeUtf8(messageOf(refusal)));
  }
}

const TO_STRING = fieldNamed('__tostring');

/** The message handler of every call. It runs `__tostring` while the limits still apply, and keeps the error. */
export function describeError([error]: Value[]): Result {
  const handler = typeof error === 'object' ? metafield(error, TO_STRING) : undefined;
  if (handler === undefined) return error;
  const note = (result: Result) => {
    const [isDone, text] = collect(result);
    if (isDone && typeof text === 'string') (machine.run as Call).described = [error, text];
    return error;
  };
  const result = protectedCall(handler, [error]);
  return stopped(result) ? unwind(new TaskFrame(note, [error])) : note(result);
}

/** Bytes of a message that is not the error value itself. It is converted after the call's limits have ended. */
const LONGEST_MESSAGE = 2 ** 20;

function textOf(call: Call, error: Value, decoded: unknown): string {
  if (typeof decoded === 'string' && typeof error === 'string') return decoded;
  const { described } = call;
  const text = described !== undefined && described[0] === error ? described[1] : toText(error);
  const message = text ?? (error instanceof Table ? error.getString('message') : undefined);
  if (typeof message !== 'string') return `(error object is a ${typeName(error)} value)`;
  return readableText(message.slice(0, boundaryBefore(message, LONGEST_MESSAGE)));
}

export function frameOf({ source, line, name, description }: StackLevel): StackFrame {
  return {
    source: readableText(source),
    line: line > 0 ? line : undefined,
    name: name === undefined ? undefined : readableText(name),
    description: readableText(description),
  };
}

/** More bytes than the name of a chunk and a line take in a message. */
const LONGEST_POSITION = 256;

/** Gives an error its stack, and the place that its message names or else the innermost line of Lua. */
function locate(error: LuaError, { levels, traceback, firstError }: CapturedStack): LuaError {
  const frames = levels.map(frameOf);
  Object.assign(error, { frames, traceback: frames.length > 0 ? readableText(traceback) : '' });
  // Each wrapped coroutine that an error leaves puts its caller's position before the message.
  const message =
    typeof firstError === 'string' ? readableText(firstError.slice(0, LONGEST_POSITION)) : error.message;
  let line: number | undefined;
  let index = frames.findIndex(({ source }) => {
    const digits = message.startsWith(source) && /^:(\d{1,9}):/.exec(message.slice(source.length));
    if (digits) line = Number(digits[1]);
    return digits;
  });
  if (index < 0) index = frames.findIndex((frame) => frame.line !== undefined);
  if (index < 0) return error;
  const place = { source: frames[index].source, line: line ?? (frames[index].line as number) };
  const { prototype } = levels[index];
  if (prototype !== undefined) {
    drawings.set(error, () => {
      const text = sourceOf(prototype);
      return text === undefined ? '' : drawLine(text, place.line);
    });
  }
  return Object.assign(error, place);
}

/** Whether an error is the one that an exception became, perhaps raised again with a position before it. */
function stemsFrom(error: Value, { value }: HostException): boolean {
  return (
    error === value ||
    (typeof error === 'string' && typeof value === 'string' && error.endsWith(`: ${value}`))
  );
}

/** What to throw for an `Abort`. One by the host carries its exception. */
export function abortError({ reason, detail }: Abort, signals: readonly AbortSignal[]): unknown {
  if (reason === 'signal') return signals.find((signal) => signal.aborted)?.reason;
  if (reason !== 'host') return new LuaLimitError(reason);
  return detail instanceof Exit ? new LuaExitError(detail.code) : detail;
}

/** What to throw for a call that did not return. */
export function errorFor(call: Call, outcome: Outcome): unknown {
  const { realm } = call;
  if (outcome.kind === 'aborted') {
    const error = abortError(outcome.abort, call.signals);
    return error instanceof LuaError && outcome.abort.reason !== 'signal'
      ? locate(error, outcome.stack)
      : error;
  }
  const { error: value, stack } = outcome as Extract<Outcome, { kind: 'failed' }>;
  return realm.within(() => {
    // An ordinary message must get through however few instructions are left.
    const isMessage = typeof value === 'string' && value.length <= LONGEST_MESSAGE;
    const [decoded] = isMessage ? decodeAll(realm, [value], true, call.memory) : call.decode([value], true);
    const exception = call.exceptions?.find((candidate) => stemsFrom(value, candidate));
    let cause = exception?.thrown;
    // An error that only passed through a host function keeps the cause that it had.
    const passedThrough = cause instanceof LuaError && raised.has(cause) ? cause : undefined;
    if (passedThrough !== undefined && 'cause' in passedThrough) cause = passedThrough.cause;
    const isExplicit = typeof value !== 'string' && exception?.thrown instanceof LuaError;
    const message = isExplicit ? messageOf(exception?.thrown) : textOf(call, value, decoded);
    const error = new LuaError(
      message,
      exception === undefined ? { value: decoded } : { value: decoded, cause },
    );
    raised.set(error, { realm, value });
    return locate(error, stack);
  });
}
