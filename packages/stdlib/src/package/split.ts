import { charge, checkSize, SIZES } from '@perilune/vm/internal';
import { pace } from '../core/pace';

/** Splits a script's string, unless the pieces could never fit. Each may become as much as a table. */
export function split(text: string, separator: string): string[] {
  charge(text.length);
  let count = 1;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + separator.length)) {
    pace(count++);
    checkSize(count * SIZES.table);
  }
  return text.split(separator);
}
