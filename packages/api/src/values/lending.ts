// Nothing in JavaScript says on whose behalf code runs after an `await`. The handle that it uses must say so: while
// a script waits for a host function, the handles that it passed are lent to that function, and what they run is part
// of the script's call. A value keeps its one handle, except where that would leave in doubt whose limits apply.

import type { HostCall } from '../calls/host-function';
import type { Realm } from '../states/realm';
import { type Reference, type Referent, referenceOf } from './reference';

/** Whether using the handle would stay unambiguous if `recipient` got it too. */
function suits(reference: Reference, recipient: HostCall | undefined): boolean {
  if (reference.origin === recipient) return true;
  const holder = reference.holder();
  if (recipient?.isExpectedToWait && recipient.call.isBounded())
    return holder === undefined && !reference.isShared;
  if (holder === undefined) return true;
  if (recipient?.isExpectedToWait) return !holder.call.isBounded();
  const call = recipient?.call ?? reference.realm.activeCall();
  if (call?.isPartOf(holder.call)) return true;
  return !holder.call.isBounded() && !(recipient?.call.canWait && recipient.call.isBounded());
}

function lend(reference: Reference, recipient: HostCall | undefined): void {
  const holder = reference.holder();
  if (recipient === undefined) reference.isShared ||= !holder?.call.isBounded();
  else if (holder === undefined) reference.origin = recipient;
}

/** The handle that a value already has, if `recipient` can be given it. Without one, it is for the host at large. */
export function knownHandle(
  realm: Realm,
  value: Referent,
  recipient: HostCall | undefined,
): object | undefined {
  const first = realm.roots.find(value);
  const reference = referenceOf(first);
  if (reference === undefined) return undefined;
  if (reference.origin?.stage === 'returned') reference.isShared = true;
  if (suits(reference, recipient)) return first;
  const twin = recipient?.isExpectedToWait ? referenceOf(reference.twin) : undefined;
  return twin !== undefined && suits(twin, recipient) ? reference.twin : undefined;
}

/** Makes a handle, which becomes the value's own unless it is only for a host function to borrow. */
export function freshHandle(realm: Realm, value: Referent, recipient: HostCall | undefined): object {
  const handle = realm.newHandle(value);
  const first = realm.roots.find(value);
  if (first !== undefined && recipient?.isExpectedToWait) {
    (referenceOf(first) as Reference).twin = handle;
    (referenceOf(handle) as Reference).twin = first;
  } else {
    realm.roots.assign(value, handle);
  }
  return handle;
}

/** Gives a handle out, as a root. */
export function handOver(handle: object, recipient: HostCall | undefined): object {
  const reference = referenceOf(handle) as Reference;
  lend(reference, recipient);
  reference.realm.roots.renew(reference, handle);
  return handle;
}

/** The host function that has borrowed one of these values, if any. */
export function borrowerAmong(values: readonly unknown[]): HostCall | undefined {
  for (let index = 0; index < values.length; index++) {
    const borrower = referenceOf(values[index])?.borrower();
    if (borrower !== undefined) return borrower;
  }
  return undefined;
}
