import { LineIndex, type ParseError, type Source, type SourceOptions } from '@perilune/lexer';
import { type BaseVersion, Scanner } from '@perilune/lexer/internal';

const COMMA = 44;
const SPACE = 32;

/** Serves every one-line source: making an index would be much of the cost of compiling one. */
const ONE_LINE = /* @__PURE__ */ new LineIndex('');

/** Gives the lines of tokens, and makes errors about them. Without a source, all is on line 1. */
export class Positions {
  readonly areKnown: boolean;
  /** The source as a string: of bytes when `isBytes`. */
  readonly text: string;
  readonly isBytes: boolean;
  readonly version: BaseVersion;
  /** The latest error about a limit. */
  excess: ParseError | undefined = undefined;
  private readonly scanner: Scanner;
  private readonly lines: LineIndex;

  constructor(source: Source | undefined, options: SourceOptions) {
    this.scanner = new Scanner(source ?? '', options);
    this.version = this.scanner.baseVersion;
    if (this.version !== this.scanner.dialect) {
      throw new Error(
        `unknown Lua version "${options.version}" for compiling (it can only be parsed): use "5.1", "5.3", "5.4" or "5.5"`,
      );
    }
    this.areKnown = source !== undefined;
    this.text = this.scanner.source;
    this.isBytes = this.scanner.isBytes;
    this.lines = /[\n\r]/.test(this.text) ? this.scanner.lines : ONE_LINE;
  }

  line(offset: number): number {
    return this.lines.lineAt(offset);
  }

  /** The line of a node's last token. */
  endLine(node: { end: number }): number {
    return this.lines.lineAt(node.end);
  }

  /** The line of the first token from `offset` on: nearly always a comma, which the tree does not hold. */
  lineAfter(offset: number): number {
    if (this.text.charCodeAt(offset) === COMMA) return this.line(offset);
    this.scanAt(offset);
    return this.line(this.scanner.start);
  }

  /** The line of the last token before `offset`. It does not see through a long comment of several lines. */
  lineBefore(offset: number): number {
    const { text } = this;
    const ownLine = this.line(offset);
    for (let end = Math.min(offset, text.length); ; ) {
      while (end > 0 && text.charCodeAt(end - 1) <= SPACE) end--;
      const line = this.line(end);
      if (line === ownLine || line === 1) return line;
      const lineStart = this.lines.lineStart(line) as number;
      if (!text.slice(lineStart, end).trimStart().startsWith('--')) return line;
      end = lineStart;
    }
  }

  /** An error about a limit, at the first token from `offset` on, where C Lua's lexer would stand. */
  errorAfter(offset: number, message: string, namesToken: boolean): ParseError {
    const errors = this.scanAt(offset);
    const { scanner } = this;
    if (namesToken && this.areKnown) scanner.reportNear(message);
    else scanner.report(message, scanner.start, scanner.end, scanner.end);
    this.excess = errors[errors.length - 1];
    return this.excess;
  }

  /** An error about a node, which may be malformed. The message is a byte string. */
  errorAt(node: { start?: unknown; end?: unknown }, message: string): ParseError {
    const errors: ParseError[] = [];
    const start = this.clamp(node.start);
    this.scanner.errorList = errors;
    this.scanner.report(message, start, Math.max(start, this.clamp(node.end)), start);
    return errors[0];
  }

  /** A tree's offsets need not fit its source, so the scanner must record errors and not throw them. */
  private scanAt(offset: number): ParseError[] {
    const errors: ParseError[] = [];
    this.scanner.errorList = errors;
    this.scanner.end = this.clamp(offset);
    this.scanner.advance();
    return errors;
  }

  private clamp(offset: unknown): number {
    return Number.isInteger(offset) ? Math.min(Math.max(offset as number, 0), this.text.length) : 0;
  }
}
