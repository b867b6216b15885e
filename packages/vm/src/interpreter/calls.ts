// The handlers of calls and returns. A call that gave one result puts it in its first register and goes on at `target`.
// Otherwise it goes on at `next`, which takes the results from the side buffer.

import { OPEN } from '@perilune/compiler/bytecode';
import { FIXED_ARGUMENTS, NativeFunction } from '../frames/native';
import { collect, machine, many, STOPPED } from '../machine/machine';
import { expectList } from '../machine/memory';
import { callable, callOpen } from '../semantics/calls';
import type { Closure } from '../values/closure';
import { joinLists, LONG_LIST, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';
import { interpret } from './entry';
import {
  type Handler,
  type Instruction,
  Operation,
  operandOf,
  putOpenList,
  takeOpenList,
} from './instruction';

/** What a handler and the functions between it and its callee take of `machine.room`. */
const WEIGHT = 6;

/** For a handler that has taken its room. */
function afterCall(
  instruction: Instruction,
  registers: Slot[],
  room: number,
  result: Result,
): Instruction | null {
  machine.room = room;
  return afterResult(instruction, registers, result);
}

function takeRoom(): number {
  const { room } = machine;
  machine.room = room - WEIGHT;
  return room;
}

function afterResult(instruction: Instruction, registers: Slot[], result: Result): Instruction | null {
  if (result === null) return machine.count === STOPPED ? null : instruction.next;
  registers[instruction.a] = result;
  return instruction.target;
}

/** It also tells the loop which kind of callee to expect here. */
export const callWithFixed: Handler = (instruction, registers, closure) => {
  const { a, b, x, y, z } = instruction;
  const isNative = registers[a] instanceof NativeFunction && b <= FIXED_ARGUMENTS;
  const operation = isNative ? Operation.CallNative : Operation.Call;
  if (instruction.operation !== operation) {
    instruction.operation = operation;
    return instruction;
  }
  const two = b > 1 ? operandOf(y, registers, closure) : undefined;
  const three = b > 2 ? operandOf(z, registers, closure) : undefined;
  if (b > 0) registers[a + 1] = operandOf(x, registers, closure);
  if (b > 1) registers[a + 2] = two;
  if (b > 2) registers[a + 3] = three;
  const values = registers as Value[];
  const callee = callable(values[a]);
  const room = takeRoom();
  let result: Result;
  if (callee.routine?.hasTierCode === false) result = interpret(callee as Closure, registers, a + 1, b);
  else if (b === 4) result = callee.enter(values[a + 1], values[a + 2], values[a + 3], values[a + 4]);
  else result = callee.enterWith(joinLists(registers, NO_SLOTS, a + 1, b));
  return afterCall(instruction, registers, room, result);
};

/** Some registers, and then the open list. */
function withOpenList(registers: Slot[], start: number, count: number): Value[] {
  const open = takeOpenList(registers, start + count);
  return count === 0 ? open : joinLists(registers, open, start, count);
}

export const callWithOpenList: Handler = (instruction, registers) => {
  const { a, b } = instruction;
  return afterCall(
    instruction,
    registers,
    takeRoom(),
    callOpen(registers[a] as Value, withOpenList(registers, a + 1, b)),
  );
};

export const returnMany: Handler = (instruction, registers) => {
  many(registers as Value[], instruction.a, instruction.a + instruction.b);
  return instruction.next;
};

export const returnOpenList: Handler = (instruction, registers) =>
  afterResult(instruction, registers, many(withOpenList(registers, instruction.a, instruction.b)));

/** Stores `count` results of a finished call, with nil for those that it did not give, or all as the open list. */
export function takeResults(registers: Slot[], start: number, count: number, result: Result): void {
  if (count === OPEN) {
    if (result === null && machine.count >= LONG_LIST) expectList(machine.count);
    putOpenList(registers, start, collect(result));
    return;
  }
  const available = result === null ? machine.count : 1;
  const { results } = machine;
  for (let index = 0; index < count; index++) {
    if (index >= available) registers[start + index] = undefined;
    else registers[start + index] = result === null ? results[index] : result;
  }
}

/** For `TakeResults` where all are wanted. */
export const takeAll: Handler = (instruction, registers) => {
  const { a, b } = instruction;
  takeResults(registers, a, OPEN, b === 1 ? (registers[a] as Value) : null);
  return instruction.next;
};
