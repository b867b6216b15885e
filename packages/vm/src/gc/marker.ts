import type { Routine } from '../code/routine';
import { TaskFrame } from '../frames/continuation';
import { LuaFrame } from '../frames/lua-frame';
import { NativeFunction } from '../frames/native';
import type { Frame } from '../machine/frame';
import { SIZES } from '../machine/sizes';
import type { State } from '../state';
import { flatten } from '../text/strings';
import { Closure } from '../values/closure';
import type { LuaFunction } from '../values/function';
import type { HashPart } from '../values/hash-part';
import { INLINE_SLOTS } from '../values/shape';
import { FLAG_BITS, Table } from '../values/table';
import { Thread } from '../values/thread';
import { Userdata } from '../values/userdata';
import { Cell, Float, NO_SLOTS, type Slot, type Value } from '../values/value';
import { weightOfNumber } from '../values/weight';
import { MODE } from './heap';
import { StringCensus } from './string-census';

type Collectable = Table | LuaFunction | Userdata | Thread | Cell;

/** Each pass has its own mark, so nothing needs unmarking. Marks stay small integers. */
let lastMark = 0;
const MARK_STEP = 1 << FLAG_BITS;
const MAX_MARK = 2 ** 29;

/** Only so much of a `__mode` is read, since a pass reads it for each table. */
const LONGEST_MODE = 40;

/** Slots and objects between two looks at the clock. Reading so many bytes of a string, as a power of two, is a step too. */
const STEPS_PER_LOOK = 4096;
const STEP_BITS = 8;

/** Thrown when a pass is out of time. */
export const OUT_OF_TIME = Symbol('out of time');

/** How a list holds its values. */
const enum Hold {
  Strongly,
  Weakly,
  /**
   * A library function may have them in its own variables too, where no string can be swapped for an equal one. Using
   * a copy as a property's name makes V8 free its characters, wherever it is held.
   */
  Borrowed,
}

/** Whether a weak reference lets go of it. Library functions belong to no state, and never die. */
function isCollectable(value: Slot): value is Collectable {
  if (typeof value !== 'object' || value instanceof Float) return false;
  if (value instanceof NativeFunction) return value.upvalues !== NO_SLOTS;
  return !(value instanceof Userdata && value.isLight);
}

/** What the host uses of a pass. */
export type HostMarker = Pick<Marker, 'isMarked' | 'markHeld' | 'markUncounted' | 'pace'>;

/**
 * One pass over everything that a state can reach, without recursion. When the clock is due to be read, each loop puts off
 * its rest, so a pass that is out of time can be finished later.
 */
export class Marker {
  bytes = 0;
  /** The part of `bytes` that is generated code. */
  generatedBytes = 0;
  foundWeakTables = false;
  /** The entries of weak tables that were cleared. */
  deaths = 0;
  /** The time after which it throws `OUT_OF_TIME`. */
  deadline = Number.POSITIVE_INFINITY;
  private stepsToLook = STEPS_PER_LOOK;
  /** The part of `bytes` that is the host's own, which it reports each time that the roots are marked. */
  private hostBytes = 0;
  private hasWaited = false;
  private readonly mark: number;
  private readonly gray: Collectable[] = [];
  private readonly rests: (() => void)[] = [];
  private readonly chunks = new Set<Routine>();
  private readonly copies: Record<string, boolean> = Object.create(null);
  private readonly weakValued: Table[] = [];
  /** The hash parts that may have keys which nothing else refers to. */
  private readonly looseKeyed: HashPart[] = [];
  /** For each unmarked weak key, the values that live if it does. */
  private readonly dependents = new Map<Collectable, Value[]>();

  constructor(
    private readonly state: State,
    private honorsWeakness: boolean,
    private readonly strings = new StringCensus(true, state.heap.limit),
  ) {
    lastMark = (lastMark % MAX_MARK) + MARK_STEP;
    this.mark = lastMark;
  }

  isMarked(object: Collectable): boolean {
    return (object.mark & -MARK_STEP) === this.mark;
  }

  markRoots(): void {
    const { state } = this;
    this.bytes -= this.hostBytes;
    this.hostBytes = 0;
    for (const run of state.runs) this.markAll(run.threads());
    this.markAll([state.globals, state.registry, state.mainThread, ...Object.values(state.typeMetatables)]);
    this.markAll(state.heap.due);
    state.heap.markHostRoots?.(this);
  }

  /**
   * Finishes a pass that was out of time. The host may have moved values since, so it cannot tell what has died: it counts
   * all that a weak table or a finalizer still holds.
   */
  markTheRest(): void {
    const { weakValued, looseKeyed } = this;
    this.honorsWeakness = false;
    this.dependents.clear();
    if (!this.hasWaited) this.visitObjects(this.state.heap.finalizable.list(), 0);
    this.hasWaited = true;
    this.markRoots();
    while (weakValued.length + looseKeyed.length > 0) {
      const table = weakValued.pop();
      const hash = table === undefined ? looseKeyed.pop() : table.hash;
      if (hash !== undefined) this.visitObjects(hash.entries, 0);
      if (table !== undefined) {
        this.visitObjects(table.array, 0);
        this.visitObjects(
          table.shape.keys.map((_, slot) => table.slot(slot)),
          0,
        );
      }
      this.drain();
    }
  }

  /** Marks a value that the host holds through a handle of this size. */
  markHeld(value: Value, handleBytes: number): void {
    this.bytes += handleBytes;
    this.hostBytes += handleBytes;
    this.markAll([value]);
  }

  /** Keeps a value alive without counting what only it refers to. */
  markUncounted(value: Value): void {
    if (!this.honorsWeakness) return;
    const { bytes, generatedBytes } = this;
    try {
      this.markAll([value]);
    } finally {
      this.gray.length = this.rests.length = 0;
      this.bytes = bytes;
      this.generatedBytes = generatedBytes;
    }
  }

  markAll(values: readonly Value[]): void {
    for (const value of values) this.visit(value);
    this.drain();
  }

  /** For each round of a loop that may be left unfinished. */
  pace(): void {
    if (--this.stepsToLook >= 0) return;
    this.stepsToLook = STEPS_PER_LOOK;
    if (this.deadline < Number.POSITIVE_INFINITY && performance.now() > this.deadline) throw OUT_OF_TIME;
  }

  private drain(): void {
    const { gray, rests, dependents } = this;
    while (gray.length + rests.length > 0) {
      this.pace();
      const object = gray.pop();
      if (object === undefined) (rests.pop() as () => void)();
      else this.traverse(object);
      if (object === undefined || dependents.size === 0) continue;
      const values = dependents.get(object);
      if (values !== undefined) this.visitObjects(values, 0);
    }
  }

  clearWeakValues(): void {
    for (const table of this.weakValued) {
      const { array } = table;
      for (let key = 0; key < array.length; key++) if (this.hasDied(array[key])) array[key] = undefined;
      for (let slot = 0; slot < table.shape.size; slot++) {
        if (this.hasDied(table.slot(slot))) table.setSlot(slot, undefined);
      }
      const entries = table.hash?.entries ?? NO_SLOTS;
      for (let position = 1; position < entries.length; position += 2) {
        if (this.hasDied(entries[position])) entries[position] = undefined;
      }
    }
  }

  clearDeadKeys(): void {
    for (const hash of this.looseKeyed) {
      const { entries } = hash;
      for (let position = 0; position < entries.length; position += 2) {
        const key = entries[position];
        this.pace();
        if (typeof key === 'string' && entries[position + 1] === undefined && this.strings.lacks(key)) {
          this.bytes -= SIZES.string + key.length;
        } else if (!this.isDead(key)) {
          continue;
        }
        if (entries[position + 1] !== undefined) this.deaths++;
        entries[position + 1] = undefined;
        hash.forgetKey(position);
      }
    }
  }

  private hasDied(value: Value): boolean {
    this.pace();
    if (!this.isDead(value)) return false;
    this.deaths++;
    return true;
  }

  private isDead(value: Value): boolean {
    return isCollectable(value) && !this.isMarked(value);
  }

  /** Counts a value, and gives what to store in its place: equal long strings become one. */
  private visit<Visited extends Slot>(value: Visited): Visited {
    if (typeof value === 'object') {
      if (value instanceof Float) {
        this.bytes += weightOfNumber(value);
      } else if (!this.isMarked(value as Collectable)) {
        const object = value as Collectable;
        object.mark = (object.mark & (MARK_STEP - 1)) | this.mark;
        this.gray.push(object);
      }
    } else if (typeof value === 'string') {
      this.stepsToLook -= value.length >> STEP_BITS;
      const known = this.strings.find(value);
      if (known !== undefined) return known as Visited;
      this.bytes += SIZES.string + value.length;
    } else if (typeof value !== 'boolean') {
      this.bytes += weightOfNumber(value);
    }
    return value;
  }

  private visitList(slots: Slot[], start: number, end: number, hold: Hold): void {
    let index = start;
    for (; index < end && this.stepsToLook-- > 0; index++) {
      const slot = slots[index];
      if (typeof slot === 'string') {
        const { bytes } = this;
        const known = this.visit(slot);
        if (hold !== Hold.Borrowed) slots[index] = known;
        else if (slot.length > 1 && this.bytes === bytes) this.copies[slot] = true;
      } else if (slot !== undefined && !(hold === Hold.Weakly && isCollectable(slot))) {
        this.visit(slot);
      }
    }
    if (index < end) this.rests.push(this.visitList.bind(this, slots, index, end, hold));
  }

  /** For a list whose other values have been counted. */
  private visitObjects(values: Value[], start: number): void {
    let index = start;
    for (; index < values.length && this.stepsToLook-- > 0; index++)
      if (isCollectable(values[index])) this.visit(values[index]);
    if (index < values.length) this.rests.push(this.visitObjects.bind(this, values, index));
  }

  private readonly visitSlots = (slots: Slot[], count: number) =>
    this.visitList(slots, 0, count, Hold.Strongly);
  private readonly visitBorrowed = (slots: Slot[], count: number) =>
    this.visitList(slots, 0, count, Hold.Borrowed);

  private traverse(object: Collectable): void {
    if (object instanceof Table) {
      this.traverseTable(object);
    } else if (object instanceof Cell) {
      this.bytes += SIZES.upvalue - SIZES.slot;
      object.value = this.visit(object.value);
    } else if (object instanceof Closure) {
      this.bytes += SIZES.closure + object.upvalueCount * SIZES.slot;
      for (let index = object.upvalueCount - 1; index >= 0; index--) this.visit(object.upvalue(index));
      this.countCode(object.routine);
    } else if (object instanceof NativeFunction) {
      if (isCollectable(object)) this.bytes += SIZES.closure;
      this.visitSlots(object.upvalues, object.upvalues.length);
    } else if (object instanceof Userdata) {
      this.bytes += SIZES.userdata + object.payloadBytes;
      this.visit(object.metatable);
      this.visitSlots(object.userValues, object.userValues.length);
    } else if (object instanceof Thread) {
      this.bytes += SIZES.thread;
      this.visitSlots([object.error, object.environment, object.hook?.callee], 3);
      this.traverseFrames(object.top);
    }
  }

  private traverseFrames(top: Frame | undefined): void {
    let frame = top;
    for (; frame !== undefined && this.stepsToLook-- > 0; frame = frame.parent) {
      this.bytes += frame.size();
      this.visit(frame.callee);
      if (frame instanceof LuaFrame) frame.dropLeftovers();
      frame.visit(frame instanceof LuaFrame ? this.visitSlots : this.visitBorrowed);
      if (frame instanceof TaskFrame) this.bytes += frame.kept.length * SIZES.slot;
    }
    if (frame !== undefined) this.rests.push(this.traverseFrames.bind(this, frame));
  }

  /** A function keeps the code of its whole chunk alive. */
  private countCode({ chunk }: Routine): void {
    if (chunk.mark === this.mark) return;
    chunk.mark = this.mark;
    // Another state's pass may have changed the mark while this one was waiting.
    if (this.chunks.size === this.chunks.add(chunk).size) return;
    this.bytes += chunk.size() + chunk.generatedSize;
    this.generatedBytes += chunk.generatedSize;
  }

  /** Comes last. The chunks that only the tier's data keeps count as generated code. */
  countKeptCode(): void {
    const { callees } = this.state.heap;
    if (callees === undefined) return;
    const visible = this.bytes - this.generatedBytes;
    for (const chunk of this.chunks) {
      for (const { routine } of callees.get(chunk) ?? []) if (routine) this.countCode(routine);
    }
    this.generatedBytes = this.bytes - visible;
  }

  private traverseTable(table: Table): void {
    const { array, hash, metatable, moreSlots, shape } = table;
    this.bytes += SIZES.table + (array.length + moreSlots.length) * SIZES.slot;
    if (array.length > 0) this.bytes += SIZES.array;
    if (shape.mark !== this.mark) {
      shape.mark = this.mark;
      this.bytes += shape.size * SIZES.slot * 4;
    }
    let mode: Value;
    if (metatable !== undefined) {
      this.visit(metatable);
      if (metatable.shape.mayConcernCollector && this.honorsWeakness) mode = metatable.getField(MODE);
    }
    const letters = typeof mode === 'string' ? mode.slice(0, LONGEST_MODE) : undefined;
    const hasWeakKeys = letters?.includes('k') === true;
    const hasWeakValues = letters?.includes('v') === true;
    if (hasWeakKeys || hasWeakValues) this.foundWeakTables = true;
    if (hasWeakValues) this.weakValued.push(table);
    this.visitList(array, 0, array.length, hasWeakValues ? Hold.Weakly : Hold.Strongly);
    const slotCount = Math.min(shape.size, INLINE_SLOTS + moreSlots.length);
    for (let slot = 0; slot < slotCount; slot++) {
      const value = table.slot(slot);
      const kept = hasWeakValues ? this.visitWeakly(value) : this.visit(value);
      if (typeof kept === 'string') table.setSlot(slot, kept);
    }
    if (hash === undefined) return;
    this.bytes +=
      SIZES.hashPart +
      Math.max((hash.entries.length / 2) * SIZES.hashEntry, hash.roomSize) +
      (hash.floats?.length ?? 0) * SIZES.slot;
    this.traverseHash(hash, 0, hasWeakKeys, hasWeakValues, false);
  }

  private visitWeakly(value: Value): Value {
    return isCollectable(value) ? value : this.visit(value);
  }

  private traverseHash(
    hash: HashPart,
    start: number,
    hasWeakKeys: boolean,
    hasWeakValues: boolean,
    wasLoose: boolean,
  ): void {
    const { entries } = hash;
    let hasLooseKeys = wasLoose;
    let position = start;
    for (; position < entries.length && this.stepsToLook-- > 0; position += 2) {
      const key = entries[position];
      const value = entries[position + 1];
      if (typeof key === 'string') {
        // The index holds its own reference, so a key cannot be swapped for an equal one.
        this.bytes += SIZES.string + key.length;
        this.stepsToLook -= key.length >> STEP_BITS;
        flatten(key);
        if (hasWeakValues || value === undefined) hasLooseKeys = true;
      } else if ((hasWeakKeys || value === undefined) && this.isDead(key)) {
        hasLooseKeys = true;
        if (!hasWeakValues && isCollectable(value) && this.state.dialect.hasEphemerons) {
          const values = this.dependents.get(key as Collectable);
          if (values === undefined) this.dependents.set(key as Collectable, [value]);
          else values.push(value);
          continue;
        }
      } else {
        this.visit(key);
      }
      entries[position + 1] = hasWeakValues ? this.visitWeakly(value) : this.visit(value);
    }
    if (position < entries.length)
      this.rests.push(this.traverseHash.bind(this, hash, position, hasWeakKeys, hasWeakValues, hasLooseKeys));
    else if (hasLooseKeys) this.looseKeyed.push(hash);
  }
}
