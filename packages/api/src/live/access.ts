// How each kind of the host's objects is read and written. Keys are JavaScript values, and lists start at 1.

import { encodeUtf8 } from '@perilune/lexer/internal';
import { charge, type Fault, libraryError } from '@perilune/vm/internal';
import { isMap } from '../support/check';
import { setProperty } from '../values/decode';
import { indexText } from '../values/preview';
import { watch } from '../values/text';

/** A getter or a setter. It is the host's code, so it must run as a host function does. */
export class Accessor {
  constructor(readonly run: (value?: unknown) => unknown) {}
}

export interface Access<Target = never> {
  /** What is stored under a key, or an `Accessor`. */
  read(target: Target, key: unknown): unknown;
  /** Stores a value or removes the key, or gives the `Accessor` that will. */
  write(target: Target, key: unknown, value: unknown): Accessor | undefined;
  length(target: Target): number;
  /** Undefined for a list. */
  keys(target: Target): unknown[] | undefined;
}

type Members = Record<string, unknown>;

export function cannotSet(key: unknown, reason: string): Fault {
  return libraryError(
    encodeUtf8(`cannot set ${indexText(key).replace(/^\.(.*)/, "field '$1'")} of a live value: ${reason}`),
  );
}

function isHidden(name: string): boolean {
  return name === 'constructor' || name === '__proto__';
}

let builtIns: WeakMap<object, boolean> | undefined;

function isBuiltIn(prototype: object): boolean {
  builtIns ??= new WeakMap();
  let known = builtIns.get(prototype);
  if (known === undefined) {
    const owner = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
    // The prototypes of iterators and generators have a tag, and no class.
    known =
      typeof owner === 'function'
        ? /\[native code\]\s*\}$/.test(Function.prototype.toString.call(owner))
        : Symbol.toStringTag in prototype;
    builtIns.set(prototype, known);
  }
  return known;
}

/** A method or accessor of an object's class, or of a base of it that is not JavaScript's own. */
function classMember(target: object, name: unknown): PropertyDescriptor | undefined {
  if (typeof name !== 'string' || isHidden(name)) return undefined;
  for (
    let holder = Object.getPrototypeOf(target);
    holder !== null && !isBuiltIn(holder);
    holder = Object.getPrototypeOf(holder)
  ) {
    const member = Object.getOwnPropertyDescriptor(holder, name);
    if (member !== undefined)
      return !('value' in member) || typeof member.value === 'function' ? member : undefined;
  }
  return undefined;
}

function contentOf(target: object, member: PropertyDescriptor | undefined): unknown {
  const getter = member?.get;
  return getter === undefined ? member?.value : new Accessor(() => getter.call(target));
}

function inherited(target: object, key: unknown): unknown {
  return contentOf(target, classMember(target, key));
}

/** The property for a key. As in JavaScript, `1` and `"1"` are the same one. */
function nameOf(key: unknown): string | undefined {
  if (typeof key === 'string') return isHidden(key) ? undefined : key;
  return Number.isSafeInteger(key) ? String(key) : undefined;
}

/** What `#` gives for a table with these positions. */
function borderOf(has: (position: number) => boolean): number {
  // `low` is zero or present, and `high` is absent.
  let low = 0;
  let high = 1;
  for (; high < 2 ** 52 && has(high); high *= 2) low = high;
  while (high - low > 1) {
    charge(1);
    const middle = Math.floor((low + high) / 2);
    if (has(middle)) low = middle;
    else high = middle;
  }
  return low;
}

const OBJECT: Access<Members> = {
  read(target, key) {
    const name = nameOf(key);
    if (name === undefined) return undefined;
    const own = Object.getOwnPropertyDescriptor(target, name);
    if (own === undefined) return inherited(target, name);
    return own.enumerable ? contentOf(target, own) : undefined;
  },
  write(target, key, value) {
    const name = nameOf(key);
    if (name === undefined) throw cannotSet(key, 'an object cannot have this key');
    const own = Object.getOwnPropertyDescriptor(target, name);
    const member = own ?? classMember(target, name);
    if (own?.enumerable === false) throw cannotSet(key, 'it is hidden');
    const setter = member?.set;
    if (setter !== undefined) return new Accessor((given) => void setter.call(target, given));
    if (member !== undefined && !own?.writable) throw cannotSet(key, 'it is read-only');
    if (value === undefined) {
      if (!Reflect.deleteProperty(target, name)) throw cannotSet(key, 'it cannot be removed');
    } else if (own !== undefined) target[name] = value;
    else if (!Object.isExtensible(target)) throw cannotSet(key, 'the object takes no new keys');
    else if (name in target) throw cannotSet(key, 'the object inherits it');
    else setProperty(target, name, value);
    return undefined;
  },
  length: (target) => borderOf((position) => Object.hasOwn(target, position)),
  keys: (target) => Object.keys(target),
};

function isPosition(key: unknown, last: number): key is number {
  return Number.isInteger(key) && (key as number) >= 1 && (key as number) <= last;
}

const ARRAY: Access<unknown[]> = {
  read: (target, key) => (isPosition(key, target.length) ? target[key - 1] : inherited(target, key)),
  write(target, key, value): undefined {
    const { length } = target;
    if (value === undefined && !isPosition(key, length)) return;
    if (!isPosition(key, length + 1))
      throw cannotSet(key, `the array takes positions from 1 to ${length + 1}`);
    // Removing the last item shortens the array, past any that were removed before it.
    const isShortened = value === undefined && key === length;
    let kept = length - 1;
    for (; isShortened && kept > 0 && target[kept - 1] === undefined; kept--) charge(1);
    const isDone = isShortened ? Reflect.set(target, 'length', kept) : Reflect.set(target, key - 1, value);
    if (!isDone) throw cannotSet(key, 'the array is frozen or sealed');
  },
  length: (target) => target.length,
  keys: () => undefined,
};

const TYPED_ARRAY: Access<Float64Array | BigInt64Array> = {
  read: (target, key) => (isPosition(key, target.length) ? target[key - 1] : undefined),
  write(target, key, value): undefined {
    if (!isPosition(key, target.length))
      throw cannotSet(key, `the array takes positions from 1 to ${target.length}`);
    const isWide = typeof target[0] === 'bigint';
    if (typeof value !== 'bigint' && !(isWide ? Number.isInteger(value) : typeof value === 'number')) {
      throw cannotSet(key, `the array takes only ${isWide ? 'integers' : 'numbers'}`);
    }
    target[key - 1] = isWide ? BigInt(value as number) : Number(value);
  },
  length: (target) => target.length,
  keys: () => undefined,
};

/** Numbers can be chosen to collide in a `Map` or a `Set`. Passing over an entry is like touching so many bytes. */
const PROBE_SIZE = 32;

function probe({ size }: { size: number }, key: unknown): void {
  if (typeof key !== 'string') watch(size * PROBE_SIZE);
}

const MAP: Access<Map<unknown, unknown>> = {
  read(target, key) {
    probe(target, key);
    return target.get(key) ?? inherited(target, key);
  },
  write(target, key, value): undefined {
    probe(target, key);
    if (value === undefined) target.delete(key);
    else target.set(key, value);
  },
  length: (target) => target.size,
  keys: (target) => [...target.keys()],
};

/** A map that was made from a script's table has that table's length. */
const MAP_OF_TABLE: Access<Map<unknown, unknown>> = {
  read: (target, key) => MAP.read(target, key),
  write: (target, key, value) => MAP.write(target, key, value),
  length: (target) => borderOf((position) => MAP.read(target, position) !== undefined),
  keys: (target) => MAP.keys(target),
};

const SET: Access<Set<unknown>> = {
  read(target, key) {
    probe(target, key);
    return target.has(key) || inherited(target, key);
  },
  write(target, key, value): undefined {
    probe(target, key);
    if (value === true) target.add(key);
    else if (value === undefined || value === false) target.delete(key);
    else throw cannotSet(key, 'a set takes only true, false and nil');
  },
  length: (target) => target.size,
  keys: (target) => [...target],
};

export function isSet(target: object): target is Set<unknown> {
  return (target as Set<unknown>)[Symbol.toStringTag] === 'Set';
}

export function accessOf(target: object, isCopy: boolean): Access<object> {
  if (Array.isArray(target)) return ARRAY;
  if (ArrayBuffer.isView(target) && 'length' in target) return TYPED_ARRAY;
  if (isMap(target)) return isCopy ? MAP_OF_TABLE : MAP;
  return isSet(target) ? SET : OBJECT;
}
