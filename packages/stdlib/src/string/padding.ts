// `padStart` and `padEnd` are several times slower than adding a ready-made filling.

import { sizeOf } from '@perilune/vm/internal';

/** A width or a precision has two digits. */
const WIDEST = 99;

const SPACES = Array.from({ length: WIDEST + 1 }, (_, count) => ' '.repeat(count));
const ZEROS = Array.from({ length: WIDEST + 1 }, (_, count) => '0'.repeat(count));

export function withZeros(digits: string, width: number): string {
  const missing = width - sizeOf(digits);
  return missing > 0 ? ZEROS[missing] + digits : digits;
}

export function withSpaces(text: string, width: number, isLeftAligned: boolean): string {
  const missing = width - sizeOf(text);
  if (missing <= 0) return text;
  return isLeftAligned ? text + SPACES[missing] : SPACES[missing] + text;
}
