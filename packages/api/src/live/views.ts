// A live value is a userdata whose payload is a `View` of one of the host's objects.

import { allocate, charge, Table, Userdata, type Value } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { isBytes, isPlainObject, isPromise } from '../support/check';
import { encode } from '../values/encode';
import { referenceOf } from '../values/reference';
import { classOf, type UserdataClass, wrapObject } from '../values/userdata';
import { Conversion, isWrapper, UserdataValue } from '../values/wrappers';
import { type Access, Accessor, accessOf } from './access';
import { Ledger } from './ledger';

/** What a view takes besides its userdata: the payload, and an entry in a weak map. */
const VIEW_SIZE = 128;

export class View extends UserdataValue<object> {
  override readonly isLive = true;

  constructor(
    target: object,
    readonly isReadonly: boolean,
    readonly access: Access<object>,
  ) {
    super(target);
  }
}

/** For an instance of a class that `defineUserdata` opened, inside a read-only value: those members and no others. */
function accessThrough({ __index: index }: UserdataClass): Access<object> {
  const read = (target: object, key: unknown) => {
    if (!(index instanceof Map))
      return new Accessor(() => (index as (...values: unknown[]) => unknown)(target, key));
    return index.get(key);
  };
  return { read, write: () => undefined, length: () => 0, keys: () => [] };
}

function isPrototype(object: object): boolean {
  return Object.getOwnPropertyDescriptor(object, 'constructor')?.value?.prototype === object;
}

/** The live values of one state. It must be on the machine. */
export class Views {
  private readonly writable = new WeakMap<object, Userdata>();
  private readonly readonly = new WeakMap<object, Userdata>();
  private metatable: Table | undefined = undefined;

  constructor(
    private readonly realm: Realm,
    private readonly newMetatable: () => Table,
    readonly ledger = new Ledger(),
    /** What a script held with fewer rights, and has stored or passed to a method. It gains none by reading it back. */
    private readonly restricted = new WeakMap<object, 'readonly' | 'opaque'>(),
  ) {}

  /** Those of a fork, which shares the host's objects and so what is known of them. */
  forFork(realm: Realm): Views {
    return new Views(realm, this.newMetatable, new Ledger(this.ledger.copies), this.restricted);
  }

  /** Makes a userdata the one view of its object. */
  adopt(userdata: Userdata): void {
    const { value, isReadonly } = userdata.payload as View;
    (isReadonly ? this.readonly : this.writable).set(value, userdata);
    this.ledger.noteView(userdata, value);
  }

  viewOf(target: object, isReadonly: boolean, access?: Access<object>): Userdata {
    let userdata = (isReadonly ? this.readonly : this.writable).get(target);
    if (userdata === undefined) {
      userdata = new Userdata(
        new View(target, isReadonly, access ?? accessOf(target, this.ledger.copies.has(target))),
      );
      userdata.payloadBytes = VIEW_SIZE;
      allocate(VIEW_SIZE);
      this.metatable ??= this.newMetatable();
      userdata.metatable = this.metatable;
      this.adopt(userdata);
    } else {
      this.ledger.noteView(userdata, target);
    }
    return userdata;
  }

  /** The Lua value of something that is reached through a view. */
  reach(value: unknown, isReadonly: boolean): Value {
    const { realm } = this;
    if (typeof value !== 'object' || value === null) return encode(realm, value, 'a live value');
    if ((isReadonly ? this.readonly : this.writable).has(value)) return this.viewOf(value, isReadonly);
    if (value instanceof LiveValue) return this.viewOf(value.value, isReadonly || value.isReadonly);
    if (this.isConverted(value)) return encode(realm, value, 'a live value');
    const restriction = this.restricted.get(value);
    const isWrapped = realm.userdataByObject?.has(value) && (isPlainObject(value) || Array.isArray(value));
    const isGuarded = isReadonly || restriction === 'readonly';
    const definition = classOf(realm, Object.getPrototypeOf(value));
    if (definition === undefined) {
      const isOpaque = restriction === 'opaque' || isWrapped || isPrototype(value);
      return isOpaque ? wrapObject(realm, value) : this.viewOf(value, isGuarded);
    }
    return isGuarded ? this.viewOf(value, true, accessThrough(definition)) : wrapObject(realm, value);
  }

  private isConverted(value: object): boolean {
    return (
      referenceOf(value) !== undefined ||
      isWrapper(value) ||
      (isBytes(value) && this.ledger.copies.has(value)) ||
      isPromise(value)
    );
  }

  /** Notes the rights that a script has over the host's objects in values that it is handing to a live one. */
  admit(values: readonly Value[]): void {
    if (values.every((value) => typeof value !== 'object')) return;
    const found = new Set(values);
    for (const value of found) {
      if (value instanceof Userdata && value.payload instanceof UserdataValue) {
        const { payload } = value;
        if (Object(payload.value) !== payload.value) continue;
        if (!(payload instanceof View)) this.restricted.set(payload.value, 'opaque');
        else if (payload.isReadonly) this.restricted.set(payload.value, 'readonly');
      } else if (value instanceof Table && value.metatable === undefined) {
        for (const entry of value.entries()) {
          charge(1);
          for (const part of entry) if (part instanceof Table || part instanceof Userdata) found.add(part);
        }
      }
    }
  }
}

/** An object that goes to Lua as itself. Make one with {@link live}. */
export abstract class LiveValue<Target extends object = object> extends Conversion {
  constructor(
    readonly value: Target,
    /** @internal */
    readonly isReadonly: boolean,
  ) {
    super();
  }
}
