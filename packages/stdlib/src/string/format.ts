import {
  addressOf,
  argumentError,
  charge,
  checkDouble,
  checkInteger,
  checkString,
  display,
  type Integer,
  isNumber,
  libraryError,
  lowHalf,
  machine,
  offsetOf,
  type Result,
  sizeOf,
  substring,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { TextBuilder } from './builder';
import { formatFloat, formatSigned, formatUnsigned, pad } from './conversions';
import { Conversion, type Directive, type Format, formats } from './directives';
import { untilZero } from './positions';
import { addLiteral } from './quote';

/** Without a precision, C Lua copies a string this long as it is. */
const LONG_TEXT = 100;

/** What converting a float costs, in instructions, besides one for every two digits. */
const FLOAT_COST = 8;

function checkModifiers({ mistake }: Directive): void {
  if (mistake !== undefined) throw libraryError(mistake);
}

/** Lua 5.1 casts the number to an unsigned C type, which reaches twice as far as a signed one. */
function checkUnsigned(value: Value, position: number): Integer {
  const double = machine.hasIntegers ? 0 : checkDouble(value, position);
  if (double >= 2 ** 64) return 0;
  return double >= 2 ** 63 ? BigInt(double) : checkInteger(value, position);
}

/** Lua 5.1 casts the number to a C `int`, which gives no low bits if it does not fit. */
function checkCode(value: Value, position: number): number {
  const whole = checkInteger(value, position);
  return machine.hasIntegers || lowHalf(whole) === whole ? lowHalf(whole) : 0;
}

/** A string has no identity here, so equal strings share an address, as short ones do in C Lua. */
function pointerOf(value: Value): string {
  if (typeof value !== 'string')
    return typeof value === 'object' && !isNumber(value) ? addressOf(value) : '(null)';
  charge(value.length >> 2);
  let hash = 0x811c9dc5;
  for (let at = 0; at < value.length; at++) {
    pace(at);
    hash = Math.imul(hash ^ value.charCodeAt(at), 0x01000193);
  }
  return `0x${(2 ** 44 + (hash >>> 0) * 8).toString(16)}`;
}

function formatText(directive: Directive, text: string, position: number): string {
  const { precision } = directive;
  if (machine.hasIntegers && directive.isBare) return text;
  charge(sizeOf(text) >> 4);
  if (machine.hasIntegers && offsetOf(text, '\0', 0) >= 0)
    throw argumentError(position, 'string contains zeros');
  checkModifiers(directive);
  if (precision < 0 && sizeOf(text) >= LONG_TEXT) return text;
  const shown = precision < 0 ? text : substring(text, 0, precision);
  return pad(directive, machine.hasIntegers ? shown : untilZero(shown));
}

/** Does any directive but `%s` and `%q`. Whether the value or the modifiers are checked first shows in errors. */
function convert(directive: Directive, value: Value, position: number): string {
  const { conversion, letter } = directive;
  if (conversion === Conversion.Signed || conversion === Conversion.Unsigned) {
    const isSigned = conversion === Conversion.Signed;
    const whole = isSigned ? checkInteger(value, position) : checkUnsigned(value, position);
    checkModifiers(directive);
    return isSigned ? formatSigned(directive, whole) : formatUnsigned(directive, whole);
  }
  if (conversion === Conversion.Float) {
    if (letter === 'a' || letter === 'A') checkModifiers(directive);
    const double = checkDouble(value, position);
    checkModifiers(directive);
    const text = formatFloat(directive, double);
    charge(FLOAT_COST + (Math.max(sizeOf(text), directive.precision) >> 1));
    return text;
  }
  checkModifiers(directive);
  if (conversion === Conversion.Pointer) return pad(directive, pointerOf(value));
  const text = pad(directive, String.fromCharCode(checkCode(value, position) & 0xff));
  return machine.hasIntegers ? text : untilZero(text);
}

/** Does the directives from `start` on. */
function formatFrom(compiled: Format, values: Value[], start: number, builder: TextBuilder): Result {
  const { directives, after } = compiled;
  for (let index = start; index < directives.length; index++) {
    const directive = directives[index];
    const position = index + 2;
    if (directive.before !== '') builder.add(directive.before);
    if (position > values.length) throw argumentError(position, 'no value');
    const value = values[position - 1];
    charge(2);
    if (directive.conversion === Conversion.Text) {
      const text = machine.hasIntegers ? display(value) : checkString(value, position);
      if (text === null) return formatLater(compiled, values, index, builder);
      builder.add(formatText(directive, text as string, position));
    } else if (directive.conversion === Conversion.Literal) {
      checkModifiers(directive);
      addLiteral(builder, value, position);
    } else {
      builder.add(convert(directive, value, position));
    }
  }
  if (after !== '') builder.add(after);
  charge(builder.length >> 4);
  return builder.finish();
}

/** Goes on once the `__tostring` for a directive has returned. */
function formatLater(compiled: Format, values: Value[], index: number, builder: TextBuilder): Result {
  return builder.resumeWith((text) => {
    builder.add(formatText(compiled.directives[index], text as string, index + 2));
    return formatFrom(compiled, values, index + 1, builder);
  }, compiled.bytes);
}

export const format = variadic('string.format', (values) =>
  formatFrom(formats.get(checkString(values[0], 1)), values, 0, new TextBuilder()),
);
