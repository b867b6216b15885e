// What snapshots need to know of the classes that `defineUserdata` has opened.

import type { UserdataClass, UserdataCodec } from './userdata';

export interface ClassDetails {
  readonly prototype: object;
  readonly name: string;
  readonly codec: UserdataCodec<unknown> | undefined;
  /** Its host functions: `.name` for a method, and the event for a metamethod. */
  readonly members: ReadonlyMap<string, unknown>;
}

export const classDetails = new WeakMap<UserdataClass, ClassDetails>();

/** The class and the key of each member. A script holds one while it evaluates the arguments of a method. */
export const memberships = new WeakMap<object, [ClassDetails, string]>();

/** Remembers a class, and gives it back. */
export function noteClass(
  described: UserdataClass,
  methods: ReadonlyMap<unknown, unknown>,
  details: Omit<ClassDetails, 'members'>,
): UserdataClass {
  const members = new Map(Object.entries(described));
  for (const [key, method] of methods) members.set(`.${key}`, method);
  const whole = { ...details, members };
  classDetails.set(described, whole);
  for (const [key, member] of members)
    if (typeof member === 'function' && !memberships.has(member)) memberships.set(member, [whole, key]);
  return described;
}
