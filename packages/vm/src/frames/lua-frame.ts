import { Opcode } from '@perilune/compiler/bytecode';
import { shortSourceOf } from '../code/source';
import { Frame } from '../machine/frame';
import { machine } from '../machine/machine';
import { SIZES } from '../machine/sizes';
import type { Closure } from '../values/closure';
import { Cell, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';

/** Where in instruction `pc` a frame stands. The numbers are stored in snapshots. */
export const enum Phase {
  /** Before it. */
  Ready = 0,
  /** Before it, and its hooks have run. */
  Hooked = 1,
  /** Inside it, waiting for a call's results. */
  Waiting = 2,
}

/** A Lua function's activation on the heap. */
export class LuaFrame extends Frame {
  declare readonly callee: Closure;
  declare readonly registers: Slot[];
  declare readonly varargs: Value[];
  declare pc: number;
  declare readonly phase: Phase;
  /** The open list, between the instructions that fill and use it. */
  declare readonly open: Value[] | undefined;

  constructor(
    callee: Closure,
    registers: Slot[],
    varargs: Value[],
    pc: number,
    phase: Phase,
    open: Value[] | undefined,
  ) {
    super();
    this.callee = callee;
    this.parent = undefined;
    this.depth = 0;
    this.within = 0;
    this.isTailCall = false;
    this.isEntering = false;
    this.registers = registers;
    this.varargs = varargs;
    this.pc = pc;
    this.phase = phase;
    this.open = open;
  }

  resume(result: Result): Result {
    return this.callee.routine.engine.resume(this, result);
  }

  /** Registers above this count hold leftovers, which differ between the tiers. */
  liveCount(): number {
    const flow = this.callee.routine.flow();
    return this.phase === Phase.Waiting ? flow.liveWhileWaiting(this.pc) : flow.live[this.pc];
  }

  /** For a collection, which counts no leftover. */
  dropLeftovers(): void {
    const { registers } = this;
    for (let register = this.liveCount(); register < registers.length; register++)
      registers[register] = undefined;
  }

  /** The value of a register, looking through its cell. */
  read(register: number): Value {
    const slot = this.registers[register];
    return slot instanceof Cell ? slot.value : slot;
  }

  write(register: number, value: Value): void {
    const slot = this.registers[register];
    if (slot instanceof Cell) slot.value = value;
    else this.registers[register] = value;
  }

  visit(visitor: (slots: Slot[], count: number) => void): void {
    visitor(this.registers, this.liveCount());
    visitor(this.varargs, this.varargs.length);
    if (this.open !== undefined) visitor(this.open, this.open.length);
  }

  override closables(): readonly Value[] {
    const { routine } = this.callee;
    if (!routine.hasClosables) return NO_SLOTS;
    return routine
      .flow()
      .closableRegisters(this.pc, this.phase === Phase.Waiting)
      .map((register) => this.read(register));
  }

  override source(): string {
    return shortSourceOf(this.callee.routine.prototype);
  }

  override line(): number {
    const { lines } = this.callee.routine.prototype;
    let { pc } = this;
    while (lines[pc] === 0) pc++;
    return lines[pc] ?? -1;
  }

  override size(): number {
    return SIZES.frame + (this.callee.routine.prototype.registerCount + this.varargs.length) * SIZES.slot;
  }
}

/**
 * For an instruction whose callee stopped. A tail call is an ordinary JavaScript call whose caller leaves no frame
 * behind, so when the room runs out, the whole chain of them vanishes. Only a Lua function replaces its
 * caller: an error in a library function still shows who called it.
 */
export function isReplacedByCallee(opcode: Opcode): boolean {
  if (opcode !== Opcode.TailCall && opcode !== Opcode.TailCallOpen) return false;
  const callee = machine.unwound;
  if (!(callee instanceof LuaFrame)) return false;
  callee.isTailCall = true;
  if (!machine.hasIntegers) callee.lostLevels = (callee.lostLevels ?? 0) + 1;
  return true;
}
