import { codeFrame, LineIndex, type Source } from '@perilune/lexer';
import type { LuaValue } from '../values/types';

/** One level of a Lua stack. */
export interface StackFrame {
  /** The chunk's name as messages show it, or `[C]` for a library or host function. */
  readonly source: string;
  readonly line: number | undefined;
  /** What its caller called it. */
  readonly name: string | undefined;
  /** As a traceback names it, such as `local 'step'` or `main chunk`. */
  readonly description: string;
}

/** Options of the {@link LuaError} constructor. */
export interface LuaErrorOptions {
  /** What a script's `pcall` gives if a host function throws this error. Default: the message. */
  readonly value?: unknown;
  readonly cause?: unknown;
}

/** An error that a script raised and did not catch, or a value that cannot cross. */
export class LuaError extends Error {
  /** The error value, decoded. */
  declare readonly value: LuaValue;
  /** The name of the chunk in which it happened. */
  declare readonly source: string | undefined;
  declare readonly line: number | undefined;
  /** As `debug.traceback` writes it. Empty if no Lua code was running. */
  declare readonly traceback: string;
  /** The stack from the innermost call, without the middle of a deep one. */
  declare readonly frames: readonly StackFrame[];

  /** Throw one from a host function to raise any Lua value: `new LuaError('denied', { value: { code: 403 } })`. */
  constructor(message: string, options: LuaErrorOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    Object.assign(this, { source: undefined, line: undefined });
    // `console.log` would repeat the message in these.
    hide(this, 'value', 'value' in options ? options.value : message);
    hide(this, 'traceback', '');
    hide(this, 'frames', []);
  }

  override get name(): string {
    return 'LuaError';
  }
}

function hide(error: LuaError, key: keyof LuaError, value: unknown): void {
  Object.defineProperty(error, key, { value, writable: true, configurable: true });
}

/** Code that does not compile. */
export class LuaSyntaxError extends LuaError {
  /** Counted from 1. */
  declare readonly column: number | undefined;

  override get name(): string {
    return 'LuaSyntaxError';
  }
}

/** A limit has ended a call. No script can catch it, and the state stays usable. */
export class LuaLimitError extends LuaError {
  constructor(readonly limit: 'instructions' | 'memory' | 'time') {
    super(`${limit === 'instructions' ? 'instruction' : limit} limit exceeded`);
  }

  override get name(): string {
    return 'LuaLimitError';
  }
}

/** The script called `os.exit`, which ends the call and not the process. The sandbox refuses that function. */
export class LuaExitError extends LuaError {
  constructor(readonly code: number) {
    super(`the script exited with code ${code}`);
  }

  override get name(): string {
    return 'LuaExitError';
  }
}

/** A state cannot be forked or saved, or bytes cannot be restored. */
export class LuaCopyError extends LuaError {
  constructor(
    message: string,
    /** The way to the value that was refused, such as `_G.jobs[3] -> upvalue 'file'`. */
    readonly path?: string | undefined,
    options?: LuaErrorOptions,
  ) {
    super(path === undefined ? message : `${message} (at ${path})`, options);
  }

  override get name(): string {
    return 'LuaCopyError';
  }
}

/** For each error whose source is known, how to draw the place. */
export const drawings = new WeakMap<LuaError, () => string>();

/** Draws a line of a source with carets under all its code, since bytecode knows no columns. */
export function drawLine(source: Source, line: number): string {
  let start = new LineIndex(source).lineStart(line);
  if (start === undefined) return '';
  const codeAt = (offset: number) =>
    typeof source === 'string' ? source.charCodeAt(offset) : source[offset];
  while (codeAt(start) === 32 || codeAt(start) === 9) start++;
  return codeFrame(source, { start, end: source.length });
}

/** An error as text for a person: its message, the source line with carets, and the traceback. */
export function formatError(error: unknown): string {
  if (!(error instanceof LuaError)) return String(error);
  return [String(error), drawings.get(error)?.(), error.traceback].filter(Boolean).join('\n');
}
