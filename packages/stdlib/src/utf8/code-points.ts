import { encodeCodePoint } from '@perilune/lexer/internal';
import {
  argumentError,
  charge,
  checkIndex,
  checkString,
  type Fault,
  isTruthy,
  libraryError,
  machine,
  many,
  type NativeFunction,
  native,
  none,
  optionalIndex,
  pair,
  sizeOf,
  toInteger,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { TextBuilder } from '../string/builder';
import { fitsResults, fromStart } from '../string/positions';
import {
  decodeAt,
  INVALID_CODE,
  invalidCode,
  isContinuation,
  MAX_EXTENDED,
  MAX_UNICODE,
  Range,
  rangeOf,
  sequenceLength,
} from './encoding';

function isLatest(): boolean {
  return machine.state.dialect.version >= '5.4';
}

/** Lua 5.4 says "out of bounds" where Lua 5.3 has other words. */
function outOfBounds(position: number, subject: string, olderWord: string): Fault {
  return argumentError(position, `${subject}out of ${isLatest() ? 'bounds' : olderWord}`);
}

/** The offsets between which characters may start, given the second and third argument. */
export function checkRange(text: string, from: Value, to: Value): [start: number, end: number] {
  const start = fromStart(optionalIndex(from, 2, 1), sizeOf(text)) - 1;
  const end = fromStart(optionalIndex(to, 3, -1), sizeOf(text));
  if (start < 0 || start > sizeOf(text)) throw outOfBounds(2, 'initial position ', 'string');
  if (end > sizeOf(text)) throw outOfBounds(3, 'final position ', 'string');
  return [start, end];
}

export const char = variadic('utf8.char', (values) => {
  const most = isLatest() ? MAX_EXTENDED : MAX_UNICODE;
  const builder = new TextBuilder();
  for (let index = 0; index < values.length; index++) {
    charge(1);
    const code = checkIndex(values[index], index + 1);
    if (code < 0 || code > most) throw argumentError(index + 1, 'value out of range');
    builder.add(encodeCodePoint(code));
  }
  return builder.finish();
});

export const len = native('utf8.len', (value, from, to, isLax) => {
  const text = checkString(value, 1);
  const [start, end] = checkRange(text, from, to);
  const range = rangeOf(isTruthy(isLax));
  let count = 0;
  let at = start;
  for (; at < end && decodeAt(text, at, range) >= 0; pace(count++)) at += sequenceLength(text, at);
  charge((at - start) >> 2);
  return at < end ? pair(undefined, at + 1) : count;
});

export const codepoint = native('utf8.codepoint', (value, from, to, isLax) => {
  const text = checkString(value, 1);
  const start = fromStart(optionalIndex(from, 2, 1), sizeOf(text));
  const end = fromStart(optionalIndex(to, 3, start), sizeOf(text));
  if (start < 1) throw outOfBounds(2, '', 'range');
  if (end > sizeOf(text)) throw outOfBounds(3, '', 'range');
  if (start > end) return none();
  if (!fitsResults(end - start + 1)) throw libraryError('stack overflow (string slice too long)');
  charge(end - start);
  const range = rangeOf(isTruthy(isLax));
  const { results } = machine;
  let count = 0;
  for (let at = start - 1; at < end; at += sequenceLength(text, at)) {
    const code = decodeAt(text, at, range);
    if (code < 0) throw invalidCode();
    results[count++] = code;
  }
  return many(results, 0, count);
});

export const offset = native('utf8.offset', (value, nth, from) => {
  const text = checkString(value, 1);
  const length = sizeOf(text);
  const count = checkIndex(nth, 2);
  const start = fromStart(optionalIndex(from, 3, count >= 0 ? 1 : length + 1), length) - 1;
  if (start < 0 || start > length) throw outOfBounds(3, 'position ', 'range');
  if (count !== 0 && isContinuation(text, start))
    throw libraryError('initial position is a continuation byte');
  let at = start;
  let remaining = count > 0 ? count - 1 : -count;
  if (count === 0) while (at > 0 && isContinuation(text, at)) pace(at--);
  const step = count > 0 ? 1 : -1;
  for (; remaining > 0 && at !== (count > 0 ? length : 0); remaining--) {
    do {
      pace(at);
      at += step;
    } while (at > 0 && isContinuation(text, at));
  }
  charge(Math.abs(at - start) >> 2);
  if (remaining > 0) return undefined;
  if (machine.state.dialect.version < '5.5') return at + 1;
  if (isContinuation(text, at)) throw libraryError('initial position is a continuation byte');
  let last = at;
  if (text.charCodeAt(at) >= 0x80) while (isContinuation(text, last + 1)) pace(last++);
  charge((last - at) >> 2);
  return pair(at + 1, last + 1);
});

function defineIterator(name: string, isLax: boolean): NativeFunction {
  return native(name, (value, control) => {
    const text = checkString(value, 1);
    const previous =
      typeof control === 'number' && control >>> 0 === control ? control : Number(toInteger(control) ?? 0);
    if (previous < 0 && isLatest()) return none();
    let at = Math.max(previous, 0);
    if (at > 0 || isLatest()) {
      while (isContinuation(text, at)) pace(at++);
      charge((at - previous) >> 2);
    }
    if (at >= sizeOf(text)) return none();
    const code = decodeAt(text, at, rangeOf(isLax));
    if (code < 0 || isContinuation(text, at + sequenceLength(text, at))) throw invalidCode();
    return pair(at + 1, code);
  });
}

const nextCode = defineIterator('utf8.codes iterator', false);
const nextLaxCode = defineIterator('utf8.codes lax iterator', true);

export const codes = native('utf8.codes', (value, isLax) => {
  const text = checkString(value, 1);
  if (isLatest() && isContinuation(text, 0)) throw argumentError(1, INVALID_CODE);
  return many([rangeOf(isTruthy(isLax)) === Range.Extended ? nextLaxCode : nextCode, text, 0]);
});
