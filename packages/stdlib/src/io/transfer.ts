// The formats of `read` and `lines`, and the values of `write`.

import {
  argumentError,
  charge,
  checkIndex,
  checkString,
  collect,
  Float,
  formatGeneral,
  isNumber,
  libraryError,
  machine,
  many,
  native,
  newString,
  none,
  numberToString,
  parseNumber,
  type Result,
  type Value,
  valueError,
} from '@perilune/vm/internal';
import { type Failure, failureResults } from '../host/failure';
import { closeFile, type FileHandle, streamOf } from './handle';
import { BYTES_PER_INSTRUCTION_LOG, type Stream } from './stream';

/** Characters in a numeral that `read('n')` takes, as in C Lua. */
const MAX_NUMERAL_LENGTH = 200;

/** Formats that `lines` takes, as in C Lua. */
const MAX_LINE_FORMATS = 250;

const DIGITS = '0123456789';
const HEXADECIMAL_DIGITS = '0123456789abcdefABCDEF';

/** A short decimal numeral whose end is in sight, which is what most input holds. */
const PLAIN_NUMERAL = /[ \t\r\n]{0,64}-?\d{1,20}(?:\.\d{0,20})?(?=[ \t\r\n,])/y;

/** Takes the longest prefix of a numeral, whether or not it turns out to be one. */
function readNumber(stream: Stream): Value {
  let numeral = '';
  const isNext = (choices: string) => {
    const next = stream.peek();
    return next !== '' && choices.includes(next);
  };
  const accept = (choices: string) => {
    if (numeral.length > MAX_NUMERAL_LENGTH || !isNext(choices)) return false;
    numeral += stream.peek();
    stream.skip();
    return true;
  };
  const acceptAll = (choices: string) => {
    const start = numeral.length;
    while (accept(choices));
    return numeral.length - start;
  };
  const acceptWord = (word: string) => [...word].every((letter) => accept(letter + letter.toUpperCase()));
  while (isNext(' \t\n\v\f\r')) stream.skip();
  accept('+-');
  // Lua 5.1 leaves this to `scanf`, which knows these words, and overlooks an exponent without digits.
  if (!machine.hasIntegers && isNext('nN')) return acceptWord('nan') ? Number.NaN : undefined;
  if (!machine.hasIntegers && isNext('iI')) {
    const isInfinite = acceptWord('inf') && (!isNext('iI') || acceptWord('inity'));
    return isInfinite ? (numeral[0] === '-' ? -1 : 1) / 0 : undefined;
  }
  const hasZero = accept('0');
  const isHexadecimal = hasZero && accept('xX');
  const digits = isHexadecimal ? HEXADECIMAL_DIGITS : DIGITS;
  let count = acceptAll(digits) + (hasZero && !isHexadecimal ? 1 : 0);
  if (accept('.')) count += acceptAll(digits);
  const mantissa = numeral;
  if (count > 0 && accept(isHexadecimal ? 'pP' : 'eE')) {
    accept('+-');
    if (acceptAll(DIGITS) === 0 && !machine.hasIntegers) numeral = mantissa;
  }
  return numeral.length > MAX_NUMERAL_LENGTH ? undefined : parseNumber(numeral);
}

function readLine(stream: Stream, keepsEnd: boolean): Value {
  const line = stream.readLine(keepsEnd);
  return line === undefined ? undefined : newString(line);
}

function letterOf(format: Value, position: number): string {
  if (machine.hasIntegers) {
    const text = checkString(format, position);
    return text[0] === '*' ? text[1] : text[0];
  }
  if (typeof format !== 'string' || format[0] !== '*') throw argumentError(position, 'invalid option');
  return format[1] === 'L' ? '' : format[1];
}

function readFormat(stream: Stream, format: Value, position: number): Value {
  if (typeof format !== 'string' && isNumber(format)) {
    const count = checkIndex(format, position);
    if (count === 0) return stream.peek() === '' ? undefined : '';
    // To C, a negative size is a huge one. Lua 5.1 reads that in pieces, and later versions fail to make room.
    if (count < 0 && machine.hasIntegers) throw valueError('not enough memory');
    return newString(stream.read(count < 0 ? Number.POSITIVE_INFINITY : count)) || undefined;
  }
  switch (letterOf(format, position)) {
    case 'l':
      return readLine(stream, false);
    case 'L':
      return readLine(stream, true);
    case 'n': {
      const numeral = stream.takeMatch(PLAIN_NUMERAL);
      return numeral === undefined ? readNumber(stream) : parseNumber(numeral);
    }
    case 'a':
      return newString(stream.read(Number.POSITIVE_INFINITY));
    default:
      throw argumentError(position, 'invalid format');
  }
}

/** Reads the formats from `start` on, up to the first that fails. `shift` turns an index into a position. */
function readFormats(stream: Stream, formats: Value[], start: number, shift: number): Result {
  if (formats.length <= start) return readLine(stream, false);
  if (formats.length === start + 1) return readFormat(stream, formats[start], start + shift);
  const results: Value[] = [];
  charge(formats.length);
  for (let index = start; index < formats.length; index++) {
    const value = readFormat(stream, formats[index], index + shift);
    results.push(value);
    if (value === undefined) break;
  }
  return many(results);
}

export function read(stream: Stream, values: Value[], start: number): Result {
  const result = readFormats(stream, values, start, 1);
  const failure = stream.takeReadFailure();
  return failure === undefined ? result : failureResults(failure);
}

/** Upvalues: the file, whether to close it at its end, and the formats. */
const nextLine = native('io.lines iterator', function () {
  const { upvalues } = this;
  const file = upvalues[0] as FileHandle;
  const stream = streamOf(file);
  if (stream.isClosed) throw libraryError('file is already closed');
  const result = readFormats(stream, upvalues, 2, 0);
  const failure = stream.takeReadFailure();
  if (failure !== undefined) throw libraryError(failure.message);
  if (result !== undefined) return result;
  if (upvalues[1]) closeFile(file);
  return none();
});

export function lineIterator(file: FileHandle, closesAtEnd: boolean, formats: Value[]): Value {
  if (!machine.hasIntegers) return nextLine.bind([file, closesAtEnd]);
  if (formats.length > MAX_LINE_FORMATS) throw argumentError(MAX_LINE_FORMATS + 2, 'too many arguments');
  return nextLine.bind([file, closesAtEnd, ...formats]);
}

/** Unlike `tostring`, `write` marks no float with `.0`. */
function textToWrite(value: Value, position: number): string {
  if (typeof value === 'number') return numberToString(value);
  if (value instanceof Float && !machine.state.dialect.writesExactFloats)
    return formatGeneral(value.value, 14);
  return checkString(value, position);
}

/** Writes the values from `start` on, and gives the results of `write`. */
export function write(file: Value, stream: Stream, values: Value[], start: number): Result {
  let failure: Failure | undefined;
  let written = 0;
  try {
    for (let index = start; index < values.length; index++) {
      const value = values[index];
      const text = typeof value === 'string' ? value : textToWrite(value, index + 1);
      charge(1 + (text.length >> BYTES_PER_INSTRUCTION_LOG));
      failure ??= stream.write(text);
      if (failure === undefined) written += text.length;
    }
  } finally {
    failure ??= stream.settle();
  }
  if (failure === undefined) return machine.hasIntegers ? file : true;
  const results = failureResults(failure);
  return machine.state.dialect.version >= '5.5' ? many([...collect(results), written]) : results;
}
