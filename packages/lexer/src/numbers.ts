import { isDigit, isHexDigit, isLetter, skip } from './characters';
import { parseFloatNumeral, parseIntegerNumeral } from './numeral';
import type { Scanner } from './scanner';

const DOT = 46;

/** With at most this many characters, the digits and their power of ten are both exact in a double. */
const MAX_EXACT_LENGTH = 15;

/** Reads the numeral at `start` into the scanner's `number` and `isFloat`, and returns its end. */
export function readNumber(scanner: Scanner, start: number): number {
  const { source } = scanner;
  let offset = start;
  let digits = 0;
  let scale = 0;
  let code = 0;
  for (; offset < source.length; offset++) {
    code = source.charCodeAt(offset);
    if (isDigit(code)) {
      digits = digits * 10 + (code - 48);
      scale *= 10;
    } else if (code === DOT && scale === 0) scale = 1;
    else break;
    code = 0;
  }
  if (offset - start > MAX_EXACT_LENGTH || code === DOT || isLetter(code))
    return readAnyNumber(scanner, start);
  scanner.number = scale === 0 ? digits : digits / scale;
  scanner.isFloat = scale !== 0 || scanner.is51;
  return offset;
}

function readAnyNumber(scanner: Scanner, start: number): number {
  const end = findEnd(scanner, start);
  const text = scanner.source.slice(start, end);
  const integer = scanner.is51 ? undefined : parseIntegerNumeral(text);
  const value = integer ?? parseFloatNumeral(text);
  scanner.damaged = false;
  if (value === undefined) scanner.reportInToken(`malformed number near '${text}'`, start, end, end);
  scanner.number = typeof value === 'bigint' || value === Infinity ? String(value) : (value ?? 0);
  scanner.isFloat = integer === undefined;
  return end;
}

// Lua takes whatever looks like part of a numeral, and only then asks whether it is one.

function findEnd({ source, baseVersion, is51 }: Scanner, start: number): number {
  if (is51) return skip(/[\d.]+(e[-+]?)?\w*/iy, source, start);
  let offset = skip(/\.?0x/iy, source, start);
  const exponent = offset > start ? 112 : 101;
  for (; ; offset++) {
    if ((source.charCodeAt(offset) | 32) === exponent) {
      offset = skip(/[-+]/y, source, offset + 1);
      if (baseVersion >= '5.4') {
        offset--;
        continue;
      }
    }
    const code = source.charCodeAt(offset);
    if (!isHexDigit(code) && code !== DOT)
      return baseVersion >= '5.4' && isLetter(code) ? offset + 1 : offset;
  }
}
