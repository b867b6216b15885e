// The vm's collector must know what the host still holds, but JavaScript tells that only between jobs: a WeakRef
// keeps its target until the job ends. So a new handle is held strongly, as "recent", and gets its WeakRef at the
// next turn of the event loop. While the state has no weak table and no finalizer, no script can tell whether a
// value is a root, and recent handles are let go before they pile up. Using a handle makes it a root again.
// Where there is no WeakRef, handles stay recent.

import type { HostMarker } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { nextTurn } from '../support/event-loop';
import { HAS_WEAK_REFERENCES } from '../support/weak';
import { HANDLE_SIZE } from './costs';
import { type Reference, type Referent, referenceOf } from './reference';

/** Without weak tables or finalizers, a state keeps between half this many recent handles and this many. */
const MAX_RECENT = 2048;

/** The states that wait for the next turn are kept alive by that, so they are few. Others ask again later. */
const MAX_WAITING = 32;

const waiting = new Set<Roots>();
let isTurnAwaited = false;

function settleAll(): void {
  isTurnAwaited = false;
  for (const roots of waiting) roots.settle();
  waiting.clear();
}

/** The handles of a state, and which is each value's own. */
export class Roots {
  private handles: WeakMap<Referent, object | WeakRef<object>> | undefined = undefined;
  private recent: object[] = [];
  private settled: WeakRef<object>[] = [];
  private settledAtLastSweep = 0;

  constructor(private readonly realm: Realm) {}

  find(value: Referent): object | undefined {
    const known = this.handles?.get(value);
    return HAS_WEAK_REFERENCES && known instanceof WeakRef ? known.deref() : known;
  }

  assign(value: Referent, handle: object): void {
    this.handles ??= new WeakMap();
    this.handles.set(value, handle);
  }

  /** For a handle that is used: gives its value, which is a root from now on. */
  renew<Target extends Referent>(reference: Reference<Target>, handle: object): Target {
    if (reference.place !== 'nowhere') return reference.value;
    reference.place = 'recent';
    if (this.recent.push(handle) > MAX_RECENT && !this.realm.state.heap.observesDeaths()) {
      for (const old of this.recent.splice(0, this.recent.length - MAX_RECENT / 2)) {
        (referenceOf(old) as Reference).place = 'nowhere';
      }
    }
    this.awaitTurn();
    return reference.value;
  }

  private awaitTurn(): void {
    if (!HAS_WEAK_REFERENCES || waiting.has(this)) return;
    if (waiting.size === MAX_WAITING) waiting.delete(waiting.values().next().value as Roots);
    waiting.add(this);
    if (isTurnAwaited) return;
    isTurnAwaited = true;
    nextTurn().then(settleAll);
  }

  settle(): void {
    if (this.settled.length > this.settledAtLastSweep * 2) this.sweep();
    for (const handle of this.recent) {
      const reference = referenceOf(handle) as Reference;
      const weak = new WeakRef(handle);
      reference.place = 'settled';
      if (this.handles?.get(reference.value) === handle) this.handles.set(reference.value, weak);
      this.settled.push(weak);
    }
    this.recent = [];
  }

  private sweep(): void {
    this.settled = this.settled.filter((weak) => weak.deref() !== undefined);
    this.settledAtLastSweep = this.settled.length;
  }

  /**
   * For the collector, after all other roots. What only a handle keeps alive counts as the state's memory while the
   * call that handed it to a host function is running, or while it is held here and cannot be let go.
   */
  mark(marker: HostMarker): void {
    const observesDeaths = this.realm.state.heap.observesDeaths();
    const isInUse = ({ origin }: Reference) => origin !== undefined && origin.call.position >= 0;
    this.recent = this.recent.filter((handle) => {
      const reference = referenceOf(handle) as Reference;
      if (observesDeaths || isInUse(reference)) marker.markHeld(reference.value, HANDLE_SIZE);
      else if (!marker.isMarked(reference.value)) reference.place = 'nowhere';
      return reference.place === 'recent';
    });
    if (this.recent.length > 0) this.awaitTurn();
    const references = this.settled.flatMap((weak) => referenceOf(weak.deref()) ?? []);
    for (const reference of references) if (isInUse(reference)) marker.markHeld(reference.value, HANDLE_SIZE);
    if (observesDeaths) for (const { value } of references) marker.markUncounted(value);
  }
}
