// Character classes, as in the C locale.

import type { LuaVersion } from '@perilune/vm/internal';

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

const singles = new Map<number, ByteSet>();
const classes = new Map<string, ByteSet>();

export function setOfByte(byte: number): ByteSet {
  const set = singles.get(byte) ?? emptySet().fill(1, byte, byte + 1);
  singles.set(byte, set);
  return set;
}

/** The set that `%` and this character stand for, or undefined if they stand for the character itself. */
export function setOfClass(letter: string, version: LuaVersion): ByteSet | undefined {
  const name = letter.toLowerCase();
  const ranges = RANGES[name];
  if (ranges === undefined || (name === 'g' && version === '5.1')) return undefined;
  let set = classes.get(letter);
  if (set === undefined) {
    set = emptySet();
    for (let at = 0; at < ranges.length; at += 2) {
      set.fill(1, ranges.charCodeAt(at), ranges.charCodeAt(at + 1) + 1);
    }
    if (letter !== name) invert(set);
    classes.set(letter, set);
  }
  return set;
}

export function include(set: ByteSet, others: ByteSet): ByteSet {
  for (let byte = 0; byte < 256; byte++) set[byte] |= others[byte];
  return set;
}

function invert(set: ByteSet): ByteSet {
  for (let byte = 0; byte < 256; byte++) set[byte] ^= 1;
  return set;
}

/** The position of the `]` that closes the `[` at `open`, or -1. */
export function endOfBrackets(source: string, open: number): number {
  let at = source[open + 1] === '^' ? open + 2 : open + 1;
  do {
    if (at >= source.length) return -1;
    at += source[at] === '%' ? 2 : 1;
  } while (source[at] !== ']');
  return at;
}

export function setOfBrackets(source: string, open: number, close: number, version: LuaVersion): ByteSet {
  const set = emptySet();
  const isNegated = source[open + 1] === '^';
  for (let at = isNegated ? open + 2 : open + 1; at < close; at++) {
    if (source[at] === '%') {
      const members = setOfClass(source[++at], version);
      if (members === undefined) set[source.charCodeAt(at)] = 1;
      else include(set, members);
    } else if (source[at + 1] === '-' && at + 2 < close) {
      set.fill(1, source.charCodeAt(at), source.charCodeAt(at + 2) + 1);
      at += 2;
    } else {
      set[source.charCodeAt(at)] = 1;
    }
  }
  return isNegated ? invert(set) : set;
}
