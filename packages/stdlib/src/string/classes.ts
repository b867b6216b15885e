// Character classes, as in the C locale.

import { isLetter } from '@perilune/lexer/internal';
import { byteAt, detach, type LuaVersion, sizeOf, sliceOf } from '@perilune/vm/internal';
import { pace } from '../core/pace';

/** The bytes that have a meaning in a pattern. */
export const enum Byte {
  Dollar = 36,
  Percent = 37,
  OpeningParenthesis = 40,
  ClosingParenthesis = 41,
  Star = 42,
  Plus = 43,
  Minus = 45,
  Dot = 46,
  QuestionMark = 63,
  UpperG = 71,
  OpeningBracket = 91,
  ClosingBracket = 93,
  Caret = 94,
  LowerB = 98,
  LowerF = 102,
  LowerG = 103,
}

/** For each byte, 1 if it is a member and 0 if not. */
export type ByteSet = Uint8Array;

export function emptySet(): ByteSet {
  return new Uint8Array(256);
}

export const NO_BYTE = emptySet();
export const ANY_BYTE = emptySet().fill(1);

/** The first and last byte of each range of a class. */
const RANGES: Readonly<Record<string, string | undefined>> = {
  a: 'AZaz',
  c: '\0\x1f\x7f\x7f',
  d: '09',
  g: '!~',
  l: 'az',
  p: '!/:@[`{~',
  s: '\t\r  ',
  u: 'AZ',
  w: '09AZaz',
  x: '09AFaf',
  z: '\0\0',
};

const singles = new Array<ByteSet | undefined>(256);
const classes = new Array<ByteSet | undefined>(256);

export function setOfByte(byte: number): ByteSet {
  singles[byte] ??= emptySet().fill(1, byte, byte + 1);
  return singles[byte];
}

/** The set that `%` and this character stand for, or undefined if they stand for the character itself. */
export function setOfClass(byte: number, version: LuaVersion): ByteSet | undefined {
  if (!isLetter(byte)) return undefined;
  if (version === '5.1' && (byte === Byte.LowerG || byte === Byte.UpperG)) return undefined;
  classes[byte] ??= readClass(String.fromCharCode(byte));
  return classes[byte];
}

function readClass(letter: string): ByteSet | undefined {
  const name = letter.toLowerCase();
  const ranges = RANGES[name];
  if (ranges === undefined) return undefined;
  const set = emptySet();
  for (let at = 0; at < ranges.length; at += 2) {
    set.fill(1, ranges.charCodeAt(at), ranges.charCodeAt(at + 1) + 1);
  }
  return letter === name ? set : invert(set);
}

function include(set: ByteSet, others: ByteSet): ByteSet {
  for (let byte = 0; byte < 256; byte++) set[byte] |= others[byte];
  return set;
}

function invert(set: ByteSet): ByteSet {
  for (let byte = 0; byte < 256; byte++) set[byte] ^= 1;
  return set;
}

/** The position of the `]` that closes the `[` at `open`, or -1. */
export function endOfBrackets(source: string, open: number): number {
  const size = sizeOf(source);
  let at = open + 1 < size && byteAt(source, open + 1) === Byte.Caret ? open + 2 : open + 1;
  for (let round = 0; at < size; round++) {
    if (round > 0 && byteAt(source, at) === Byte.ClosingBracket) return at;
    pace(round);
    at += byteAt(source, at) === Byte.Percent ? 2 : 1;
  }
  return -1;
}

/** Programs that build patterns as they run use few sets again and again. When so many are known they are forgotten. */
const MAX_REMEMBERED_SETS = 256;
const LONGEST_REMEMBERED = 64;

const bracketed = new Map<string, ByteSet>();
const unions = new Map<ByteSet, Map<ByteSet, ByteSet>>();
const soleMembers = new Map<ByteSet, readonly [outside: string, inside: string]>();
let remembered = 0;

function remember<Key, Known>(known: Map<Key, Known>, key: Key, value: Known): Known {
  if (++remembered > MAX_REMEMBERED_SETS) {
    for (const full of [bracketed, unions, soleMembers]) full.clear();
    remembered = 0;
  }
  known.set(key, value);
  return value;
}

export function unionOf(one: ByteSet, other: ByteSet): ByteSet {
  const known = unions.get(one) ?? remember(unions, one, new Map<ByteSet, ByteSet>());
  return known.get(other) ?? remember(known, other, include(one.slice(), other));
}

function soleOf(set: ByteSet, flag: number): string {
  const byte = set.indexOf(flag);
  return byte >= 0 && !set.includes(flag, byte + 1) ? String.fromCharCode(byte) : '';
}

/** The one byte that is in a set, or the one that is not; or nothing if there is no single one. */
export function soleByte(set: ByteSet, isMember: boolean): string {
  const sole = soleMembers.get(set) ?? remember(soleMembers, set, [soleOf(set, 0), soleOf(set, 1)]);
  return sole[isMember ? 1 : 0];
}

export function setOfBrackets(source: string, open: number, close: number, version: LuaVersion): ByteSet {
  if (close - open > LONGEST_REMEMBERED) return readBrackets(source, open, close, version);
  // Only Lua 5.1 has other classes, so its keys start with the other bracket.
  const key = version === '5.1' ? `]${sliceOf(source, open + 1, close)}` : sliceOf(source, open, close);
  return bracketed.get(key) ?? remember(bracketed, detach(key), readBrackets(source, open, close, version));
}

function readBrackets(source: string, open: number, close: number, version: LuaVersion): ByteSet {
  const set = emptySet();
  const isNegated = byteAt(source, open + 1) === Byte.Caret;
  // Adding a class takes a step for each byte, so none is added twice.
  const named = new Set<ByteSet>();
  for (let at = isNegated ? open + 2 : open + 1, round = 0; at < close; at++) {
    pace(round++);
    const byte = byteAt(source, at);
    if (byte === Byte.Percent) {
      const members = setOfClass(byteAt(source, ++at), version);
      if (members === undefined) set[byteAt(source, at)] = 1;
      else named.add(members);
    } else if (byteAt(source, at + 1) === Byte.Minus && at + 2 < close) {
      set.fill(1, byte, byteAt(source, at + 2) + 1);
      at += 2;
    } else {
      set[byte] = 1;
    }
  }
  for (const members of named) include(set, members);
  return isNegated ? invert(set) : set;
}
