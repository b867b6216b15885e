// The ways into the dispatch loop: a call, and a frame that goes on.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import { FEW_ARGUMENTS, Loop, type Routine } from '../code/routine';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { unwind } from '../machine/frame';
import { first, machine } from '../machine/machine';
import { poll, STEP_BYTES, touch } from '../machine/meter';
import { keepRegisters, registersFor } from '../machine/spare-registers';
import { tracing } from '../runtime/hooks';
import { acceptIteration } from '../semantics/loops';
import type { Closure } from '../values/closure';
import { type Entry, type LuaFunction, MAX_SPREAD } from '../values/function';
import { isTruthy, joinLists, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';
import { takeResults } from './calls';
import { restartCountdown } from './countdown';
import { execute } from './dispatch';
import { Operation, putOpenList } from './instruction';
import { instructionAt, jumpsWhenTrue, makePlainCode } from './lower';
import type { Tier } from './tier';

/** For a routine whose countdown has run out. */
function tierToTell(routine: Routine): Tier | undefined {
  if (routine.start === undefined) makePlainCode(routine);
  return restartCountdown(routine, routine);
}

/** For a call that has used up its routine's countdown. True if the closure now enters the tier's code. */
function isHandedOver(closure: Closure): boolean {
  const { routine } = closure;
  tierToTell(routine)?.noteCalls(routine);
  if (routine.hasTierCode) closure.enter = routine.entry;
  return routine.hasTierCode;
}

function enterFew(this: LuaFunction, one?: Value, two?: Value, three?: Value): Result {
  const closure = this as Closure;
  const { routine } = closure;
  if (--routine.countdown < 0 && isHandedOver(closure)) return closure.enter(one, two, three);
  const registers = registersFor(machine.room, routine.frameSize);
  registers[0] = one;
  registers[1] = two;
  registers[2] = three;
  machine.budget -= routine.cost;
  return begin(closure, registers, NO_SLOTS);
}

function enterMany(this: LuaFunction, ...values: Value[]): Result {
  return interpret(this as Closure, values);
}

/** The `enter` of a closure that has no code from the tier. */
export function interpreterEntry({ plainParameters }: Routine): Entry {
  return plainParameters >= 0 && plainParameters <= FEW_ARGUMENTS ? enterFew : enterMany;
}

/** Calls a closure with `count` of the values, from `start` on. */
export function interpret(closure: Closure, values: Slot[], start = 0, count = values.length): Result {
  const { routine } = closure;
  if (--routine.countdown < 0 && isHandedOver(closure) && count <= MAX_SPREAD) {
    return closure.enter(...joinLists(values, NO_SLOTS, start, count));
  }
  const registers = registersFor(machine.room, routine.frameSize);
  const { parameterCount: fixed, isVararg } = routine.prototype;
  for (let index = 0; index < fixed; index++)
    registers[index] = index < count ? values[start + index] : undefined;
  const varargs =
    isVararg && count > fixed ? joinLists(values, NO_SLOTS, start + fixed, count - fixed) : NO_SLOTS;
  machine.budget -= routine.cost;
  return begin(closure, registers, varargs);
}

/** Starts a call that has been charged. */
export function begin(closure: Closure, registers: Slot[], varargs: Value[]): Result {
  if (machine.room >= closure.routine.leastRoom && (machine.budget >= 0 || poll())) {
    return execute(closure, registers, varargs, instructionAt(closure.routine, 0));
  }
  keepRegisters(machine.room, registers);
  machine.isDeep = machine.room < closure.routine.leastRoom;
  const frame = new LuaFrame(closure, registers, varargs, 0, Phase.Ready, undefined);
  frame.isEntering = true;
  return unwind(frame);
}

/** Does the rest of a call, from a stored instruction on. If that `isHooked`, its hooks have run. */
export function executeFrom(
  closure: Closure,
  registers: Slot[],
  varargs: Value[],
  pc: number,
  open: Value[] | undefined,
  isHooked = false,
): Result {
  const { routine } = closure;
  if (open !== undefined) putOpenList(registers, routine.openRegisterAt(pc), open);
  const start = instructionAt(routine, pc);
  return execute(
    closure,
    registers,
    varargs,
    isHooked && start.operation === Operation.Watch ? start.next : start,
  );
}

export function resumeFrame(frame: LuaFrame, result: Result): Result {
  const {
    callee: { routine },
    pc,
  } = frame;
  // The rest of the call was charged long ago, and may reach no poll.
  touch(routine.span * STEP_BYTES);
  if (frame.phase === Phase.Waiting && !machine.isTracing) {
    const { resumePoints } = routine;
    if (pc < resumePoints.length && resumePoints[pc] === true)
      return (routine.entry as unknown as LuaFrame['resume']).call(frame, result);
    // Going on inside a loop counts as a call, since a coroutine may be called only once.
    if (routine.sites[pc] instanceof Loop && --routine.countdown < 0) tierToTell(routine)?.noteCalls(routine);
    if (routine.attention > 0 || routine.hasTierCode) routine.engine.tier?.noteResume(routine, pc);
  }
  return goOnInLoop(frame, result);
}

/** As `resumeFrame`, but always in the dispatch loop. */
export function goOnInLoop(frame: LuaFrame, result: Result): Result {
  const { callee, registers, varargs, phase, open, pc } = frame;
  tracing.previousPc = phase === Phase.Ready ? -1 : pc;
  tracing.pc = pc;
  if (phase !== Phase.Waiting)
    return executeFrom(callee, registers, varargs, pc, open, phase === Phase.Hooked);
  const next = finishInstruction(callee.routine, registers, pc, result);
  if (next === RETURNED) return result;
  // Only a closing method runs while the open list waits.
  const isClosing =
    open !== undefined && callee.routine.prototype.code[pc * INSTRUCTION_WIDTH] === Opcode.Close;
  return executeFrom(callee, registers, varargs, next, isClosing ? open : undefined);
}

/** In place of an instruction: the results of a tail call are those of its caller. */
const RETURNED = -1;

/** Gives a stored instruction the results of the call that it waited for, and says which one is next. */
export function finishInstruction(
  { prototype }: Routine,
  registers: Slot[],
  pc: number,
  result: Result,
): number {
  const { code } = prototype;
  const at = pc * INSTRUCTION_WIDTH;
  const opcode: Opcode = code[at];
  const a = code[at + 1];
  const c = code[at + 3];
  switch (opcode) {
    case 44 satisfies Opcode.Call:
    case 45 satisfies Opcode.CallOpen:
      takeResults(registers, a, c, result);
      break;
    case 46 satisfies Opcode.TailCall:
    case 47 satisfies Opcode.TailCallOpen:
      return RETURNED;
    case 56 satisfies Opcode.ForInNext:
      if (!acceptIteration(registers, code[at + 2], c, result)) return a;
      break;
    case 58 satisfies Opcode.Close:
    case 8 satisfies Opcode.SetUpvalueField:
    case 10 satisfies Opcode.SetField:
    case 12 satisfies Opcode.SetIndex:
    case 16 satisfies Opcode.SetListOpen:
      break;
    default: {
      const value = first(result) as Value;
      if (opcode >= Opcode.JumpIfEqual && opcode <= Opcode.JumpIfNotAtMost)
        return isTruthy(value) === jumpsWhenTrue(opcode) ? a : pc + 1;
      if (opcode === Opcode.GetMethod) registers[a + 1] = registers[code[at + 2]];
      registers[a] = value;
    }
  }
  return pc + 1;
}
