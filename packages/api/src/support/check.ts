// Checks of what the host passes. A mistake of the host is a plain `Error`, never a `LuaError`.

/** Whether an object is a literal or has no prototype, in this JavaScript realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export function isMap(value: object): value is Map<unknown, unknown> {
  return (value as Map<unknown, unknown>)[Symbol.toStringTag] === 'Map';
}

/** A plain object is data even with a `then`, because a script may have made it. */
export function isPromise(value: unknown): value is PromiseLike<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return typeof (value as PromiseLike<unknown>).then === 'function' && !isPlainObject(value);
}

const SHOWN_CHARACTERS = 40;

function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value.slice(0, SHOWN_CHARACTERS)}'`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (Array.isArray(value)) return 'an array';
  if (isPromise(value)) return 'a promise';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The error "WHAT must be EXPECTED, not VALUE". */
export function mismatch(what: string, expected: string, value: unknown): Error {
  return new Error(`${what} must be ${expected}, not ${describe(value)}`);
}

/** Requires an object with no other keys than these, so that a misspelt limit is not silently no limit. */
export function checkKeys(what: string, value: unknown, known: readonly string[]): void {
  checkRecord(what, value);
  for (const key of Object.keys(value as object)) {
    if (!known.includes(key)) throw new Error(`unknown key '${key}' in ${what}: use ${known.join(', ')}`);
  }
}

export function checkRecord(what: string, value: unknown): void {
  if (!isPlainObject(value)) throw mismatch(what, 'a plain object', value);
}

/** Requires a value of a type, or undefined. */
export function checkOptional(what: string, value: unknown, type: 'boolean' | 'function' | 'string'): void {
  if (value !== undefined && typeof value !== type) throw mismatch(what, `a ${type}`, value);
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw mismatch(what, 'a function', value);
}

/** Requires one of some words, or undefined. */
export function checkChoice(what: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw mismatch(what, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

export function checkVersion(version: unknown): void {
  checkChoice('version', version, ['5.1', '5.3', '5.4', '5.5']);
}
