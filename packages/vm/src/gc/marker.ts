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
import { TAG_BITS, Table } from '../values/table';
import { Thread } from '../values/thread';
import { Userdata } from '../values/userdata';
import { Cell, Float, NO_SLOTS, type Slot, type Value } from '../values/value';
import { weightOfNumber } from '../values/weight';
import { MODE } from './heap';
import { StringCensus } from './string-census';

type Collectable = Table | LuaFunction | Userdata | Thread | Cell;

/** Each pass has its own mark, so nothing needs unmarking. Marks stay small integers. */
let lastMark = 0;
const MARK_STEP = 1 << TAG_BITS;
const MAX_MARK = 2 ** 29;

/** Only so much of a `__mode` is read, since a pass reads it for each table. */
const LONGEST_MODE = 40;

/** Whether a weak reference lets go of it. Library functions belong to no state, and never die. */
function isCollectable(value: Slot): value is Collectable {
  if (typeof value !== 'object' || value instanceof Float) return false;
  if (value instanceof NativeFunction) return value.upvalues !== NO_SLOTS;
  return !(value instanceof Userdata && value.isLight);
}

/** What the host uses of a pass. */
export type HostMarker = Pick<Marker, 'isMarked' | 'markHeld' | 'markUncounted'>;

/** One pass over everything that a state can reach, without recursion. */
export class Marker {
  bytes = 0;
  /** The part of `bytes` that is generated code. */
  generatedBytes = 0;
  foundWeakTables = false;
  /** The entries of weak tables that were cleared. */
  deaths = 0;
  private readonly mark: number;
  private readonly gray: Collectable[] = [];
  private readonly weakValued: Table[] = [];
  /** The hash parts that may have keys which nothing else refers to. */
  private readonly looseKeyed: HashPart[] = [];
  /** For each unmarked weak key, the values that live if it does. */
  private readonly dependents = new Map<Collectable, Value[]>();

  constructor(
    private readonly state: State,
    private readonly honorsWeakness: boolean,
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
    for (const run of state.runs) this.markAll(run.threads());
    this.markAll([state.globals, state.registry, state.mainThread, ...Object.values(state.typeMetatables)]);
    this.markAll(state.heap.due);
    state.heap.markHostRoots?.(this);
  }

  /** Marks a value that the host holds through a handle of this size. */
  markHeld(value: Value, handleBytes: number): void {
    this.bytes += handleBytes;
    this.markAll([value]);
  }

  /** Keeps a value alive without counting what only it refers to. */
  markUncounted(value: Value): void {
    const { bytes, generatedBytes } = this;
    this.markAll([value]);
    this.bytes = bytes;
    this.generatedBytes = generatedBytes;
  }

  markAll(values: readonly Value[]): void {
    for (const value of values) this.visit(value);
    for (let object = this.gray.pop(); object !== undefined; object = this.gray.pop()) {
      this.traverse(object);
      if (this.dependents.size === 0) continue;
      for (const value of this.dependents.get(object) ?? NO_SLOTS) this.visit(value);
    }
  }

  clearWeakValues(): void {
    for (const table of this.weakValued) {
      const { array } = table;
      for (let key = 0; key < array.length; key++) if (this.hasDied(array[key])) array[key] = undefined;
      for (let slot = 0; slot < table.shape.keys.length; slot++) {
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
      const known = this.strings.find(value);
      if (known !== undefined) return known as Visited;
      this.bytes += SIZES.string + value.length;
    } else if (typeof value !== 'boolean') {
      this.bytes += weightOfNumber(value);
    }
    return value;
  }

  private readonly copies: Record<string, boolean> = Object.create(null);

  private readonly visitSlots = (slots: Slot[], count: number): void => {
    for (let index = 0; index < count; index++) {
      const slot = slots[index];
      if (typeof slot === 'string') slots[index] = this.visit(slot);
      else if (slot !== undefined) this.visit(slot);
    }
  };

  /**
   * For values that a library function may have in its own variables too, where no string can be swapped for an
   * equal one. Using a copy as a property's name makes V8 free its characters, wherever it is held.
   */
  private readonly visitBorrowed = (slots: Slot[], count: number): void => {
    for (let index = 0; index < count; index++) {
      const slot = slots[index];
      const { bytes } = this;
      this.visit(slot);
      if (typeof slot === 'string' && slot.length > 1 && this.bytes === bytes) this.copies[slot] = true;
    }
  };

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
      for (let frame: Frame | undefined = object.top; frame !== undefined; frame = frame.parent) {
        this.bytes += frame.size();
        this.visit(frame.callee);
        frame.visit(frame instanceof LuaFrame ? this.visitSlots : this.visitBorrowed);
        if (frame instanceof TaskFrame) this.bytes += frame.kept.length * SIZES.slot;
      }
    }
  }

  /** A function keeps the code of its whole chunk alive. */
  private countCode({ chunk }: Routine): void {
    if (chunk.mark === this.mark) return;
    chunk.mark = this.mark;
    this.bytes += chunk.size() + chunk.generatedSize;
    this.generatedBytes += chunk.generatedSize;
  }

  private traverseTable(table: Table): void {
    const { array, hash, metatable, moreSlots, shape } = table;
    this.bytes += SIZES.table + (array.length + moreSlots.length) * SIZES.slot;
    if (array.length > 0) this.bytes += SIZES.array;
    if (shape.mark !== this.mark) {
      shape.mark = this.mark;
      this.bytes += shape.keys.length * SIZES.slot * 4;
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
    if (hasWeakValues) {
      this.weakValued.push(table);
      for (let key = 0; key < array.length; key++) array[key] = this.visitWeakly(array[key]);
    } else {
      this.visitSlots(array, array.length);
    }
    const slotCount = Math.min(shape.keys.length, INLINE_SLOTS + moreSlots.length);
    for (let slot = 0; slot < slotCount; slot++) {
      const value = table.slot(slot);
      const kept = hasWeakValues ? this.visitWeakly(value) : this.visit(value);
      if (typeof kept === 'string') table.setSlot(slot, kept);
    }
    if (hash !== undefined) this.traverseHash(hash, hasWeakKeys, hasWeakValues);
  }

  private visitWeakly(value: Value): Value {
    return isCollectable(value) ? value : this.visit(value);
  }

  private traverseHash(hash: HashPart, hasWeakKeys: boolean, hasWeakValues: boolean): void {
    const { entries } = hash;
    this.bytes +=
      SIZES.hashPart +
      Math.max((entries.length / 2) * SIZES.hashEntry, hash.roomSize) +
      (hash.floats?.length ?? 0) * SIZES.slot;
    let hasLooseKeys = false;
    for (let position = 0; position < entries.length; position += 2) {
      const key = entries[position];
      const value = entries[position + 1];
      if (typeof key === 'string') {
        // The index holds its own reference, so a key cannot be swapped for an equal one.
        this.bytes += SIZES.string + key.length;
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
    if (hasLooseKeys) this.looseKeyed.push(hash);
  }
}
