import { type Constant, INSTRUCTION_WIDTH, Opcode, type Prototype } from '@perilune/compiler/bytecode';
import type { Unit } from '../jit/exits';
import type { Profile } from '../jit/profile';
import { machine } from '../machine/machine';
import { allocate } from '../machine/memory';
import { SIZES } from '../machine/sizes';
import { detach, intern } from '../text/strings';
import type { Entry } from '../values/function';
import { float, integer } from '../values/numbers';
import { FieldCache, MAX_SHAPE_KEY_LENGTH, type Shape, shapeWithKeys } from '../values/shape';
import { NO_SLOTS, newSlots, type Value } from '../values/value';
import type { Engine } from './engine';
import { Flow } from './flow';

/** Instructions from `head` to `end` that get generated code of their own, which starts at `entry`. */
export class Stretch {
  /** How often the dispatch loop has run it. */
  heat = 0;
  /** How often its generated code was thrown away. */
  generation = 0;
  /** The code thrown away last, until new code is made. */
  discarded: Unit | undefined = undefined;
  unit: Unit | undefined = undefined;

  constructor(
    readonly head: number,
    readonly end: number,
    readonly entry: number,
  ) {}
}

/** A loop: everything from `head` to the last jump back to it. */
export class Loop extends Stretch {
  /** The instructions of one round, not counting those of the loops inside. */
  cost = 0;
}

/** A prototype made ready to run, with its caches and generated code. States share it. */
export class Routine {
  /** The routine of the outermost function. */
  readonly chunk: Routine;
  /** Estimated bytes of a closure, with its cells. */
  readonly closureSize: number;
  /** How a new closure is entered. */
  entry: Entry;
  /** The generated code for the whole function. */
  unit: Unit | undefined = undefined;
  profile: Profile | undefined = undefined;
  /** The calls that the dispatch loop has run. */
  heat = 0;
  /** How often its generated code was thrown away. */
  generation = 0;
  /** The code thrown away last, until new code is made. */
  discarded: Unit | undefined = undefined;
  /** How often its frames have gone on, until it has `resumptions`. */
  resumeCount = 0;
  /** For a chunk: the calls and rounds of all its functions, until it is worth any code. */
  chunkHeat = 0;
  /** For a chunk: estimated bytes of the code generated for its functions. */
  generatedSize = 0;
  /** How many more instructions the dispatch loop should profile. */
  attention = 0;
  mark = 0;
  // The rest is filled by `prepare`, because most functions of a library are never called.
  /** What a call is charged: the instructions that are in no loop. 0 until prepared. */
  cost = 0;
  constants: Value[] = NO_SLOTS;
  /** For each constant that names a field. */
  caches = NO_SLOTS as unknown[] as FieldCache[];
  /** For each instruction: the shape of a NewTable, or the loop of a jump back. */
  sites = NO_SLOTS as unknown[] as (Shape | Loop | undefined)[];
  /** For each instruction that a frame has gone on from: what follows, if it can have code of its own. */
  resumptions = NO_SLOTS as unknown[] as (Stretch | null | undefined)[];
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
    this.entry = engine.enter;
    this.closureSize = SIZES.closure + prototype.upvalues.length * SIZES.upvalue;
  }

  child(index: number): Routine {
    this.children[index] ??= new Routine(this.prototype.children[index], this.engine, this.chunk);
    return this.children[index];
  }

  /**
   * What runs when a frame goes on at an instruction: the rest of the function, or of the loops around it.
   * Code that starts inside a loop is no good at other loops, so with those the dispatch loop serves.
   */
  resumptionAt(pc: number): Stretch | null {
    if (this.resumptions.length === 0) this.resumptions = newSlots(this.sites.length) as undefined[];
    let stretch = this.resumptions[pc];
    if (stretch !== undefined) return stretch;
    const loops = this.sites.filter((site) => site instanceof Loop);
    const outermost = loops.findLast(({ head, end }) => head <= pc && pc <= end);
    const { head, end } = outermost ?? { head: pc, end: this.sites.length - 1 };
    const hasOthers = loops.some(
      (loop) => loop.head >= head && loop.end <= end && (loop.head > pc || loop.end < pc),
    );
    stretch =
      outermost !== undefined && (hasOthers || this.isListOpenAt(pc)) ? null : new Stretch(head, end, pc);
    this.resumptions[pc] = stretch;
    return stretch;
  }

  /** Whether the open list is waiting for this instruction, or for one after the closings that start here. */
  isListOpenAt(pc: number): boolean {
    const { code } = this.prototype;
    let at = pc * INSTRUCTION_WIDTH;
    while (code[at] === Opcode.Close) at += INSTRUCTION_WIDTH;
    return [Opcode.CallOpen, Opcode.TailCallOpen, Opcode.ReturnOpen, Opcode.SetListOpen].includes(code[at]);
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

  /** Estimated bytes, with the functions inside. */
  size(): number {
    if (this.knownSize > 0) return this.knownSize;
    const pending = [this.prototype];
    this.knownSize = this.prototype.source.length;
    for (let prototype = pending.pop(); prototype !== undefined; prototype = pending.pop()) {
      this.knownSize += SIZES.routine + (prototype.code.length / INSTRUCTION_WIDTH) * SIZES.instruction;
      for (const constant of prototype.constants) {
        this.knownSize += SIZES.string + (typeof constant === 'string' ? constant.length : 0);
      }
      for (const child of prototype.children) pending.push(child);
    }
    return this.knownSize;
  }

  /** Counts the text that the chunk was compiled from, because its names are views of that. */
  keepsSource(bytes: number): void {
    this.knownSize = this.size() + bytes;
  }

  prepare(): void {
    const { code, constants, version } = this.prototype;
    this.constants = newSlots(constants.length + 1);
    for (let index = 0; index < constants.length; index++) {
      this.constants[index] = constantValue(constants[index], version !== '5.1');
    }
    this.caches = newSlots(constants.length + 1) as never[];
    this.sites = newSlots(code.length / INSTRUCTION_WIDTH) as undefined[];
    const constructors: { pc: number; remaining: number; keys: string[] }[] = [];
    for (let at = 0, pc = 0; at < code.length; at += INSTRUCTION_WIDTH, pc++) {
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
    this.findLoops();
  }

  private prepareField(index: number): string {
    this.caches[index] ??= new FieldCache(this.constants[index] as string);
    return this.caches[index].key;
  }

  /** Gives each instruction to the innermost loop around it, or to the function. */
  private findLoops(): void {
    const { code } = this.prototype;
    const open: Loop[] = [];
    for (let pc = code.length / INSTRUCTION_WIDTH - 1; pc >= 0; pc--) {
      while (open.length > 0 && open[open.length - 1].head > pc) open.pop();
      const opcode = code[pc * INSTRUCTION_WIDTH];
      if (opcode === Opcode.Loop || opcode === Opcode.ForLoop) {
        const head = code[pc * INSTRUCTION_WIDTH + 1];
        let loop = open.findLast((other) => other.head === head);
        if (loop === undefined) {
          loop = new Loop(head, pc, head);
          open.push(loop);
        }
        this.sites[pc] = loop;
      }
      if (open.length > 0) open[open.length - 1].cost++;
      else this.cost++;
    }
    this.cost ||= 1;
  }
}

function constantValue(constant: Constant, hasIntegers: boolean): Value {
  if (typeof constant === 'string')
    return constant.length <= MAX_SHAPE_KEY_LENGTH ? intern(constant) : detach(constant);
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
