// Leaving generated code in mid-function: its variables become registers again, and the dispatch loop or
// a heap frame takes over.

import { INSTRUCTION_WIDTH } from '@perilune/compiler/bytecode';
import { isReplacedByCallee, LuaFrame, Phase } from '../frames/lua-frame';
import { takeResults } from '../interpreter/calls';
import { begin, executeFrom } from '../interpreter/entry';
import type { Handback } from '../interpreter/tier';
import { unwind } from '../machine/frame';
import { collect, machine, STOPPED } from '../machine/machine';
import { joinHalves } from '../semantics/wide-integers';
import type { Closure } from '../values/closure';
import { float } from '../values/numbers';
import { joinLists, NO_SLOTS, newSlots, type Result, type Slot, type Value } from '../values/value';
import type { OpenList } from './builder';
import type { Subject } from './subject';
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
  /** The callee stopped, or else it did not give the one result that was expected. */
  Results,
  /** The instruction met something that its code does not handle. */
  Guard,
  /** The code was made before this instruction, or these types at this loop head, were seen. */
  Unseen,
  /** Code made without a profile has run long enough to deserve one. */
  Hot,
}

export class Exit {
  /** The profile has seen what made code leave here. */
  wasObserved = false;

  constructor(
    readonly kind: ExitKind,
    readonly pc: number,
    /** How many registers it hands over. */
    readonly count: number,
    /** What the instruction's profile knew when the code was made. */
    readonly knowledge: number,
    /** Those of them whose number is taken apart. */
    readonly unboxed: readonly { readonly register: number; readonly form: Form }[],
    readonly open: OpenList | undefined,
  ) {}
}

/** The generated code of a function or a loop. */
export class Unit {
  exits: Exit[] = [];
  /** How often it left for want of a path. */
  misses = 0;
  /** For code without a profile: the calls and rounds until it asks for one. */
  patience = 0;
  isRehearsing = false;
  /** The length of its text. */
  size = 0;
  /** The registers whose numbers it takes apart, in the order in which it hands those over. */
  takenApart: readonly number[] = [];
  /** Runs a loop on the dispatch loop's registers, and gives the index of its exit. */
  run: (closure: Closure, registers: Slot[], varargs: Value[]) => number = () => 0;

  /** What it takes of `machine.room`. */
  weight = 0;

  constructor(readonly subject: Subject) {}
}

const MAX_REGISTERS = 256;

/** What the code of a loop hands over besides its registers: its variable `carried`, then two for each number. */
export const spilled = newSlots(1 + MAX_REGISTERS * 2) as unknown[];

function rebox(unit: Unit, exit: Exit, registers: Slot[], parts: readonly unknown[], start: number): void {
  for (const { register, form } of exit.unboxed) {
    const place = start + unit.takenApart.indexOf(register) * 2;
    const number = parts[place] as number;
    const extra = parts[place + 1] as number;
    if (form === 'wide') registers[register] = joinHalves(extra, number | 0);
    else if (form === 'float' || extra === 1) registers[register] = float(number);
    else registers[register] = (number | 0) === number ? number | 0 : number;
  }
}

function openListOf(
  { open }: Exit,
  registers: Slot[],
  varargs: Value[],
  carried: unknown,
): Value[] | undefined {
  if (open === undefined) return undefined;
  if (open.place === 'register') return joinLists(registers, NO_SLOTS, open.register, 1);
  if (open.place === 'result') return collect(carried as Result);
  return open.array === 'varargs' ? varargs : (carried as Value[]);
}

/** Where the dispatch loop goes on. It reads this at once, so one object serves. */
const handback: Handback = { pc: 0, open: undefined, stop: undefined };

function handBack(unit: Unit, exit: Exit, registers: Slot[], varargs: Value[], carried: unknown): Handback {
  const { kind, pc } = exit;
  const isWaiting = kind === ExitKind.Waiting || (kind === ExitKind.Results && machine.count === STOPPED);
  handback.pc = pc;
  handback.open = openListOf(exit, registers, varargs, carried);
  handback.stop = isWaiting ? Phase.Waiting : kind === ExitKind.Poll ? Phase.Ready : undefined;
  if (isWaiting || kind < ExitKind.Results) return handback;
  noteMiss(unit, exit);
  if (kind === ExitKind.Results) {
    const { code } = unit.subject.routine.prototype;
    takeResults(registers, code[pc * INSTRUCTION_WIDTH + 1], code[pc * INSTRUCTION_WIDTH + 3], null);
    handback.pc++;
  }
  return handback;
}

/** Whether a call leaves no frame at an exit. A long chain of tail calls ends so, and this is quicker than the rest. */
export function vanishes(unit: Unit, index: number): boolean {
  const { kind, pc } = unit.exits[index];
  return (
    kind === ExitKind.Waiting &&
    isReplacedByCallee(unit.subject.routine.prototype.code[pc * INSTRUCTION_WIDTH])
  );
}

/** Does the rest of a call for its generated code, which gives its registers and then the parts of its numbers. */
export function leaveFunction(
  unit: Unit,
  closure: Closure,
  index: number,
  varargs: Value[],
  carried: unknown,
  ...variables: unknown[]
): Result {
  if (unit.isRehearsing) return undefined;
  const exit = unit.exits[index];
  const { routine } = closure;
  const registers: Slot[] = newSlots(routine.frameSize);
  for (let register = 0; register < exit.count; register++) registers[register] = variables[register] as Slot;
  rebox(unit, exit, registers, variables, variables.length - unit.takenApart.length * 2);
  const { pc, open, stop } = handBack(unit, exit, registers, varargs, carried);
  if (stop !== undefined) return unwind(new LuaFrame(closure, registers, varargs, pc, stop, open));
  closure.enter = routine.entry;
  const { room } = machine;
  const isEntry = exit.kind === ExitKind.Entry;
  if (isEntry && room < 0) return begin(closure, registers, varargs);
  // The frame of the generated code is still on the JavaScript stack.
  machine.room = isEntry ? Math.max(room - unit.weight, 0) : room - unit.weight;
  const result = isEntry
    ? begin(closure, registers, varargs)
    : executeFrom(closure, registers, varargs, pc, open);
  machine.room = room;
  return result;
}

/** Runs the code of a loop, and says where the dispatch loop goes on. */
export function runLoop(unit: Unit, closure: Closure, registers: Slot[], varargs: Value[]): Handback {
  const { room } = machine;
  machine.room = room - unit.weight;
  const exit = unit.exits[unit.run(closure, registers, varargs)];
  machine.room = room;
  if (exit.unboxed.length > 0) rebox(unit, exit, registers, spilled, 1);
  const carried = spilled[0];
  spilled[0] = undefined;
  return handBack(unit, exit, registers, varargs, carried);
}
