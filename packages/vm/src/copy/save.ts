// Writes a state in one pass. An object's first mention holds only what it takes to make it empty, and its contents
// follow later, in the order of first mentions: so neither writing nor reading recurses.

import { dump } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { ContinuationFrame } from '../frames/continuation';
import { type LuaFrame, Phase } from '../frames/lua-frame';
import { NativeFrame, NativeFunction } from '../frames/native';
import type { State } from '../state';
import { Closure } from '../values/closure';
import { Table } from '../values/table';
import { Thread } from '../values/thread';
import { Userdata } from '../values/userdata';
import { Cell, Float, NO_SLOTS, type Slot, type Value } from '../values/value';
import { ByteWriter } from './bytes';
import {
  cursorsOf,
  FrameFlag,
  type Label,
  routinesOf,
  STATUSES,
  STORED_CONTINUATIONS,
  Tag,
  TYPES,
} from './format';
import { StringNumbers } from './string-numbers';
import { checkObjectCount, framesOf, type HeapObject, isObject, Refusal } from './walk';

/** What saving asks of the host. Each may throw a `Refusal`. */
export interface Labeller {
  /** For a function or userdata with a payload. */
  labelOf(owner: NativeFunction | Userdata): Label;
  /** The name by which a library function will be found again. */
  nameOf(callee: NativeFunction): string;
  /** Whether restoring the userdata gives it its metatable too. */
  ownsMetatable(userdata: Userdata): boolean;
}

class Saver {
  private readonly output: ByteWriter;
  private readonly objects = new Map<HeapObject, number>();
  private readonly strings = new StringNumbers();
  private readonly routines = new Map<Routine, number>();
  private readonly loops = new Map<Routine, number[]>();
  private readonly clearedKeys: Value[] = [];

  constructor(
    private readonly state: State,
    private readonly host: Labeller,
    private readonly parked: readonly Thread[],
  ) {
    this.output = new ByteWriter(state.dialect.version, parked.length > 0);
  }

  save(): Uint8Array {
    const { state, objects, output } = this;
    const { settings, finalizable, due } = state.heap;
    for (const root of [state.globals, state.registry, state.mainThread]) objects.set(root, objects.size);
    for (const value of [settings.isRunning, settings.mode, settings.pause, settings.stepMultiplier])
      this.value(value);
    for (const type of TYPES) this.value(state.typeMetatables[type]);
    this.list(finalizable.list());
    this.list(due);
    if (this.parked.length > 0) this.list(this.parked);
    for (const object of objects.keys()) this.contents(object);
    for (const key of this.clearedKeys) this.value(this.isKnown(key) ? key : undefined);
    output.unsigned(state.addressCount);
    for (const object of objects.keys()) {
      const address = state.addresses?.get(object);
      const identities = state.upvalueIdentities?.get(object);
      if (address === undefined && identities === undefined) continue;
      this.value(object);
      output.unsigned(address ?? 0);
      this.list(identities?.map((identity) => (objects.has(identity) ? identity : undefined)) ?? NO_SLOTS);
    }
    this.value(undefined);
    return output.seal();
  }

  /** Whether a traversal could be at a cleared key. If nothing holds it, it is gone for good and is not stored. */
  private isKnown(key: Value): boolean {
    if (typeof key === 'string') return this.strings.find(key) !== undefined;
    return !isObject(key) || this.objects.has(key);
  }

  private tagged(tag: Tag, operand: number): void {
    this.output.unsigned(tag);
    this.output.unsigned(operand);
  }

  private value(value: Slot): void {
    const { output } = this;
    if (value === undefined || typeof value === 'boolean') {
      output.unsigned(value === undefined ? Tag.Nil : value ? Tag.True : Tag.False);
    } else if (typeof value === 'string') {
      this.string(value);
    } else if (isObject(value)) {
      const known = this.objects.get(value);
      if (known === undefined) this.introduce(value);
      else this.tagged(Tag.KnownObject, known);
    } else if (typeof value === 'number' && Number.isSafeInteger(value) && !Object.is(value, -0)) {
      this.tagged(value < 0 ? Tag.Negative : Tag.Natural, value < 0 ? -1 - value : value);
    } else {
      output.unsigned(typeof value === 'bigint' ? Tag.WideInteger : Tag.Float);
      output.wide(value instanceof Float ? value.value : value);
    }
  }

  private string(text: string): void {
    const known = this.strings.find(text);
    this.tagged(known === undefined ? Tag.String : Tag.KnownString, known ?? text.length);
    if (known !== undefined) return;
    checkObjectCount(this.strings.count);
    this.strings.add(text);
    this.output.characters(text);
  }

  private list(values: readonly Slot[]): void {
    this.output.unsigned(values.length);
    for (let index = 0; index < values.length; index++) this.value(values[index]);
  }

  private introduce(object: HeapObject): void {
    const { output, objects } = this;
    checkObjectCount(objects.size);
    objects.set(object, objects.size);
    const owner = object as NativeFunction | Userdata;
    if (object instanceof Table || object instanceof Cell) {
      output.unsigned(object instanceof Table ? Tag.Table : Tag.Cell);
    } else if (object instanceof Closure) {
      output.unsigned(Tag.Closure);
      this.routine(object.routine);
    } else if (object instanceof Thread) {
      output.unsigned(object.isCoroutine ? Tag.Coroutine : Tag.HostThread);
    } else if (owner.payload !== undefined) {
      output.unsigned(owner instanceof Userdata ? Tag.HostUserdata : Tag.HostFunction);
      this.list(this.host.labelOf(owner));
    } else if (owner instanceof Userdata) {
      output.unsigned(owner.isLight ? Tag.LightUserdata : Tag.Userdata);
    } else {
      output.unsigned(owner.upvalues === NO_SLOTS ? Tag.LibraryFunction : Tag.BoundFunction);
      this.string(this.host.nameOf(owner));
    }
  }

  private routine(routine: Routine): void {
    const { routines, output } = this;
    if (!routines.has(routine)) {
      output.unsigned(0);
      output.block(dump(routine.chunk.prototype));
      for (const each of routinesOf(routine.chunk)) routines.set(each, routines.size + 1);
    }
    output.unsigned(routines.get(routine) as number);
  }

  private contents(object: HeapObject): void {
    if (object instanceof Table) {
      this.table(object);
    } else if (object instanceof Cell) {
      this.value(object.value);
    } else if (object instanceof Closure) {
      for (const cell of object.upvalues) this.value(cell);
    } else if (object instanceof Thread) {
      this.thread(object);
    } else if (object instanceof Userdata) {
      this.value(this.host.ownsMetatable(object) || object.metatable);
      this.list(object.userValues);
    } else if (
      object instanceof NativeFunction &&
      object.upvalues !== NO_SLOTS &&
      object.payload === undefined
    ) {
      this.list(object.upvalues);
    }
  }

  private table(table: Table): void {
    const { output } = this;
    const { keys, isOpen } = table.shape;
    output.unsigned(table.tag * 2 + (isOpen ? 1 : 0));
    this.value(table.metatable);
    table.boxFloats();
    this.list(table.array);
    output.unsigned(table.border);
    output.unsigned(keys.length);
    for (let slot = 0; slot < keys.length; slot++) {
      this.string(keys[slot]);
      this.value(table.slot(slot));
    }
    const entries = table.hash?.entries ?? NO_SLOTS;
    output.unsigned(entries.length / 2);
    for (let position = 0; position < entries.length; position += 2) {
      this.value(entries[position + 1]);
      if (entries[position + 1] === undefined) this.clearedKeys.push(entries[position]);
      else this.value(entries[position]);
    }
  }

  private thread(thread: Thread): void {
    const { output } = this;
    const { hook } = thread;
    const isParked = this.parked.includes(thread);
    output.unsigned(STATUSES.indexOf(isParked ? 'normal' : thread.status));
    this.value(thread.error);
    this.value(thread.environment);
    this.list(hook === undefined ? NO_SLOTS : [hook.callee, hook.mask, hook.count, hook.countdown]);
    // The first frame of a call belongs to its run, and the run that resumes it brings its own.
    const frames = framesOf(thread).slice(thread === this.parked[0] ? 1 : 0);
    output.unsigned(frames.length);
    for (const frame of frames) {
      const flags = frame.isTailCall ? FrameFlag.TailCall : 0;
      if (frame instanceof ContinuationFrame) {
        const { name } = frame.continuation;
        if (!isParked && !STORED_CONTINUATIONS.includes(name))
          throw new Refusal(`it holds a coroutine inside '${name}'`, thread);
        this.string(name);
        output.unsigned(flags);
        this.list(frame.saved);
      } else if (frame instanceof NativeFrame) {
        this.value(frame.callee);
        output.unsigned(flags);
        this.list(frame.values);
      } else {
        this.luaFrame(frame, flags);
      }
    }
  }

  private luaFrame(frame: LuaFrame, flags: number): void {
    const { output } = this;
    const { open } = frame;
    const registers = frame.registers.slice(0, frame.liveCount());
    for (const cursor of cursorsOf(frame, this.loops))
      if (cursor < registers.length) registers[cursor] = undefined;
    this.value(frame.callee);
    output.unsigned(
      flags | (frame.phase === Phase.Waiting ? FrameFlag.Waiting : 0) | (open ? FrameFlag.HasOpenList : 0),
    );
    this.list(frame.varargs);
    output.unsigned(frame.pc);
    this.list(registers);
    if (open !== undefined) this.list(open);
  }
}

/** The bytes of a state that has no call under way, or only the one whose threads `threadsToPark` gave. */
export function saveState(state: State, host: Labeller, parked: readonly Thread[] = []): Uint8Array {
  return new Saver(state, host, parked).save();
}
