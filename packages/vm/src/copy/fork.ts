// A fork copies each table part by part, so its layout is the same: shapes, the caches that know them and the
// cursors of suspended loops all stay valid. Routines, strings and library functions are immutable, and shared.

import { ContinuationFrame } from '../frames/continuation';
import { LuaFrame } from '../frames/lua-frame';
import { NativeFrame, NativeFunction } from '../frames/native';
import { type Frame, inherit, push } from '../machine/frame';
import { machine } from '../machine/machine';
import { Hook } from '../runtime/hooks';
import type { State } from '../state';
import { Closure } from '../values/closure';
import type { HashPart } from '../values/hash-part';
import { Table } from '../values/table';
import { Thread } from '../values/thread';
import type { TypeName } from '../values/types';
import { Userdata } from '../values/userdata';
import { Cell, NO_SLOTS, newSlots, type Slot, type Value } from '../values/value';
import { checkObjectCount, framesOf, type HeapObject, hashPartOf, isObject, measure } from './walk';

/** The payload for the copy of a function or userdata that has one. It may throw a `Refusal`. */
export type PayloadCopier = (owner: NativeFunction | Userdata) => unknown;

class Copier {
  readonly copies = new Map<HeapObject, HeapObject>();
  /** Pairs of an object and its copy, which is still empty. */
  private readonly pending: HeapObject[] = [];
  private readonly hashed: [copy: Table, original: HashPart, entries: Value[]][] = [];

  constructor(private readonly copyPayload: PayloadCopier) {}

  adopt(original: HeapObject, copy: HeapObject): HeapObject {
    checkObjectCount(this.copies.size);
    this.copies.set(original, copy);
    if (copy !== original) this.pending.push(original, copy);
    return copy;
  }

  copy<Copied extends Slot>(slot: Copied): Copied {
    if (!isObject(slot)) return slot;
    return (this.copies.get(slot) ?? this.adopt(slot, this.emptyCopy(slot))) as Copied;
  }

  /** Fills every copy that has been asked for, and those that they lead to. */
  finish(): void {
    const { pending, copies } = this;
    while (pending.length > 0) {
      const copy = pending.pop() as HeapObject;
      this.fill(pending.pop() as HeapObject, copy);
    }
    for (const [table, original, entries] of this.hashed) {
      for (let position = 0; position < entries.length; position += 2) {
        // A cleared key keeps its place only if something else refers to it, as a traversal would.
        const key = entries[position];
        if (entries[position + 1] === undefined && isObject(key))
          entries[position] = copies.get(key) as Value;
      }
      table.hash = hashPartOf(entries, original.capacity);
      table.hash.floats = original.floats?.slice();
    }
  }

  private copyAll<Copied extends Slot>(slots: Copied[]): Copied[] {
    if (slots === NO_SLOTS) return slots;
    const copy = slots.slice();
    for (let index = 0; index < copy.length; index++) {
      if (typeof copy[index] === 'object') copy[index] = this.copy(copy[index]);
    }
    return copy;
  }

  private emptyCopy(object: HeapObject): HeapObject {
    if (object instanceof Table) return new Table();
    if (object instanceof Cell) return new Cell(undefined);
    if (object instanceof Closure) return Closure.withoutUpvalues(object.routine);
    if (object instanceof Thread) return new Thread(object.isCoroutine);
    const owner = object as NativeFunction | Userdata;
    const payload = owner.payload === undefined ? undefined : this.copyPayload(owner);
    if (owner instanceof Userdata) return new Userdata(payload);
    return owner.upvalues === NO_SLOTS ? owner : owner.bind(owner.upvalues.slice(), payload);
  }

  private fill(object: HeapObject, copy: HeapObject): void {
    if (object instanceof Table) {
      this.fillTable(object, copy as Table);
    } else if (object instanceof Cell) {
      (copy as Cell).value = this.copy(object.value);
    } else if (object instanceof Closure) {
      for (let index = 0; index < object.upvalueCount; index++) {
        (copy as Closure).setUpvalue(index, this.copy(object.upvalue(index)));
      }
    } else if (copy instanceof NativeFunction) {
      const { upvalues } = copy;
      for (let index = 0; index < upvalues.length; index++) upvalues[index] = this.copy(upvalues[index]);
    } else if (object instanceof Thread) {
      this.fillThread(object, copy as Thread);
    } else if (object instanceof Userdata && copy instanceof Userdata) {
      copy.isLight = object.isLight;
      copy.payloadBytes = object.payloadBytes;
      copy.metatable = this.copy(object.metatable);
      copy.userValues = this.copyAll(object.userValues);
    }
  }

  private fillTable(table: Table, copy: Table): void {
    copy.shape = table.shape;
    copy.metatable = this.copy(table.metatable);
    copy.array = this.copyAll(table.array);
    copy.border = table.border;
    copy.slot0 = this.copy(table.slot0);
    copy.slot1 = this.copy(table.slot1);
    copy.slot2 = this.copy(table.slot2);
    copy.slot3 = this.copy(table.slot3);
    copy.moreSlots = this.copyAll(table.moreSlots);
    copy.tag = table.tag;
    if (table.hash === undefined) return;
    const entries = table.hash.entries.slice();
    for (let position = 0; position < entries.length; position += 2) {
      if (entries[position + 1] === undefined) continue;
      entries[position] = this.copy(entries[position]);
      entries[position + 1] = this.copy(entries[position + 1]);
    }
    this.hashed.push([copy, table.hash, entries]);
  }

  private fillThread(thread: Thread, copy: Thread): void {
    const { hook } = thread;
    copy.status = thread.status;
    copy.error = this.copy(thread.error);
    copy.environment = this.copy(thread.environment);
    if (hook !== undefined) {
      copy.hook = new Hook(this.copy(hook.callee), hook.mask, hook.count);
      copy.hook.countdown = hook.countdown;
    }
    for (const frame of framesOf(thread)) {
      const copied = this.copyFrame(frame);
      inherit(copied, frame);
      push(copy, copied);
    }
  }

  private copyFrame(frame: LuaFrame | NativeFrame | ContinuationFrame): Frame {
    if (frame instanceof NativeFrame)
      return new NativeFrame(this.copy(frame.callee), this.copyAll(frame.values));
    if (frame instanceof ContinuationFrame)
      return new ContinuationFrame(frame.continuation, this.copyAll(frame.saved));
    const { callee, varargs, pc, phase, open } = frame;
    const registers: Slot[] = newSlots(callee.routine.prototype.registerCount);
    for (let index = frame.liveCount() - 1; index >= 0; index--)
      registers[index] = this.copy(frame.registers[index]);
    return new LuaFrame(
      this.copy(callee),
      registers,
      this.copyAll(varargs),
      pc,
      phase,
      open && this.copyAll(open),
    );
  }
}

/**
 * Fills a new state, which is on the machine, with a copy of one that has no call under way. Gives the copy of
 * each object.
 */
export function copyState(
  source: State,
  target: State,
  copyPayload: PayloadCopier,
): Map<HeapObject, HeapObject> {
  const copier = new Copier(copyPayload);
  const { copies } = copier;
  const { heap } = target;
  for (const root of ['globals', 'registry', 'mainThread'] as const) copier.adopt(source[root], target[root]);
  for (const type of Object.keys(source.typeMetatables) as TypeName[]) {
    target.typeMetatables[type] = copier.copy(source.typeMetatables[type]);
  }
  for (const object of source.heap.finalizable.list()) heap.finalizable.add(copier.copy(object));
  heap.due = source.heap.due.map((object) => copier.copy(object));
  copier.finish();
  copyIdentities(source, target, copies);
  target.warn = source.warn;
  Object.assign(heap.settings, source.heap.settings);
  if (source.heap.observesDeaths()) heap.expectWeakTables();
  heap.live = source.heap.live;
  machine.debt = source.heap.used - heap.live;
  if (heap.used > heap.limit) measure(target);
  return copies;
}

/** What `tostring` and `debug.upvalueid` have handed out. */
function copyIdentities(source: State, target: State, copies: Map<HeapObject, HeapObject>): void {
  target.addressCount = source.addressCount;
  if (source.addresses === undefined && source.upvalueIdentities === undefined) return;
  target.addresses = new WeakMap();
  target.upvalueIdentities = source.upvalueIdentities && new WeakMap();
  copies.forEach((copy, original) => {
    const address = source.addresses?.get(original);
    if (address !== undefined) target.addresses?.set(copy, address);
    const identities = source.upvalueIdentities?.get(original)?.map((identity) => copies.get(identity));
    if (identities !== undefined) target.upvalueIdentities?.set(copy, identities as Userdata[]);
  });
}
