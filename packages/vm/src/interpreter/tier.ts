// The seam between the dispatch loop and a tier that runs hot code faster. The loop knows nothing else of it.

import type { Loop, Routine } from '../code/routine';
import type { Phase } from '../frames/lua-frame';
import type { Closure } from '../values/closure';
import type { Result, Slot, Value } from '../values/value';

/** Where a tier left a call, whose registers it has brought up to date. */
export interface Handback {
  pc: number;
  open: Value[] | undefined;
  /** How the frame stands, if the stack is stopping. */
  stop: Phase | undefined;
}

export type Rest = (
  closure: Closure,
  registers: Slot[],
  varargs: Value[],
  open: Value[] | undefined,
) => Result;

export interface Tier {
  /** Notes a call. True if `routine.entry` is now the tier's own code. */
  noteCall(routine: Routine): boolean;
  /** Notes a round of a loop, and may run the following ones. */
  noteRound(closure: Closure, registers: Slot[], varargs: Value[], loop: Loop): Handback | undefined;
  /** Notes that a frame goes on at an instruction, and may give code for the rest of its call. */
  noteResumption(routine: Routine, pc: number): Rest | undefined;
  /** Shown each instruction while `routine.attention` is positive. Says whether it still is. */
  observe(closure: Closure, registers: Slot[], pc: number, open: Value[] | undefined): boolean;
}
