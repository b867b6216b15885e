import { ParseError } from '@perilune/compiler';
import { BytecodeError, type Prototype, undump } from '@perilune/compiler/bytecode';
import { compileSource } from '@perilune/compiler/internal';
import type { Source } from '@perilune/lexer';
import {
  arrayToByteString,
  byteStringToArray,
  encodeUtf8,
  readableText,
  shortChunkName,
} from '@perilune/lexer/internal';
import { decodeSourceFile, fromHostText, readSourceFile } from '@perilune/stdlib/internal';
import {
  type Closure,
  type CompileLimits,
  compileWithin,
  type LuaVersion,
  type Value,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { checkKeys, checkOptional, checkVersion, isBytes, mismatch } from '../support/check';
import { drawings, LuaError, LuaSyntaxError } from '../support/errors';
import { encodeAll } from '../values/encode';
import type { HostValue } from '../values/types';

/** Lua source as text, source or bytecode as the bytes of a file, or a compiled chunk. */
export type Code = string | Uint8Array | Chunk;

/** Options of {@link compile}. */
export interface CompileOptions {
  /** What messages call the chunk, such as `rules.lua`. Default: the start of its text. */
  readonly name?: string | undefined;
  /** The one dialect that it is for. Without it, it is checked as Lua 5.4 and runs in any. */
  readonly version?: LuaVersion | undefined;
}

type Compiler = (version: LuaVersion) => Prototype;

let newChunk: (compiler: Compiler, values: readonly unknown[]) => Chunk;
let partsOf: (chunk: Chunk) => [compiler: Compiler, values: readonly unknown[]];

/** Compiled code, from {@link compile} or the {@link lua} tag. Any number of states can run it. */
export class Chunk {
  readonly #compiler: Compiler;
  readonly #values: readonly unknown[];

  private constructor(compiler: Compiler, values: readonly unknown[]) {
    this.#compiler = compiler;
    this.#values = values;
  }

  static {
    newChunk = (compiler, values) => new Chunk(compiler, values);
    partsOf = (chunk) => [chunk.#compiler, chunk.#values];
  }
}

export function isCode(value: unknown): value is Code {
  return typeof value === 'string' || value instanceof Chunk || isBytes(value);
}

/** The text of each function that the host compiled, for `formatError`. */
const sources = new WeakMap<Prototype, Source>();

function noteSource(main: Prototype, source: Source): Prototype {
  const pending = [main];
  for (let prototype = pending.pop(); prototype !== undefined; prototype = pending.pop()) {
    sources.set(prototype, source);
    for (const child of prototype.children) pending.push(child);
  }
  return main;
}

/** The text that a function was compiled from, if that is known. A chunk without a name is named by its text. */
export function sourceOf(prototype: Prototype): Source | undefined {
  return (
    sources.get(prototype) ?? (/^[=@]/.test(prototype.source) ? undefined : readableText(prototype.source))
  );
}

/** The first byte of any precompiled chunk. */
const ESCAPE = 0x1b;

function prototypeOf(given: Source, name: string | undefined, version: LuaVersion): Prototype {
  const source =
    typeof given === 'string' ? given : byteStringToArray(decodeSourceFile(arrayToByteString(given)));
  const chunkName = name === undefined || /^[=@]/.test(name) ? name : `@${name}`;
  try {
    if (source[0] === ESCAPE) return undump(source as Uint8Array);
    return noteSource(compileSource(source, { name: chunkName, version }), source);
  } catch (thrown) {
    if (thrown instanceof BytecodeError) {
      throw new LuaSyntaxError(`${name ?? 'binary string'}: ${thrown.message}`);
    }
    if (!(thrown instanceof ParseError)) throw thrown;
    const fullName = chunkName ?? source;
    const bytes = typeof fullName === 'string' ? encodeUtf8(fullName) : arrayToByteString(fullName);
    throw syntaxError(thrown, readableText(shortChunkName(bytes, version)));
  }
}

function syntaxError(thrown: ParseError, source: string): LuaSyntaxError {
  const { line, column, hint } = thrown;
  const error = new LuaSyntaxError(`${source}:${line}: ${thrown.message}`);
  drawings.set(error, () => thrown.codeFrame() + (hint === undefined ? '' : `\n${hint}`));
  return Object.assign(error, { source, line, column });
}

function oncePerVersion(compiler: Compiler): Compiler {
  const known: Partial<Record<LuaVersion, Prototype>> = {};
  return (version) => (known[version] ??= compiler(version));
}

/**
 * Compiles source once, to run it often or in many states.
 * @throws {LuaSyntaxError}
 */
export function compile(source: string | Uint8Array, options: CompileOptions = {}): Chunk {
  if (typeof source !== 'string' && !isBytes(source)) {
    throw mismatch('the source', 'a string or a Uint8Array', source);
  }
  checkKeys('the options of compile', options, ['name', 'version']);
  const { name, version } = options;
  checkOptional('name', name, 'string');
  checkVersion(version);
  const kept = typeof source === 'string' ? source : new Uint8Array(source);
  const compiler = oncePerVersion((wanted) => prototypeOf(kept, name, wanted));
  const prototype = compiler(version ?? '5.4');
  return newChunk(version === undefined ? compiler : () => prototype, []);
}

/** In the text of a template, each value is a variable with this prefix and its position. */
const PLACEHOLDER = '__value';

const templates = new WeakMap<TemplateStringsArray, Compiler>();

/** The text becomes a function whose upvalues are the placeholders, which leaves `...` to the arguments. */
function compileTemplate(pieces: readonly string[], version: LuaVersion): Prototype {
  const names = pieces.slice(1).map((_piece, index) => PLACEHOLDER + (index + 1));
  const text = pieces.reduce((joined, piece, index) => {
    const name = `${/\w$/.test(joined) ? ' ' : ''}${names[index - 1]}${/^\w/.test(piece) ? ' ' : ''}`;
    return joined + name + piece;
  });
  // Compiled by itself first, so that a syntax error speaks of what was written.
  const alone = prototypeOf(text, undefined, version);
  if (names.length === 0) return alone;
  const wrapped = `local ${names.join()} return function(...) ${text}\nend`;
  const [prototype] = prototypeOf(
    wrapped,
    `=${readableText(shortChunkName(alone.source))}`,
    version,
  ).children;
  const used = prototype.upvalues.map(({ name }) => name);
  const lost = names.findIndex((name) => !used.includes(name));
  if (lost < 0) return noteSource(prototype, text);
  throw new LuaSyntaxError(
    `value ${lost + 1} of the lua template is in a string, a comment or a name: it must stand as an expression`,
  );
}

/**
 * A template tag for Lua code. It is compiled once for each place where it is written, and each `${value}` is
 * passed as a value, never spliced into the text. Backslashes are Lua's.
 */
export function lua(strings: TemplateStringsArray, ...values: HostValue[]): Chunk {
  let compiler = templates.get(strings);
  if (compiler === undefined) {
    if (!Array.isArray(strings?.raw))
      throw new Error('lua is a template tag: write lua`...`, or use compile');
    const pieces = strings.raw.map((piece) => piece.replace(/\\([\s\S])/g, unescapeTemplate));
    compiler = oncePerVersion((version) => compileTemplate(pieces, version));
    templates.set(strings, compiler);
  }
  return newChunk(compiler, values);
}

function unescapeTemplate(sequence: string, character: string): string {
  return character === '`' || character === '$' ? character : sequence;
}

/** The chunk in a file of the state's host. */
export function readCodeFile(realm: Realm, path: string): Uint8Array {
  if (typeof path !== 'string') throw mismatch('the path of a file', 'a string', path);
  if (realm.output.host.open === undefined) {
    throw new Error(
      `cannot open ${path}: the state has no files. Give it a host: nodeHost() from '@perilune/api/node', or memoryHost(files)`,
    );
  }
  const bytes = realm.within(() => readSourceFile(fromHostText(path)));
  if (typeof bytes !== 'string') throw new LuaError(readableText(bytes.message));
  return byteStringToArray(bytes);
}

/** Code as a person would read it. */
export function textOfCode(realm: Realm, code: Code): string {
  const source = code instanceof Chunk ? sourceOf(partsOf(code)[0](realm.state.dialect.version)) : code;
  if (typeof source === 'string') return source;
  return isBytes(source) && source[0] !== ESCAPE ? readableText(arrayToByteString(source)) : '(precompiled)';
}

/**
 * A new function for some code. The state must be on the machine. Compiling stays within `limits`, which are
 * by default the state's, and within those of a call that is running.
 */
export function loadCode(
  realm: Realm,
  code: Code,
  name: string | undefined,
  environment: Value,
  limits: CompileLimits = realm.state.activeRun === undefined ? realm.settings : {},
): Closure {
  if (!isCode(code)) throw mismatch('the code', 'a string, a Uint8Array or a Chunk', code);
  const { state } = realm;
  const { version } = state.dialect;
  const [compiler, values] = code instanceof Chunk ? partsOf(code) : [];
  const prototype =
    compiler === undefined
      ? compileWithin(limits, () => prototypeOf(code as Source, name, version))
      : compiler(version);
  if (prototype.version !== version) {
    throw new Error(`a Lua ${version} state cannot run a chunk compiled for Lua ${prototype.version}`);
  }
  const closure = state.load(prototype, environment) as Closure;
  if (values === undefined || values.length === 0) return closure;
  const encoded = encodeAll(realm, values, 'template value');
  prototype.upvalues.forEach(({ name }, index) => {
    const isValue = name.startsWith(PLACEHOLDER);
    closure.upvalue(index).value = isValue
      ? encoded[Number(name.slice(PLACEHOLDER.length)) - 1]
      : environment;
  });
  return closure;
}
