import {
  byteAt,
  charge,
  checkSize,
  libraryError,
  machine,
  newString,
  offsetOf,
  type Result,
  sizeOf,
  substring,
  type Value,
} from '@perilune/vm/internal';
import { checkLimits, pace, ROUNDS_PER_LOOK } from '../core/pace';
import { ANY_BYTE, type ByteSet, NO_BYTE } from './classes';
import { Capture, type Item, type Kind, LONGEST_NEEDLE, MAX_CAPTURES, type Pattern } from './pattern';

/** The start and the end of each capture of the latest match. Any call may overwrite them. */
export const spans = new Int32Array((MAX_CAPTURES + 1) * 2);

/** A match charges its steps in batches of about this many. Four steps count as an instruction. */
const STEPS_PER_CHARGE = 4096;

/** How many bytes from `at` on equal those of `other` from `start` on, up to `count`. */
function commonLength(subject: string, at: number, other: string, start: number, count: number): number {
  let same = 0;
  while (same < count && byteAt(subject, at + same) === byteAt(other, start + same)) pace(same++);
  return same;
}

/** The position after the byte that balances the one at `start`, or -1. */
function endOfBalanced(subject: string, start: number, open: number, close: number): number {
  let depth = 1;
  for (let at = start + 1; at < sizeOf(subject); at++) {
    pace(at - start);
    const byte = byteAt(subject, at);
    if (byte !== close) depth += byte === open ? 1 : 0;
    else if (--depth === 0) return at + 1;
  }
  return -1;
}

function nextStop(subject: string, stop: string, start: number): number {
  const found = offsetOf(subject, stop, start);
  return found < 0 ? sizeOf(subject) : found;
}

/** The first position from `start` on whose byte is outside `set` or in `stops`. A call in the inner loop would slow it. */
function skip(subject: string, start: number, set: ByteSet, stops: ByteSet): number {
  const length = sizeOf(subject);
  for (let at = start; ; checkLimits()) {
    for (const end = Math.min(at + ROUNDS_PER_LOOK, length); at < end; at++) {
      const byte = byteAt(subject, at);
      if (set[byte] <= stops[byte]) return at;
    }
    if (at >= length) return at;
  }
}

/** Lets a greedy item take all that it can. */
function extendGreedily({ set, stop }: Item, subject: string, start: number): number {
  if (set === ANY_BYTE) return sizeOf(subject);
  return stop === '' ? skip(subject, start, set, NO_BYTE) : nextStop(subject, stop, start);
}

/** Lets a lazy item take the bytes at which what follows it cannot start. */
function extendLazily({ set, follow, stop }: Item, subject: string, start: number): number {
  return stop === '' ? skip(subject, start, set, follow) : nextStop(subject, stop, start);
}

/** The end of the match that starts exactly here, or -1. */
function matchAt(pattern: Pattern, subject: string, start: number): number {
  if (pattern.unfinished !== undefined) {
    pattern.unfinished.readRest();
    pattern.unfinished = undefined;
  }
  const length = sizeOf(subject);
  const { maxDepth } = pattern;
  let item = pattern.head;
  let at = start;
  // How deep C Lua's recursive matcher would be.
  let depth = 1;
  let steps = 4;
  for (;;) {
    if (depth > maxDepth) throw libraryError('pattern too complex');
    if (++steps > STEPS_PER_CHARGE) {
      charge(steps >> 2);
      steps = 0;
    }
    const from = at;
    let isMatched = true;
    switch (item.kind) {
      case 0 satisfies Kind.Done:
        charge(steps >> 2);
        return at;
      case 1 satisfies Kind.Text: {
        const { text } = item;
        at += sizeOf(text);
        isMatched = at <= length && commonLength(subject, from, text, 0, sizeOf(text)) === sizeOf(text);
        break;
      }
      case 2 satisfies Kind.One:
        isMatched = at < length && item.set[byteAt(subject, at++)] !== 0;
        break;
      case 3 satisfies Kind.Greedy:
        at = extendGreedily(item, subject, at);
        if (at > from) depth++;
        item.least = from + item.operand;
        item.position = at;
        item.depth = depth;
        isMatched = at >= item.least;
        break;
      case 4 satisfies Kind.Lazy:
        if (at < length && item.set[byteAt(subject, at)] !== 0) depth++;
        at = extendLazily(item, subject, at);
        item.position = at;
        item.depth = depth;
        break;
      case 5 satisfies Kind.Optional:
        item.least = at;
        item.depth = depth;
        if (at < length && item.set[byteAt(subject, at)] !== 0) {
          at++;
          depth++;
        }
        item.position = at;
        break;
      case 6 satisfies Kind.Mark:
        spans[item.operand] = at;
        depth++;
        break;
      case 7 satisfies Kind.EndOfSubject:
        isMatched = at === length;
        break;
      case 8 satisfies Kind.Balanced: {
        const open = item.text.charCodeAt(0);
        isMatched = at < length && byteAt(subject, at) === open;
        if (!isMatched) break;
        const end = endOfBalanced(subject, at, open, item.text.charCodeAt(1));
        isMatched = end >= 0;
        at = isMatched ? end : length;
        break;
      }
      case 9 satisfies Kind.Frontier:
        isMatched =
          item.set[at === 0 ? 0 : byteAt(subject, at - 1)] === 0 &&
          item.set[at === length ? 0 : byteAt(subject, at)] !== 0;
        break;
      case 10 satisfies Kind.Repeat: {
        const captureStart = spans[item.operand * 2];
        const count = spans[item.operand * 2 + 1] - captureStart;
        if (count <= length - at) at += commonLength(subject, at, subject, captureStart, count);
        isMatched = at === from + count;
        break;
      }
      default:
        throw libraryError(item.text);
    }
    steps += at - from;
    if (isMatched) {
      item = item.next;
      continue;
    }

    // Go back to the latest item that can still match in another way.
    let choice = item.retry;
    for (; choice !== undefined; choice = choice.retry) {
      const { position } = choice;
      if (choice.kind === (4 satisfies Kind.Lazy)) {
        if (position === length || choice.set[byteAt(subject, position)] === 0) continue;
        at = extendLazily(choice, subject, position + 1);
        steps += at - position;
        break;
      }
      const { least, follow } = choice;
      at = position - 1;
      while (at >= least && follow[byteAt(subject, at)] === 0) pace(position - at--);
      steps += position - at;
      if (at >= least) break;
    }
    if (choice === undefined) {
      charge(steps >> 2);
      return -1;
    }
    choice.position = at;
    depth = choice.depth;
    item = choice.next;
  }
}

/** As `matchAt`, for a pattern that is a run. */
function matchRun(item: Item, subject: string, start: number): number {
  if (item.kind === (2 satisfies Kind.One)) {
    charge(1);
    return start < sizeOf(subject) && item.set[byteAt(subject, start)] !== 0 ? start + 1 : -1;
  }
  const end = extendGreedily(item, subject, start);
  charge(1 + ((end - start) >> 2));
  return end - start >= item.operand ? end : -1;
}

/** The first position from `from` on that holds a short text, or -1. */
function indexOfShort(subject: string, needle: string, from: number): number {
  const found = offsetOf(subject, needle, from);
  charge(((found < 0 ? sizeOf(subject) : found) - from) >> 4);
  return found;
}

/** The first position from `from` on that holds a text, or -1. */
export function indexOfText(subject: string, needle: string, from: number): number {
  if (sizeOf(needle) <= LONGEST_NEEDLE) return indexOfShort(subject, needle, from);
  const head = needle.slice(0, LONGEST_NEEDLE);
  for (let at = from; ; at++) {
    at = indexOfShort(subject, head, at);
    if (at < 0 || at + sizeOf(needle) > sizeOf(subject)) return -1;
    const same = commonLength(subject, at, needle, 0, sizeOf(needle));
    charge(same >> 2);
    if (same === sizeOf(needle)) return at;
  }
}

function attempt(pattern: Pattern, subject: string, start: number): boolean {
  const end = pattern.isRun ? matchRun(pattern.head, subject, start) : matchAt(pattern, subject, start);
  if (end < 0) return false;
  spans[0] = start;
  spans[1] = end;
  return true;
}

function scan(pattern: Pattern, subject: string, from: number): boolean {
  const length = sizeOf(subject);
  const { prefix, starts } = pattern;
  for (let start = from; start <= length; start++) {
    if (prefix !== '') {
      start = indexOfShort(subject, prefix, start);
      if (start < 0) break;
    } else if (starts !== ANY_BYTE) {
      const skippedFrom = start;
      start = skip(subject, start, ANY_BYTE, starts);
      charge((start - skippedFrom) >> 2);
    }
    if (attempt(pattern, subject, start)) return true;
  }
  return false;
}

/** Looks for the first match that starts at `from` or later, and leaves it in `spans`. */
export function search(pattern: Pattern, subject: string, from: number): boolean {
  if (pattern.isAnchored === false) return scan(pattern, subject, from);
  const length = sizeOf(subject);
  // A lexer tries one pattern after another, and most fail here.
  const mayMatch = from < length ? pattern.starts[byteAt(subject, from)] !== 0 : from === length;
  return mayMatch && attempt(pattern, subject, from);
}

/**
 * As `search`, for the next of a series of matches, after one that ended at `previousEnd`. Since Lua 5.3
 * an empty match may not touch the one before it.
 */
export function searchAgain(pattern: Pattern, subject: string, from: number, previousEnd: number): boolean {
  if (!search(pattern, subject, from)) return false;
  return spans[1] !== previousEnd || !machine.hasIntegers || search(pattern, subject, from + 1);
}

/** Where to search after the latest match. Lua 5.1 steps over a byte after an empty one. */
export function nextStart(): number {
  return spans[0] === spans[1] && !machine.hasIntegers ? spans[1] + 1 : spans[1];
}

/** A capture of the latest match, which has to exist. */
export function captureOf(pattern: Pattern, subject: string, index: number): string | number {
  const capture = pattern.captures[index];
  const start = spans[index * 2];
  if (capture === Capture.Text) return newString(substring(subject, start, spans[index * 2 + 1]));
  if (capture === Capture.Position) return start + 1;
  throw libraryError('unfinished capture');
}

/** The first capture of the latest match, or all of it if the pattern has none. */
export function firstCapture(pattern: Pattern, subject: string): string | number {
  return captureOf(pattern, subject, pattern.captures.length > 1 ? 1 : 0);
}

/** Stores the captures of the latest match from `offset` on, and gives the position after the last. */
export function storeCaptures(pattern: Pattern, subject: string, values: Value[], offset: number): number {
  const count = pattern.captures.length - 1;
  // Captures may overlap, so together they can be many times as long as the subject.
  for (let index = 0, size = 0; index < count; index++) {
    const capture = captureOf(pattern, subject, index + 1);
    if (typeof capture === 'string') size += sizeOf(capture);
    checkSize(size);
    values[offset + index] = capture;
  }
  return offset + count;
}

/** Returns the captures of the latest match, or all of it if the pattern has none. */
export function returnCaptures(pattern: Pattern, subject: string): Result {
  if (pattern.captures.length <= 2) return firstCapture(pattern, subject);
  machine.count = storeCaptures(pattern, subject, machine.results, 0);
  return null;
}
