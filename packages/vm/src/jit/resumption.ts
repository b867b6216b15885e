// A function that often goes on from the heap, as one that yields does, goes on in its own generated code. That code is
// then entered with a frame as `this` and the results as its argument, and jumps to just after the call that waited. There
// every register is a plain value of unknown type, so stopping only copies them to the frame, which is used again.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { unwind } from '../machine/frame';
import type { Closure } from '../values/closure';
import { newSlots, type Value } from '../values/value';
import type { Builder } from './builder';
import { stopsCode } from './calls';
import type { Edges } from './edges';
import { type Profile, Seen } from './profile';

/** Each costs a test at the head of every loop around it. */
const MAX_RESUME_POINTS = 16;

/** Of the instructions that frames went on from, those whose code is one plain call. It forgets those without a profile. */
export function resumePointsOf({ prototype: { code } }: Routine, { resumedAt, sites }: Profile): number[] {
  const points: number[] = [];
  for (const pc of resumedAt) {
    const opcode = code[pc * INSTRUCTION_WIDTH];
    const site = sites[pc];
    if (site === undefined) resumedAt.delete(pc);
    else if (opcode === Opcode.Call || opcode === Opcode.CallOpen) points.push(pc);
    else if (opcode === Opcode.ForInNext && site.blame + (site.seen & (Seen.Cursor | Seen.Items)) === 0)
      points.push(pc);
  }
  return points.slice(0, MAX_RESUME_POINTS);
}

export function isResumePoint({ pc }: Builder, { region }: Edges): boolean {
  return region.structure.resumePoints.includes(pc);
}

function stopAt(pc: number, known: LuaFrame | undefined, closure: Closure, varargs: Value[]): LuaFrame {
  const frame =
    known ??
    new LuaFrame(closure, newSlots(closure.routine.frameSize), varargs, pc, Phase.Waiting, undefined);
  frame.pc = pc;
  unwind(frame);
  return frame;
}

/** Emits the call of a resume point. What it gave, now or after a stop, is then in the variable `result`. */
export function emitResumableCall(builder: Builder, { region }: Edges, call: string): void {
  const { pc, routine } = builder;
  const saved = builder.emitValues(0, routine.flow().liveWhileWaiting(pc));
  builder.emit(`if(${stopsCode(builder, call)}){`);
  const registers = builder.emitScratch(`${builder.use(stopAt)}(${pc},frame,closure,varargs).registers`);
  for (const [register, name] of saved.entries()) builder.emit(`${registers}[${register}]=${name};`);
  builder.emitReturn('null');
  builder.emit(`}${region.structure.resumption(pc)}`);
  // The debug library may have changed any of them.
  builder.types = [];
}

/** The statement that tells a frame from a closure, for a function whose first argument is `argument`. */
export function resumptionCode({ routine }: Builder, points: readonly number[], argument: string): string {
  const count = Math.max(...points.map((pc) => routine.flow().liveWhileWaiting(pc)));
  const loads = Array.from({ length: count }, (_, register) => `r${register}=registers[${register}];`);
  const start = `frame=this;closure=this.callee;at=this.pc;result=${argument};varargs=this.varargs;`;
  return `var frame,at=-1;if(this!==undefined&&this.pc!==undefined){${start}var registers=this.registers;${loads.join('')}}`;
}
