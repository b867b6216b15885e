// Strings that are made a block of bytes at a time. Where there is a `Buffer`, it copies between a string and bytes
// several times as fast as a loop does.

import { byteAt, charge, newString, reserve, sliceOf } from '@perilune/vm/internal';

/** Without a `Buffer` each byte is an argument of `String.fromCharCode`, and so takes room on the stack. */
const BLOCK_SIZE = 4096;

/** For fewer bytes, a call of `Buffer` takes longer than a loop. */
const LEAST_COPIED = 48;

interface Latin1Copier {
  write(text: string, offset: number, encoding: 'latin1'): number;
  toString(encoding: 'latin1', start: number, end: number): string;
}

export const BLOCK = new Uint8Array(BLOCK_SIZE);
export const BLOCK_WORDS = new Int32Array(BLOCK.buffer);

const copier = (globalThis as { Buffer?: { from(bytes: ArrayBuffer): Latin1Copier } }).Buffer?.from(
  BLOCK.buffer,
);

/** Puts `size` bytes of a string, from `start` on, at the start of the block. */
export function loadBlock(text: string, start: number, size: number): void {
  if (copier !== undefined && size >= LEAST_COPIED)
    copier.write(sliceOf(text, start, start + size), 0, 'latin1');
  else for (let at = 0; at < size; at++) BLOCK[at] = byteAt(text, start + at);
}

function textOfBlock(size: number): string {
  if (copier !== undefined && size >= LEAST_COPIED) return copier.toString('latin1', 0, size);
  const codes = new Array<number>(size);
  for (let at = 0; at < size; at++) codes[at] = BLOCK[at];
  return String.fromCharCode.apply(null, codes);
}

/** Puts `size` bytes of a new string, from an offset on, in the block. The source spares it a closure, which is slower. */
export type Filler<Source> = (source: Source, offset: number, size: number) => void;

export function generate<Source>(length: number, fill: Filler<Source>, source: Source): string {
  reserve(length);
  let text = '';
  for (let start = 0; start < length; start += BLOCK_SIZE) {
    const size = Math.min(BLOCK_SIZE, length - start);
    charge(size >> 2);
    fill(source, start, size);
    text += textOfBlock(size);
  }
  return newString(text);
}
