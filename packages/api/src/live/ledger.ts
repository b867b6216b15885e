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

function* contentsOf(container: object): Generator<unknown> {
  if (Array.isArray(container)) yield* container;
  else for (const entry of container instanceof Map ? container : Object.entries(container)) yield* entry;
}

export class Ledger {
  private readonly places = new WeakMap<object, Places>();
  private written: Weak<object>[] = [];
  /** The views of copies. A script that holds one holds the copy, even if no object of the host does. */
  private readonly views = new Map<Userdata, object>();

  /** `copies` has the arrays, objects, maps and bytes that were made from a script's values. All of one counts. */
  constructor(readonly copies = new WeakSet<object>()) {}

  noteView(view: Userdata, target: object): void {
    if (this.copies.has(target)) this.views.set(view, target);
  }

  noteWrite(target: object, key: unknown, bytes: number): void {
    if (this.copies.has(target)) return;
    let places = this.places.get(target);
    if (places === undefined) {
      places = new Map();
      this.places.set(target, places);
      this.written.push(weakly(target));
    }
    places.set(key, bytes);
  }

  mark(marker: HostMarker): void {
    const seen = new Set<object>();
    const pending: unknown[] = [];
    let bytes = 0;
    const measure = () => {
      while (pending.length > 0) {
        const value = pending.pop();
        if (typeof value === 'string') bytes += SIZES.string + value.length;
        if (Object(value) !== value || seen.has(value as object)) continue;
        const object = value as object;
        seen.add(object);
        const reference = referenceOf(object);
        if (reference !== undefined) {
          if (reference.realm.state === machine.state) marker.markHeld(reference.value, HANDLE_SIZE);
        } else if (this.copies.has(object)) {
          bytes += SIZES.table;
          if (isBytes(object)) bytes += object.length;
          else {
            for (const content of contentsOf(object)) {
              bytes += SIZES.number;
              pending.push(content);
            }
          }
        }
      }
    };
    this.written = this.written.filter((weak) => {
      const target = weak.deref();
      if (target === undefined) return false;
      const places = this.places.get(target) as Places;
      for (const [key, given] of places) {
        const value = peek(target, key);
        if (value === undefined) places.delete(key);
        else {
          pending.push(key, value);
          bytes += SIZES.hashEntry + given;
        }
      }
      if (places.size === 0) this.places.delete(target);
      return places.size > 0;
    });
    const unreached = new Map(this.views);
    for (let round = 0; pending.length > 0 || round === 0; round++) {
      measure();
      for (const [view, target] of unreached) {
        if (round < MAX_ROUNDS && !marker.isMarked(view)) continue;
        unreached.delete(view);
        pending.push(target);
      }
    }
    for (const view of unreached.keys()) this.views.delete(view);
    marker.markHeld(undefined, bytes);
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
