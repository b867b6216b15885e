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
import { checkNarrowIndex, fitsResults, fromStart, MAX_RESULT_SIZE } from './positions';

/** Bytes per `String.fromCharCode` call: each is an argument, and so takes room on the stack. */
const BATCH = 4096;

/** The string of `length` bytes that a function gives. */
function generate(length: number, byteAt: (offset: number) => number): string {
  reserve(length);
  charge(length >> 2);
  let text = '';
  for (let start = 0; start < length; start += BATCH) {
    const bytes = new Array<number>(Math.min(BATCH, length - start));
    for (let index = 0; index < bytes.length; index++) bytes[index] = byteAt(start + index);
    text += String.fromCharCode.apply(null, bytes);
  }
  return newString(text);
}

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
  const code = checkNarrowIndex(value, position);
  if (code >= 0 && code <= 255) return code;
  throw argumentError(position, machine.hasIntegers ? 'value out of range' : 'invalid value');
}

export const char = variadic(
  'string.char',
  (values) => {
    // V8 shares the strings of one byte, so none is allocated.
    if (values.length === 1) return String.fromCharCode(checkByte(values[0], 1));
    return generate(values.length, (offset) => checkByte(values[offset], offset + 1));
  },
  { intrinsic: 'char' },
);

export const reverse = native('string.reverse', (text) => {
  const subject = checkString(text, 1);
  return generate(sizeOf(subject), (offset) => byteAt(subject, sizeOf(subject) - 1 - offset));
});

const CASE_BIT = 0x20;

function changeCase(subject: string, isToUpper: boolean): string {
  // JavaScript would change the letters of Latin-1 too.
  if (isAscii(subject)) {
    reserve(sizeOf(subject));
    charge(sizeOf(subject) >> 4);
    return newString(isToUpper ? subject.toUpperCase() : subject.toLowerCase());
  }
  const firstLetter = (isToUpper ? 'a' : 'A').charCodeAt(0);
  return generate(sizeOf(subject), (offset) => {
    const code = byteAt(subject, offset);
    return code >= firstLetter && code < firstLetter + 26 ? code ^ CASE_BIT : code;
  });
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
