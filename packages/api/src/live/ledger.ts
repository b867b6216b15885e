// What scripts have stored in the host's objects counts as the state's memory for as long as it is there. The ledger
// keeps only the places that were written, and each collection measures what they hold now. So a value stops
// counting whoever removes it, and the host's own data never counts.

import { type HostMarker, machine, SIZES, type Userdata } from '@perilune/vm/internal';
import { isBytes, isMap } from '../support/check';
import { type Weak, weakly } from '../support/weak';
import { HANDLE_SIZE } from '../values/costs';
import { referenceOf } from '../values/reference';
import { isSet } from './access';

/** A handle can lead to a view, and that to more handles. After so many rounds, all views are taken to be alive. */
const MAX_ROUNDS = 8;

/** Of each key that was written: the size of what a setter was given, where nothing can be read back. */
type Places = Map<unknown, number>;

/** The places of an array are in groups of 2^this, since nothing can interrupt a large map while it grows. */
const GROUP_BITS = 16;

/** One collection's count of what scripts stored. It goes a value at a time, so that a time limit can interrupt it. */
class Census {
  bytes = 0;
  /** The values still to count. A step that finds none yields undefined, so that the clock is read in time. */
  readonly pending: Iterator<unknown>[] = [];
  private readonly seen = new Set<object>();

  constructor(private readonly copies: WeakSet<object>) {}

  finish(marker: HostMarker): void {
    const { pending } = this;
    while (pending.length > 0) {
      marker.pace();
      const { done, value } = pending[pending.length - 1].next();
      if (done) pending.pop();
      else if (typeof value === 'string') this.bytes += SIZES.string + value.length;
      else if (Object(value) === value && !this.seen.has(value as object))
        this.visit(value as object, marker);
    }
  }

  private visit(object: object, marker: HostMarker): void {
    const reference = referenceOf(object);
    this.seen.add(object);
    if (reference !== undefined) {
      if (reference.realm.state !== machine.state) return;
      this.bytes += HANDLE_SIZE;
      marker.markHeld(reference.value, 0);
    } else if (this.copies.has(object)) {
      this.bytes += SIZES.table;
      if (isBytes(object)) this.bytes += object.length;
      else this.pending.push(this.contentsOf(object));
    }
  }

  private *contentsOf(container: object): Generator<unknown> {
    const isList = Array.isArray(container);
    for (const entry of isList || container instanceof Map ? container : Object.entries(container)) {
      this.bytes += SIZES.number * (isList ? 1 : 2);
      if (isList) yield entry;
      else yield* entry;
    }
  }
}

export class Ledger {
  private readonly places = new WeakMap<object, Places[]>();
  private readonly written = new Set<Weak<object>>();
  /** The views of copies. A script that holds one holds the copy, even if no object of the host does. */
  private readonly views = new Map<Userdata, object>();
  private readonly censuses = new WeakMap<HostMarker, Census>();

  /** `copies` has the arrays, objects, maps and bytes that were made from a script's values. All of one counts. */
  constructor(readonly copies = new WeakSet<object>()) {}

  noteView(view: Userdata, target: object): void {
    if (this.copies.has(target)) this.views.set(view, target);
  }

  noteWrite(target: object, key: unknown, bytes: number): void {
    if (this.copies.has(target)) return;
    let groups = this.places.get(target);
    if (groups === undefined) {
      groups = [];
      this.places.set(target, groups);
      this.written.add(weakly(target));
    }
    const group = Array.isArray(target) ? (key as number) >>> GROUP_BITS : 0;
    groups[group] ??= new Map();
    groups[group].set(key, bytes);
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
      for (const places of Object.values((target && this.places.get(target)) ?? [])) {
        for (const [key, given] of places) {
          const value = peek(target as object, key);
          if (value === undefined) places.delete(key);
          else census.bytes += SIZES.hashEntry + given;
          if (value !== undefined) yield key;
          yield value;
        }
        isEmpty &&= places.size === 0;
      }
      if (isEmpty) this.written.delete(weak);
      if (isEmpty && target !== undefined) this.places.delete(target);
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
