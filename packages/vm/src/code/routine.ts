import { type Constant, INSTRUCTION_WIDTH, Opcode, type Prototype } from '@perilune/compiler/bytecode';
import type { Instruction } from '../interpreter/instruction';
import { machine } from '../machine/machine';
import { allocate } from '../machine/memory';
import { exert } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { STACK_ROOM } from '../machine/spare-registers';
import { type Field, fieldNamed } from '../values/field';
import type { Entry } from '../values/function';
import { float, integer } from '../values/numbers';
import { type Shape, shapeWithKeys } from '../values/shape';
import { NO_SLOTS, newSlots, type Value } from '../values/value';
import type { Engine } from './engine';
import { Flow } from './flow';

/** A loop: everything from `head` to `end`, the last jump back to it. */
export class Loop {
  /** What a jump back is charged: all its instructions. Those of an inner loop count once, for the round that has no jump. */
  readonly cost: number;
  /** Rounds until the tier hears of it. */
  countdown = 0;
  /** As a routine's. */
  toil = 0;
  /** A count, which wraps around, of its rounds in the dispatch loop that a yield, an error or a library function stopped. */
  stops = 0;
  tierData: unknown = undefined;

  constructor(
    readonly head: number,
    readonly end: number,
  ) {
    this.cost = end - head + 1;
  }
}

/** Arguments that pass without an array. They may fill the first registers, whether or not those are parameters. */
export const FEW_ARGUMENTS = 3;

/**
 * A call is charged when it starts, so the rest of each call on the JavaScript stack runs without a poll. Long
 * functions therefore move to the heap early: when their length times the room in use passes this.
 */
const MAX_UNPOLLED = 2 ** 20;
const LONG_FUNCTION = 1024;

/** Capturing this many upvalues takes the time and the memory of an instruction. */
const UPVALUES_PER_INSTRUCTION = 8;

/** Making so many instructions ready to run takes as long as touching so many bytes. */
const STRETCH = 1024;
const STRETCH_BYTES = 2 ** 21;

/** For each instruction that is made ready: lets a limit end the run, in which case a later one starts again. */
export function paceCode(pc: number): void {
  if (pc % STRETCH === STRETCH - 1) exert(STRETCH_BYTES);
}

export const NO_RESUME_POINTS = NO_SLOTS as readonly boolean[];

export interface CalleeReference {
  readonly routine: Routine | null | undefined;
}

/** A prototype made ready to run, with the code that runs it. States share it. */
export class Routine {
  // A call reads these first five, which share a line of the processor's cache.
  /** How many parameters it has; or -1 if it takes `...`, or needs more room than others. */
  readonly plainParameters: number = 0;
  /** Calls, and frames that go on inside a loop, until the tier hears of it. */
  countdown = 0;
  /** What a call is charged: all its instructions, once. 0 until prepared. */
  cost = 0;
  /** The length of a call's array of registers. */
  readonly frameSize: number = 0;
  start: Instruction | undefined = undefined;
  /** The routine of the outermost function. */
  readonly chunk: Routine;
  /** Estimated bytes of a closure, with its cells. */
  readonly closureSize: number;
  /** The most that a call does between two polls, in instructions. */
  readonly span: number;
  /** A call with less of `machine.room` starts on an empty JavaScript stack. */
  readonly leastRoom: number;
  /** How a new closure is entered: into the dispatch loop, unless it `hasTierCode`. */
  entry: Entry;
  hasTierCode = false;
  /** By instruction: whether `entry` lets a frame that waits there go on, given that as `this` and the results. */
  resumePoints: readonly boolean[] = NO_RESUME_POINTS;
  /** How many more instructions the tier wants to see. */
  attention = 0;
  /** A count, which wraps around, of the arithmetic outside its loops that the dispatch loop had no fast path for. */
  toil = 0;
  tierData: unknown = undefined;
  /** The dispatch loop's instructions, by the index of a stored one, once it has needed them. */
  plainCode: Instruction[] | undefined = undefined;
  watchedCode: Instruction[] | undefined = undefined;
  /** For a chunk: estimated bytes of the code made for its functions as they ran. */
  generatedSize = 0;
  mark = 0;
  // The rest is filled by `prepare`, because most functions of a library are never called.
  constants: Value[] = NO_SLOTS;
  /** For each constant that names a field. */
  fields = NO_SLOTS as unknown[] as Field[];
  /** For each instruction: the shape of a NewTable, the loop of a jump back, or the loop around arithmetic or a call. */
  sites = NO_SLOTS as unknown[] as (Shape | Loop | undefined)[];
  /** By their ends, from the last. */
  loops = NO_SLOTS as unknown[] as Loop[];
  hasClosables = false;
  private readonly children: (Routine | undefined)[] = [];
  private knownFlow: Flow | undefined = undefined;
  private knownSize = 0;

  constructor(
    readonly prototype: Prototype,
    readonly engine: Engine,
    chunk: Routine | undefined,
  ) {
    this.chunk = chunk ?? this;
    let captures = 0;
    for (const { upvalues } of prototype.children) captures += upvalues.length;
    this.span = (prototype.code.length / INSTRUCTION_WIDTH + captures / UPVALUES_PER_INSTRUCTION) | 0;
    this.leastRoom = this.span > LONG_FUNCTION ? (STACK_ROOM - MAX_UNPOLLED / this.span) | 0 : 0;
    const isPlain = !prototype.isVararg && this.leastRoom === 0;
    this.plainParameters = isPlain ? prototype.parameterCount : -1;
    this.entry = engine.entryFor(this);
    this.frameSize = Math.max(prototype.registerCount, FEW_ARGUMENTS);
    this.closureSize = SIZES.closure + prototype.upvalues.length * SIZES.upvalue;
  }

  child(index: number): Routine {
    this.children[index] ??= new Routine(this.prototype.children[index], this.engine, this.chunk);
    return this.children[index];
  }

  /** The register of the open list that waits for this instruction, or for one after the closings here; or -1. */
  openRegisterAt(pc: number): number {
    const { code } = this.prototype;
    let at = pc * INSTRUCTION_WIDTH;
    while (code[at] === Opcode.Close) at += INSTRUCTION_WIDTH;
    const opcode = code[at];
    if (opcode === Opcode.ReturnOpen) return code[at + 1] + code[at + 2];
    const isTaker =
      opcode === Opcode.CallOpen || opcode === Opcode.TailCallOpen || opcode === Opcode.SetListOpen;
    return isTaker ? code[at + 1] + code[at + 2] + 1 : -1;
  }

  flow(): Flow {
    this.knownFlow ??= new Flow(this.prototype);
    return this.knownFlow;
  }

  /** Counts generated code as memory of the chunk. */
  addCode(bytes: number): void {
    this.chunk.generatedSize += bytes;
    machine.state.heap.generated += bytes;
    allocate(bytes);
  }

  /** Notes that the tier's data for it refers to a callee, whose chunk thus lives as long. The running state pays. */
  keepCallee(reference: CalleeReference): void {
    if (!reference.routine || reference.routine.chunk === this.chunk) return;
    const { heap } = machine.state;
    heap.callees ??= new WeakMap();
    const references = heap.callees.get(this.chunk);
    if (references === undefined) heap.callees.set(this.chunk, [reference]);
    else references.push(reference);
  }

  /** Estimated bytes, with the functions inside. */
  size(): number {
    if (this.knownSize > 0) return this.knownSize;
    const pending = [this.prototype];
    let size = this.prototype.source.length;
    for (let prototype = pending.pop(); prototype !== undefined; prototype = pending.pop()) {
      size += SIZES.routine + (prototype.code.length / INSTRUCTION_WIDTH) * SIZES.instruction;
      size += (prototype.upvalues.length + prototype.locals.length) * SIZES.upvalue;
      for (const constant of prototype.constants) {
        size += SIZES.string + (typeof constant === 'string' ? constant.length : 0);
      }
      for (const child of prototype.children) pending.push(child);
    }
    this.knownSize = size;
    return size;
  }

  /** Counts the text that the chunk was compiled from, because its names are views of that. */
  keepsSource(bytes: number): void {
    this.knownSize = this.size() + bytes;
  }

  /** It sets `cost` last, so if JavaScript's stack or the run's time runs out meanwhile, it is simply done again. */
  prepare(): void {
    const { code, constants, version } = this.prototype;
    this.constants = newSlots(constants.length + 1);
    // The last is a nil, for instructions that the stored code does not have.
    this.constants[constants.length] = undefined;
    for (let index = 0; index < constants.length; index++) {
      this.constants[index] = constantValue(constants[index], version !== '5.1');
    }
    this.fields = newSlots(constants.length + 1) as never[];
    this.sites = newSlots(code.length / INSTRUCTION_WIDTH) as undefined[];
    const constructors: { pc: number; remaining: number; keys: string[] }[] = [];
    for (let at = 0, pc = 0; at < code.length; at += INSTRUCTION_WIDTH, pc++) {
      paceCode(pc);
      const register = code[at + 1];
      switch (code[at]) {
        case Opcode.GetUpvalueField:
        case Opcode.GetField:
        case Opcode.GetMethod:
          this.prepareField(code[at + 3]);
          break;
        case Opcode.SetUpvalueField:
          this.prepareField(code[at + 2]);
          break;
        case Opcode.SetField: {
          const key = this.prepareField(code[at + 2]);
          const pending = constructors[register];
          if (pending === undefined || pending.remaining === 0) break;
          pending.keys.push(key);
          if (--pending.remaining === 0) this.sites[pending.pc] = shapeWithKeys(pending.keys);
          break;
        }
        case Opcode.NewTable:
          this.sites[pc] = shapeWithKeys([]);
          constructors[register] = { pc, remaining: code[at + 3], keys: [] };
          break;
        case Opcode.MarkClosable:
          this.hasClosables = true;
      }
    }
    this.loops = this.findLoops();
    this.cost = this.sites.length;
  }

  private prepareField(index: number): string {
    this.fields[index] ??= fieldNamed(this.constants[index] as string);
    return this.fields[index].key;
  }

  /** Gives each jump back its loop, and each call and operator the innermost loop around it. */
  private findLoops(): Loop[] {
    const { code } = this.prototype;
    const loops: Loop[] = [];
    let byHead: Map<number, Loop> | undefined;
    const open: Loop[] = [];
    for (let pc = code.length / INSTRUCTION_WIDTH - 1; pc >= 0; pc--) {
      while (open.length > 0 && open[open.length - 1].head > pc) open.pop();
      const opcode = code[pc * INSTRUCTION_WIDTH];
      if (opcode === Opcode.Loop || opcode === Opcode.ForLoop) {
        const head = code[pc * INSTRUCTION_WIDTH + 1];
        byHead ??= new Map();
        let loop = byHead.get(head);
        if (loop === undefined) {
          loop = new Loop(head, pc);
          byHead.set(head, loop);
          open.push(loop);
          loops.push(loop);
        }
        this.sites[pc] = loop;
      }
      const isCall = opcode === Opcode.Call || opcode === Opcode.CallOpen || opcode === Opcode.ForInNext;
      if (isCall || (opcode >= Opcode.Add && opcode <= Opcode.ShiftRight)) this.sites[pc] = open.at(-1);
    }
    return loops;
  }
}

function constantValue(constant: Constant, hasIntegers: boolean): Value {
  if (typeof constant === 'string') return fieldNamed(constant).key;
  if (typeof constant === 'bigint') return hasIntegers ? integer(constant) : Number(constant);
  return typeof constant === 'number' && hasIntegers ? float(constant) : constant;
}

const routines = new Map<Engine, WeakMap<Prototype, Routine>>();

/** The one routine of a chunk. */
export function routineFor(prototype: Prototype, engine: Engine): Routine {
  const known = routines.get(engine) ?? new WeakMap<Prototype, Routine>();
  let routine = known.get(prototype);
  if (routine === undefined) {
    routine = new Routine(prototype, engine, undefined);
    routines.set(engine, known.set(prototype, routine));
  }
  return routine;
}
