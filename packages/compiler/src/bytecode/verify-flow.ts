import { fallsThrough, isJump, registersRead, registersWritten } from './instructions';
import { INSTRUCTION_WIDTH, Opcode } from './opcodes';
import type { Prototype } from './prototype';
import type { Refuse } from './verify';

/** What a register holds. A loop's control registers hold `Control` plus the loop's B operand. */
const enum Content {
  Value,
  /** A value that comes straight from NewTable. */
  Table,
  Cell,
  /** Different things on different paths. It can only be overwritten. */
  Mixed,
  Control,
}

/** What is known on every path to an instruction. */
interface State {
  /** The registers that have been written, which are a prefix. */
  readonly registers: number[];
  /** The registers that are marked to be closed, in rising order. */
  readonly marked: number[];
}

/**
 * Follows every path, to check that no instruction finds in a register what it does not expect.
 * Loops nest, so the passes needed are at most two more than their depth.
 */
export function verifyFlow(prototype: Prototype, targets: Uint8Array, refuse: Refuse): void {
  const flow = new Flow(prototype, targets, refuse);
  while (flow.pass());
}

function isValue(content: number): boolean {
  return content <= Content.Table;
}

/** For each instruction, how many registers the locals in scope need. */
function localTops({ code, locals }: Prototype): Uint8Array {
  const tops = new Uint8Array(code.length / INSTRUCTION_WIDTH);
  for (const { register, start, end } of locals) tops.fill(register + 1, start, end);
  return tops;
}

class Flow {
  private readonly arrivals = new Map<number, State>();
  private readonly localTops: Uint8Array;
  private pc = 0;
  private loopChanged = false;

  constructor(
    private readonly prototype: Prototype,
    private readonly targets: Uint8Array,
    private readonly refuse: Refuse,
  ) {
    this.localTops = localTops(prototype);
  }

  /** Goes through the code once. Returns whether a jump back changed what is known at a loop's head. */
  pass(): boolean {
    const parameters = new Array<number>(this.prototype.parameterCount).fill(Content.Value);
    let state: State | undefined = { registers: parameters, marked: [] };
    this.loopChanged = false;
    for (this.pc = 0; this.pc < this.targets.length; this.pc++) {
      if (this.targets[this.pc]) {
        if (state) this.arrive(this.pc, state);
        const arrival = this.arrivals.get(this.pc);
        state = arrival && { registers: [...arrival.registers], marked: [...arrival.marked] };
      }
      if (state && !this.step(state)) state = undefined;
    }
    return this.loopChanged;
  }

  /** Merges a state into what is known at a target. Returns whether that changed. */
  private arrive(target: number, { registers, marked }: State): boolean {
    const known = this.arrivals.get(target);
    if (known === undefined) {
      this.arrivals.set(target, { registers: [...registers], marked: [...marked] });
      return true;
    }
    if (known.marked.length !== marked.length || marked.some((each, index) => each !== known.marked[index])) {
      this.refuse('paths disagree on what is to be closed', target);
    }
    let changed = registers.length < known.registers.length;
    if (changed) known.registers.length = registers.length;
    known.registers.forEach((old, register) => {
      const content = registers[register];
      const merged = old === content ? old : isValue(old) && isValue(content) ? Content.Value : Content.Mixed;
      changed ||= merged !== old;
      known.registers[register] = merged;
    });
    return changed;
  }

  /** Applies the current instruction to `state`. Returns whether the next one follows. */
  private step(state: State): boolean {
    const { pc, prototype } = this;
    const at = pc * INSTRUCTION_WIDTH;
    const opcode: Opcode = prototype.code[at];
    const a = prototype.code[at + 1];
    const b = prototype.code[at + 2];
    if (state.registers.length < this.localTops[pc]) this.refuse('a local is in scope but has no value', pc);
    registersRead(prototype, pc).forEach((register, position) => {
      if (register >= state.registers.length) this.refuse(`register ${register} is read but not written`, pc);
      if (!accepts(opcode, b, position, state.registers[register])) {
        this.refuse(`register ${register} holds the wrong kind of thing`, pc);
      }
    });
    this.trackMarks(state, opcode, a);
    this.release(state, firstReleased(opcode, a, b));
    // These two write nothing on the way out of their loop.
    const jumpsFirst = opcode === Opcode.ForPrepare || opcode === Opcode.ForInNext;
    if (jumpsFirst) this.arrive(a, state);
    for (const register of registersWritten(prototype, pc)) {
      if (register > state.registers.length) this.refuse(`register ${register} is written above a gap`, pc);
      if (state.marked.includes(register) && !(opcode === Opcode.NewCell && b === a)) {
        this.refuse(`register ${register} is overwritten before it is closed`, pc);
      }
      state.registers[register] =
        opcode === Opcode.NewCell ? Content.Cell : opcode === Opcode.NewTable ? Content.Table : Content.Value;
    }
    if (opcode >= Opcode.ForPrepare && opcode <= Opcode.ForInNext) {
      const control = controlOf(opcode, b);
      state.registers.fill(control, b, b + 3);
      if (opcode >= Opcode.ForInPrepare) state.registers[b + 4] = control;
    }
    if (isJump(opcode) && !jumpsFirst && this.arrive(a, state) && a <= pc) this.loopChanged = true;
    if (opcode === Opcode.ForLoop) this.release(state, b);
    return fallsThrough(opcode);
  }

  private trackMarks({ marked }: State, opcode: Opcode, a: number): void {
    if (opcode === Opcode.MarkClosable) {
      if (a <= marked[marked.length - 1]) this.refuse('registers are marked out of order', this.pc);
      marked.push(a);
    } else if (opcode === Opcode.Close) {
      if (marked.pop() !== a) this.refuse(`register ${a} is not the latest to be marked`, this.pc);
    } else if (opcode >= Opcode.TailCall && opcode <= Opcode.ReturnOpen && marked.length > 0) {
      this.refuse('return leaves a register unclosed', this.pc);
    }
  }

  /** The registers from `first` up lose their contents: the machine may use them while it works. */
  private release({ registers, marked }: State, first: number): void {
    if (marked[marked.length - 1] >= first) this.refuse('a register is lost before it is closed', this.pc);
    if (first < registers.length) registers.length = first;
  }
}

/** Numeric and generic loops, and loops in different registers, each have their own content. */
function controlOf(opcode: Opcode, base: number): number {
  return Content.Control + base * 2 + (opcode >= Opcode.ForInPrepare ? 1 : 0);
}

/** Whether the register at `position` among those that an instruction reads may hold `content`. */
function accepts(opcode: Opcode, b: number, position: number, content: number): boolean {
  switch (opcode) {
    case Opcode.GetCell:
    case Opcode.Closure:
      return content === Content.Cell;
    case Opcode.SetCell:
      return position === 0 ? content === Content.Cell : isValue(content);
    case Opcode.Close:
      return content === Content.Cell || isValue(content);
    case Opcode.SetList:
    case Opcode.SetListOpen:
      return position === 0 ? content === Content.Table : isValue(content);
    case Opcode.ForLoop:
    case Opcode.ForInNext:
      return position === 3 ? isValue(content) : content === controlOf(opcode, b);
    default:
      return isValue(content);
  }
}

function firstReleased(opcode: Opcode, a: number, b: number): number {
  switch (opcode) {
    case Opcode.Call:
    case Opcode.CallOpen:
    case Opcode.Varargs:
    case Opcode.UnpackVarargs:
    case Opcode.NewTable:
      return a;
    case Opcode.SetList:
    case Opcode.SetListOpen:
      return a + 1;
    case Opcode.Concatenate:
    case Opcode.ForPrepare:
      return b;
    case Opcode.ForLoop:
      return b + 3;
    case Opcode.ForInPrepare:
      return b + 4;
    case Opcode.ForInNext:
      return b + 5;
    default:
      return Number.POSITIVE_INFINITY;
  }
}
