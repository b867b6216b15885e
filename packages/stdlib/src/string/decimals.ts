// Short cuts for `%e`, `%f` and `%g`. One multiplication by an exact power of ten gives the digits, unless the
// product is so near a half that its own rounding could decide which way they go.

import { formatExponential, formatFixed, formatGeneral } from '@perilune/vm/internal';
import { withZeros } from './padding';

/** Any decimal of this many digits survives being a float. */
const SAFE_DIGITS = 15;

/** Below this `%g` writes an exponent. */
const SMALLEST_PLAIN = 1e-4;

const POWERS_OF_TEN = Array.from({ length: SAFE_DIGITS + 5 }, (_, exponent) => Number(`1e${exponent}`));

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
  return `${whole}.${withZeros(`${scaled - whole * unit}`, decimals)}`;
}

// Each of these takes a finite number that is not negative.

export function fixedDigits(magnitude: number, decimals: number): string {
  const scaled = scale(magnitude, decimals <= SAFE_DIGITS ? decimals : -1, SAFE_DIGITS);
  return scaled < 0 ? formatFixed(magnitude, decimals) : withPoint(scaled, decimals);
}

export function exponentialDigits(magnitude: number, precision: number): string {
  const decimals = decimalsFor(magnitude, precision + 1);
  const scaled = scale(magnitude, decimals, precision + 1);
  if (scaled < 0) return formatExponential(magnitude, precision);
  const exponent = precision - decimals;
  return `${withPoint(scaled, precision)}e${exponent < 0 ? '-' : '+'}${withZeros(`${Math.abs(exponent)}`, 2)}`;
}

export function generalDigits(magnitude: number, precision: number, keepsZeros: boolean): string {
  const decimals = keepsZeros ? -1 : decimalsFor(magnitude, precision);
  const scaled = scale(magnitude, decimals, precision);
  return scaled < 0 ? formatGeneral(magnitude, precision, keepsZeros) : `${scaled / POWERS_OF_TEN[decimals]}`;
}
