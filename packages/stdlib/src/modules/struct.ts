// The `struct` library as Redis has it on a 64-bit little-endian machine.

import {
  argumentError,
  charge,
  checkInteger,
  checkNumber,
  checkSize,
  checkString,
  defineLibrary,
  float,
  isInteger,
  type Library,
  libraryError,
  substring,
  toDouble,
  type Value,
} from '../authoring/index';
import { floatBytes, floatOf, integerBytes, integerOf } from './binary';

const MAX_INTEGER_SIZE = 32;
const MAX_COUNT = 2 ** 31 - 1;
const NATIVE_ALIGNMENT = 8;

/** The size of each kind of field, unless a count follows its letter. */
const SIZES: Readonly<Record<string, number>> = {
  b: 1,
  B: 1,
  h: 2,
  H: 2,
  i: 4,
  I: 4,
  l: 8,
  L: 8,
  T: 8,
  f: 4,
  d: 8,
  x: 1,
  c: 1,
  s: 0,
};

/** Walks the fields of a format. */
class Format {
  letter = '';
  size = 0;
  private offset = 0;
  private isLittleEndian = true;
  private alignment = 1;

  constructor(private readonly text: string) {}

  next(): boolean {
    for (;;) {
      charge(1);
      const letter = this.text.charAt(this.offset++);
      if (letter === '' || letter === '\0') return false;
      const size = SIZES[letter];
      if (size === undefined) {
        this.control(letter);
        continue;
      }
      this.letter = letter;
      this.size = 'ciI'.includes(letter) ? this.count(size) : size;
      if (letter === 'c' || this.size <= MAX_INTEGER_SIZE) return true;
      throw libraryError(`integral size ${this.size} is larger than limit of ${MAX_INTEGER_SIZE}`);
    }
  }

  /** The bytes to skip before the field. */
  padding(position: number): number {
    if (this.size === 0 || this.letter === 'c') return 0;
    const mask = Math.min(this.size, this.alignment) - 1;
    return (mask + 1 - (position & mask)) & mask;
  }

  /** Between the format's order and the most significant byte first. */
  ordered(bytes: string): string {
    return this.isLittleEndian ? [...bytes].reverse().join('') : bytes;
  }

  private control(letter: string): void {
    if (letter === '<' || letter === '>') this.isLittleEndian = letter === '<';
    else if (letter === '!') {
      const alignment = this.count(NATIVE_ALIGNMENT);
      if (alignment === 0 || (alignment & (alignment - 1)) !== 0)
        throw libraryError(`alignment ${alignment} is not a power of 2`);
      this.alignment = alignment;
    } else if (letter !== ' ') throw argumentError(1, `invalid format option '${letter}'`);
  }

  private count(fallback: number): number {
    const start = this.offset;
    while (/\d/.test(this.text.charAt(this.offset))) this.offset++;
    const count = this.offset === start ? fallback : Number(this.text.slice(start, this.offset));
    if (count > MAX_COUNT) throw libraryError('integral size overflow');
    return count;
  }
}

/** C's conversion to 64 bits as x86-64 does it, also for numbers that do not fit. */
function checkBits(values: readonly Value[], position: number): number | bigint {
  if (isInteger(values[position - 1])) return checkInteger(values, position);
  const number = checkNumber(values, position);
  if (number >= 2 ** 64) return 0;
  return number >= -(2 ** 63) ? Math.trunc(number) : 2 ** 63;
}

function packField(format: Format, values: readonly Value[], position: number): string {
  const { letter, size } = format;
  const isText = letter === 'c' || letter === 's';
  // The C library keeps a nil after the arguments, so it never says "no value".
  if (position > values.length)
    throw argumentError(position, `${isText ? 'string' : 'number'} expected, got nil`);
  if (letter === 'f' || letter === 'd')
    return format.ordered(floatBytes(checkNumber(values, position), size));
  if (!isText) return format.ordered(integerBytes(checkBits(values, position), size));
  const text = checkString(values, position);
  // The C library blames the argument after it.
  if (text.length < size) throw argumentError(position + 1, 'string too short');
  return letter === 's' ? `${text}\0` : text.slice(0, size || text.length);
}

function pack(values: readonly Value[]): string {
  const format = new Format(checkString(values, 1));
  let bytes = '';
  for (let position = 2; format.next(); checkSize(bytes.length)) {
    bytes += '\0'.repeat(format.padding(bytes.length));
    bytes += format.letter === 'x' ? '\0' : packField(format, values, position++);
  }
  return bytes;
}

function unpack(values: readonly Value[]): Value[] {
  const format = new Format(checkString(values, 1));
  const data = checkString(values, 2);
  let offset = Number(checkInteger(values, 3, 1)) - 1;
  if (offset < 0) throw argumentError(3, 'offset must be 1 or greater');
  const results: Value[] = [];
  /** Moves past some bytes, and gives where they start. */
  function advance(size: number): number {
    if (!(size >= 0 && offset + size <= data.length)) throw argumentError(2, 'data string too short');
    offset += size;
    return offset - size;
  }
  while (format.next()) {
    const { letter, size } = format;
    offset += format.padding(offset);
    const start = advance(size);
    if (letter === 's') {
      offset = data.indexOf('\0', start) + 1;
      if (offset === 0) throw libraryError('unfinished string in data');
      results.push(substring(data, start, offset - 1));
    } else if (letter === 'c') {
      if (size === 0) {
        const length = toDouble(results.pop());
        if (length === undefined) throw libraryError("format 'c0' needs a previous size");
        advance(Math.trunc(length));
      }
      results.push(substring(data, start, offset));
    } else if (letter !== 'x') {
      const bytes = format.ordered(data.slice(start, offset));
      results.push(
        letter === 'f' || letter === 'd' ? float(floatOf(bytes)) : integerOf(bytes, letter >= 'a'),
      );
    }
  }
  return [...results, offset + 1];
}

function size(values: readonly Value[]): number {
  const format = new Format(checkString(values, 1));
  let total = 0;
  while (format.next()) {
    if (format.letter === 's') throw argumentError(1, "option 's' has no fixed size");
    if (format.letter === 'c' && format.size === 0) throw argumentError(1, "option 'c0' has no fixed size");
    total += format.padding(total) + format.size;
  }
  return total;
}

/** `struct`: C structures as strings, byte for byte as in Redis. */
export const structLibrary: Library = defineLibrary({ name: 'struct', functions: { pack, unpack, size } });
