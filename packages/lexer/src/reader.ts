import { drawFrame } from './code-frame';
import { ParseError } from './error';
import { hintAt } from './hints';
import type { TokenKind } from './kinds';
import { LineIndex } from './lines';
import { type BaseVersion, baseOf, type LuaVersion, type Source, type SourceOptions } from './options';
import type { Scanner } from './scanner';
import { arrayToByteString, encodePiece, readableText } from './utf8';

/** How a dialect differs from its base. */
export interface Variant {
  /** Reads the token at `start` if the base would read it otherwise. `end` is already past its first character. */
  readToken(scanner: Scanner, start: number): TokenKind | undefined;
  /** The dialect's words for an error of the base. */
  reword(message: string): string;
}

/** A source with its dialect: what turns its pieces into bytes or text, and its offsets into errors. */
export class Reader {
  source: string;
  readonly isBytes: boolean;
  readonly dialect: LuaVersion;
  readonly baseVersion: BaseVersion;
  /** Lua 5.1, and LuaJIT with it, differs from the later dialects in many small ways. */
  readonly is51: boolean;
  /** Where errors go; when null, the first is thrown. */
  errorList: ParseError[] | null = null;
  private lineIndex: LineIndex | null = null;

  constructor(
    source: Source,
    { version = '5.4', encoding = 'text' }: SourceOptions,
    protected readonly variant?: Variant,
  ) {
    const isString = typeof source === 'string';
    if (!isString && !(source?.buffer && source.BYTES_PER_ELEMENT === 1)) {
      throw new Error('Lua source must be a string or a Uint8Array');
    }
    const base = baseOf(version);
    if (!['5.1', '5.3', '5.4', '5.5'].includes(base)) {
      throw new Error(
        `unknown Lua version ${JSON.stringify(version)}: use "5.1", "5.3", "5.4" or "5.5", or for parsing alone "5.2" or "luajit"`,
      );
    }
    if (encoding !== 'text' && encoding !== 'bytes') {
      throw new Error(`unknown encoding ${JSON.stringify(encoding)}: use "text" or "bytes"`);
    }
    this.source = isString ? source : arrayToByteString(source);
    this.isBytes = !isString || encoding === 'bytes';
    this.dialect = version;
    this.baseVersion = base;
    this.is51 = base === '5.1';
  }

  get lines(): LineIndex {
    this.lineIndex ??= new LineIndex(this.source);
    return this.lineIndex;
  }

  /** A piece of the source as a byte string. */
  bytesOf(start: number, end: number): string {
    const piece = this.source.slice(start, end);
    return this.isBytes ? piece : encodePiece(piece);
  }

  /** A piece of the source as text. */
  textOf(start: number, end: number): string {
    const piece = this.source.slice(start, end);
    return this.isBytes ? readableText(piece) : piece;
  }

  /** The first byte of the character at an offset; empty at the end. */
  byteAt(offset: number): string {
    return this.bytesOf(offset, offset + 2).slice(0, 1);
  }

  /** Quotes a byte string for a message. C stops at a zero. */
  quote(bytes: string): string {
    return `'${bytes.split('\0', 1)[0]}'`;
  }

  /** How messages name the end of the source. */
  get eof(): string {
    return this.is51 ? "'<eof>'" : '<eof>';
  }

  /**
   * Throws or records an error about the text from `start` to `end`. The message is a byte string, and
   * `reached` is the offset to which C Lua has read, which gives the line.
   */
  report(problem: string, start: number, end: number, reached: number, hint?: string): void {
    const { source, isBytes, lines } = this;
    const message = this.variant?.reword(problem) ?? problem;
    const line = lines.lineAt(reached);
    const lineStart = lines.lineStart(line) as number;
    const data = {
      message: readableText(message),
      line,
      column: (start < lineStart ? reached : start) - lineStart + 1,
      start,
      end,
      incomplete: reached === source.length && message.endsWith(` near ${this.eof}`),
      hint: hint ?? hintAt(source, isBytes, start, this.dialect),
    };
    const error = new ParseError(data, message, () => drawFrame(source, isBytes, lines, start, end));
    if (!this.errorList) throw error;
    this.errorList.push(error);
  }
}
