// Short cuts for `%f` and `%g`. One multiplication by an exact power of ten gives the digits, unless the
// product is so near a half that its own rounding could decide which way they go.

import { formatFixed, formatGeneral } from '@perilune/vm/internal';

/** Any decimal of this many digits survives being a float. */
const SAFE_DIGITS = 15;

/** Below this `%g` writes an exponent. */
const SMALLEST_PLAIN = 1e-4;

const POWERS_OF_TEN = Array.from({ length: SAFE_DIGITS + 5 }, (_, exponent) => Number(`1e${exponent}`));

/** The magnitude times 10^decimals, correctly rounded and under 10^digits, or -1 if that is not sure. */
function scale(magnitude: number, decimals: number, digits: number): number {
  const product = magnitude * POWERS_OF_TEN[decimals];
  const rounded = Math.round(product);
  const isSure = 0.5 - Math.abs(product - rounded) > product * Number.EPSILON;
  return isSure && rounded < POWERS_OF_TEN[digits] ? rounded : -1;
}

/** `%.{decimals}f` of a finite number that is not negative. */
export function fixedDigits(magnitude: number, decimals: number): string {
  const scaled = decimals <= SAFE_DIGITS ? scale(magnitude, decimals, SAFE_DIGITS) : -1;
  if (scaled < 0) return formatFixed(magnitude, decimals);
  if (decimals === 0) return `${scaled}`;
  const unit = POWERS_OF_TEN[decimals];
  const whole = Math.floor(scaled / unit);
  return `${whole}.${`${scaled - whole * unit}`.padStart(decimals, '0')}`;
}

/** `%.{precision}g` of a finite number that is not negative. */
export function generalDigits(magnitude: number, precision: number, keepsZeros: boolean): string {
  if (!keepsZeros && precision <= SAFE_DIGITS && magnitude >= SMALLEST_PLAIN) {
    let decimals = 0;
    while (magnitude * POWERS_OF_TEN[decimals] < POWERS_OF_TEN[precision - 1]) decimals++;
    const scaled = scale(magnitude, decimals, precision);
    if (scaled >= 0) return `${scaled / POWERS_OF_TEN[decimals]}`;
  }
  return formatGeneral(magnitude, precision, keepsZeros);
}
