// C's %f, %e and %g. JavaScript's conversions are exact but round a tie away from zero, where C rounds
// it to even, so ties take a detour through exact integer arithmetic.

/** How C spells a value that is not finite. JavaScript has one NaN; it prints as x86 prints `0/0`. */
function formatSpecial(value: number): string {
  if (Number.isNaN(value)) return '-nan';
  return value > 0 ? 'inf' : '-inf';
}

function signOf(value: number): string {
  return value < 0 || Object.is(value, -0) ? '-' : '';
}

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
export function formatFixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return formatSpecial(value);
  const magnitude = Math.abs(value);
  // From here on `toFixed` writes an exponent.
  if (magnitude >= 1e21) return placePoint(`${BigInt(value)}${'0'.repeat(decimals)}`, decimals);
  if (isTie(magnitude, decimals)) return signOf(value) + placePoint(roundTie(magnitude, decimals), decimals);
  return signOf(value) + magnitude.toFixed(decimals);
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

function exponentSuffix(exponent: number): string {
  return `e${exponent < 0 ? '-' : '+'}${`${Math.abs(exponent)}`.padStart(2, '0')}`;
}

/** `%.{decimals}e`, for at most 100 decimals. */
export function formatExponential(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return formatSpecial(value);
  const [digits, exponent] = significantDigits(Math.abs(value), decimals + 1);
  return signOf(value) + placePoint(digits, decimals) + exponentSuffix(exponent);
}

const TRAILING_ZEROS = /\.?0*$/;

/** `%.{precision}g`, for 1 to 100 digits. `keepZeros` keeps trailing zeros, as the `#` flag does. */
export function formatGeneral(value: number, precision: number, keepZeros = false): string {
  if (!Number.isFinite(value)) return formatSpecial(value);
  const magnitude = Math.abs(value);
  if (!keepZeros && precision <= 15 && magnitude >= 1e-4 && magnitude < 1e15) {
    // Up to 15 digits, the shortest text that reads back is also the correctly rounded one.
    const shortest = `${value}`;
    if (shortest.length <= precision) return shortest;
  }
  const [digits, exponent] = significantDigits(magnitude, precision);
  const isScientific = exponent < -4 || exponent >= precision;
  const decimals = isScientific ? precision - 1 : precision - 1 - exponent;
  let text = placePoint(digits, decimals);
  if (decimals > 0 && !keepZeros) text = text.replace(TRAILING_ZEROS, '');
  return signOf(value) + text + (isScientific ? exponentSuffix(exponent) : '');
}
