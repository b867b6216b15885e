import { isDigit, isHexDigit, isLineEnd, LINE_ENDS, skip } from './characters';
import { noteEffort } from './effort';
import type { Scanner } from './scanner';
import { encodeCodePoint } from './utf8';

const NEXT_LINE_END = /* @__PURE__ */ new RegExp(LINE_ENDS, 'y');
/** The surrogates, which LuaJIT refuses, are this block of 2^11 code points. */
const SURROGATE_BLOCK = 0xd800 >> 11;
const ESCAPE_LETTERS = 'abfnrtv\\"\'';
const ESCAPE_VALUES = '\x07\b\f\n\r\t\v\\"\'';

/** An escape adds two pieces to a string that is a tree until it is read. */
const ESCAPE_BYTES = 48;

/** Reads a quoted string that has escapes or other than ASCII. Leaves its bytes in `text`; returns its end. */
export function readShortString(scanner: Scanner, start: number): number {
  const { source } = scanner;
  const quote = source[start];
  let offset = start + 1;
  scanner.text = '';
  scanner.damaged = false;
  for (;;) {
    const from = offset;
    offset = skip(quote === '"' ? /[^"\\\n\r]*/y : /[^'\\\n\r]*/y, source, offset);
    if (offset > from) scanner.text += scanner.bytesOf(from, offset);
    if (source[offset] === quote) return offset + 1;
    if (source[offset] !== '\\') {
      const near = offset < source.length ? scanner.quote(quote + scanner.text) : scanner.eof;
      scanner.reportInToken(`unfinished string near ${near}`, start, offset, offset);
      return offset;
    }
    noteEffort(ESCAPE_BYTES, offset - from);
    offset = readEscape(scanner, start, offset);
  }
}

/** Appends the escape at `backslash` to the scanner's `text`, and returns its end. */
function readEscape(scanner: Scanner, stringStart: number, backslash: number): number {
  const { source, is51, dialect } = scanner;
  let offset = backslash + 1;
  if (offset === source.length) return offset;
  const letter = source[offset];
  const simple = ESCAPE_LETTERS.indexOf(letter);
  let value = '';
  let problem = '';
  if (simple >= 0) {
    value = ESCAPE_VALUES[simple];
    offset++;
  } else if (isLineEnd(source.charCodeAt(offset))) {
    value = '\n';
    offset = skip(NEXT_LINE_END, source, offset);
  } else if (isDigit(source.charCodeAt(offset))) {
    offset = skip(/\d{1,3}/y, source, offset);
    const byte = Number(source.slice(backslash + 1, offset));
    if (byte > 255) problem = is51 ? 'escape sequence too large' : 'decimal escape too large';
    value = String.fromCharCode(byte);
  } else if (dialect === '5.1') {
    // Any other character stands for itself.
    return offset;
  } else if (letter === 'z') {
    offset = skip(/z[\t-\r ]*/y, source, offset);
  } else if (letter === 'x') {
    offset = skip(/x[\da-fA-F]{0,2}/y, source, offset);
    if (offset < backslash + 4) problem = 'hexadecimal digit expected';
    value = String.fromCharCode(Number.parseInt(source.slice(backslash + 2, offset), 16));
  } else if (letter !== 'u' || dialect === '5.2') {
    problem = 'invalid escape sequence';
  } else if (source[++offset] !== '{') {
    problem = "missing '{'";
  } else {
    const limit = scanner.baseVersion < '5.4' ? 0x10ffff : 0x7fffffff;
    let codePoint = 0;
    while (isHexDigit(source.charCodeAt(++offset))) {
      codePoint = codePoint * 16 + Number.parseInt(source[offset], 16);
      if (codePoint > limit) break;
    }
    if (codePoint > limit) problem = 'UTF-8 value too large';
    else if (offset === backslash + 3) problem = 'hexadecimal digit expected';
    else if (source[offset] !== '}') problem = "missing '}'";
    else if (is51 && codePoint >> 11 === SURROGATE_BLOCK) problem = 'invalid escape sequence';
    else {
      value = encodeCodePoint(codePoint);
      offset++;
    }
  }
  if (!problem) scanner.text += value;
  else if (!scanner.damaged) {
    const escaped = is51 ? '' : source.slice(backslash, offset) + scanner.byteAt(offset);
    const near = scanner.quote(
      dialect === '5.2'
        ? escaped.replace(/^(\\\d{3}).$/s, '$1')
        : source[stringStart] + scanner.text + escaped,
    );
    scanner.reportInToken(`${problem} near ${near}`, backslash, offset, offset);
  }
  return offset;
}

/** The length of the bracket `[[` or `[=*[` at `start`, or 0 when there is none. */
export function longBracketLength(source: string, start: number): number {
  if (source.charCodeAt(start) !== 91) return 0;
  let offset = start + 1;
  while (source.charCodeAt(offset) === 61) offset++;
  return source.charCodeAt(offset) === 91 ? offset + 1 - start : 0;
}

/** Finds the closing bracket of the long string or comment that opens at `open`, or the end of the source. */
export function findLongClose(scanner: Scanner, open: number, length: number, what: string): number {
  const { source, is51 } = scanner;
  const found = source.indexOf(`]${'='.repeat(length - 2)}]`, open + length);
  const close = found < 0 ? source.length : found;
  const nested = scanner.dialect === '5.1' && length === 2 ? source.slice(open + 2, close).indexOf('[[') : -1;
  scanner.damaged = false;
  if (nested >= 0) {
    const at = open + 2 + nested;
    scanner.reportInToken("nesting of [[...]] is deprecated near '['", at, at + 2, at);
  }
  if (found < 0) {
    const from = is51 ? '' : ` (starting at line ${scanner.lines.lineAt(open)})`;
    scanner.reportInToken(`unfinished long ${what}${from} near ${scanner.eof}`, open, close, close);
  }
  return close;
}

/** The bytes between long brackets: every line end is `\n`, and one at the very start is dropped. */
export function longStringBytes(scanner: Scanner, start: number, end: number): string {
  return scanner.bytesOf(skip(NEXT_LINE_END, scanner.source, start), end).replace(LINE_ENDS, '\n');
}
