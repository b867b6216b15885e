// The dialects that can be read but not compiled. The scanner knows them only through `Variant`, so a bundle that
// only compiles leaves this file out.

import { isDigit, skip } from './characters';
import { keywordOf, type TokenKind } from './kinds';
import { readNumber } from './numbers';
import { parseFloatNumeral } from './numeral';
import type { LuaVersion } from './options';
import type { Variant } from './reader';
import type { Scanner } from './scanner';

const EXTENDED_NAME = /[A-Za-z_\x80-\uffff][\w\x80-\uffff]*/y;

/** LuaJIT takes whatever looks like part of a numeral, and only then asks whether it is one. */
const NUMERAL_LIKE = /0x(?:p[-+]|[\w.\x80-\uffff])*|(?:e[-+]|[\w.\x80-\uffff])+/iy;
const INTEGER_64 = /^(\d+|0x[\da-f]+|0b[01]+)(ll|ull|llu)$/i;
const BINARY = /^0b0*[01]{1,64}$/i;

/** Reads a word in which any character beyond ASCII is a letter. */
export function readExtendedName(scanner: Scanner, start: number): TokenKind | undefined {
  const end = skip(EXTENDED_NAME, scanner.source, start);
  if (end === start) return undefined;
  scanner.end = end;
  scanner.text = scanner.textOf(start, end);
  return keywordOf(scanner.text, scanner.baseVersion) ?? '<name>';
}

function startsNumeral(source: string, start: number): boolean {
  return isDigit(source.charCodeAt(source[start] === '.' ? start + 1 : start));
}

function setFloat(scanner: Scanner, value: number): void {
  scanner.number = value === Infinity ? 'Infinity' : value;
  scanner.isFloat = true;
}

function readLuaJitNumeral(scanner: Scanner, start: number): TokenKind {
  const end = skip(NUMERAL_LIKE, scanner.source, start);
  const text = scanner.source.slice(start, end);
  scanner.end = end;
  const [, digits, suffix] = INTEGER_64.exec(text) ?? [];
  if (digits && BigInt(digits) < 1n << 64n) {
    const value = suffix.length === 2 ? BigInt.asIntN(64, BigInt(digits)) : BigInt(digits);
    scanner.number = Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    scanner.isFloat = false;
    scanner.suffix = suffix.length === 2 ? 'LL' : 'ULL';
    return '<number>';
  }
  const real = text.replace(/i$/i, '');
  const value = BINARY.test(real) ? Number(real) : parseFloatNumeral(real);
  if (value === undefined)
    scanner.report(`malformed number near '${scanner.bytesOf(start, end)}'`, start, end, end);
  setFloat(scanner, value ?? 0);
  scanner.suffix = real === text ? undefined : 'i';
  return '<number>';
}

const LUAJIT: Variant = {
  readToken(scanner, start) {
    if (startsNumeral(scanner.source, start)) return readLuaJitNumeral(scanner, start);
    if (!scanner.source.startsWith('::', start)) return readExtendedName(scanner, start);
    scanner.end++;
    return '::';
  },
  reword: (message) =>
    message
      .replace(/^no visible label ('.*') for.*/s, 'undefined label $1')
      .replace(/^label ('.*') already defined.*/s, 'duplicate label $1')
      .replace(/^(<goto .*>) at line \d+/s, '$1')
      .replace(/^(escape sequence too|hexadecimal|missing|UTF-8).*?(?= near)/, 'invalid escape sequence')
      .replace(/^(no loop to break).*/s, '$1'),
};

const LUA_52: Variant = {
  readToken(scanner, start) {
    const { source } = scanner;
    if (startsNumeral(source, start)) {
      scanner.end = readNumber(scanner, start);
      setFloat(scanner, parseFloatNumeral(source.slice(start, scanner.end)) ?? 0);
      return '<number>';
    }
    // There are no operators on integers.
    const symbol = source[start];
    if (symbol === '&' || symbol === '|' || (symbol === '~' && source[start + 1] !== '=')) return '<invalid>';
    return (symbol === '/' || symbol === '<' || symbol === '>') && source[start + 1] === symbol
      ? symbol
      : undefined;
  },
  reword: (message) =>
    message.replace(/ near '<\\(\d+)>'$/, ' near char($1)').replace(/^(unfinished long \w+) \(.*?\)/, '$1'),
};

/** What a dialect needs beyond the scanner, if anything. */
export function variantOf(version: LuaVersion | undefined): Variant | undefined {
  return version === 'luajit' ? LUAJIT : version === '5.2' ? LUA_52 : undefined;
}
