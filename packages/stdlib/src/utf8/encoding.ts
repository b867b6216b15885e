import { byteAt, type Fault, libraryError, machine, sizeOf } from '@perilune/vm/internal';

export const MAX_UNICODE = 0x10ffff;

/** What the original UTF-8, of up to six bytes, can encode. */
export const MAX_EXTENDED = 0x7fffffff;

/** Which code points count as valid. */
export const enum Range {
  /** Unicode without the surrogates. */
  Scalars,
  Unicode,
  Extended,
}

/** What Lua 5.4 accepts depends on an argument. Lua 5.3 has no choice, and the 5.1 dialect follows it. */
export function rangeOf(isLax: boolean): Range {
  if (machine.state.dialect.version < '5.4') return Range.Unicode;
  return isLax ? Range.Extended : Range.Scalars;
}

/** The smallest code point that needs a sequence of each length. */
const SMALLEST = [0, 0, 0x80, 0x800, 0x10000, 0x200000, 0x4000000];

export function isContinuation(text: string, offset: number): boolean {
  return offset < sizeOf(text) && (byteAt(text, offset) & 0xc0) === 0x80;
}

/** The bytes of the valid sequence that starts here. */
export function sequenceLength(text: string, offset: number): number {
  return Math.max(Math.clz32(~byteAt(text, offset) << 24), 1);
}

/** The code point that starts at an offset inside the text, or -1 if there is no valid one. */
export function decodeAt(text: string, offset: number, range: Range): number {
  const lead = byteAt(text, offset);
  if (lead < 0x80) return lead;
  const length = sequenceLength(text, offset);
  if (length < 2 || length >= SMALLEST.length) return -1;
  let code = lead & (0x7f >> length);
  for (let at = offset + 1; at < offset + length; at++) {
    if (!isContinuation(text, at)) return -1;
    code = (code << 6) | (byteAt(text, at) & 0x3f);
  }
  if (code < SMALLEST[length] || (code > MAX_UNICODE && range !== Range.Extended)) return -1;
  return range === Range.Scalars && code >= 0xd800 && code <= 0xdfff ? -1 : code;
}

export const INVALID_CODE = 'invalid UTF-8 code';

export function invalidCode(): Fault {
  return libraryError(INVALID_CODE);
}
