// The ways into the dispatch loop: a call, and a frame that goes on.

import { INSTRUCTION_WIDTH, OPEN, Opcode } from '@perilune/compiler/bytecode';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { unwind } from '../machine/frame';
import { collect, first, machine } from '../machine/machine';
import { poll } from '../machine/meter';
import { tracing } from '../runtime/hooks';
import { acceptIteration } from '../semantics/loops';
import type { Closure } from '../values/closure';
import { type LuaFunction, MAX_SPREAD } from '../values/function';
import { isTruthy, NO_SLOTS, newSlots, type Result, type Slot, type Value } from '../values/value';
import { execute } from './dispatch';

/** The `enter` of a closure that has no generated code. */
export function enterInterpreter(this: LuaFunction, ...values: Value[]): Result {
  return interpret(this as Closure, values);
}

/** Calls a closure with `count` of the values, from `start` on. */
export function interpret(closure: Closure, values: Slot[], start = 0, count = values.length): Result {
  const { routine } = closure;
  if (routine.cost === 0) routine.prepare();
  if (routine.engine.tier?.noteCall(routine) && count <= MAX_SPREAD) {
    closure.enter = routine.entry;
    return closure.enter(...(values.slice(start, start + count) as Value[]));
  }
  const { parameterCount, registerCount, isVararg } = routine.prototype;
  const registers: Slot[] = newSlots(registerCount);
  const fixed = Math.min(count, parameterCount);
  for (let index = 0; index < fixed; index++) registers[index] = values[start + index];
  const varargs =
    isVararg && count > fixed ? (values.slice(start + fixed, start + count) as Value[]) : NO_SLOTS;
  machine.budget -= routine.cost;
  return begin(closure, registers, varargs);
}

/** Starts a call that has been charged. */
export function begin(closure: Closure, registers: Slot[], varargs: Value[]): Result {
  if (machine.room >= 0 && (machine.budget >= 0 || poll())) {
    return execute(closure, registers, varargs, 0, undefined, false);
  }
  const frame = new LuaFrame(closure, registers, varargs, 0, Phase.Ready, undefined);
  frame.isEntering = true;
  return unwind(frame);
}

/** Stores `count` results of a finished call, with nil for those that it did not give. */
export function placeResults(registers: Slot[], start: number, count: number, result: Result): void {
  const available = result === null ? machine.count : 1;
  const { results } = machine;
  for (let index = 0; index < count; index++) {
    if (index >= available) registers[start + index] = undefined;
    else registers[start + index] = result === null ? results[index] : result;
  }
}

export function resumeFrame(frame: LuaFrame, result: Result): Result {
  const { callee, registers, varargs, phase } = frame;
  let { pc, open } = frame;
  tracing.previousPc = phase === Phase.Ready ? -1 : pc;
  tracing.pc = pc;
  if (phase !== Phase.Waiting) return execute(callee, registers, varargs, pc, open, phase === Phase.Hooked);

  // Finish the instruction that was waiting.
  const { code } = callee.routine.prototype;
  const at = pc++ * INSTRUCTION_WIDTH;
  const opcode: Opcode = code[at];
  const a = code[at + 1];
  const c = code[at + 3];
  switch (opcode) {
    case 44 satisfies Opcode.Call:
    case 45 satisfies Opcode.CallOpen:
      open = c === OPEN ? collect(result) : undefined;
      placeResults(registers, a, c, result);
      break;
    case 46 satisfies Opcode.TailCall:
    case 47 satisfies Opcode.TailCallOpen:
      return result;
    case 56 satisfies Opcode.ForInNext:
      if (!acceptIteration(registers, code[at + 2], c, result)) pc = a;
      break;
    case 8 satisfies Opcode.SetUpvalueField:
    case 10 satisfies Opcode.SetField:
    case 12 satisfies Opcode.SetIndex:
    case 58 satisfies Opcode.Close:
      break;
    default: {
      const value = first(result) as Value;
      if (opcode >= Opcode.JumpIfEqual && opcode <= Opcode.JumpIfNotAtMost) {
        if (isTruthy(value) === jumpsWhenTrue(opcode)) pc = a;
        break;
      }
      if (opcode === Opcode.GetMethod) registers[a + 1] = registers[code[at + 2]];
      registers[a] = value;
    }
  }
  const { routine } = callee;
  const rest = machine.isTracing ? undefined : routine.engine.tier?.noteResumption(routine, pc);
  if (rest === undefined) return execute(callee, registers, varargs, pc, open, false);
  return rest(callee, registers, varargs, open);
}

/** For the conditional jumps, which come in pairs. */
export function jumpsWhenTrue(opcode: Opcode): boolean {
  return (opcode & 1) === 0;
}
