// Leaving generated code in mid-function: its variables become registers again, and the dispatch loop or
// a heap frame takes over.

import { INSTRUCTION_WIDTH } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { isReplacedByCallee, LuaFrame, Phase } from '../frames/lua-frame';
import { begin, executeFrom, finishInstruction, goOnInLoop } from '../interpreter/entry';
import type { Handback } from '../interpreter/tier';
import { unwind } from '../machine/frame';
import { collect, machine, stopped } from '../machine/machine';
import { poll } from '../machine/meter';
import { joinHalves } from '../semantics/wide-integers';
import type { Closure } from '../values/closure';
import { widen } from '../values/layouts';
import { float } from '../values/numbers';
import { joinLists, NO_SLOTS, newSlots, type Result, type Slot, type Value } from '../values/value';
import type { Activation } from './activation';
import type { OpenList } from './builder';
import type { Subject } from './subject';
import { noteMiss } from './tiering';
import type { Form } from './types';

export const enum ExitKind {
  /** The call is charged but may not start: there is no room, or a poll wants the stack stopped. */
  Entry,
  /** The instruction's callee stopped. */
  Waiting,
  /** A poll at the head of a loop is due, or wants the stack stopped. */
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
    readonly activation: Activation,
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
  /** The instructions at which a frame can go on in it. */
  resumePoints: readonly number[] = [];
  /** The frames that lately went on in the dispatch loop for want of such a point. */
  slowResumes: { count: number; readonly since: number; readonly points: Set<number> } | undefined =
    undefined;
  /** How often it left for want of a path. */
  misses = 0;
  /** For code without a profile: the calls and rounds until it asks for one. */
  patience = 0;
  isRehearsing = false;
  /** The length of its text. */
  size = 0;
  /** The instructions of other functions that it has in line. */
  inlinedSize = 0;
  /** The registers whose numbers it takes apart, in the order in which it hands those over. */
  takenApart: readonly number[] = [];
  /** Runs a loop on the dispatch loop's registers, and gives the index of its exit. Without a closure it leaves at once. */
  run: (closure: Closure | undefined, registers: Slot[], varargs: Value[]) => number = () => 0;

  /** What it takes of `machine.room`. */
  weight = 0;

  constructor(readonly subject: Subject) {}
}

export const MAX_REGISTERS = 256;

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

function copyRegisters(
  source: readonly unknown[],
  start: number,
  end: number,
  { frameSize }: Routine,
): Slot[] {
  const registers: Slot[] = newSlots(Math.max(frameSize, end - start));
  for (let register = start; register < end; register++)
    registers[register - start] = source[register] as Slot;
  return registers;
}

function isMiss({ kind }: Exit): boolean {
  return kind > ExitKind.Results || (kind === ExitKind.Results && !stopped(null));
}

function isWaiting({ kind }: Exit): boolean {
  return kind === ExitKind.Waiting || kind === ExitKind.Results;
}

/** Does the rest of a call whose instruction `pc` has called something. */
function afterCallee(
  closure: Closure,
  registers: Slot[],
  varargs: Value[],
  pc: number,
  result: Result,
  open?: Value[],
): Result {
  if (stopped(result) && isReplacedByCallee(closure.routine.prototype.code[pc * INSTRUCTION_WIDTH]))
    return null;
  const frame = new LuaFrame(closure, registers, varargs, pc, Phase.Waiting, open);
  return stopped(result) ? unwind(frame) : goOnInLoop(frame, result);
}

/** Does the rest of the call that an exit is in. */
function finishCall(
  exit: Exit,
  closure: Closure,
  registers: Slot[],
  varargs: Value[],
  open?: Value[],
): Result {
  const { kind, pc } = exit;
  if (isWaiting(exit)) return afterCallee(closure, registers, varargs, pc, null, open);
  if (kind === ExitKind.Poll) return unwind(new LuaFrame(closure, registers, varargs, pc, Phase.Ready, open));
  return kind === ExitKind.Entry
    ? begin(closure, registers, varargs)
    : executeFrom(closure, registers, varargs, pc, open);
}

/** Does the rest of the inlined call that an exit is in. */
function finishInlined(exit: Exit, outer: Slot[], open: Value[] | undefined): Result {
  const { routine, base } = exit.activation;
  const registers = copyRegisters(outer, base, exit.count, routine);
  return finishCall(exit, outer[base - 1] as Closure, registers, NO_SLOTS, open);
}

/** Whether a call leaves no frame at an exit. A long chain of tail calls ends so, and this is quicker than the rest. */
export function vanishes(unit: Unit, index: number): boolean {
  const { kind, pc, activation } = unit.exits[index];
  return (
    kind === ExitKind.Waiting &&
    activation.inlining === undefined &&
    isReplacedByCallee(activation.routine.prototype.code[pc * INSTRUCTION_WIDTH])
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
  const registers = copyRegisters(variables, 0, exit.count, routine);
  rebox(unit, exit, registers, variables, variables.length - unit.takenApart.length * 2);
  const open = openListOf(exit, registers, varargs, carried);
  if (isMiss(exit)) noteMiss(unit, exit);
  closure.enter = routine.entry;
  const { room } = machine;
  const { inlining } = exit.activation;
  const mayStart = exit.kind === ExitKind.Entry && inlining === undefined && room >= 0;
  // The frame of the generated code is still on the JavaScript stack.
  machine.room = mayStart ? Math.max(room - unit.weight, 0) : room - unit.weight;
  const result =
    inlining !== undefined
      ? afterCallee(closure, registers, varargs, inlining.pc, finishInlined(exit, registers, open))
      : finishCall(exit, closure, registers, varargs, open);
  machine.room = room;
  return result;
}

/** Where the dispatch loop goes on. It reads this at once, so one object serves. */
const handback: Handback = { pc: 0, open: undefined, stop: undefined };
widen(handback, ['pc', 'stop'], [Phase.Hooked]);

function handBack(pc: number, open: Value[] | undefined, stop: Phase | undefined): Handback {
  handback.pc = pc;
  handback.open = open;
  handback.stop = stop;
  return handback;
}

/** Runs the code of a loop, and says where the dispatch loop goes on. */
export function runLoop(unit: Unit, closure: Closure, registers: Slot[], varargs: Value[]): Handback {
  const { room } = machine;
  machine.room = room - unit.weight;
  let exit: Exit;
  // It is called anew after a poll. The code that V8 makes for a call under way takes no import for a constant.
  do {
    exit = unit.exits[unit.run(closure, registers, varargs)];
    if (exit.unboxed.length > 0) rebox(unit, exit, registers, spilled, 1);
  } while (
    exit.kind === ExitKind.Poll &&
    exit.pc === unit.subject.loop?.head &&
    !machine.isTracing &&
    poll()
  );
  const open = openListOf(exit, registers, varargs, spilled[0]);
  spilled[0] = undefined;
  if (isMiss(exit)) noteMiss(unit, exit);
  const { inlining } = exit.activation;
  const result = inlining === undefined ? null : finishInlined(exit, registers, open);
  machine.room = room;
  if (inlining === undefined && !isWaiting(exit))
    return handBack(exit.pc, open, exit.kind === ExitKind.Poll ? Phase.Ready : undefined);
  const { pc } = inlining ?? exit;
  if (stopped(result)) return handBack(pc, inlining === undefined ? open : undefined, Phase.Waiting);
  return handBack(finishInstruction(closure.routine, registers, pc, result), undefined, undefined);
}
