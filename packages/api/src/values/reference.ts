import type { LuaFunction, Table, Thread, Userdata } from '@perilune/vm/internal';
import type { HostCall } from '../calls/host-function';
import type { Settings } from '../calls/settings';
import type { Realm } from '../states/realm';

/** A Lua value with an identity. */
export type Referent = Table | LuaFunction | Userdata | Thread;

/** What a handle stands for. It does not refer to the handle, so that the handle can die first. */
export class Reference<Target extends Referent = Referent> {
  /** The call of a host function that the handle is lent to, or was last. */
  origin: HostCall | undefined = undefined;
  /** The host has also got it by a way that involves no waiting, and may use it for ends of its own. */
  isShared = false;
  /** Another handle of the value, for host functions that cannot borrow this one. The two keep each other alive. */
  twin: object | undefined = undefined;
  /** Where the roots have it. */
  place: 'nowhere' | 'recent' | 'settled' = 'nowhere';
  settings: Settings;

  constructor(
    readonly realm: Realm,
    readonly value: Target,
  ) {
    this.settings = realm.settings;
  }

  /**
   * The host function that has the handle while a script waits for it. What the handle runs is part of that script's
   * call, and ends as it did, unless the host may mean something else by it.
   */
  borrower(): HostCall | undefined {
    const { origin } = this;
    if (origin?.stage !== 'pending') return undefined;
    return this.isShared && origin.call.position < 0 ? undefined : origin;
  }

  /** The borrower, or the host function that has the handle and may yet make its script wait. */
  holder(): HostCall | undefined {
    const { origin } = this;
    return origin?.stage === 'running' && origin.call.canWait ? origin : this.borrower();
  }
}

/** A subclass puts its private fields on the object that it is given. */
export class Adopter {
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
