// The verifier proves what each register holds when a function runs from its start. A stored frame starts in the
// middle, so it has to be brought into line with that proof.

import {
  fallsThrough,
  INSTRUCTION_WIDTH,
  isJump,
  Opcode,
  type Prototype,
  registersWritten,
} from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { ContinuationFrame } from '../frames/continuation';
import { LuaFrame, Phase } from '../frames/lua-frame';
import type { Thread } from '../values/thread';
import { Cell } from '../values/value';
import { demand } from './bytes';
import { cursorsOf } from './format';

/**
 * For each instruction that can be reached, a bit for each register that holds a cell on one path to it. One path
 * is enough: verified code never reads a register on which paths disagree.
 */
function findCells(prototype: Prototype): (bigint | undefined)[] {
  const { code } = prototype;
  const masks = new Array<bigint | undefined>(code.length / INSTRUCTION_WIDTH);
  const pending = [0];
  masks[0] = 0n;
  const reach = (pc: number, mask: bigint) => {
    if (masks[pc] !== undefined) return;
    masks[pc] = mask;
    pending.push(pc);
  };
  for (const pc of pending) {
    const opcode: Opcode = code[pc * INSTRUCTION_WIDTH];
    let mask = masks[pc] as bigint;
    for (const register of registersWritten(prototype, pc)) {
      const bit = 1n << BigInt(register);
      mask = opcode === Opcode.NewCell ? mask | bit : mask & ~bit;
    }
    if (fallsThrough(opcode)) reach(pc + 1, mask);
    if (isJump(opcode)) reach(code[pc * INSTRUCTION_WIDTH + 1], mask);
  }
  return masks;
}

/** The ranges of the opcodes that can wait for a call. */
const CALLING = [
  [Opcode.GetUpvalueField, Opcode.GetMethod],
  [Opcode.Add, Opcode.BitNot],
  [Opcode.Length, Opcode.Concatenate],
  [Opcode.JumpIfEqual, Opcode.TailCallOpen],
  [Opcode.ForInNext, Opcode.ForInNext],
  [Opcode.Close, Opcode.Close],
];

function instructionOf({ callee, pc }: LuaFrame): Int32Array {
  return callee.routine.prototype.code.subarray(pc * INSTRUCTION_WIDTH, (pc + 1) * INSTRUCTION_WIDTH);
}

export class FrameChecker {
  private readonly cells = new Map<Routine, (bigint | undefined)[]>();
  private readonly loops = new Map<Routine, number[]>();

  checkLuaFrame(frame: LuaFrame): void {
    const { registers, pc } = frame;
    const { routine } = frame.callee;
    if (routine.cost === 0) routine.prepare();
    const masks = this.cells.get(routine) ?? findCells(routine.prototype);
    this.cells.set(routine, masks);
    const mask = masks[pc];
    demand(mask !== undefined, 'a frame is at no instruction');
    for (const cursor of cursorsOf(frame, this.loops)) registers[cursor] = undefined;
    // A register that is never read again may hold either, so a mismatch is mended and not refused.
    for (let register = frame.liveCount() - 1; register >= 0; register--) {
      const slot = registers[register];
      if ((mask >> BigInt(register)) & 1n) registers[register] = slot instanceof Cell ? slot : new Cell(slot);
      else if (slot instanceof Cell) registers[register] = slot.value;
    }
  }

  /** A frame that will go on must be waiting for a call. Those between a message handler and its `xpcall` never do. */
  checkThread({ top, status }: Thread): void {
    if (status === 'failed') return;
    let willResume = true;
    for (let frame = top; frame !== undefined; frame = frame.parent) {
      if (frame instanceof ContinuationFrame) {
        if (frame.continuation.name === 'handling') willResume = false;
        else if (frame.continuation.recover !== undefined) willResume = true;
      } else if (willResume && frame instanceof LuaFrame) {
        const [opcode] = instructionOf(frame);
        const canWait = CALLING.some(([first, last]) => opcode >= first && opcode <= last);
        demand(canWait && frame.phase === Phase.Waiting, 'a suspended frame waits for no call');
        demand(frame.open !== undefined || !this.needsOpenList(frame), 'a frame lacks its open list');
      }
    }
  }

  /** An error in a concatenation names its operand by the instruction that is waiting. */
  checkConcatenation({ parent, saved }: ContinuationFrame): void {
    const [opcode, , first, last] = parent instanceof LuaFrame ? instructionOf(parent) : [];
    demand(opcode === Opcode.Concatenate && saved.length < last - first, 'a concatenation is out of place');
  }

  /** Only the closing of variables stands between a list's making and its return. */
  private needsOpenList({ callee, pc }: LuaFrame): boolean {
    const { code } = callee.routine.prototype;
    let at = pc * INSTRUCTION_WIDTH;
    while (code[at] === Opcode.Close) at += INSTRUCTION_WIDTH;
    return code[at] === Opcode.ReturnOpen;
  }
}
