import { isDigit, isLetter, isLineEnd, isSpace, skip } from './characters';
import { noteEffort } from './effort';
import { keywordOf, type TokenKind } from './kinds';
import { readNumber } from './numbers';
import type { Comment, NumberSuffix, Source, SourceOptions } from './options';
import { Reader, type Variant } from './reader';
import { findLongClose, longBracketLength, longStringBytes, readShortString } from './strings';
import { readableText } from './utf8';

/** The cache of words has at most 2^12 slots. It lets equal names share one string and finds keywords without a copy. */
const WORD_SLOT_BITS = 12;

/** A token's share of a syntax tree. */
const TOKEN_BYTES = 48;

/** Reads one token at a time into its own fields, so that a token costs no allocation. */
export class Scanner extends Reader {
  kind: TokenKind = '<eof>';
  start = 0;
  end = 0;
  /** The end of the token before this one. */
  previousEnd = 0;
  /** A name, or the bytes of a string. */
  text = '';
  /** Whether a string and its source are known to be ASCII. */
  isPlain = false;
  /** A numeral's value, in the form that `NumberLiteral` describes. */
  number: number | string = '';
  isFloat = false;
  /** What follows the digits of a numeral of LuaJIT. */
  suffix: NumberSuffix | undefined = undefined;
  /** Whether the token being read already has an error: one is enough. */
  damaged = false;
  /** Where comments go, when they are wanted. */
  commentList: Comment[] | null = null;
  /** The end of the byte order mark, or 0. */
  readonly bomEnd: number = 0;
  /** The end of a first line that starts with `#`, or `bomEnd`. */
  readonly shebangEnd: number = 0;
  /** Pairs of a word and its kind. */
  private readonly words: string[];

  constructor(input: Source, options: SourceOptions, variant?: Variant) {
    super(input, options, variant);
    const { source } = this;
    this.words = new Array(2 << Math.min(32 - Math.clz32(source.length >> 3), WORD_SLOT_BITS));
    if (options.strict) return;
    const bom = this.isBytes ? '\xef\xbb\xbf' : '\ufeff';
    if (source.startsWith(bom)) this.end = this.bomEnd = bom.length;
    if (source[this.end] === '#') {
      // As in C Lua, only a line feed ends this line.
      const feed = source.indexOf('\n');
      this.end = feed < 0 ? source.length : source[feed - 1] === '\r' ? feed - 1 : feed;
    }
    this.shebangEnd = this.end;
  }

  /** Moves to the next token. It reads words itself, which also keeps V8 from inlining it all over the parser. */
  advance(): void {
    const { source, variant, words } = this;
    const length = source.length;
    let start = this.end;
    let code = 0;
    noteEffort(TOKEN_BYTES, start - this.previousEnd);
    this.previousEnd = start;
    for (;;) {
      if (start >= length) {
        this.start = this.end = length;
        this.kind = '<eof>';
        return;
      }
      code = source.charCodeAt(start);
      if (code === 32 || isSpace(code)) start++;
      else if (variant !== undefined && this.readVariant(variant, start)) return;
      else if (code === 45 && start + 1 < length && source.charCodeAt(start + 1) === 45)
        start = this.skipComment(start);
      else break;
    }
    let end = start + 1;
    this.start = start;
    if (!isLetter(code)) {
      this.end = end;
      this.kind = this.readOther(start, code);
      return;
    }
    let hash = code;
    for (; end < length; end++) {
      code = source.charCodeAt(end);
      if ((code < 97 || code > 122) && !isLetter(code) && !isDigit(code)) break;
      hash = ((hash << 5) - hash + code) | 0;
    }
    const slot = (hash << 1) & (words.length - 1);
    let word = words[slot] ?? '';
    let same = word.length === end - start;
    for (let index = start; same && index < end; index++)
      same = word.charCodeAt(index - start) === source.charCodeAt(index);
    if (!same) {
      word = words[slot] = source.slice(start, end);
      words[slot + 1] = keywordOf(word, this.baseVersion) ?? '<name>';
    }
    this.end = end;
    this.text = word;
    this.kind = words[slot + 1] as TokenKind;
  }

  private readVariant(variant: Variant, start: number): boolean {
    this.end = start + 1;
    const kind = variant.readToken(this, start);
    if (!kind) return false;
    this.start = start;
    this.kind = kind;
    return true;
  }

  /** Reads a token that is not a word. `end` is already past its first character. */
  private readOther(start: number, code: number): TokenKind {
    // biome-ignore format: a table
    switch (code) {
      case 40: return '(';
      case 41: return ')';
      case 44: return ',';
      case 123: return '{';
      case 125: return '}';
      case 93: return ']';
      case 59: return ';';
      case 43: return '+';
      case 45: return '-';
      case 42: return '*';
      case 37: return '%';
      case 94: return '^';
      case 35: return '#';
      case 61: return this.take(61) ? '==' : '=';
      case 60: return this.take(61) ? '<=' : !this.is51 && this.take(60) ? '<<' : '<';
      case 62: return this.take(61) ? '>=' : !this.is51 && this.take(62) ? '>>' : '>';
      case 47: return !this.is51 && this.take(47) ? '//' : '/';
      case 58: return !this.is51 && this.take(58) ? '::' : ':';
      case 126: return this.take(61) ? '~=' : this.is51 ? '<invalid>' : '~';
      case 38: return this.is51 ? '<invalid>' : '&';
      case 124: return this.is51 ? '<invalid>' : '|';
      case 34: case 39: return this.readString(start, code);
      case 91: return this.readBracket(start);
    }
    if (code === 46) {
      if (this.take(46)) return this.take(46) ? '...' : '..';
      if (!isDigit(this.source.charCodeAt(start + 1))) return '.';
    } else if (!isDigit(code)) {
      // The rest of a character beyond ASCII belongs to the same token.
      while (code > 127 && this.source.charCodeAt(this.end) > 127) this.end++;
      return '<invalid>';
    }
    this.end = readNumber(this, start);
    return '<number>';
  }

  private take(code: number): boolean {
    if (this.end >= this.source.length || this.source.charCodeAt(this.end) !== code) return false;
    this.end++;
    return true;
  }

  private readString(start: number, quote: number): TokenKind {
    const { source } = this;
    for (let offset = start + 1; offset < source.length; offset++) {
      const code = source.charCodeAt(offset);
      if (code === quote) {
        this.text = source.slice(start + 1, offset);
        this.isPlain = true;
        this.end = offset + 1;
        return '<string>';
      }
      if (code === 92 || code > 127 || isLineEnd(code)) break;
    }
    this.isPlain = false;
    this.end = readShortString(this, start);
    return '<string>';
  }

  private readBracket(start: number): TokenKind {
    const { source } = this;
    const length = longBracketLength(source, start);
    if (length === 0) {
      while (this.take(61));
      if (this.end === start + 1) return '[';
      const { end } = this;
      this.report(`invalid long string delimiter near '${source.slice(start, end)}'`, start, end, end);
      return '<invalid>';
    }
    const close = findLongClose(this, start, length, 'string');
    this.text = longStringBytes(this, start + length, close);
    this.isPlain = false;
    this.end = Math.min(close + length, source.length);
    return '<string>';
  }

  /** Returns the end of the comment at `start`. */
  private skipComment(start: number): number {
    const { source } = this;
    noteEffort(0);
    const bracket = longBracketLength(source, start + 2);
    const close =
      bracket > 0 ? findLongClose(this, start + 2, bracket, 'comment') : skip(/[^\n\r]*/y, source, start);
    const end = Math.min(close + bracket, source.length);
    if (this.commentList) {
      let before = start;
      while (before > this.bomEnd && (source[before - 1] === ' ' || source[before - 1] === '\t')) before--;
      const raw = this.textOf(start, end);
      const value = raw.slice(2 + bracket, raw.length - (end - close));
      const ownLine = before === this.bomEnd || isLineEnd(source.charCodeAt(before - 1));
      this.commentList.push({ type: 'Comment', start, end, value, raw, ownLine });
    }
    return end;
  }

  /** The current string as text. */
  stringValue(): string {
    return this.isPlain ? this.text : readableText(this.text);
  }

  /** Reports the first error inside a token. */
  reportInToken(message: string, start: number, end: number, reached: number): void {
    if (!this.damaged) this.report(message, start, end, reached);
    this.damaged = true;
  }

  /** Reports an error at the current token, which the message names as C Lua does. */
  reportNear(message: string, hint?: string): void {
    const near = this.describeToken();
    this.report(near ? `${message} near ${near}` : message, this.start, this.end, this.end, hint);
  }

  private describeToken(): string {
    const { source, kind, start, end } = this;
    if (kind === '<eof>') return this.eof;
    if (kind === '<string>') {
      // Lua shows the string's value between its delimiters.
      const length = longBracketLength(source, start) || 1;
      return this.quote(source.slice(start, start + length) + this.text + this.bytesOf(end - length, end));
    }
    if (kind !== '<invalid>') return this.quote(this.bytesOf(start, end));
    const byte = this.byteAt(start);
    const code = byte.charCodeAt(0);
    if (code === 0) return '';
    if (code >= 32 && (this.is51 ? code !== 127 : code < 127)) return `'${byte}'`;
    return this.is51 ? `'char(${code})'` : `'<\\${code}>'`;
  }
}
