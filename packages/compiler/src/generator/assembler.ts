import { noteEffort } from '@perilune/lexer/internal';
import { fallsThrough } from '../bytecode/instructions';
import { INSTRUCTION_WIDTH, Opcode } from '../bytecode/opcodes';
import type { Constant } from '../bytecode/prototype';

const NO_JUMP = -1;

/** Instructions that a new buffer holds. */
const INITIAL_CAPACITY = 256;

/** Beyond this many, equal constants are no longer shared: engines limit the size of a Map. */
const MAX_SHARED_CONSTANTS = 1 << 23;

/** A Map hashes numbers in a way that a source can predict, so past this many constants they are found by their text. */
const MAX_NUMBERS_BY_VALUE = 256;

/** What an instruction and a constant take while their function is compiled. */
const INSTRUCTION_BYTES = 40;
const CONSTANT_BYTES = 64;

/** Allocating typed arrays costs more than compiling a short function, so small ones are reused. */
const spareBuffers: Int32Array[] = [];

/** A place further on. Until it is bound, the jumps to it form a list through their A operands. */
export class Target {
  lastJump = NO_JUMP;

  get isUsed(): boolean {
    return this.lastJump !== NO_JUMP;
  }
}

/** Collects one function's instructions and constants. It knows nothing of the syntax tree. */
export class Assembler {
  /** The index of the next instruction. */
  pc = 0;
  /** False where control certainly cannot arrive. */
  reachable = true;
  readonly constants: Constant[] = [];
  private lines = spareBuffers.pop() ?? new Int32Array(INITIAL_CAPACITY);
  private code = spareBuffers.pop() ?? new Int32Array(INITIAL_CAPACITY * INSTRUCTION_WIDTH);
  private readonly constantIndexes = new Map<Constant, number>();
  private numeralIndexes: Map<string, number> | undefined = undefined;
  /** The latest index that something jumps to. */
  private lastTarget = NO_JUMP;
  /** Instructions that no jump may be threaded through. */
  private pinned: Set<number> | undefined = undefined;
  private hasJump = false;

  get lastLine(): number {
    return this.lines[this.pc - 1];
  }

  emit(opcode: Opcode, a: number, b: number, c: number, line: number): void {
    noteEffort(INSTRUCTION_BYTES);
    if (this.pc === this.lines.length) {
      this.lines = doubled(this.lines);
      this.code = doubled(this.code);
    }
    const { code } = this;
    const at = this.pc * INSTRUCTION_WIDTH;
    code[at] = opcode;
    code[at + 1] = a;
    code[at + 2] = b;
    code[at + 3] = c;
    this.lines[this.pc++] = line;
    if (!fallsThrough(opcode)) this.reachable = false;
  }

  /** Sets registers to nil, by widening the previous instruction where it can. */
  emitNils(first: number, count: number, line: number): void {
    const { code } = this;
    const at = (this.pc - 1) * INSTRUCTION_WIDTH;
    const followsNils = this.pc > 0 && this.lastTarget !== this.pc && code[at] === Opcode.LoadNil;
    if (followsNils && code[at + 1] + code[at + 2] === first) code[at + 2] += count;
    else this.emit(Opcode.LoadNil, first, count, 0, line);
  }

  /** Turns the call just emitted into a tail call. */
  makeTailCall(): void {
    const at = --this.pc * INSTRUCTION_WIDTH;
    const opcode = this.code[at] === Opcode.Call ? Opcode.TailCall : Opcode.TailCallOpen;
    this.emit(opcode, this.code[at + 1], this.code[at + 2], 0, this.lines[this.pc]);
  }

  /** Fills in the sizes of a NewTable once its fields are known. */
  setTableSizes(pc: number, listItems: number, namedFields: number): void {
    this.code[pc * INSTRUCTION_WIDTH + 2] = listItems;
    this.code[pc * INSTRUCTION_WIDTH + 3] = namedFields;
  }

  /** Emits an instruction whose A operand is `target`. */
  emitBranch(opcode: Opcode, target: Target, b: number, c: number, line: number): void {
    this.emit(opcode, target.lastJump, b, c, line);
    target.lastJump = this.pc - 1;
  }

  jump(target: Target, line: number): void {
    this.hasJump = true;
    this.emitBranch(Opcode.Jump, target, 0, 0, line);
  }

  /** Makes the jumps to `target` arrive at the next instruction. */
  bind(target: Target): void {
    if (!target.isUsed) return;
    for (let jump = target.lastJump; jump !== NO_JUMP; ) {
      const at = jump * INSTRUCTION_WIDTH + 1;
      jump = this.code[at];
      this.code[at] = this.pc;
    }
    this.lastTarget = this.pc;
    this.reachable = true;
  }

  /** Returns the next index, which jumps to it will not skip even if it is a Jump: a loop's head. */
  pin(): number {
    this.pinned ??= new Set();
    this.pinned.add(this.pc);
    this.lastTarget = this.pc;
    return this.pc;
  }

  constantIndex(value: Constant): number {
    // A Map takes -0 for 0.
    if (Object.is(value, -0)) return this.constants.push(value) - 1;
    if (typeof value === 'string') noteEffort(0, value.length);
    const known = this.constantIndexes.get(value);
    if (known !== undefined) return known;
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    if (!isNumber || this.constants.length < MAX_NUMBERS_BY_VALUE) {
      return this.addConstant(value, this.constantIndexes, value);
    }
    this.numeralIndexes ??= new Map();
    const numeral = (typeof value === 'number' ? 'f' : 'i') + value;
    return this.numeralIndexes.get(numeral) ?? this.addConstant(value, this.numeralIndexes, numeral);
  }

  private addConstant<Key>(value: Constant, indexes: Map<Key, number>, key: Key): number {
    noteEffort(CONSTANT_BYTES);
    const index = this.constants.push(value) - 1;
    if (index < MAX_SHARED_CONSTANTS) indexes.set(key, index);
    return index;
  }

  /** The finished instructions. The assembler must not be used again. */
  finish(): { code: Int32Array; lines: Int32Array } {
    if (this.hasJump) this.threadJumps();
    const result = {
      code: this.code.slice(0, this.pc * INSTRUCTION_WIDTH),
      lines: this.lines.slice(0, this.pc),
    };
    if (this.lines.length === INITIAL_CAPACITY) spareBuffers.push(this.code, this.lines);
    return result;
  }

  /** Going backward, the Jump that a jump arrives at already has its final target. */
  private threadJumps(): void {
    const { code } = this;
    for (let at = (this.pc - 1) * INSTRUCTION_WIDTH; at >= 0; at -= INSTRUCTION_WIDTH) {
      if (code[at] < Opcode.Jump || code[at] > Opcode.JumpIfNotAtMost || code[at] === Opcode.Loop) continue;
      const arrival = code[at + 1] * INSTRUCTION_WIDTH;
      if (code[arrival] === Opcode.Jump && !this.pinned?.has(code[at + 1])) code[at + 1] = code[arrival + 1];
    }
  }
}

function doubled(array: Int32Array): Int32Array {
  const larger = new Int32Array(array.length * 2);
  larger.set(array);
  return larger;
}
