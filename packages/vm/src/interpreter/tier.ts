// The seam between the dispatch loop and a tier that runs hot code faster. The loop knows nothing else of it.

import type { Loop, Routine } from '../code/routine';
import type { Phase } from '../frames/lua-frame';
import type { Closure } from '../values/closure';
import type { Slot, Value } from '../values/value';
import type { Instruction } from './instruction';

/** Where a tier left a call, whose registers it has brought up to date. */
export interface Handback {
  pc: number;
  open: Value[] | undefined;
  /** How the frame stands, if the stack is stopping. */
  stop: Phase | undefined;
}

/** It hears of a routine or a loop when the `countdown` of that has run out, and sets it anew. */
export interface Tier {
  /** It may give the routine an `entry` of its own, and then keeps the countdown at 0. */
  noteCalls(routine: Routine): void;
  /** While it is watching or has code, it is told of a frame that goes on from none of the `resumePoints`. */
  noteResume(routine: Routine, pc: number): void;
  /** It may run the rounds that follow. */
  noteRounds(closure: Closure, registers: Slot[], varargs: Value[], loop: Loop): Handback | undefined;
  /** It is shown as many instructions as `routine.attention` says, each before it runs and as it is stored. */
  observe(instruction: Instruction, registers: Slot[], closure: Closure): void;
  /** While it is watching, it is told when the call at `pc` gave none or several results. */
  observeResults(routine: Routine, pc: number): void;
}
