// A library may be plain JavaScript, so what it hands to the vm is checked where that is cheap.

import { byteAt, machine, type State, sizeOf } from '@perilune/vm/internal';

/** Names are stored in snapshots and used as Lua strings as they are. */
const NAME = /^[ -~]+$/;

const BEYOND_A_BYTE = /[^\0-\xff]/;

/** Up to here a loop beats starting a search. */
const SHORT_TEXT = 6;

export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 40));
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  if (value instanceof Promise) return 'a promise';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

export function mistake(what: string, expected: string, value: unknown): Error {
  return new Error(`${what} must be ${expected}, not ${describe(value)}`);
}

/** The state whose code is running. `user` is the function that needs it. */
export function runningState(user: string): State {
  const state: State | undefined = machine.state;
  if (state !== undefined) return state;
  throw new Error(`${user} needs a state: call it from a library's function or its open`);
}

export function requireName(what: string, name: unknown): void {
  if (typeof name !== 'string' || !NAME.test(name)) throw mistake(what, 'printable ASCII text', name);
}

export function requireAmount(what: string, amount: number): void {
  if (typeof amount !== 'number' || !(amount >= 0)) throw mistake(what, 'a number from 0 up', amount);
}

function isBytes(text: string): boolean {
  const size = sizeOf(text);
  if (size > SHORT_TEXT) return !BEYOND_A_BYTE.test(text);
  let bits = 0;
  for (let offset = 0; offset < size; offset++) bits |= byteAt(text, offset);
  return bits <= 0xff;
}

export function requireBytes(what: string, text: unknown): void {
  if (typeof text === 'string' && isBytes(text)) return;
  throw mistake(what, 'a string with one character per byte, such as fromHostText gives', text);
}

export function requireFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw mistake(what, 'a function', value);
}

function entriesOf(what: string, record: unknown): [string, unknown][] {
  if (typeof record === 'object' && record !== null && !Array.isArray(record)) return Object.entries(record);
  throw mistake(what, 'an object', record);
}

/** Requires an object with no other keys, of which those in `callbacks` are functions or left out. */
export function requireDefinition(
  what: string,
  definition: unknown,
  data: string[],
  callbacks: string[],
): void {
  const known = [...data, ...callbacks];
  for (const [key, value] of entriesOf(what, definition)) {
    if (!known.includes(key)) throw new Error(`unknown key '${key}' in ${what}: use ${known.join(', ')}`);
    if (callbacks.includes(key) && value !== undefined) requireFunction(key, value);
  }
}

/** The entries of a record of functions, which later changes to it do not reach. */
export function namedFunctions<Body>(
  what: string,
  record: Readonly<Record<string, Body>> = {},
): [string, Body][] {
  for (const [name, body] of entriesOf(what, record)) {
    requireName(`a name in ${what}`, name);
    requireFunction(`${what}.${name}`, body);
  }
  return Object.entries(record);
}
