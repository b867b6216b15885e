// Between Lua's strings, which have one character per byte, and JavaScript's text and arrays.

import * as text from '../host/text';
import { mistake, requireBytes } from './guards';

/** The bytes of a Lua string. */
export function toBytes(bytes: string): Uint8Array {
  requireBytes('the argument of toBytes', bytes);
  return text.toArray(bytes);
}

/** The Lua string of some bytes. */
export function fromBytes(array: Uint8Array): string {
  if (!ArrayBuffer.isView(array)) throw mistake('the argument of fromBytes', 'a Uint8Array', array);
  return text.fromArray(array);
}

/** A Lua string as a host takes a path or a name: up to its first zero byte, and decoded without loss. */
export function toHostText(bytes: string): string {
  requireBytes('the argument of toHostText', bytes);
  return text.toHostText(bytes);
}

/** The Lua string of JavaScript text, in UTF-8. It undoes {@link toHostText}. */
export function fromHostText(given: string): string {
  if (typeof given !== 'string') throw mistake('the argument of fromHostText', 'a string', given);
  return text.fromHostText(given);
}
