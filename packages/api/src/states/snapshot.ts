import { arrayToByteString, encodeUtf8 } from '@perilune/lexer/internal';
import { StandardFile, TypedPayload } from '@perilune/stdlib/internal';
import {
  type Label,
  type Labeller,
  type NativeFunction,
  Refusal,
  saveState,
  Userdata,
} from '@perilune/vm/internal';
import { labelOfPath } from '../modules/host-paths';
import { isBytes } from '../support/check';
import { type ClassDetails, classDetails, memberships } from '../values/classes';
import { hostFunctionOf, originalOf } from '../values/functions';
import { classOf } from '../values/userdata';
import { UserdataValue } from '../values/wrappers';
import { checkAtRest, explaining, isClosedFile } from './copying';
import { isStorable } from './library';
import { labelOfTypedPayload, partNameOf } from './library-parts';
import type { Realm } from './realm';

function prototypeOf(object: unknown): object {
  return Object.getPrototypeOf(object ?? {}) ?? Object.prototype;
}

export class RealmLabeller implements Labeller {
  private readonly prototypes = new Map<string, object>();

  constructor(private readonly realm: Realm) {}

  nameOf(callee: NativeFunction): string {
    const { name } = callee.definition;
    if (isStorable(this.realm.state.dialect.version, name)) return name;
    const partName = partNameOf(this.realm, callee);
    if (partName !== undefined) return partName;
    throw new Refusal(`it holds the function '${name}', which belongs to its host`, callee);
  }

  ownsMetatable({ payload, metatable }: Userdata): boolean {
    if (!(payload instanceof UserdataValue) || metatable === undefined) return false;
    return (
      payload.isLive === true || this.realm.metatables?.get(prototypeOf(payload.value))?.table === metatable
    );
  }

  labelOf(owner: NativeFunction | Userdata): Label {
    const { payload } = owner;
    if (payload instanceof StandardFile) return ['file', payload.name];
    if (owner instanceof Userdata && isClosedFile(owner)) return ['file', 'closed'];
    if (payload instanceof TypedPayload) return labelOfTypedPayload(this.realm, owner as Userdata, payload);
    if (payload instanceof UserdataValue && payload.isLive) throw new Refusal('it holds a live value', owner);
    if (payload instanceof UserdataValue) return this.labelOfObject(owner, payload.value);
    const callee = hostFunctionOf(owner);
    if (callee === undefined) throw new Refusal('it holds a value that belongs to its host', owner);
    const path = this.realm.hostPaths?.get(callee) ?? this.realm.hostPaths?.get(originalOf(callee));
    if (path !== undefined) return labelOfPath(path);
    const membership = memberships.get(callee);
    if (membership !== undefined)
      return ['member', this.nameOfClass(membership[0], owner), encodeUtf8(membership[1])];
    throw new Refusal('it holds a host function that was not given at a path', owner);
  }

  private labelOfObject(owner: NativeFunction | Userdata, object: unknown): Label {
    const described = Object(object) === object ? classOf(this.realm, prototypeOf(object)) : undefined;
    const details = described && classDetails.get(described);
    if (details?.codec === undefined) {
      const path = this.realm.hostPaths?.get(object as object);
      if (path !== undefined) return labelOfPath(path);
      const what = details === undefined ? 'a host userdata' : `a ${encodeUtf8(details.name)}`;
      throw new Refusal(`it holds ${what} that has no codec and was not given at a path`, owner);
    }
    const name = this.nameOfClass(details, owner);
    let saved: unknown;
    try {
      saved = details.codec.save(object);
    } catch (cause) {
      throw new Refusal(`the codec of ${name} failed`, owner, { cause });
    }
    if (typeof saved === 'string') return ['text', name, encodeUtf8(saved)];
    if (isBytes(saved)) return ['bytes', name, arrayToByteString(saved)];
    throw new Refusal(`the codec of ${name} gave neither a string nor a Uint8Array`, owner);
  }

  private nameOfClass({ name, prototype }: ClassDetails, owner: NativeFunction | Userdata): string {
    const bytes = encodeUtf8(name);
    if ((this.prototypes.get(name) ?? prototype) !== prototype)
      throw new Refusal(`two classes are called ${bytes}`, owner);
    this.prototypes.set(name, prototype);
    return bytes;
  }
}

export function snapshotOf(realm: Realm): Uint8Array {
  return explaining('snapshot', realm.state, () => {
    checkAtRest(realm);
    return realm.within(() => saveState(realm.state, new RealmLabeller(realm)));
  });
}
