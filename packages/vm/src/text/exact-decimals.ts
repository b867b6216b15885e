// C's %f, %e and %g of any finite magnitude. JavaScript's conversions are exact but round a tie away from zero, where C rounds
// it to even, so ties take a detour through exact integer arithmetic.

/** Whether `magnitude` lies exactly halfway between two multiples of 10^-decimals. */
function isTie(magnitude: number, decimals: number): boolean {
  const scaled = magnitude * 2 ** (decimals + 1);
  if (!Number.isSafeInteger(scaled) || scaled % 2 !== 1) return false;
  return decimals >= 0 || BigInt(scaled) % 5n ** BigInt(-decimals) === 0n;
}

/** The digits of a tie times 10^decimals, rounded to even. */
function roundTie(magnitude: number, decimals: number): string {
  const scaled = BigInt(magnitude * 2 ** (decimals + 1));
  const below = (decimals >= 0 ? scaled * 5n ** BigInt(decimals) : scaled / 5n ** BigInt(-decimals)) / 2n;
  return `${below + (below & 1n)}`;
}

function placePoint(digits: string, decimals: number): string {
  if (decimals === 0) return digits;
  const padded = digits.padStart(decimals + 1, '0');
  return `${padded.slice(0, -decimals)}.${padded.slice(-decimals)}`;
}

/** `%.{decimals}f`, for at most 100 decimals. */
export function exactFixed(magnitude: number, decimals: number): string {
  // From here on `toFixed` writes an exponent.
  if (magnitude >= 1e21) return placePoint(`${BigInt(magnitude)}${'0'.repeat(decimals)}`, decimals);
  if (isTie(magnitude, decimals)) return placePoint(roundTie(magnitude, decimals), decimals);
  return magnitude.toFixed(decimals);
}

/** The first `count` significant digits, and the power of ten of the first. */
function significantDigits(magnitude: number, count: number): [digits: string, exponent: number] {
  const text = magnitude.toExponential(count - 1);
  const mark = text.indexOf('e');
  const exponent = Number(text.slice(mark + 1));
  const decimals = count - 1 - exponent;
  if (isTie(magnitude, decimals)) {
    const digits = roundTie(magnitude, decimals);
    if (digits.length === count) return [digits, exponent];
  }
  return [text[0] + text.slice(2, mark), exponent];
}

export function exponentSuffix(exponent: number): string {
  return `e${exponent < 0 ? '-' : '+'}${Math.abs(exponent) < 10 ? '0' : ''}${Math.abs(exponent)}`;
}

/** `%.{decimals}e`, for at most 100 decimals. */
export function exactExponential(magnitude: number, decimals: number): string {
  const [digits, exponent] = significantDigits(magnitude, decimals + 1);
  return placePoint(digits, decimals) + exponentSuffix(exponent);
}

const TRAILING_ZEROS = /\.?0*$/;

/** `%.{precision}g`, for 1 to 100 digits. `keepZeros` keeps trailing zeros, as the `#` flag does. */
export function exactGeneral(magnitude: number, precision: number, keepZeros: boolean): string {
  const [digits, exponent] = significantDigits(magnitude, precision);
  const isScientific = exponent < -4 || exponent >= precision;
  const decimals = isScientific ? precision - 1 : precision - 1 - exponent;
  let text = placePoint(digits, decimals);
  if (decimals > 0 && !keepZeros) text = text.replace(TRAILING_ZEROS, '');
  return text + (isScientific ? exponentSuffix(exponent) : '');
}
