import { dump as dumpPrototype } from '@perilune/compiler/bytecode';
import { arrayToByteString, isAscii } from '@perilune/lexer/internal';
import {
  argumentError,
  byteAt,
  Closure,
  charge,
  checkFunction,
  checkIndex,
  checkString,
  isTruthy,
  libraryError,
  machine,
  native,
  newString,
  none,
  optionalIndex,
  optionalString,
  reserve,
  sizeOf,
  substring,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { chargeArgument } from '../core/pace';
import { checkNarrowIndex, fitsResults, fromStart, MAX_RESULT_SIZE } from './positions';

/** Bytes per `String.fromCharCode` call: each is an argument, and so takes room on the stack. */
const BATCH = 4096;

/** JavaScript's change of case cannot be interrupted, so it gets no longer string than this. */
const LONGEST_AT_ONCE = 2 ** 24;

/** Gives the bytes of a new string from an offset on. The arguments spare it a closure, whose variables are slow to read. */
type Filler<Source> = (bytes: number[], source: Source, offset: number) => void;

let batch: number[] = [];

function generate<Source>(length: number, fill: Filler<Source>, source: Source): string {
  reserve(length);
  let text = '';
  for (let start = 0; start < length; start += BATCH) {
    const size = Math.min(BATCH, length - start);
    charge(size >> 2);
    if (batch.length !== size) batch = new Array<number>(size);
    fill(batch, source, start);
    text += String.fromCharCode.apply(null, batch);
  }
  return newString(text);
}

const fillWithCodes: Filler<Value[]> = (bytes, values, offset) => {
  for (let at = 0; at < bytes.length; at++) bytes[at] = checkByte(values[offset + at], offset + at + 1);
};

const fillReversed: Filler<string> = (bytes, subject, offset) => {
  const last = sizeOf(subject) - 1 - offset;
  for (let at = 0; at < bytes.length; at++) bytes[at] = byteAt(subject, last - at);
};

function fillWithOtherCase(bytes: number[], subject: string, offset: number, firstLetter: number): void {
  for (let at = 0; at < bytes.length; at++) {
    const code = byteAt(subject, offset + at);
    // The sign is set for a letter, and becomes the bit in which the cases differ.
    bytes[at] = code ^ ((((firstLetter - 1 - code) & (code - firstLetter - 26)) >> 31) & 0x20);
  }
}

const fillUpper: Filler<string> = (bytes, subject, offset) => fillWithOtherCase(bytes, subject, offset, 0x61);
const fillLower: Filler<string> = (bytes, subject, offset) => fillWithOtherCase(bytes, subject, offset, 0x41);

export const len = native('string.len', (text) => checkString(text, 1).length, { intrinsic: 'len' });

export const sub = native(
  'string.sub',
  (text, from, to) => {
    const subject = checkString(text, 1);
    const length = sizeOf(subject);
    const start = Math.max(fromStart(checkIndex(from, 2), length), 1);
    const end = Math.min(fromStart(optionalIndex(to, 3, -1), length), length);
    return start > end ? '' : newString(substring(subject, start - 1, end));
  },
  { intrinsic: 'sub' },
);

export const byte = native(
  'string.byte',
  (text, from, to) => {
    const subject = checkString(text, 1);
    const length = sizeOf(subject);
    const position = fromStart(optionalIndex(from, 2, 1), length);
    const start = Math.max(position, 1);
    const count = Math.min(fromStart(optionalIndex(to, 3, position), length), length) - start + 1;
    if (count === 1) return byteAt(subject, start - 1);
    if (count < 1) return none();
    if (!fitsResults(count)) throw libraryError('stack overflow (string slice too long)');
    charge(count);
    const { results } = machine;
    for (let index = 0; index < count; index++) results[index] = byteAt(subject, start - 1 + index);
    machine.count = count;
    return null;
  },
  { intrinsic: 'byte' },
);

function checkByte(value: Value, position: number): number {
  chargeArgument(value, position);
  const code = checkNarrowIndex(value, position);
  if (code >= 0 && code <= 255) return code;
  throw argumentError(position, machine.hasIntegers ? 'value out of range' : 'invalid value');
}

export const char = variadic(
  'string.char',
  (values) => {
    // V8 shares the strings of one byte, so none is allocated.
    if (values.length === 1) return String.fromCharCode(checkByte(values[0], 1));
    return generate(values.length, fillWithCodes, values);
  },
  { intrinsic: 'char' },
);

export const reverse = native('string.reverse', (text) => {
  const subject = checkString(text, 1);
  return generate(sizeOf(subject), fillReversed, subject);
});

function changeCase(subject: string, isToUpper: boolean): string {
  // JavaScript would change the letters of Latin-1 too.
  if (sizeOf(subject) <= LONGEST_AT_ONCE && isAscii(subject)) {
    reserve(sizeOf(subject));
    charge(sizeOf(subject) >> 4);
    return newString(isToUpper ? subject.toUpperCase() : subject.toLowerCase());
  }
  return generate(sizeOf(subject), isToUpper ? fillUpper : fillLower, subject);
}

export const lower = native('string.lower', (text) => changeCase(checkString(text, 1), false));
export const upper = native('string.upper', (text) => changeCase(checkString(text, 1), true));

export const rep = native('string.rep', (text, times, between) => {
  const piece = checkString(text, 1);
  const count = checkNarrowIndex(times, 2);
  const separator = machine.hasIntegers ? optionalString(between, 3, '') : '';
  const size = (sizeOf(piece) + sizeOf(separator)) * count;
  if (size <= 0) return '';
  if (size > MAX_RESULT_SIZE && machine.hasIntegers) throw libraryError('resulting string too large');
  reserve(size - sizeOf(separator));
  charge(size >> 4);
  return newString(separator === '' ? piece.repeat(count) : piece + (separator + piece).repeat(count - 1));
});

export const dump = native('string.dump', (value, strip) => {
  const callee = checkFunction(value, 1);
  if (!(callee instanceof Closure)) throw libraryError('unable to dump given function');
  const bytes = dumpPrototype(callee.routine.prototype, { strip: machine.hasIntegers && isTruthy(strip) });
  reserve(bytes.length);
  charge(bytes.length);
  return newString(arrayToByteString(bytes));
});
