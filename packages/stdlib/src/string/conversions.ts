// Numbers as C's `printf` writes them.

import { formatExponential, formatFixed, formatGeneral, type Integer, sizeOf } from '@perilune/vm/internal';
import type { Directive } from './directives';
import { withSpaces, withZeros } from './padding';

const DEFAULT_PRECISION = 6;
const FRACTION_DIGITS = 13;

/** Fills the directive's width with spaces. */
export function pad({ width, isLeftAligned }: Directive, text: string): string {
  return withSpaces(text, width, isLeftAligned);
}

/** Fills the width, with zeros between the prefix and the digits if the directive asks for them. */
function padNumber(directive: Directive, prefix: string, digits: string, allowsZeros: boolean): string {
  if (!allowsZeros || !directive.isZeroPadded || directive.isLeftAligned)
    return pad(directive, prefix + digits);
  return prefix + withZeros(digits, directive.width - sizeOf(prefix));
}

function withPrecision(digits: string, precision: number): string {
  if (precision < 0) return digits;
  return digits === '0' && precision === 0 ? '' : withZeros(digits, precision);
}

/** `%d` and `%i`. */
export function formatSigned(directive: Directive, value: Integer): string {
  if (directive.isBare) return `${value}`;
  const { precision, plus } = directive;
  const digits = withPrecision(`${value < 0 ? -value : value}`, precision);
  return padNumber(directive, value < 0 ? '-' : plus, digits, precision < 0);
}

const HEX_DIGITS = [...'0123456789abcdef'];

/** V8's `toString(16)` is slow. */
function hexOfWord(word: number): string {
  let digits = HEX_DIGITS[word & 15];
  for (let rest = word >>> 4; rest !== 0; rest >>>= 4) digits = HEX_DIGITS[rest & 15] + digits;
  return digits;
}

function unsignedDigits(value: Integer, radix: number): string {
  if (typeof value === 'bigint' || value < 0) return BigInt.asUintN(64, BigInt(value)).toString(radix);
  return radix === 16 && value <= 0xffffffff ? hexOfWord(value) : value.toString(radix);
}

/** `%u`, `%o`, `%x` and `%X`. */
export function formatUnsigned(directive: Directive, value: Integer): string {
  const { letter, precision, isAlternative } = directive;
  const radix = letter === 'u' ? 10 : letter === 'o' ? 8 : 16;
  let digits = withPrecision(unsignedDigits(value, radix), precision);
  if (isAlternative && radix === 8 && digits[0] !== '0') digits = `0${digits}`;
  const prefix = isAlternative && radix === 16 && value !== 0 ? '0x' : '';
  const text = padNumber(directive, prefix, digits, precision < 0);
  return letter === 'X' ? text.toUpperCase() : text;
}

const bits = new DataView(new ArrayBuffer(8));

/** `%a` after its `0x`, for a finite number that is not negative. A negative precision is "as needed". */
export function hexadecimalDigits(magnitude: number, precision: number): string {
  bits.setFloat64(0, magnitude);
  const biased = bits.getUint16(0) >> 4;
  const exponent = magnitude === 0 ? 0 : Math.max(biased, 1) - 1023;
  const fraction = (bits.getUint32(0) & 0xfffff) * 2 ** 32 + bits.getUint32(4);
  const significand = biased === 0 ? fraction : 2 ** 52 + fraction;
  const kept = precision < 0 ? FRACTION_DIGITS : Math.min(precision, FRACTION_DIGITS);
  const scaled = significand / 16 ** (FRACTION_DIGITS - kept);
  const rounded = scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled);
  const digits = rounded.toString(16).padStart(kept + 1, '0');
  const decimals =
    precision < 0 ? digits.slice(1).replace(/0+$/, '') : digits.slice(1).padEnd(precision, '0');
  return `${digits[0]}${decimals === '' ? '' : '.'}${decimals}p${exponent < 0 ? '' : '+'}${exponent}`;
}

function floatDigits({ letter, precision, isAlternative }: Directive, magnitude: number): string {
  const digits = precision < 0 ? DEFAULT_PRECISION : precision;
  if (letter === 'f') return formatFixed(magnitude, digits);
  if (letter === 'g' || letter === 'G') return formatGeneral(magnitude, Math.max(digits, 1), isAlternative);
  if (letter === 'e' || letter === 'E') return formatExponential(magnitude, digits);
  return hexadecimalDigits(magnitude, precision);
}

/** `%a`, `%e`, `%f`, `%g` and their capitals. */
export function formatFloat(directive: Directive, value: number): string {
  const { letter } = directive;
  const isOrdinary = Number.isFinite(value);
  const magnitude = Math.abs(value);
  // NaN has a sign here, as it has for `tostring`.
  let prefix = value > 0 || Object.is(value, 0) ? directive.plus : '-';
  let digits = magnitude > 0 ? 'inf' : 'nan';
  if (isOrdinary) {
    digits = floatDigits(directive, magnitude);
    if (directive.isAlternative && !digits.includes('.')) digits = digits.replace(/(?=[ep][+-])|$/, '.');
    if (letter === 'a' || letter === 'A') prefix += '0x';
  }
  const text = padNumber(directive, prefix, digits, isOrdinary);
  return letter === 'E' || letter === 'G' || letter === 'A' ? text.toUpperCase() : text;
}
