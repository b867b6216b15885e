// The syntax of `string.format`. A mistake is raised only once the directives before it have been done.

import type { LuaVersion } from '@perilune/vm/internal';
import { CompiledTexts } from './cache';
import { showByte, untilZero } from './positions';

export const enum Conversion {
  /** Only `mistake`. */
  Invalid,
  Character,
  Signed,
  Unsigned,
  Float,
  Pointer,
  Literal,
  Text,
}

export interface Directive {
  /** The plain text before it. */
  readonly before: string;
  readonly conversion: Conversion;
  readonly letter: string;
  /** Nothing stands between the `%` and the letter. */
  readonly isBare: boolean;
  readonly isLeftAligned: boolean;
  readonly isZeroPadded: boolean;
  readonly isAlternative: boolean;
  /** What stands before a number that is not negative. */
  readonly plus: string;
  readonly width: number;
  /** -1 if there is none. */
  readonly precision: number;
  /** What is wrong with its modifiers, or with all of it. */
  readonly mistake: string | undefined;
}

export interface Format {
  readonly directives: readonly Directive[];
  readonly after: string;
  /** The memory that counts against a call that holds it. */
  readonly bytes: number;
}

/** The letters of each conversion, and the modifiers that Lua 5.4 allows with them. */
const CONVERSIONS: readonly (readonly [letters: string, conversion: Conversion, modifiers: string])[] = [
  ['s', Conversion.Text, '-.'],
  ['di', Conversion.Signed, '-+0 .'],
  ['u', Conversion.Unsigned, '-0.'],
  ['oxX', Conversion.Unsigned, '-#0.'],
  ['aAeEfgG', Conversion.Float, '-+#0 .'],
  ['c', Conversion.Character, '-'],
  ['p', Conversion.Pointer, '-'],
  ['q', Conversion.Literal, ''],
];

const MISSING_LETTERS: Readonly<Record<LuaVersion, string>> = {
  '5.1': 'aAp',
  '5.3': 'p',
  '5.4': '',
  '5.5': '',
};

const FLAGS = '-+ #0';
const DIGITS = '0123456789';

/** Characters between the `%` and the letter, as in C Lua 5.4. */
const MAX_MODIFIERS = 20;

const DIRECTIVE_SIZE = 160;

/** The position after at most `most` characters that are all among the `allowed`. */
function skip(source: string, start: number, allowed: string, most: number): number {
  const end = Math.min(source.length, start + most);
  let at = start;
  while (at < end && allowed.includes(source[at])) at++;
  return at;
}

/** Reads the directive whose `%` is before `start`, and gives it with the position after it. */
function readDirective(
  source: string,
  start: number,
  before: string,
  version: LuaVersion,
): [Directive, number] {
  const flagsEnd = skip(source, start, FLAGS, MAX_MODIFIERS);
  const widthEnd = skip(source, flagsEnd, DIGITS, 2);
  const hasPrecision = source[widthEnd] === '.';
  const precisionEnd = hasPrecision ? skip(source, widthEnd + 1, DIGITS, 2) : widthEnd;
  const end = version >= '5.4' ? skip(source, start, `${FLAGS}${DIGITS}.`, MAX_MODIFIERS + 1) : precisionEnd;
  const flags = source.slice(start, flagsEnd);
  const letter = source[end] ?? '\0';
  const known = CONVERSIONS.find(([letters]) => letters.includes(letter));
  let conversion = known === undefined || MISSING_LETTERS[version].includes(letter) ? undefined : known[1];

  let mistake: string | undefined;
  if (version < '5.4') {
    if (flags.length > FLAGS.length) mistake = 'invalid format (repeated flags)';
    else if (DIGITS.includes(letter)) mistake = 'invalid format (width or precision too long)';
    else if (conversion === undefined) mistake = `invalid option '%${showByte(letter)}' to 'format'`;
    if (mistake !== undefined) conversion = undefined;
  } else {
    const spelling = untilZero(source.slice(start - 1, end + 1));
    const modifiers = hasPrecision ? `${flags}.` : flags;
    if (end - start > MAX_MODIFIERS) {
      mistake = 'invalid format (too long)';
      conversion = undefined;
    } else if (known === undefined) {
      mistake = `invalid conversion '${spelling}' to 'format'`;
    } else if (letter === 'q') {
      if (end > start) mistake = "specifier '%q' cannot have modifiers";
    } else if (end > precisionEnd || skip(modifiers, 0, known[2], modifiers.length) < modifiers.length) {
      mistake = `invalid conversion specification: '${spelling}'`;
    }
  }

  const directive = {
    before,
    conversion: conversion ?? Conversion.Invalid,
    letter,
    isBare: end === start,
    isLeftAligned: flags.includes('-'),
    isZeroPadded: flags.includes('0'),
    isAlternative: flags.includes('#'),
    plus: flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '',
    width: Number(source.slice(flagsEnd, widthEnd)),
    precision: hasPrecision ? Number(source.slice(widthEnd + 1, precisionEnd)) : -1,
    mistake,
  };
  return [directive, end + 1];
}

export const formats = new CompiledTexts((source, version, workspace): Format => {
  const directives: Directive[] = [];
  let text = '';
  let copied = 0;
  for (let at = source.indexOf('%'); at >= 0; at = source.indexOf('%', copied)) {
    workspace.add(DIRECTIVE_SIZE);
    if (source[at + 1] === '%') {
      text += source.slice(copied, at + 1);
      copied = at + 2;
      continue;
    }
    const [directive, end] = readDirective(source, at + 1, text + source.slice(copied, at), version);
    directives.push(directive);
    text = '';
    copied = end;
  }
  return { directives, after: text + source.slice(copied), bytes: workspace.bytes };
});
