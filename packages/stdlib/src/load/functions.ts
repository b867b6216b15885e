// The functions that compile. They are a library of their own so that a bundle without them has no parser.

import { ParseError } from '@perilune/compiler';
import { BytecodeError, type Prototype, undump } from '@perilune/compiler/bytecode';
import { compileSource } from '@perilune/compiler/internal';
import { byteStringToArray, encodeUtf8, shortChunkName } from '@perilune/lexer/internal';
import {
  andThen,
  argumentError,
  call,
  charge,
  checkFunction,
  checkString,
  collect,
  compileWithin,
  defineContinuation,
  LuaFunction,
  machine,
  type NativeFunction,
  native,
  optionalString,
  pair,
  protectedCall,
  type Result,
  Routine,
  runningThread,
  runSteps,
  type State,
  toText,
  type Value,
  valueError,
} from '@perilune/vm/internal';
import { threadGlobals } from '../base/environments';
import type { Library } from '../core/library';
import { Reading } from './reader';
import { rememberedRoutine } from './remembered';
import { ESCAPE, readSourceFile, Unreadable } from './source-file';

/** Lua 5.1 shows more of a chunk's name in a syntax error than elsewhere. */
const OLD_NAME_SIZE = 80;

/** What compiling costs, in instructions, besides one for each byte. A syntax error alone takes tens of microseconds. */
const LOAD_COST = 100;

const LAST_HINT = Symbol('last hint');

/** A likely cause, as text, if a message reports the last syntax error that had one. Lua code never sees it. */
export function syntaxHint(state: State, message: string): string | undefined {
  const last = state.attachments.get(LAST_HINT) as [message: string, hint: string] | undefined;
  return last !== undefined && message.includes(last[0]) ? last[1] : undefined;
}

function prototypeOf(source: string, name: string): Prototype | string {
  const { version } = machine.state.dialect;
  try {
    if (source[0] !== ESCAPE)
      return compileWithin({}, () =>
        compileSource(source, { name, version, encoding: 'bytes', strict: true }),
      );
    const prototype = undump(byteStringToArray(source));
    if (prototype.version === version) return prototype;
    return `${binaryName(name)}: bad binary format (compiled for Lua ${prototype.version})`;
  } catch (error) {
    if (error instanceof ParseError) {
      const message = `${shortChunkName(name, version, version === '5.1' ? OLD_NAME_SIZE : undefined)}:${error.line}: ${error.messageBytes}`;
      if (error.hint !== undefined) machine.state.attachments.set(LAST_HINT, [message, error.hint]);
      return message;
    }
    if (error instanceof BytecodeError) return `${binaryName(name)}: ${encodeUtf8(error.message)}`;
    throw error;
  }
}

function routineOf(source: string, name: string): Routine | string {
  machine.state.loadedSize += source.length;
  const prototype = prototypeOf(source, name);
  if (typeof prototype === 'string') return prototype;
  const routine = new Routine(prototype, machine.state.engine, undefined);
  if (name !== source) routine.keepsSource(source.length);
  return routine;
}

function binaryName(name: string): string {
  if (name[0] === ESCAPE) return 'binary string';
  return name[0] === '@' || name[0] === '=' ? name.slice(1) : name;
}

/** The key in `State.attachments` that, when set, refuses binary chunks whatever the mode. */
export const TEXT_ONLY = Symbol('text only');

/** The message for a chunk of a kind that the mode does not allow. Its first byte tells. */
function refusalOf(source: string, mode: string): string | undefined {
  const kind = source[0] === ESCAPE ? 'binary' : 'text';
  const allowed = machine.state.attachments.has(TEXT_ONLY) ? mode.replaceAll('b', '') : mode;
  return allowed.includes(kind[0]) ? undefined : `attempt to load a ${kind} chunk (mode is '${allowed}')`;
}

/**
 * Compiles or undumps a chunk, as `load` does. Gives the function, or the message of what is wrong.
 * `environment` is empty for the globals.
 */
export function loadChunk(
  source: string,
  name: string,
  mode = 'bt',
  environment: [Value?] = [],
): LuaFunction | string {
  const refusal = refusalOf(source, mode);
  if (refusal !== undefined) return refusal;
  charge(LOAD_COST + source.length);
  const routine = source[0] === ESCAPE ? routineOf(source, name) : rememberedRoutine(source, name, routineOf);
  if (typeof routine === 'string') return routine;
  return machine.state.instantiate(routine, environment.length > 0 ? environment[0] : defaultEnvironment());
}

/** The registry's index of the globals. */
const GLOBALS = 2;

function defaultEnvironment(): Value {
  return machine.hasIntegers
    ? (runningThread().environment ?? machine.state.registry.get(GLOBALS))
    : threadGlobals();
}

/** As `loadChunk`, for a file of the host, or without a path for standard input. */
export function loadFile(
  path: string | undefined,
  mode = 'bt',
  environment: [Value?] = [],
): LuaFunction | string {
  const source = readSourceFile(path);
  if (source instanceof Unreadable) return source.message;
  return loadChunk(source, path === undefined ? '=stdin' : `@${path}`, mode, environment);
}

/** The results of `load` for what `loadChunk` gave. */
function loadResults(loaded: LuaFunction | string): Result {
  return loaded instanceof LuaFunction ? loaded : pair(undefined, loaded);
}

const readAll = native('load reader', (reader, mode) => {
  const reading = new Reading(reader);
  const isRefused = (start: string) => refusalOf(start, mode as string) !== undefined;
  return runSteps(reading.readAll(isRefused), reading);
});

/** Saved: the name, the mode, and the environment if one was given. */
const SOURCE_READ = defineContinuation({
  name: 'sourceRead',
  resume([name, mode, ...environment], result) {
    const [isRead, source] = collect(result);
    if (!isRead) return pair(undefined, source);
    return loadResults(loadChunk(source as string, name as string, mode as string, environment as [Value?]));
  },
});

function loadFromReader(reader: Value, name: string, mode: string, environment: [Value?]): Result {
  return andThen(protectedCall(readAll, [checkFunction(reader, 1), mode]), SOURCE_READ, [
    name,
    mode,
    ...environment,
  ]);
}

/** In Lua 5.5, `B` is a mode that only C may ask for. */
function checkMode(value: Value, position: number): string {
  const mode = optionalString(value, position, 'bt');
  if (mode.includes('B') && machine.state.dialect.version >= '5.5')
    throw argumentError(position, 'invalid mode');
  return mode;
}

const load = native('load', (chunk, chunkName, modeName, table) => {
  const environment: [Value?] = machine.argumentCount >= 4 ? [table] : [];
  const source = toText(chunk);
  const mode = checkMode(modeName, 3);
  const name = optionalString(chunkName, 2, source ?? '=(load)');
  if (source === undefined) return loadFromReader(chunk, name, mode, environment);
  return loadResults(loadChunk(source, name, mode, environment));
});

function optionalPath(name: Value): string | undefined {
  return name === undefined ? undefined : checkString(name, 1);
}

const loadfile = native('loadfile', (name, mode, table) => {
  if (!machine.hasIntegers) return loadResults(loadFile(optionalPath(name)));
  const environment: [Value?] = machine.argumentCount >= 3 ? [table] : [];
  return loadResults(loadFile(optionalPath(name), checkMode(mode, 2), environment));
});

const dofile = native(
  'dofile',
  (name) => {
    const chunk = loadFile(optionalPath(name));
    if (typeof chunk === 'string') throw valueError(chunk);
    return call(chunk);
  },
  { isYieldable: true },
);

const old: Record<string, NativeFunction> = {
  dofile,
  loadfile,
  load: native('load@5.1', (reader, name) =>
    loadFromReader(reader, optionalString(name, 2, '=(load)'), 'bt', []),
  ),
  loadstring: native('loadstring', (chunk, name) => {
    const source = checkString(chunk, 1);
    return loadResults(loadChunk(source, optionalString(name, 2, source), 'bt'));
  }),
};

/** The globals `load`, `loadfile` and `dofile`, and Lua 5.1's `loadstring`. */
export const loadLibrary: Library = {
  name: '_G',
  members: (version) => (version === '5.1' ? old : { dofile, load, loadfile }),
};
