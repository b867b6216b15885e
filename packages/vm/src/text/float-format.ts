// C's `%e`, `%f` and `%g`. Mostly one multiplication by an exact power of ten gives the digits, unless the
// product is so near a half that its own rounding could decide which way they go.

import { sizeOf } from './bytes';
import { exactExponential, exactFixed, exactGeneral, exponentSuffix } from './exact-decimals';

/** Any decimal of this many digits survives being a float. */
const SAFE_DIGITS = 15;

/** Below this `%g` writes an exponent. */
const SMALLEST_PLAIN = 1e-4;

const POWERS_OF_TEN = Array.from({ length: SAFE_DIGITS + 5 }, (_, exponent) => Number(`1e${exponent}`));

const ZEROS = POWERS_OF_TEN.map((_, count) => '0'.repeat(count));

/** The magnitude times 10^decimals, correctly rounded and under 10^digits, or -1 if that is not sure. */
function scale(magnitude: number, decimals: number, digits: number): number {
  if (decimals < 0) return -1;
  const product = magnitude * POWERS_OF_TEN[decimals];
  const rounded = Math.round(product);
  const isSure = 0.5 - Math.abs(product - rounded) > product * Number.EPSILON;
  return isSure && rounded < POWERS_OF_TEN[digits] ? rounded : -1;
}

/** The decimals that give a magnitude this many digits before the point, or -1 for no short cut. */
function decimalsFor(magnitude: number, digits: number): number {
  if (digits > SAFE_DIGITS || magnitude < SMALLEST_PLAIN) return -1;
  let decimals = 0;
  while (magnitude * POWERS_OF_TEN[decimals] < POWERS_OF_TEN[digits - 1]) decimals++;
  return decimals;
}

function withPoint(scaled: number, decimals: number): string {
  if (decimals === 0) return `${scaled}`;
  const unit = POWERS_OF_TEN[decimals];
  const whole = Math.floor(scaled / unit);
  const fraction = `${scaled - whole * unit}`;
  return `${whole}.${ZEROS[decimals - sizeOf(fraction)]}${fraction}`;
}

/** How C spells a value that is not finite. JavaScript has one NaN; it prints as x86 prints `0/0`. */
function formatSpecial(value: number): string {
  if (Number.isNaN(value)) return '-nan';
  return value > 0 ? 'inf' : '-inf';
}

function withSign(value: number, digits: string): string {
  return value < 0 || Object.is(value, -0) ? `-${digits}` : digits;
}

/** `%.{decimals}f`, for at most 100 decimals. */
export function formatFixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return formatSpecial(value);
  const magnitude = Math.abs(value);
  const scaled = scale(magnitude, decimals <= SAFE_DIGITS ? decimals : -1, SAFE_DIGITS);
  return withSign(value, scaled < 0 ? exactFixed(magnitude, decimals) : withPoint(scaled, decimals));
}

/** `%.{precision}e`, for at most 100 decimals. */
export function formatExponential(value: number, precision: number): string {
  if (!Number.isFinite(value)) return formatSpecial(value);
  const magnitude = Math.abs(value);
  const decimals = decimalsFor(magnitude, precision + 1);
  const scaled = scale(magnitude, decimals, precision + 1);
  if (scaled < 0) return withSign(value, exactExponential(magnitude, precision));
  return withSign(value, withPoint(scaled, precision) + exponentSuffix(precision - decimals));
}

/** `%.{precision}g`, for 1 to 100 digits. `keepsZeros` keeps trailing zeros, as the `#` flag does. */
export function formatGeneral(value: number, precision: number, keepsZeros = false): string {
  if (!Number.isFinite(value)) return formatSpecial(value);
  const magnitude = Math.abs(value);
  if (
    !keepsZeros &&
    Number.isInteger(magnitude) &&
    magnitude < POWERS_OF_TEN[Math.min(precision, SAFE_DIGITS)]
  ) {
    return withSign(value, `${magnitude}`);
  }
  const decimals = keepsZeros ? -1 : decimalsFor(magnitude, precision);
  const scaled = scale(magnitude, decimals, precision);
  if (scaled < 0) return withSign(value, exactGeneral(magnitude, precision, keepsZeros));
  return withSign(value, `${scaled / POWERS_OF_TEN[decimals]}`);
}
