import { StandardFile, TypedPayload } from '@perilune/stdlib/internal';
import {
  copyState,
  type HeapObject,
  NativeFunction,
  Refusal,
  type Table,
  Userdata,
} from '@perilune/vm/internal';
import { checkKeys, checkRecord } from '../support/check';
import { hostFunctionOf } from '../values/functions';
import type { HostFunction } from '../values/types';
import { UserdataValue } from '../values/wrappers';
import { applyRules, checkAtRest, closedStream, explaining, isClosedFile } from './copying';
import { copyTypedPayload } from './library-parts';
import type { LuaOptions } from './options';
import { connectModules, Origin } from './origin';
import type { Realm } from './realm';

/** Options of `fork`. Each replaces that of the original, and `limits` does so limit by limit. */
export type ForkOptions = Pick<
  LuaOptions,
  'limits' | 'stdout' | 'stderr' | 'host' | 'modules' | 'globals' | 'preload'
>;

const FORK_OPTIONS = ['limits', 'stdout', 'stderr', 'host', 'modules', 'globals', 'preload'];

function overlay<Base extends object>(base: Base | undefined, changes: object): Base {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return { ...base, ...Object.fromEntries(given) } as Base;
}

export function forkOf(source: Realm, changes: ForkOptions): Origin {
  checkKeys('the options of fork', changes, FORK_OPTIONS);
  const { limits = {}, globals, preload } = changes;
  checkRecord('limits', limits);
  const options = {
    ...overlay(source.options, changes),
    limits: overlay(source.options.limits, limits),
    globals,
    preload,
  };
  return new Origin(options, (realm) =>
    explaining('fork', source.state, () => realm.within(() => fill(source, realm))),
  );
}

function fill(source: Realm, realm: Realm): void {
  checkAtRest(source);
  applyRules(realm);
  realm.privateData = source.privateData && new Map(source.privateData);
  realm.classes = source.classes && new Map(source.classes);
  realm.libraries = source.libraries && new Map(source.libraries);
  realm.views = source.views?.forFork(realm);
  const shared: (NativeFunction | Userdata)[] = [];
  const copies = copyState(source.state, realm.state, (owner) => {
    const { payload } = owner;
    if (payload instanceof TypedPayload) return copyTypedPayload(owner as Userdata, payload);
    if (payload instanceof UserdataValue || hostFunctionOf(owner) !== undefined) shared.push(owner);
    else if (owner instanceof Userdata && isClosedFile(owner)) return closedStream();
    else if (!(payload instanceof StandardFile))
      throw new Refusal('it holds a value that belongs to its host', owner);
    return payload;
  });
  for (const owner of shared) adopt(source, realm, owner, copies);
  if (source.options.modules === undefined) connectModules(realm);
}

/** Makes the copy of a host function or object the one that it has in the fork. */
function adopt(
  source: Realm,
  realm: Realm,
  owner: NativeFunction | Userdata,
  copies: Map<HeapObject, HeapObject>,
): void {
  const copy = copies.get(owner);
  if (owner.payload instanceof UserdataValue && owner.payload.isLive) {
    realm.views?.adopt(copy as Userdata);
    return;
  }
  const value = (owner.payload instanceof UserdataValue ? owner.payload.value : owner.payload) as object;
  const path = source.hostPaths?.get(value);
  if (path !== undefined) {
    realm.hostPaths ??= new WeakMap();
    realm.hostPaths.set(value, path);
  }
  if (copy instanceof NativeFunction) {
    realm.functions ??= new WeakMap();
    realm.functions.set(value as HostFunction, copy);
  } else if (copy instanceof Userdata && Object(value) === value) {
    realm.userdataByObject ??= new WeakMap();
    realm.userdataByObject.set(value, copy);
    // There is one object for both states, so its `__gc` stays with the original.
    const { heap } = realm.state;
    heap.finalizable.delete(copy);
    if (heap.due.length > 0) heap.due = heap.due.filter((object) => object !== copy);
    const prototype = Object.getPrototypeOf(value) ?? Object.prototype;
    const known = source.metatables?.get(prototype);
    const table = known && (copies.get(known.table) as Table | undefined);
    realm.metatables ??= new WeakMap();
    if (table !== undefined) realm.metatables.set(prototype, { table, definition: known?.definition });
  }
}
