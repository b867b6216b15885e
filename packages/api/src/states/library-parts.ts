// How forks and snapshots take the functions and userdata of libraries that were given under `modules`. A snapshot
// names each by the module's key and its name in the library, so bytes reach only libraries that the options hold.

import { encodeUtf8 } from '@perilune/lexer/internal';
import { bodyOf, DefinedLibrary, type TypedPayload } from '@perilune/stdlib/internal';
import {
  Abort,
  demand,
  type Label,
  type NativeFunction,
  Refusal,
  type Userdata,
} from '@perilune/vm/internal';
import { findHostValue } from '../modules/host-paths';
import { indexText } from '../values/preview';
import type { Realm } from './realm';

/** The stored name of a function: its name in the library, which has no line break, and the module's key. */
const STORED_NAME = /^module (.+)\n([\s\S]*)$/;

export function isPartName(name: string): boolean {
  return STORED_NAME.test(name);
}

/** Runs a callback of a type, which refuses by throwing. */
function consult<Returned>(name: string, owner: Userdata | undefined, callback: () => Returned): Returned {
  try {
    return callback();
  } catch (cause) {
    if (cause instanceof Abort) throw cause;
    const reason = cause instanceof Error ? `: ${encodeUtf8(cause.message)}` : '';
    throw new Refusal(`a userdata of the type ${name} is refused${reason}`, owner, { cause });
  }
}

export function copyTypedPayload(owner: Userdata, { type, value }: TypedPayload): TypedPayload {
  const copy = consult(type.name, owner, () => type.copied(value));
  if (copy !== undefined) return copy;
  throw new Refusal(`it holds a userdata of the type ${type.name}, which has neither copy nor save`, owner);
}

export function labelOfTypedPayload(realm: Realm, owner: Userdata, { type, value }: TypedPayload): Label {
  const what = `it holds a userdata of the type ${type.name}`;
  const [, key] = [...(realm.libraries ?? [])].find(([{ types }]) => types.get(type.name) === type) ?? [];
  if (key === undefined) throw new Refusal(`${what}, which no library lists in its types`, owner);
  const saved = consult(type.name, owner, () => type.saved(value));
  if (saved === undefined) throw new Refusal(`${what}, which has no save`, owner);
  return ['library', key, type.name, saved];
}

/** The stored name of a function, or undefined if no such library made it. */
export function partNameOf(realm: Realm, callee: NativeFunction): string | undefined {
  const wanted = bodyOf(callee);
  if (wanted === undefined) return undefined;
  for (const [{ bodies }, key] of realm.libraries ?? []) {
    for (const [name, body] of bodies) if (body === wanted) return `module ${name}\n${key}`;
  }
  throw new Refusal('it holds a function that no library lists in its functions or helpers', callee);
}

/** Finds what a snapshot names in the `modules` of the restoring state. */
export class PartFinder {
  /** A resolver is asked once for each key, since it may make a new library each time. */
  private readonly found = new Map<string, DefinedLibrary>();

  constructor(private readonly realm: Realm) {}

  function(storedName: string): NativeFunction {
    const [, name, key] = STORED_NAME.exec(storedName) as RegExpExecArray;
    const library = this.library(key);
    const body = library.bodies.get(name);
    if (body === undefined) throw lacking('function', name, key);
    return library.functionOf(body);
  }

  userdata([, key, name, saved]: Label): Userdata {
    demand(typeof key === 'string' && typeof name === 'string' && typeof saved === 'string', 'bad label');
    const type = this.library(key).types.get(name);
    const restore = type?.definition.restore;
    if (type === undefined || restore === undefined) throw lacking('restorable type', name, key);
    return consult(name, undefined, () => type.wrap(restore(saved)));
  }

  private library(key: string): DefinedLibrary {
    const library = this.found.get(key) ?? findHostValue(this.realm.options, ['modules', key]);
    if (!(library instanceof DefinedLibrary)) throw new Refusal(`it needs a library at ${placeOf(key)}`);
    this.found.set(key, library);
    this.realm.noteLibrary(library, key);
    return library;
  }
}

function placeOf(key: string): string {
  return `options.modules${indexText(key)}`;
}

function lacking(kind: string, name: string, key: string): Refusal {
  return new Refusal(`the library at ${placeOf(key)} has no ${kind} ${JSON.stringify(name.slice(0, 40))}`);
}
