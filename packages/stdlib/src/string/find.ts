import {
  byteAt,
  charge,
  checkIndex,
  checkString,
  isTruthy,
  machine,
  native,
  none,
  pair,
  sizeOf,
  type Value,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { indexOfText, nextStart, returnCaptures, search, searchAgain, spans, storeCaptures } from './matcher';
import { patterns, SPECIALS } from './pattern';
import { fromStart } from './positions';

function isPlainText(source: string): boolean {
  charge(sizeOf(source) >> 3);
  for (let at = 0; at < sizeOf(source); at++) {
    pace(at);
    const byte = byteAt(source, at);
    if (SPECIALS[byte] !== 0) return false;
    if (byte === 0 && !machine.hasIntegers) break;
  }
  return true;
}

/** The offset at which to start. Past the end nothing matches, but Lua 5.1 starts at the end instead. */
function checkStart(position: Value, length: number): number {
  if (position === undefined) return 0;
  const isInside =
    typeof position === 'number' && (position | 0) === position && position > 0 && position <= length;
  return isInside ? (position | 0) - 1 : checkOtherStart(position, length);
}

function checkOtherStart(position: Value, length: number): number {
  const offset = Math.max(fromStart(checkIndex(position, 3), length) - 1, 0);
  return Math.min(offset, machine.hasIntegers ? length + 1 : length) | 0;
}

export const find = native('string.find', (text, expression, position, isPlain) => {
  const subject = checkString(text, 1);
  const source = checkString(expression, 2);
  const start = checkStart(position, sizeOf(subject));
  if (start > sizeOf(subject)) return undefined;
  if (isTruthy(isPlain) || isPlainText(source)) {
    const found = indexOfText(subject, source, start);
    return found < 0 ? undefined : pair(found + 1, found + sizeOf(source));
  }
  const pattern = patterns.get(source);
  if (!search(pattern, subject, start)) return undefined;
  pair(spans[0] + 1, spans[1]);
  machine.count = storeCaptures(pattern, subject, machine.results, 2);
  return null;
});

export const match = native('string.match', (text, expression, position) => {
  const subject = checkString(text, 1);
  const source = checkString(expression, 2);
  const start = checkStart(position, sizeOf(subject));
  const pattern = patterns.get(source);
  return search(pattern, subject, start) ? returnCaptures(pattern, subject) : undefined;
});

/** Upvalues: the subject, the pattern, where to search, and the end of the previous match. */
const nextMatch = native('string.gmatch iterator', function () {
  const { upvalues } = this;
  const subject = upvalues[0] as string;
  const pattern = patterns.get(upvalues[1] as string);
  if (!searchAgain(pattern, subject, upvalues[2] as number, upvalues[3] as number)) return none();
  upvalues[2] = nextStart();
  upvalues[3] = spans[1];
  return returnCaptures(pattern, subject);
});

export const gmatch = native('string.gmatch', (text, expression, position) => {
  const subject = checkString(text, 1);
  const source = checkString(expression, 2);
  const start = machine.state.dialect.version >= '5.4' ? checkStart(position, sizeOf(subject)) : 0;
  // Here a caret is no anchor.
  return nextMatch.bind([subject, source[0] === '^' ? `%${source}` : source, start, -1]);
});
