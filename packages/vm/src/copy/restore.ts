// Reads what `save.ts` writes. The bytes are not trusted: whatever they hold, the state that comes out keeps every
// invariant of the vm, or nothing comes out.

import { BytecodeError, type Prototype, undump } from '@perilune/compiler/bytecode';
import { arrayToByteString } from '@perilune/lexer/internal';
import { Routine } from '../code/routine';
import { ContinuationFrame, findContinuation } from '../frames/continuation';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { NativeFrame, NativeFunction } from '../frames/native';
import type { Finalizable } from '../gc/finalizables';
import { MODE } from '../gc/heap';
import { type Frame, push } from '../machine/frame';
import { MAX_ARRAY_SIZE, MAX_HASH_SIZE, MAX_STRING_LENGTH } from '../machine/limits';
import { machine } from '../machine/machine';
import { Abort } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { Hook } from '../runtime/hooks';
import type { ParkedCall } from '../runtime/run';
import type { State } from '../state';
import { intern } from '../text/strings';
import { Closure } from '../values/closure';
import { LuaFunction } from '../values/function';
import { HashPart } from '../values/hash-part';
import { dialectFloat, exactInteger, integer } from '../values/numbers';
import { EMPTY_SHAPE, INLINE_SLOTS, MAX_SHAPE_KEY_LENGTH } from '../values/shape';
import { TAG_BITS, Table } from '../values/table';
import { Thread } from '../values/thread';
import { Userdata } from '../values/userdata';
import { Cell, Float, NO_SLOTS, newSlots, type Slot, type Value } from '../values/value';
import { type ByteReader, demand } from './bytes';
import {
  FrameFlag,
  type Label,
  PARKED_CONTINUATIONS,
  routinesOf,
  STATUSES,
  STORED_CONTINUATIONS,
  Tag,
  TYPES,
} from './format';
import { checkParkedThreads } from './parked';
import { FrameChecker } from './restore-frame';
import { type HeapObject, isObject, measure } from './walk';

/** What restoring asks of the host. Each may throw a `Refusal`. */
export interface Binder {
  hostFunction(label: Label): NativeFunction;
  hostUserdata(label: Label): Userdata;
  /** The function of a name, or what stands in for it. */
  libraryFunction(name: string, isBound: boolean): NativeFunction;
  checkUpvalues(callee: NativeFunction): void;
}

/** Reading counts memory more roughly than a collection, so it gives up only at this many times the limit. */
const LIMIT_MARGIN = 2;

function isInt32(value: Slot): value is number {
  return typeof value === 'number' && Object.is(value | 0, value);
}

/** Whether a table would store a key in this very form. */
function isNormalKey(key: Value): boolean {
  if (typeof key !== 'number') return key !== undefined && !(key instanceof Float);
  return Object.is(machine.hasIntegers ? (exactInteger(key) ?? key) : key + 0, key) && !Number.isNaN(key);
}

class Restorer {
  private readonly objects: HeapObject[];
  private readonly strings: string[] = [];
  private readonly routines: Routine[] = [];
  private readonly fieldNames = new Map<string, string>();
  private readonly hashed: [table: Table, entries: Value[], firstStored: number][] = [];
  private readonly frames = new FrameChecker();
  private parked: Thread[] = [];

  constructor(
    private readonly state: State,
    private readonly input: ByteReader,
    private readonly host: Binder,
  ) {
    this.objects = [state.globals, state.registry, state.mainThread];
  }

  restore(): ParkedCall | undefined {
    const { state, objects, input } = this;
    const { heap } = state;
    const [isRunning, mode, pause, stepMultiplier] = [this.value(), this.value(), this.value(), this.value()];
    const isMode = mode === 'incremental' || mode === 'generational';
    demand(
      typeof isRunning === 'boolean' && isMode && isInt32(pause) && isInt32(stepMultiplier),
      'bad settings',
    );
    Object.assign(heap.settings, { isRunning, mode, pause, stepMultiplier });
    for (const type of TYPES) state.typeMetatables[type] = this.metatable(this.value());
    const [finalizable, due] = [this.finalizables(), this.finalizables()];
    if (input.isParked) this.parked = checkParkedThreads(this.list());
    for (const object of objects) this.contents(object);
    const count = objects.length;
    for (const [table, entries, firstStored] of this.hashed) this.hashPart(table, entries, firstStored);
    this.identities();
    demand(objects.length === count && input.remaining === 0, 'something follows its end');
    heap.finalizable.take(() => true, []);
    for (const object of finalizable) heap.finalizable.add(object);
    heap.due = due;
    if (objects.some((object) => object instanceof Table && object.metatable?.getField(MODE)))
      heap.expectWeakTables();
    measure(state, this.parked);
    if (!input.isParked) return undefined;
    // Until a run takes them over, the main thread must look idle.
    const [root] = this.parked;
    const rootTop = root.top as Frame;
    root.top = undefined;
    return { threads: this.parked, rootTop };
  }

  /** How many things follow. Each takes a byte or more, so a false count cannot cause a huge allocation. */
  private count(most: number, bytesEach: number): number {
    const count = this.input.unsigned();
    demand(count <= most && count <= this.input.remaining, 'a count is too large');
    this.spend(count * bytesEach);
    return count;
  }

  private spend(bytes: number): void {
    machine.debt += bytes;
    if (machine.debt > this.state.heap.limit * LIMIT_MARGIN) throw new Abort('memory');
  }

  private constant(tag: number): Value {
    const { input, strings } = this;
    switch (tag) {
      case Tag.Nil:
        return undefined;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Natural:
        return input.unsigned();
      case Tag.Negative: {
        const value = -1 - input.unsigned();
        demand(Number.isSafeInteger(value), 'a number is too large');
        return value;
      }
      case Tag.WideInteger:
        demand(machine.hasIntegers, 'an integer in Lua 5.1');
        return integer(input.integer());
      case Tag.Float:
        return dialectFloat(input.float());
      case Tag.String: {
        const text = arrayToByteString(input.block(this.count(MAX_STRING_LENGTH, 1)));
        this.spend(SIZES.string);
        strings.push(text);
        return text;
      }
      default: {
        const text = tag === Tag.KnownString ? strings[input.unsigned()] : undefined;
        demand(text !== undefined, 'bad value');
        return text;
      }
    }
  }

  private string(): string {
    const text = this.constant(this.input.unsigned());
    demand(typeof text === 'string', 'a name is no string');
    return text;
  }

  private slot(): Slot {
    const tag = this.input.unsigned();
    if (tag < Tag.KnownObject) return this.constant(tag);
    if (tag > Tag.KnownObject) {
      this.spend(SIZES.slot);
      return this.objects[this.objects.push(this.emptyObject(tag)) - 1];
    }
    const object = this.objects[this.input.unsigned()];
    demand(object, 'unknown object');
    return object;
  }

  private value(): Value {
    const slot = this.slot();
    demand(!(slot instanceof Cell), 'a cell is out of place');
    return slot;
  }

  private list(): Value[] {
    const values = newSlots(this.count(MAX_ARRAY_SIZE + 1, SIZES.slot));
    for (let index = 0; index < values.length; index++) values[index] = this.value();
    return values;
  }

  private metatable(value: Value): Table | undefined {
    demand(value === undefined || value instanceof Table, 'a metatable is no table');
    return value;
  }

  private finalizables(): Finalizable[] {
    const objects = this.list();
    demand(
      objects.every((object) => object instanceof Table || object instanceof Userdata),
      'bad finalizer',
    );
    return objects;
  }

  private label(): Label {
    const label = Array.from({ length: this.count(MAX_ARRAY_SIZE, SIZES.slot) }, () =>
      this.constant(this.input.unsigned()),
    );
    demand(
      label.every((part) => typeof part === 'string' || typeof part === 'number'),
      'bad label',
    );
    return label;
  }

  private emptyObject(tag: number): HeapObject {
    const { host } = this;
    switch (tag) {
      case Tag.Table:
        return new Table();
      case Tag.Cell:
        return new Cell(undefined);
      case Tag.Closure:
        return Closure.withoutUpvalues(this.routine());
      case Tag.LibraryFunction:
        return host.libraryFunction(this.string(), false);
      case Tag.BoundFunction:
        return host.libraryFunction(this.string(), true).bind([]);
      case Tag.HostFunction:
        return host.hostFunction(this.label());
      case Tag.Coroutine:
      case Tag.HostThread:
        return new Thread(tag === Tag.Coroutine);
      case Tag.Userdata:
      case Tag.LightUserdata:
        return Object.assign(new Userdata(undefined), { isLight: tag === Tag.LightUserdata });
      default:
        demand(tag === Tag.HostUserdata, 'bad value');
        return host.hostUserdata(this.label());
    }
  }

  private routine(): Routine {
    const { input, routines } = this;
    let number = input.unsigned();
    if (number === 0) {
      const chunk = new Routine(this.prototype(), this.state.engine, undefined);
      this.spend(chunk.size());
      for (const routine of routinesOf(chunk)) routines.push(routine);
      number = input.unsigned();
    }
    demand(routines[number - 1], 'unknown function');
    return routines[number - 1];
  }

  private prototype(): Prototype {
    try {
      const prototype = undump(this.input.block(this.count(MAX_STRING_LENGTH, 1)));
      demand(prototype.version === this.state.dialect.version, 'a chunk of another dialect');
      return prototype;
    } catch (thrown) {
      demand(!(thrown instanceof BytecodeError), (thrown as Error).message);
      throw thrown;
    }
  }

  private contents(object: HeapObject): void {
    if (object instanceof Table) {
      this.table(object);
    } else if (object instanceof Cell) {
      object.value = this.value();
    } else if (object instanceof Closure) {
      for (let index = 0; index < object.upvalueCount; index++) {
        const cell = this.slot();
        demand(cell instanceof Cell, 'an upvalue is no cell');
        object.setUpvalue(index, cell);
      }
    } else if (object instanceof Thread) {
      this.thread(object);
    } else if (object instanceof Userdata) {
      const metatable = this.value();
      if (metatable !== true) object.metatable = this.metatable(metatable);
      object.userValues = this.list();
    } else if (
      object instanceof NativeFunction &&
      object.upvalues !== NO_SLOTS &&
      object.payload === undefined
    ) {
      for (const value of this.list()) object.upvalues.push(value);
      this.host.checkUpvalues(object);
    }
  }

  private table(table: Table): void {
    const flags = this.input.unsigned();
    demand(flags < 2 << TAG_BITS, 'bad flags of a table');
    table.tag = flags >> 1;
    table.metatable = this.metatable(this.value());
    const array = this.list();
    table.array = array.length > 0 ? array : NO_SLOTS;
    table.border = Math.min(this.input.unsigned(), Math.max(array.length - 1, 0));
    // Fields that no shape takes go first in the hash part, which keeps their order.
    const entries: Value[] = [];
    const fields = this.count(MAX_HASH_SIZE, SIZES.slot);
    table.shape = EMPTY_SHAPE;
    for (let field = 0; field < fields; field++) {
      const key = this.string();
      const value = this.value();
      const { shape } = table;
      const larger =
        entries.length === 0 && shape.slotOf(key) < 0 ? shape.withKey(this.fieldName(key)) : undefined;
      if (larger === undefined) {
        entries.push(key, value);
        continue;
      }
      if (field === INLINE_SLOTS) table.moreSlots = newSlots(fields - INLINE_SLOTS);
      table.shape = larger;
      table.setSlot(field, value);
    }
    if (flags & 1) table.shape = table.shape.opened();
    const firstStored = entries.length;
    for (let left = this.count(MAX_HASH_SIZE - fields, SIZES.slot * 2); left > 0; left--) {
      const value = this.value();
      entries.push(value === undefined ? undefined : this.value(), value);
    }
    if (entries.length > 0) this.hashed.push([table, entries, firstStored]);
  }

  /** Code compares a constant with the keys of a shape by address. */
  private fieldName(key: string): string {
    if (key.length > MAX_SHAPE_KEY_LENGTH) return key;
    const name = this.fieldNames.get(key) ?? intern(key);
    this.fieldNames.set(key, name);
    return name;
  }

  /** Reads the keys of a table's cleared entries, which come after all objects, and builds its hash part. */
  private hashPart(table: Table, entries: Value[], firstStored: number): void {
    const hash = new HashPart();
    while (hash.capacity * 2 < entries.length) hash.capacity *= 2;
    table.hash = hash;
    for (let position = 0; position < entries.length; position += 2) {
      const value = entries[position + 1];
      const key = value === undefined && position >= firstStored ? this.value() : entries[position];
      if (value === undefined && key === undefined) continue;
      demand(isNormalKey(key), 'bad key');
      if (typeof key === 'string') table.shape = table.shape.opened();
      // Two keys may have become one, when both are functions that are rebound to the same.
      if (table.cursorOf(key) === undefined) hash.append(key, value);
      else if (value !== undefined) table.set(key, value);
    }
    this.spend(0);
  }

  private thread(thread: Thread): void {
    const status = STATUSES[this.input.unsigned()];
    const isParked = this.parked.includes(thread);
    const expected = isParked || thread === this.state.mainThread ? 'normal' : 'dead';
    demand(
      thread.isCoroutine && !isParked ? status && status !== 'normal' : status === expected,
      'bad status',
    );
    thread.status = status;
    thread.error = this.value();
    thread.environment = this.value();
    demand(thread.environment === undefined || isObject(thread.environment), 'bad environment');
    const [callee, mask, count, countdown] = this.list();
    if (callee !== undefined) {
      const areCounts = typeof count === 'number' && typeof countdown === 'number';
      demand(
        callee instanceof LuaFunction && typeof mask === 'string' && /^c?r?l?$/.test(mask) && areCounts,
        'bad hook',
      );
      thread.hook = Object.assign(new Hook(callee, mask, count as number), { countdown });
    }
    const hasFrames = isParked || status === 'suspended' || status === 'failed';
    for (let left = this.count(hasFrames ? MAX_ARRAY_SIZE : 0, 0); left > 0; left--) {
      const owner = this.value();
      const flags = this.input.unsigned();
      const frame = this.frame(owner, flags, isParked);
      frame.isTailCall = (flags & FrameFlag.TailCall) !== 0;
      push(thread, frame);
      if (owner === 'concatenating') this.frames.checkConcatenation(frame as ContinuationFrame);
    }
    demand(!isParked || thread.top !== undefined, 'a parked thread has no frames');
    this.frames.checkThread(thread);
  }

  private frame(owner: Value, flags: number, isParked: boolean): Frame {
    const values = this.list();
    if (owner instanceof NativeFunction) return new NativeFrame(owner, values);
    if (!(owner instanceof Closure)) {
      const name = owner as string;
      const isKnown =
        STORED_CONTINUATIONS.includes(name) || (isParked && PARKED_CONTINUATIONS.includes(name));
      const continuation = isKnown && findContinuation(name);
      const needsThread = name === 'resumed' || name === 'wrapResumed';
      demand(continuation && (!needsThread || values[0] instanceof Thread), 'bad frame');
      return new ContinuationFrame(continuation, values);
    }
    const pc = this.input.unsigned();
    const registers: Slot[] = newSlots(owner.routine.prototype.registerCount);
    const count = this.count(registers.length, 0);
    for (let register = 0; register < count; register++) registers[register] = this.slot();
    const open = flags & FrameFlag.HasOpenList ? this.list() : undefined;
    const frame = new LuaFrame(
      owner,
      registers,
      values,
      pc,
      flags & FrameFlag.Waiting ? Phase.Waiting : Phase.Ready,
      open,
    );
    this.frames.checkLuaFrame(frame);
    return frame;
  }

  private identities(): void {
    const { state, input } = this;
    state.addressCount = input.unsigned();
    for (let object = this.slot(); object !== undefined; object = this.slot()) {
      const address = input.unsigned();
      const identities = this.list();
      const areLight = identities.every(
        (each) => each === undefined || (each instanceof Userdata && each.isLight),
      );
      demand(isObject(object) && areLight, 'bad identity');
      state.addresses ??= new WeakMap();
      if (address > 0) state.addresses.set(object, address);
      if (identities.length === 0) continue;
      state.upvalueIdentities ??= new WeakMap();
      state.upvalueIdentities.set(object, identities as Userdata[]);
    }
  }
}

/** Fills a new state of the snapshot's dialect, which is on the machine. Gives its parked call, if it has one. */
export function restoreState(state: State, input: ByteReader, host: Binder): ParkedCall | undefined {
  return new Restorer(state, input, host).restore();
}
