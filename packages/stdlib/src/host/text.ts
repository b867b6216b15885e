// Between Lua's byte strings and what a host takes: text for names, arrays for contents.

import {
  arrayToByteString,
  byteStringToArray,
  decodeUtf8,
  decodeUtf8Array,
  encodeUtf8,
  runtimeEncoder,
  sequenceLength,
} from '@perilune/lexer/internal';
import { systemError } from './errors';
import type { Host, HostFile } from './types';

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** A string as C would see it, which ends at a zero byte, as text from which `fromHostText` gets it back. */
export function toHostText(bytes: string): string {
  const name = beforeZero(bytes);
  const escapeByte = (byte: string) => String.fromCharCode(ESCAPE_BASE + byte.charCodeAt(0));
  return decodeUtf8(name) ?? name.replace(/[\x80-\xff]/g, escapeByte);
}

/** Bytes in one path, as on Linux. */
const MAX_PATH_LENGTH = 4096;

/** As `toHostText`, but fails as a host does if the path is too long. */
export function toHostPath(bytes: string): string {
  if (bytes.length > MAX_PATH_LENGTH) throw systemError('ENAMETOOLONG');
  return toHostText(bytes);
}

export function fromHostText(text: string): string {
  const restoreByte = (part: string) => String.fromCharCode(part.charCodeAt(0) - ESCAPE_BASE);
  return text
    .split(ESCAPED_BYTE)
    .map((part, index) => (index % 2 === 0 ? encodeUtf8(part) : restoreByte(part)))
    .join('');
}

export function beforeZero(bytes: string): string {
  const zero = bytes.indexOf('\0');
  return zero < 0 ? bytes : bytes.slice(0, zero);
}

/** From this size on, trying the platform's UTF-8 coder on what is likely ASCII beats a loop. */
const WORTH_A_CODER = 256;

export function toArray(bytes: string): Uint8Array {
  if (bytes.length < WORTH_A_CODER) return byteStringToArray(bytes);
  const array = new Uint8Array(bytes.length);
  if (runtimeEncoder()?.encodeInto(bytes, array).read !== bytes.length) {
    for (let index = 0; index < bytes.length; index++) array[index] = bytes.charCodeAt(index);
  }
  return array;
}

export function fromArray(array: Uint8Array): string {
  if (array.length < WORTH_A_CODER) return arrayToByteString(array);
  const text = decodeUtf8Array(array);
  return text.length === array.length && !text.includes('\ufffd') ? text : arrayToByteString(array);
}

/** Where a last character starts that more bytes could finish. Without one, the length. */
function finishedLength(bytes: Uint8Array): number {
  const { length } = bytes;
  for (let start = length - 1; start >= Math.max(length - 3, 0); start--) {
    // A start that is well formed so far is read as one U+FFFD.
    if (start + sequenceLength(bytes[start]) > length && decodeUtf8Array(bytes.subarray(start)).length === 1)
      return start;
  }
  return length;
}

/** An output stream that hands over text. A character that is split between two writes arrives whole. */
export function textOutput(write: (text: string) => void): HostFile {
  let unfinished = '';
  return {
    write(written) {
      const bytes = unfinished === '' ? written : toArray(unfinished + fromArray(written));
      const end = finishedLength(bytes);
      unfinished = end === bytes.length ? '' : fromArray(bytes.subarray(end));
      if (end > 0) write(decodeUtf8Array(unfinished === '' ? bytes : bytes.subarray(0, end)));
    },
  };
}

/** An environment variable, as bytes from bytes. */
export function getVariable(host: Host, name: string): string | undefined {
  const value = host.getenv?.(toHostText(name));
  return typeof value === 'string' ? fromHostText(value) : undefined;
}
