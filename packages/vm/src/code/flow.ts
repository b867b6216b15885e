import {
  fallsThrough,
  INSTRUCTION_WIDTH,
  isJump,
  Opcode,
  type Prototype,
  registersRead,
  registersWritten,
} from '@perilune/compiler/bytecode';

/** A stack of marked registers, sharing its tail with the stacks before it. */
interface Closables {
  readonly register: number;
  readonly below: Closables | undefined;
}

/** What holds at each instruction of a function, however it got there. Worked out when first needed. */
export class Flow {
  /** How many registers, from 0, hold something that matters before the instruction runs. */
  readonly live: Uint16Array;
  private jumps: Int32Array | undefined = undefined;
  private closables: (Closables | undefined)[] | undefined = undefined;

  constructor(private readonly prototype: Prototype) {
    const { code, locals } = prototype;
    const count = code.length / INSTRUCTION_WIDTH;
    const live = new Uint16Array(count + 1);
    this.live = live;
    // A local counts until its scope ends: a debugger may read it, and it keeps its value alive. An inner one comes later.
    for (const { register, start, end } of locals) live.fill(register + 1, start, end);
    for (let pc = 0; pc < count; pc++) {
      const read = registersRead(prototype, pc);
      for (let index = 0; index < read.length; index++) live[pc] = Math.max(live[pc], read[index] + 1);
    }
    while (this.propagateLiveness());
  }

  /** For each instruction: the first one that jumps forward to it, or its own index. */
  get earliestJumps(): Int32Array {
    if (this.jumps !== undefined) return this.jumps;
    const { code } = this.prototype;
    const jumps = new Int32Array(code.length / INSTRUCTION_WIDTH);
    for (let pc = jumps.length - 1; pc >= 0; pc--) {
      const target = code[pc * INSTRUCTION_WIDTH + 1];
      jumps[pc] = pc;
      if (isJump(code[pc * INSTRUCTION_WIDTH]) && target > pc) jumps[target] = pc;
    }
    this.jumps = jumps;
    return jumps;
  }

  /** As `live`, while the instruction waits for a call. A callee has taken its arguments over. */
  liveWhileWaiting(pc: number): number {
    const { code } = this.prototype;
    const opcode: Opcode = code[pc * INSTRUCTION_WIDTH];
    const isCall = opcode >= Opcode.Call && opcode <= Opcode.TailCallOpen;
    return isCall ? code[pc * INSTRUCTION_WIDTH + 1] : this.live[pc];
  }

  /** The registers that an error here must close, latest last. A closing that has begun is not repeated. */
  closableRegisters(pc: number, hasBegun: boolean): number[] {
    this.closables ??= this.findClosables();
    let stack = this.closables[pc];
    if (hasBegun && this.prototype.code[pc * INSTRUCTION_WIDTH] === Opcode.Close) stack = stack?.below;
    const registers: number[] = [];
    for (; stack !== undefined; stack = stack.below) registers.push(stack.register);
    return registers.reverse();
  }

  /** One backward pass. Registers are used as a stack, so a count says which are live. True if it changed. */
  private propagateLiveness(): boolean {
    const { live, prototype } = this;
    const { code } = prototype;
    let hasChanged = false;
    let hasLoops = false;
    for (let pc = live.length - 2; pc >= 0; pc--) {
      const opcode: Opcode = code[pc * INSTRUCTION_WIDTH];
      const operand = code[pc * INSTRUCTION_WIDTH + 1];
      let count = fallsThrough(opcode) ? live[pc + 1] : 0;
      if (isJump(opcode)) {
        count = Math.max(count, live[operand]);
        if (operand <= pc) hasLoops = true;
      }
      if (count <= live[pc]) continue;
      const written = registersWritten(prototype, pc);
      while (written.includes(count - 1)) count--;
      if (count > live[pc]) {
        live[pc] = count;
        hasChanged = true;
      }
    }
    return hasChanged && hasLoops;
  }

  private findClosables(): (Closables | undefined)[] {
    const { code } = this.prototype;
    const stacks = new Array<Closables | undefined>(code.length / INSTRUCTION_WIDTH);
    const isReached = new Uint8Array(stacks.length);
    const pending = [0];
    for (let pc = pending.pop(); pc !== undefined; pc = pending.pop()) {
      const opcode: Opcode = code[pc * INSTRUCTION_WIDTH];
      const operand = code[pc * INSTRUCTION_WIDTH + 1];
      let stack = stacks[pc];
      if (opcode === Opcode.MarkClosable) stack = { register: operand, below: stack };
      else if (opcode === Opcode.Close) stack = stack?.below;
      for (const next of [fallsThrough(opcode) ? pc + 1 : 0, isJump(opcode) ? operand : 0]) {
        if (next === 0 || isReached[next] === 1) continue;
        isReached[next] = 1;
        stacks[next] = stack;
        pending.push(next);
      }
    }
    return stacks;
  }
}
