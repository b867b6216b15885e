// What scripts have stored in the host's objects counts as the state's memory for as long as it is there. The ledger
// keeps only the places that were written, and each collection measures what they hold now. So a value stops
// counting whoever removes it, and the host's own data never counts.

import { type HostMarker, machine, SIZES, type Userdata } from '@perilune/vm/internal';
import { isBytes, isMap } from '../support/check';
import { type Weak, weakly } from '../support/weak';
import { HANDLE_SIZE } from '../values/costs';
import { referenceOf } from '../values/reference';
import { watch } from '../values/text';
import { isSet } from './access';
import { Copies } from './copies';

/** A handle can lead to a view, and that to more handles. After so many rounds, all views are taken to be alive. */
const MAX_ROUNDS = 8;

/** Of each key that was written: the size of what a setter was given, where nothing can be read back. */
type Places = Map<unknown, number>;

/** The places of an array are in groups of 2^this, since nothing can interrupt a large map while it grows. */
const GROUP_BITS = 16;

/** A map, a set or an object of so many keys takes tens of milliseconds to grow. */
const MANY_KEYS = 2 ** 18;

/** Looking up one of them is like touching so many bytes. */
const LOOKUP_BYTES = 4096;

interface Account {
  readonly groups: Places[];
  /** The number of places at which the next one needs a rehearsal. */
  room: number;
}

/** One collection's count of what scripts stored. It goes a value at a time, so that a time limit can interrupt it. */
class Census {
  bytes = 0;
  /** The values still to count. A step that finds none yields undefined, so that the clock is read in time. */
  readonly pending: Iterator<unknown>[] = [];
  /** The handles and copies that have been counted. The first takes the next, so that none grows large. */
  private readonly seen = [new Set<object>()];

  constructor(private readonly copies: Copies) {}

  finish(marker: HostMarker): void {
    const { pending } = this;
    while (pending.length > 0) {
      marker.pace();
      const { done, value } = pending[pending.length - 1].next();
      if (done) pending.pop();
      else if (typeof value === 'string') this.bytes += SIZES.string + value.length;
      else if (Object(value) === value) this.visit(value as object, marker);
    }
  }

  private visit(object: object, marker: HostMarker): void {
    const reference = referenceOf(object);
    const isCounted = reference ? reference.realm.state === machine.state : this.copies.has(object);
    const { seen } = this;
    if (!isCounted || seen.some((objects) => objects.has(object))) return;
    if (seen[0].add(object).size === MANY_KEYS) seen.unshift(new Set());
    if (reference !== undefined) {
      this.bytes += HANDLE_SIZE;
      marker.markHeld(reference.value, 0);
    } else {
      this.bytes += SIZES.table;
      if (isBytes(object)) this.bytes += object.length;
      else this.pending.push(this.contentsOf(object));
    }
  }

  private *contentsOf(container: object): Generator<unknown> {
    const isList = Array.isArray(container);
    for (const key of isList || container instanceof Map ? container.keys() : Object.keys(container)) {
      this.bytes += SIZES.number * (isList ? 1 : 2);
      if (!isList) yield key;
      yield container instanceof Map ? container.get(key) : Reflect.get(container, key);
    }
  }
}

export class Ledger {
  private readonly accounts = new WeakMap<object, Account>();
  private readonly written = new Set<Weak<object>>();
  /** The views of copies. A script that holds one holds the copy, even if no object of the host does. */
  private readonly views = new Map<Userdata, object>();
  private readonly censuses = new WeakMap<HostMarker, Census>();

  /** All of a copy counts, and not only the places that were written. */
  constructor(readonly copies = new Copies()) {}

  noteView(view: Userdata, target: object): void {
    if (this.copies.has(target)) this.views.set(view, target);
  }

  noteWrite(target: object, key: unknown, bytes: number): void {
    const isList = Array.isArray(target);
    if (isList && this.copies.has(target)) return;
    let account = this.accounts.get(target);
    if (account === undefined) {
      account = { groups: [], room: MANY_KEYS };
      this.accounts.set(target, account);
      this.written.add(weakly(target));
    }
    const group = isList ? (key as number) >>> GROUP_BITS : 0;
    account.groups[group] ??= new Map();
    account.groups[group].set(key, bytes);
  }

  /**
   * Before a new key. Nothing can interrupt the host's object while it grows. So each time that scripts have doubled its
   * keys, this looks them all up, which takes about as long, and a call that has no time for that ends here instead.
   */
  rehearseGrowth(target: object): void {
    const account = this.accounts.get(target);
    const places = account?.groups[0];
    if (account === undefined || places === undefined || places.size < account.room) return;
    for (const key of places.keys()) {
      watch(LOOKUP_BYTES);
      if (peek(target, key) === undefined) places.delete(key);
    }
    account.room = Math.max(places.size * 2, MANY_KEYS);
  }

  /** A pass that was out of time here comes again, and its count goes on. */
  mark(marker: HostMarker): void {
    let census = this.censuses.get(marker);
    if (census === undefined) {
      census = new Census(this.copies);
      census.pending.push(this.viewed(census, marker), this.stored(census));
      this.censuses.set(marker, census);
    }
    census.finish(marker);
    marker.markHeld(undefined, census.bytes);
  }

  /** The keys and values at the places that were written. It forgets those that are empty. */
  private *stored(census: Census): Generator<unknown> {
    for (const weak of this.written) {
      const target = weak.deref();
      let isEmpty = true;
      const isCopy = target !== undefined && this.copies.has(target);
      for (const places of Object.values((target && this.accounts.get(target)?.groups) ?? [])) {
        for (const [key, given] of places) {
          const value = peek(target as object, key);
          if (value === undefined) places.delete(key);
          if (value === undefined || isCopy) yield;
          else {
            census.bytes += SIZES.hashEntry + given;
            yield key;
            yield value;
          }
        }
        isEmpty &&= places.size === 0;
      }
      if (isEmpty) this.written.delete(weak);
      if (isEmpty && target !== undefined) this.accounts.delete(target);
      yield;
    }
  }

  /** The copies whose views are alive. It forgets the other views. */
  private *viewed(census: Census, marker: HostMarker): Generator<unknown> {
    const { views } = this;
    for (let round = 0, before = -1; census.bytes > before; round++) {
      before = census.bytes;
      for (const [view, target] of views)
        yield round === MAX_ROUNDS || marker.isMarked(view) ? target : undefined;
      if (round === MAX_ROUNDS) return;
    }
    for (const view of views.keys()) {
      if (!marker.isMarked(view)) views.delete(view);
      yield;
    }
  }
}

/** What is at a place, without running the host's code or charging anything. */
function peek(target: object, key: unknown): unknown {
  if (Array.isArray(target)) return target[(key as number) - 1];
  if (isMap(target)) return target.get(key);
  if (isSet(target)) return target.has(key) || undefined;
  const own = Object.getOwnPropertyDescriptor(target, String(key));
  if (own !== undefined && 'value' in own) return own.value;
  return String(key) in target || undefined;
}
