import { parseFloatNumeral, parseIntegerNumeral } from '@perilune/lexer/internal';
import { machine } from '../machine/machine';
import { exert, spend } from '../machine/meter';
import { byteAt, sizeOf, sliceOf } from '../text/bytes';
import { formatGeneral } from '../text/float-format';
import { Float, type Integer, type LuaNumber, type Value } from './value';

export const MAX_INTEGER = 9223372036854775807n;
export const MIN_INTEGER = -9223372036854775808n;
const TWO_TO_63 = 2 ** 63;

/** The float with this value, from Lua 5.3 on. */
export function float(value: number): number | Float {
  return Number.isSafeInteger(value) ? new Float(value) : value;
}

/** The float with this value in the dialect of the running state. */
export function dialectFloat(value: number): number | Float {
  return machine.hasIntegers ? float(value) : value;
}

/** The integer with the low 64 bits of this value. */
export function integer(value: bigint): Integer {
  const wrapped = BigInt.asIntN(64, value);
  return wrapped >= -9007199254740991n && wrapped <= 9007199254740991n ? Number(wrapped) : wrapped;
}

export function isNumber(value: unknown): value is LuaNumber {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof Float;
}

/** Whether a value of Lua 5.3 or later has the integer subtype. */
export function isInteger(value: unknown): boolean {
  return Number.isSafeInteger(value) || typeof value === 'bigint';
}

/** The nearest JavaScript number. */
export function toDouble(value: LuaNumber): number {
  if (typeof value === 'number') return value;
  return typeof value === 'bigint' ? Number(value) : value.value;
}

/** The integer with exactly the value of this number, if there is one. */
export function exactInteger(value: LuaNumber): Integer | undefined {
  if (typeof value === 'bigint') return value;
  const double = typeof value === 'number' ? value : value.value;
  // Adding zero turns -0 into 0.
  if (Number.isSafeInteger(double)) return double + 0;
  return Number.isInteger(double) && double >= -TWO_TO_63 && double < TWO_TO_63 ? BigInt(double) : undefined;
}

function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

/** The text without the white space around it, as C's `isspace` sees it. */
export function trimSpace(text: string): string {
  let start = 0;
  let end = sizeOf(text);
  while (start < end && isSpace(byteAt(text, start))) start++;
  while (end > start && isSpace(byteAt(text, end - 1))) end--;
  return sliceOf(text, start, end);
}

/** Lua 5.1 leaves conversion to `strtod`, which knows these words too. */
const STRTOD_WORDS = /^([+-]?)(?:(inf|infinity)|nan(?:\(\w*\))?)$/i;

/** Reading a longer one counts as instructions. */
const LONG_NUMERAL = 64;

const LAST_DIGIT = 57;

/** The number that a string spells in the dialect of the running state. */
export function parseNumber(text: string): LuaNumber | undefined {
  const size = sizeOf(text);
  if (size > LONG_NUMERAL) {
    spend(size / 4);
    exert(size * 8);
  }
  // Scripts ask this of any word. A digit, a sign, a point and white space all come before the letters.
  if (size === 0 || (byteAt(text, 0) > LAST_DIGIT && machine.hasIntegers)) return undefined;
  // Lua 5.1 reads a C string, which ends at a zero byte.
  const numeral = trimSpace(machine.hasIntegers ? text : text.split('\0', 1)[0]);
  if (machine.hasIntegers) {
    const value = parseIntegerNumeral(numeral);
    if (value !== undefined) return value;
  } else {
    const word = STRTOD_WORDS.exec(numeral);
    if (word !== null) return word[2] === undefined ? Number.NaN : Number(`${word[1]}Infinity`);
  }
  const value = parseFloatNumeral(numeral);
  return value === undefined ? undefined : dialectFloat(value);
}

/** The value itself if it is a number, or the number that it spells if it is a string. */
export function toNumber(value: Value): LuaNumber | undefined {
  if (isNumber(value)) return value;
  return typeof value === 'string' ? parseNumber(value) : undefined;
}

/** The integer that a number or a numeric string stands for, if there is one. */
export function toInteger(value: Value): Integer | undefined {
  const number = toNumber(value);
  return number === undefined ? undefined : exactInteger(number);
}

const FLOAT_DIGITS = 14;
/** Lua 5.5 tries the first, and takes the second if that loses something. */
const SHORT_DIGITS = 15;
const EXACT_DIGITS = 17;
const LOOKS_LIKE_INTEGER = /^-?\d+$/;

function exactText(value: number): string {
  const text = formatGeneral(value, SHORT_DIGITS);
  return Number(text) === value ? text : formatGeneral(value, EXACT_DIGITS);
}

/** A number as `tostring` writes it in the dialect of the running state. */
export function numberToString(value: LuaNumber): string {
  if (!machine.hasIntegers) return formatGeneral(toDouble(value), FLOAT_DIGITS);
  if (isInteger(value)) return `${value}`;
  const double = toDouble(value);
  const text = machine.state.dialect.writesExactFloats
    ? exactText(double)
    : formatGeneral(double, FLOAT_DIGITS);
  return LOOKS_LIKE_INTEGER.test(text) ? `${text}.0` : text;
}

/** The value itself if it is a string, or its text if it is a number. */
export function toText(value: Value): string | undefined {
  if (typeof value === 'string') return value;
  return isNumber(value) ? numberToString(value) : undefined;
}
