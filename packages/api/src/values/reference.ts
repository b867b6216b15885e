import type { LuaFunction, Table, Thread, Userdata } from '@perilune/vm/internal';
import type { Call } from '../calls/call';
import type { HostCall } from '../calls/host-function';
import type { Settings } from '../calls/settings';
import type { Realm } from '../states/realm';

/** A Lua value with an identity. */
export type Referent = Table | LuaFunction | Userdata | Thread;

/** What a handle stands for. It does not refer to the handle, so that the handle can die first. */
export class Reference<Target extends Referent = Referent> {
  /** The call of a host function that was given the handle last. */
  origin: HostCall | undefined = undefined;
  /** Where the roots have it. */
  place: 'nowhere' | 'recent' | 'settled' = 'nowhere';
  settings: Settings;

  constructor(
    readonly realm: Realm,
    readonly value: Target,
  ) {
    this.settings = realm.settings;
  }

  /** The call that waits for the host function which got the handle. What the handle runs is part of it. */
  waitingCall(): Call | undefined {
    return this.origin?.isPending ? this.origin.call : undefined;
  }
}

class Adopter {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: the one way to give a function a private field
    return object;
  }
}

class Link extends Adopter {
  readonly #reference: Reference;

  constructor(handle: object, reference: Reference) {
    super(handle);
    this.#reference = reference;
  }

  static read(object: object): Reference | undefined {
    return #reference in object ? object.#reference : undefined;
  }
}

/** Makes an object a handle, in a way that nothing which inspects or copies it can see. */
export function link<Handle extends object>(handle: Handle, reference: Reference): Handle {
  new Link(handle, reference);
  return handle;
}

export function referenceOf(value: unknown): Reference | undefined {
  const isObject = (typeof value === 'object' && value !== null) || typeof value === 'function';
  return isObject ? Link.read(value) : undefined;
}
