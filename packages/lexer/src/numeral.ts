// Numerals, for the lexer and for Lua's conversions from strings. White space around one is the caller's.

const DECIMAL_INTEGER = /^[-+]?\d+$/;
const HEX_INTEGER = /^[-+]?0x[\da-f]+$/i;
const DECIMAL_FLOAT = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const HEX_FLOAT = /^[-+]?0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([-+]?\d+))?$/i;

/** Hexadecimal digits that decide a double: 53 bits and the rounding bit, however the first digit starts. */
const SIGNIFICANT_HEX_DIGITS = 15;

/** Beyond this power of two, no digits give a finite double other than zero. */
const FARTHEST_SCALE = 1200;

/**
 * The value of an integer numeral with an optional sign: a number within ±(2^53−1), otherwise a bigint.
 * Hexadecimal wraps around at 64 bits. Undefined for any other text, and for a decimal numeral that does
 * not fit, which Lua reads as a float. Lua 5.1 has no integers: use only {@link parseFloatNumeral} there.
 */
export function parseIntegerNumeral(text: string): number | bigint | undefined {
  let value: bigint;
  if (DECIMAL_INTEGER.test(text)) {
    const rounded = Number(text);
    if (Number.isSafeInteger(rounded)) return rounded + 0;
    if (Math.abs(rounded) > 2 ** 63) return undefined;
    value = BigInt(text);
    return value === BigInt.asIntN(64, value) ? value : undefined;
  }
  if (!HEX_INTEGER.test(text)) return undefined;
  // JavaScript reads this form too, but not with a sign.
  const unsigned = Number(text);
  if (Number.isSafeInteger(unsigned)) return unsigned;
  value = BigInt(`0x${text.slice(text[0] === '0' ? 2 : 3).slice(-16)}`);
  value = BigInt.asIntN(64, text[0] === '-' ? -value : value);
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The correctly rounded value of any decimal or hexadecimal numeral with an optional sign, or undefined. */
export function parseFloatNumeral(text: string): number | undefined {
  if (DECIMAL_FLOAT.test(text)) return Number(text);
  const match = HEX_FLOAT.exec(text);
  if (!match) return undefined;
  const [, whole, fraction = '', exponent = 0] = match;
  const magnitude = scaleHexDigits(whole + fraction, Number(exponent) - 4 * fraction.length);
  return text[0] === '-' ? -magnitude : magnitude;
}

/** `digits * 2^exponent`, rounded once, to even, also among the subnormal numbers. */
function scaleHexDigits(allDigits: string, exponent: number): number {
  const digits = allDigits.replace(/^0+/, '');
  if (!digits) return 0;
  const kept = digits.slice(0, SIGNIFICANT_HEX_DIGITS);
  // One more digit stands for all that are dropped, and breaks a tie.
  const mantissa = BigInt(`0x${kept}${/[^0]/.test(digits.slice(SIGNIFICANT_HEX_DIGITS)) ? 1 : 0}`);
  const scale = exponent + 4 * (digits.length - kept.length - 1);
  if (Math.abs(scale) > FARTHEST_SCALE) return scale > 0 ? Infinity : 0;
  // A power of two is an exact decimal fraction, which JavaScript rounds rightly.
  return Number(scale < 0 ? `${mantissa * 5n ** BigInt(-scale)}e${scale}` : mantissa << BigInt(scale));
}
