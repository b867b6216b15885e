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
  gatherArguments,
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
import { BLOCK, BLOCK_WORDS, type Filler, generate, loadBlock } from './blocks';
import { checkNarrowIndex, fitsResults, fromStart, MAX_RESULT_SIZE } from './positions';

/** JavaScript's change of case cannot be interrupted, so it gets no longer string than this. */
const LONGEST_AT_ONCE = 2 ** 24;

const fillWithCodes: Filler<Value[]> = (values, offset, size) => {
  for (let at = 0; at < size; at++) BLOCK[at] = checkByte(values[offset + at], offset + at + 1);
};

const fillReversed: Filler<string> = (subject, offset, size) => {
  loadBlock(subject, sizeOf(subject) - offset - size, size);
  for (let low = 0, high = size - 1; low < high; low++, high--) {
    const byte = BLOCK[low];
    BLOCK[low] = BLOCK[high];
    BLOCK[high] = byte;
  }
};

const EACH_BYTE = 0x01010101;

/** Takes four bytes at a time. Each sum carries into the top bit of a byte that has reached its bound. */
function fillWithOtherCase(subject: string, offset: number, size: number, firstLetter: number): void {
  loadBlock(subject, offset, size);
  const toFirst = (0x80 - firstLetter) * EACH_BYTE;
  const pastLast = toFirst - 26 * EACH_BYTE;
  for (let at = 0; at * 4 < size; at++) {
    const word = BLOCK_WORDS[at];
    const low = word & (0x7f * EACH_BYTE);
    const isLetter = (low + toFirst) & ~(low + pastLast) & ~word;
    BLOCK_WORDS[at] = word ^ ((isLetter >> 2) & (0x20 * EACH_BYTE));
  }
}

const fillUpper: Filler<string> = (subject, offset, size) => fillWithOtherCase(subject, offset, size, 0x61);
const fillLower: Filler<string> = (subject, offset, size) => fillWithOtherCase(subject, offset, size, 0x41);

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

/** V8 shares the strings of one byte, so none is allocated. */
function characterOf(code: Value): string {
  return String.fromCharCode(checkByte(code, 1));
}

export const char = variadic(
  'string.char',
  (values) => (values.length === 1 ? characterOf(values[0]) : generate(values.length, fillWithCodes, values)),
  {
    intrinsic: 'char',
    fixedBody(a, b, c, d, e) {
      return machine.argumentCount === 1 ? characterOf(a) : gatherArguments.call(this, a, b, c, d, e);
    },
  },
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
