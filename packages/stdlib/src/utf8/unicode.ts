// The three functions that Roblox adds. They follow the version of Unicode that the JavaScript engine has.

import { decodeUtf8, decodeUtf8Lossy, encodeUtf8 } from '@perilune/lexer/internal';
import {
  argumentError,
  charge,
  checkString,
  libraryError,
  type NativeFunction,
  native,
  none,
  pair,
  reserve,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { TextBuilder } from '../string/builder';
import { checkRange } from './code-points';
import { decodeAt, INVALID_CODE, isContinuation, Range, sequenceLength } from './encoding';

/** Segmenting takes time in proportion to the whole text, so it gets a window that doubles as needed. */
const FIRST_WINDOW = 32;

/** What starting the segmenter costs, in instructions. */
const SEGMENTER_COST = 256;

/** Combining marks in a row. Normalizing sorts them, in quadratic time that cannot be interrupted. */
const MAX_COMBINING_RUN = 256;

/** Bytes that are normalized at once, which cannot be interrupted. */
const PIECE = 4096;

/** A sequence has no more bytes after its first. */
const MAX_CONTINUATIONS = 3;

const CARRIAGE_RETURN = 0x0d;

let segmenter: Intl.Segmenter | undefined;

/** Where the cluster that starts at an offset ends, in valid text that stops at `limit`. */
function endOfCluster(text: string, start: number, limit: number): number {
  const second = start + sequenceLength(text, start);
  if (second === limit) return limit;
  const lead = text.charCodeAt(start);
  if (lead < 0x80 && lead !== CARRIAGE_RETURN && text.charCodeAt(second) < 0x80) return second;
  if (typeof Intl !== 'object' || Intl.Segmenter === undefined) {
    throw libraryError("'graphemes' needs Intl.Segmenter, which this JavaScript engine lacks");
  }
  segmenter ??= new Intl.Segmenter('en', { granularity: 'grapheme' });
  for (let size = FIRST_WINDOW; ; size *= 2) {
    let end = Math.min(start + size, limit);
    while (end < limit && isContinuation(text, end)) end++;
    charge(SEGMENTER_COST + end - start);
    const window = decodeUtf8Lossy(text.slice(start, end));
    const { segment } = segmenter.segment(window).containing(0) as Intl.SegmentData;
    if (segment.length < window.length) return start + encodeUtf8(segment).length;
    if (end === limit) return limit;
  }
}

/** Upvalues: the text, the offset of the next cluster, and the end of the last. */
const nextCluster = native('utf8.graphemes iterator', function () {
  const [text, start, limit] = this.upvalues as [string, number, number];
  if (start >= limit) return none();
  const end = endOfCluster(text, start, limit);
  this.upvalues[1] = end;
  return pair(start + 1, end);
});

export const graphemes = native('utf8.graphemes', (value, from, to) => {
  const text = checkString(value, 1);
  const [start, end] = checkRange(text, from, to);
  let limit = start;
  for (let count = 0; limit < end && decodeAt(text, limit, Range.Scalars) >= 0; pace(count++)) {
    limit += sequenceLength(text, limit);
  }
  charge((limit - start) >> 2);
  if (limit < end) throw argumentError(1, INVALID_CODE);
  return nextCluster.bind([text, start, limit]);
});

let longRun: RegExp | undefined;
let lastCluster: RegExp | undefined;

/** Where the last character that is no combining mark starts. Nothing that follows can change what is before it. */
function settledLength(text: string): number {
  lastCluster ??= /\P{M}\p{M}*$/u;
  return Math.max(text.search(lastCluster), 0);
}

function normalize(bytes: string, form: 'NFC' | 'NFD'): string {
  longRun ??= new RegExp(`(?<!\\p{M})\\p{M}{${MAX_COMBINING_RUN + 1}}`, 'u');
  const builder = new TextBuilder();
  let previous = '';
  let unsettled = '';
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = Math.min(start + PIECE, bytes.length);
    while (end < start + PIECE + MAX_CONTINUATIONS && isContinuation(bytes, end)) end++;
    charge(end - start);
    const piece = decodeUtf8(bytes.slice(start, end));
    if (piece === undefined) throw argumentError(1, INVALID_CODE);
    // A mark takes at most two units of UTF-16.
    if (longRun.test(previous.slice(-2 * MAX_COMBINING_RUN) + piece)) {
      throw argumentError(1, `more than ${MAX_COMBINING_RUN} combining marks in a row`);
    }
    const text = (unsettled + piece).normalize(form);
    const settled = end === bytes.length ? text.length : settledLength(text);
    builder.add(encodeUtf8(text.slice(0, settled)));
    unsettled = text.slice(settled);
    previous = piece;
  }
  return builder.finish();
}

function defineNormalizer(name: string, form: 'NFC' | 'NFD'): NativeFunction {
  return native(name, (value) => {
    const bytes = checkString(value, 1);
    reserve(bytes.length);
    return normalize(bytes, form);
  });
}

export const nfcnormalize = defineNormalizer('utf8.nfcnormalize', 'NFC');
export const nfdnormalize = defineNormalizer('utf8.nfdnormalize', 'NFD');
