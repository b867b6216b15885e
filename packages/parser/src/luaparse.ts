// The entry `@perilune/parser/luaparse`: this parser behind the interface of luaparse.

import { LineIndex, type LuaVersion, ParseError } from '@perilune/lexer';
import { checkOptions, readExtendedName, type Variant, variantOf } from '@perilune/lexer/internal';
import { parseChunk } from './chunk';
import { Converter } from './luaparse-converter';
import type { Chunk, Options } from './luaparse-tree';
import { Parser } from './parser';

export type * from './luaparse-tree';

/** What `parse` returns under `wait`. */
export interface WaitingParser {
  write(input: string): WaitingParser;
  end(input?: string): Chunk;
}

/** What {@link parse} uses for an option that is not given. It may be changed. */
export const defaultOptions: Options = {
  wait: false,
  comments: true,
  scope: false,
  locations: false,
  ranges: false,
  onCreateNode: null,
  onCreateScope: null,
  onDestroyScope: null,
  onLocalDeclaration: null,
  luaVersion: '5.1',
  encodingMode: 'none',
};

/** The characters that stand for no byte, in each encoding mode. */
const NOT_BYTES = { none: null, 'pseudo-latin1': /[^\0-\xff]/, 'x-user-defined': /[^\0-\x7f\uf780-\uf7ff]/ };

/**
 * Parses Lua source into the tree of luaparse.
 * @throws {SyntaxError} with `index`, `line` and `column`, and a message that starts with `[line:column]`.
 */
export function parse(input: string, options: Partial<Options> & { wait: true }): WaitingParser;
export function parse(options: Partial<Options> & { wait: true }): WaitingParser;
export function parse(input: string, options?: Partial<Options>): Chunk;
export function parse(input?: string | Partial<Options>, given?: Partial<Options>): Chunk | WaitingParser {
  if (typeof input === 'object' && given === undefined && !ArrayBuffer.isView(input)) return parse('', input);
  let source = input ?? '';
  if (typeof source !== 'string') throw new Error('Lua source must be a string');
  checkOptions(given ?? {}, [...Object.keys(defaultOptions), 'extendedIdentifiers']);
  const options = { ...defaultOptions, ...given };
  if (!/^(5\.[1-5]|LuaJIT)$/.test(options.luaVersion)) {
    throw new Error(`Lua version '${options.luaVersion}' not supported`);
  }
  if (!Object.hasOwn(NOT_BYTES, options.encodingMode)) {
    throw new Error(`Encoding mode '${options.encodingMode}' not supported`);
  }
  const waiting: WaitingParser = {
    write(more) {
      source += String(more);
      return waiting;
    },
    end: (more = '') => parseWhole(`${source}${more}`, options),
  };
  return options.wait ? waiting : waiting.end();
}

export default { parse, defaultOptions };

function parseWhole(source: string, options: Options): Chunk {
  const version = String(options.luaVersion).toLowerCase() as LuaVersion;
  const hasBytes = options.encodingMode !== 'none';
  const parser = new Parser(
    hasBytes ? asBytes(source) : source,
    { version, encoding: hasBytes ? 'bytes' : 'text' },
    options.extendedIdentifiers ? withExtendedNames(variantOf(version)) : variantOf(version),
  );
  if (options.comments) parser.commentList = [];
  const checkBytes = (start: number, end: number) => {
    const found = NOT_BYTES[options.encodingMode]?.exec(source.slice(start, end));
    if (!found) return;
    const code = found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
    throw syntaxError(
      `code unit U+${code} is not allowed in the current encoding mode`,
      source,
      start + found.index,
    );
  };
  let chunk: ReturnType<typeof parseChunk>;
  try {
    chunk = parseChunk(parser);
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    throw syntaxError(error.message.replace(/ near <eof>$/, " near '<eof>'"), source, error.start);
  }
  return new Converter(source, options, checkBytes).chunk(chunk, parser.shebangEnd);
}

/** A character that is no byte may stand in a comment, where any byte beyond ASCII will do for it. */
function asBytes(source: string): string {
  return source.replace(/[^\0-\xff]/g, (wide) => String.fromCharCode((wide.charCodeAt(0) & 0xff) | 0x80));
}

function withExtendedNames(variant: Variant | undefined): Variant {
  return {
    readToken: (scanner, start) => readExtendedName(scanner, start) ?? variant?.readToken(scanner, start),
    reword: (message) => variant?.reword(message) ?? message,
  };
}

function syntaxError(message: string, source: string, index: number): SyntaxError {
  const { line, column } = new LineIndex(source).positionAt(index);
  return Object.assign(new SyntaxError(`[${line}:${column - 1}] ${message}`), {
    index,
    line,
    column: column - 1,
  });
}
