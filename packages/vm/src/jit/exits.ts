// Leaving generated code in mid-function: its variables become registers again, and the dispatch loop or
// a heap frame takes over.

import type { Routine, Stretch } from '../code/routine';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { execute } from '../interpreter/dispatch';
import { begin } from '../interpreter/entry';
import { unwind } from '../machine/frame';
import { machine } from '../machine/machine';
import { joinHalves } from '../semantics/bitwise';
import type { Closure } from '../values/closure';
import { float } from '../values/numbers';
import { newSlots, type Result, type Slot, type Value } from '../values/value';
import { noteMiss } from './tiering';
import type { Form } from './types';

export const enum ExitKind {
  /** The call is charged but may not start: there is no room, or a poll wants the stack stopped. */
  Entry,
  /** The instruction's callee stopped. */
  Waiting,
  /** A poll at the head of a loop wants the stack stopped. */
  Poll,
  /** The loop is over. */
  Done,
  /** The instruction met something that its code does not handle. */
  Guard,
  /** The code was made before this instruction, or these types at this loop head, were seen. */
  Unseen,
  /** Code made without a profile has run long enough to deserve one. */
  Hot,
}

export class Exit {
  /** For the kinds that lead to new code. */
  wasTaken = false;

  constructor(
    readonly kind: ExitKind,
    readonly pc: number,
    /** How many registers it hands over. */
    readonly live: number,
    /** What the instruction's profile knew when the code was made. */
    readonly knowledge: number,
    /** Those of them whose number is taken apart. */
    readonly unboxed: readonly { readonly register: number; readonly form: Form }[],
  ) {}
}

type StretchCode<Returned> = (
  closure: Closure,
  registers: Slot[],
  varargs: Value[],
  open?: Value[],
) => Returned;

/** The generated code of a function, a loop, or what follows a call that stopped. */
export class Unit {
  exits: Exit[] = [];
  /** How often it left for want of a path. */
  misses = 0;
  /** For code without a profile: the calls and rounds until it asks for one. */
  patience = 0;
  /** Runs a loop on the dispatch loop's registers, and gives the index of its exit. */
  run: StretchCode<number> = () => 0;
  /** Does the rest of a call, from the registers of its frame. */
  resume: StretchCode<Result> = () => undefined;

  constructor(
    readonly routine: Routine,
    /** Undefined for the whole function. */
    readonly stretch: Stretch | undefined,
    /** What it takes of `machine.room`. */
    readonly weight: number,
  ) {}
}

const MAX_REGISTERS = 256;

/** Where generated code puts its variables on the way out. */
export const spilled = {
  registers: newSlots(MAX_REGISTERS) as Slot[],
  numbers: new Float64Array(MAX_REGISTERS),
  extras: new Int32Array(MAX_REGISTERS),
  open: undefined as Value[] | undefined,
};

function rebox(exit: Exit, registers: Slot[]): void {
  for (const { register, form } of exit.unboxed) {
    const number = spilled.numbers[register];
    const extra = spilled.extras[register];
    if (form === 'wide') registers[register] = joinHalves(extra, number | 0);
    else if (form === 'float' || extra === 1) registers[register] = float(number);
    else registers[register] = (number | 0) === number ? number | 0 : number;
  }
}

function takeOpenList(): Value[] | undefined {
  const { open } = spilled;
  spilled.open = undefined;
  return open;
}

/** Finishes what the code of a loop wrote to the registers. Gives the open list, if there is one. */
export function leaveLoop(unit: Unit, exit: Exit, registers: Slot[]): Value[] | undefined {
  if (exit.unboxed.length > 0) rebox(exit, registers);
  if (exit.kind >= ExitKind.Guard) noteMiss(unit, exit);
  return takeOpenList();
}

/** Does the rest of a call whose generated code has spilled its variables. */
export function leaveFunction(unit: Unit, closure: Closure, index: number, varargs: Value[]): Result {
  const { live } = unit.exits[index];
  const registers: Slot[] = newSlots(unit.routine.prototype.registerCount);
  for (let register = 0; register < live; register++) {
    registers[register] = spilled.registers[register];
    spilled.registers[register] = undefined;
  }
  return leaveCall(unit, closure, index, varargs, registers);
}

/** Does the rest of a call whose generated code has written its registers. */
export function leaveCall(
  unit: Unit,
  closure: Closure,
  index: number,
  varargs: Value[],
  registers: Slot[],
): Result {
  const exit = unit.exits[index];
  const { kind, pc } = exit;
  const open = leaveLoop(unit, exit, registers);
  if (kind === ExitKind.Waiting) {
    return unwind(new LuaFrame(closure, registers, varargs, pc, Phase.Waiting, open));
  }
  if (kind === ExitKind.Poll) return unwind(new LuaFrame(closure, registers, varargs, pc, Phase.Ready, open));
  closure.enter = unit.routine.entry;
  const { room } = machine;
  if (kind === ExitKind.Entry && room < 0) return begin(closure, registers, varargs);
  // The frame of the generated code is still on the JavaScript stack.
  machine.room = kind === ExitKind.Entry ? Math.max(room - unit.weight, 0) : room - unit.weight;
  const result =
    kind === ExitKind.Entry
      ? begin(closure, registers, varargs)
      : execute(closure, registers, varargs, pc, open, false);
  machine.room = room;
  return result;
}
