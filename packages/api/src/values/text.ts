// Strings on their way out. A long one is converted in pieces, between which the time limit can end that.

import { byteStringToArray, decodeUtf8 } from '@perilune/lexer/internal';
import { charge, touch } from '@perilune/vm/internal';

export const PIECE = 2 ** 17;

/** For work that counts as no instructions, and is like touching so many bytes. Throws once the time is up. */
export function watch(bytes = Number.POSITIVE_INFINITY): void {
  touch(bytes);
  charge(0);
}

/** The nearest place, up to `end`, at which a cut splits no character. */
export function boundaryBefore(bytes: string, end: number): number {
  let place = end;
  while (place > end - 3 && (bytes.charCodeAt(place) & 0xc0) === 0x80) place--;
  return place;
}

/** Nothing if the bytes are not UTF-8. */
export function textIn(bytes: string): string | undefined {
  if (bytes.length <= PIECE) return decodeUtf8(bytes);
  let text = '';
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    watch();
    end = boundaryBefore(bytes, start + PIECE);
    const piece = decodeUtf8(bytes.slice(start, end));
    if (piece === undefined) return undefined;
    text += piece;
  }
  return text;
}

export function bytesIn(bytes: string): Uint8Array {
  if (bytes.length <= PIECE) return byteStringToArray(bytes);
  const array = new Uint8Array(bytes.length);
  for (let start = 0; start < bytes.length; start += PIECE) {
    watch();
    array.set(byteStringToArray(bytes.slice(start, start + PIECE)), start);
  }
  return array;
}
