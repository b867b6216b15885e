// All that each stored instruction can do, for when the dispatch loop has no fast path. These are small functions
// that the loop reaches through one call, so V8 optimises each by itself and a rare case costs the loop nothing.

import { INSTRUCTION_WIDTH, OPCODES, OPEN, Opcode } from '@perilune/compiler/bytecode';
import type { Loop, Routine } from '../code/routine';
import { Phase } from '../frames/lua-frame';
import { mayAdd } from '../gc/frugality';
import { machine } from '../machine/machine';
import { poll } from '../machine/meter';
import { trace } from '../runtime/hooks';
import { arithmetic } from '../semantics/arithmetic';
import { pack, packedField, storeOpenList, unpackVarargs } from '../semantics/calls';
import { callCloser, checkClosable } from '../semantics/closing';
import { atMost, equals, lessThan } from '../semantics/comparison';
import { concatenate } from '../semantics/concatenation';
import {
  checkUndefined,
  getField,
  getIndex,
  inheritField,
  lengthOf,
  setField,
  setIndex,
} from '../semantics/indexing';
import { beginIteration, firstCursor, iterate, prepareLoop, stepLoop } from '../semantics/loops';
import { bitwise } from '../semantics/wide-integers';
import { Closure } from '../values/closure';
import type { HashPart } from '../values/hash-part';
import type { Shape } from '../values/shape';
import { Table } from '../values/table';
import { type Cell, isTruthy, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';
import { callWithFixed, callWithOpenList, returnMany, returnOpenList } from './calls';
import { NEVER, restartCountdown } from './countdown';
import {
  type Handler,
  Instruction,
  Operation,
  operandOf,
  Place,
  putOpenList,
  takeOpenList,
} from './instruction';
import { instructionAt } from './lower';

/** Stores the result of an operation, unless that stopped. */
function assign(instruction: Instruction, registers: Slot[], result: Result): Instruction | null {
  if (result === null) return null;
  registers[instruction.a] = result;
  return instruction.next;
}

function choose(instruction: Instruction, holds: boolean | null): Instruction | null {
  if (holds === null) return null;
  return holds ? instruction.target : instruction.next;
}

function goOn(instruction: Instruction, result: Result): Instruction | null {
  return result === null ? null : instruction.next;
}

const skip: Handler = (instruction) => instruction.target;

/** Counts arithmetic for the tier, which does it many times faster. */
function toil({ site }: Instruction, routine: Routine): void {
  const counter = (site as Loop | undefined) ?? routine;
  counter.toil = (counter.toil + 1) & NEVER;
}

const calculate: Handler = (instruction, registers, { routine }) => {
  const { b, c } = instruction;
  const left = (b >= 0 ? registers[b] : routine.constants[~b]) as Value;
  const right = (c >= 0 ? registers[c] : instruction.constant) as Value;
  toil(instruction, routine);
  return assign(instruction, registers, arithmetic(instruction.x, left, right));
};

const calculateBits: Handler = (instruction, registers, closure, varargs) => {
  const { b, c } = instruction;
  const { routine } = closure;
  const left = (b >= 0 ? registers[b] : routine.constants[~b]) as Value;
  const result = bitwise(instruction.x, left, (c >= 0 ? registers[c] : instruction.constant) as Value);
  if (result === undefined) return calculate(instruction, registers, closure, varargs);
  toil(instruction, routine);
  return assign(instruction, registers, result);
};

const calculateUnary: Handler = (instruction, registers) => {
  const operand = registers[instruction.b] as Value;
  return assign(instruction, registers, arithmetic(instruction.x, operand, operand));
};

const compareEqual: Handler = (instruction, registers, closure) =>
  choose(
    instruction,
    equals(operandOf(instruction.b, registers, closure), operandOf(instruction.c, registers, closure)),
  );

const compareLess: Handler = (instruction, registers, closure) =>
  choose(
    instruction,
    lessThan(operandOf(instruction.b, registers, closure), operandOf(instruction.c, registers, closure)),
  );

const compareAtMost: Handler = (instruction, registers, closure) =>
  choose(
    instruction,
    atMost(operandOf(instruction.b, registers, closure), operandOf(instruction.c, registers, closure)),
  );

function remember(instruction: Instruction, shape: Shape, slot: number): void {
  if (instruction.site === shape) return;
  instruction.site = shape;
  instruction.x = slot;
  instruction.z = (instruction.z + 1) & NEVER;
}

/** Reads a field, and notes in the instruction where it was. */
function readField(instruction: Instruction, object: Value): Result {
  const { field } = instruction;
  if (!(object instanceof Table)) return getField(object, field);
  const { shape } = object;
  const slot = field.slotIn(shape);
  let value: Value;
  remember(instruction, shape, slot < 0 && shape.isOpen ? Place.Hashed : slot);
  if (slot >= 0) {
    value = object.slot(slot);
  } else if (shape.isOpen) {
    const hash = object.hash as HashPart;
    const position = hash.findField(field);
    if (position >= 0) instruction.y = position;
    value = hash.valueAt(position);
  }
  return value !== undefined || object.metatable === undefined ? value : inheritField(object, field);
}

/** For a method, the loop has copied the object already. */
const getRegisterField: Handler = (instruction, registers) =>
  assign(instruction, registers, readField(instruction, registers[instruction.b] as Value));

function writeField(instruction: Instruction, object: Value, value: Value): Instruction | null {
  const { field } = instruction;
  const shape = object instanceof Table ? object.shape : undefined;
  const slot = shape === undefined ? -1 : field.slotIn(shape);
  if (slot >= 0) remember(instruction, shape as Shape, slot);
  return goOn(instruction, setField(object, field, value));
}

function storeList(instruction: Instruction, registers: Slot[], open: Value[]): Instruction | null {
  const { a, b, c } = instruction;
  const table = registers[a];
  // `debug.setlocal` can replace a table that is being built.
  if (!(table instanceof Table)) return instruction.next;
  table.setList(c, registers as Value[], a + 1, b);
  return goOn(instruction, storeOpenList(table, c + b, open));
}

/** Makes these the values of `...`. */
function spread({ a, c, next }: Instruction, registers: Slot[], values: Value[]): Instruction {
  if (c === OPEN) putOpenList(registers, a, values);
  for (let index = 0; index < c; index++)
    registers[a + index] = index < values.length ? values[index] : undefined;
  return next;
}

function instantiate(routine: Routine, registers: Slot[], outer: Closure): Closure {
  const closure = Closure.withoutUpvalues(routine);
  const { upvalues } = routine.prototype;
  for (let place = 0; place < upvalues.length; place++) {
    const { inRegister, index } = upvalues[place];
    closure.setUpvalue(place, inRegister ? (registers[index] as Cell) : outer.upvalue(index));
  }
  return closure;
}

/** An instruction that stops its frame. */
function stopAt(pc: number, phase: Phase): Instruction {
  return new Instruction(Operation.Stop, halt, pc, phase, 0, 0);
}

const halt: Handler = () => null;

/** Charges a round, and starts it: here or in the tier's code. */
const nextRound: Handler = (instruction, registers, closure, varargs) => {
  const loop = instruction.site as Loop;
  machine.budget -= loop.cost;
  if (machine.budget < 0 && !poll()) return stopAt(loop.head, Phase.Ready);
  if (machine.isTracing || --loop.countdown >= 0) return instruction.target;
  const { routine } = closure;
  const back = restartCountdown(loop, routine)?.noteRounds(closure, registers, varargs, loop);
  if (back === undefined) return instructionAt(routine, loop.head);
  if (back.open !== undefined) putOpenList(registers, routine.openRegisterAt(back.pc), back.open);
  return back.stop === undefined ? instructionAt(routine, back.pc) : stopAt(back.pc, back.stop);
};

/** The open list, if one is waiting for a stored instruction. */
export function openListAt(routine: Routine, registers: Slot[], pc: number): Value[] | undefined {
  const register = routine.openRegisterAt(pc);
  const open: unknown = register < 0 ? undefined : registers[register];
  return Array.isArray(open) ? open : undefined;
}

/** Whether an instruction of watched code is a store that could add to the live data. */
function mayKeepMore({ pc, a, b, c, field }: Instruction, registers: Slot[], closure: Closure): boolean {
  const operand = (index: number) => operandOf(index, registers, closure);
  const entry = (table: Slot, key: Value) => (table instanceof Table ? table.get(key) : undefined);
  switch (closure.routine.prototype.code[pc * INSTRUCTION_WIDTH]) {
    case Opcode.SetCell:
      return mayAdd(operand(b), (registers[a] as Cell).value);
    case Opcode.SetUpvalue:
      return mayAdd(operand(b), closure.upvalue(a).value);
    case Opcode.SetUpvalueField:
      return mayAdd(operand(c), entry(closure.upvalue(a).value, field.key));
    case Opcode.SetField:
      return mayAdd(operand(c), entry(registers[a], field.key));
    case Opcode.SetIndex:
      return mayAdd(operand(c), entry(registers[a], operand(b)));
    default:
      return false;
  }
}

export const watch: Handler = (instruction, registers, closure) => {
  const { routine } = closure;
  const { pc } = instruction;
  if (machine.isTracing) {
    const { heap } = machine.state;
    const needsRoom = heap.isExhausted() && mayKeepMore(instruction.next, registers, closure);
    if (needsRoom) heap.demandRoom();
    return trace(routine.prototype, pc) || needsRoom ? null : instruction.next;
  }
  if (routine.attention <= 0) return instructionAt(routine, pc);
  routine.attention--;
  routine.engine.tier?.observe(instruction.next, registers, closure);
  return instruction.next;
};

/** Follows a watched call that did not give one result. */
export const watchResults: Handler = (instruction, _registers, { routine }) => {
  routine.engine.tier?.observeResults(routine, instruction.pc);
  return instruction.next;
};

/** For `for ... in R[a](V[b])`: starts the loop at `target` if that is `pairs` or `ipairs` at its plainest. */
export const startIteration: Handler = (instruction, registers, closure) =>
  beginIteration(registers, instruction.a, operandOf(instruction.b, registers, closure))
    ? instruction.target
    : instruction.next;

const BY_NAME: Partial<Record<keyof typeof Opcode, Handler>> = {
  Call: callWithFixed,
  TailCall: callWithFixed,
  CallOpen: callWithOpenList,
  TailCallOpen: callWithOpenList,
  Return: returnMany,
  ReturnOpen: returnOpenList,
  LoadNil(instruction, registers) {
    for (let index = 0; index < instruction.b; index++) registers[instruction.a + index] = undefined;
    return instruction.next;
  },
  GetUpvalueField: (instruction, registers, closure) =>
    assign(instruction, registers, readField(instruction, closure.upvalue(instruction.b).value)),
  SetUpvalueField: (instruction, registers, closure) =>
    goOn(
      instruction,
      setField(
        closure.upvalue(instruction.a).value,
        instruction.field,
        operandOf(instruction.c, registers, closure),
      ),
    ),
  GetField: getRegisterField,
  SetField: (instruction, registers, closure) =>
    writeField(instruction, registers[instruction.a] as Value, operandOf(instruction.c, registers, closure)),
  GetIndex: (instruction, registers, closure) =>
    assign(
      instruction,
      registers,
      getIndex(registers[instruction.b] as Value, operandOf(instruction.c, registers, closure)),
    ),
  SetIndex(instruction, registers, closure) {
    const key = operandOf(instruction.b, registers, closure);
    return goOn(
      instruction,
      setIndex(registers[instruction.a] as Value, key, operandOf(instruction.c, registers, closure)),
    );
  },
  GetMethod: getRegisterField,
  NewTable: (instruction, registers) =>
    assign(instruction, registers, Table.withRoom(instruction.site as Shape, instruction.b)),
  SetList: (instruction, registers) => storeList(instruction, registers, NO_SLOTS),
  SetListOpen: (instruction, registers) =>
    storeList(instruction, registers, takeOpenList(registers, instruction.a + instruction.b + 1)),
  BitAnd: calculateBits,
  BitOr: calculateBits,
  BitXor: calculateBits,
  ShiftLeft: calculateBits,
  ShiftRight: calculateBits,
  Negate: calculateUnary,
  BitNot: calculateUnary,
  Not: (instruction, registers) =>
    assign(instruction, registers, !isTruthy(registers[instruction.b] as Value)),
  Length: (instruction, registers) =>
    assign(instruction, registers, lengthOf(registers[instruction.b] as Value)),
  Concatenate: (instruction, registers) =>
    assign(instruction, registers, concatenate(registers, instruction.b, instruction.c)),
  Loop: nextRound,
  JumpIfEqual: compareEqual,
  JumpIfNotEqual: compareEqual,
  JumpIfLess: compareLess,
  JumpIfNotLess: compareLess,
  JumpIfAtMost: compareAtMost,
  JumpIfNotAtMost: compareAtMost,
  Varargs: (instruction, registers, _closure, varargs) => spread(instruction, registers, varargs),
  UnpackVarargs(instruction, registers) {
    const values = unpackVarargs(registers[instruction.b] as Value, instruction.c);
    return values === null ? null : spread(instruction, registers, values);
  },
  GetVararg: (instruction, registers, closure, varargs) =>
    assign(instruction, registers, packedField(varargs, operandOf(instruction.b, registers, closure))),
  CheckUndefined: (instruction, registers, closure) =>
    goOn(
      instruction,
      checkUndefined(registers[instruction.a] as Value, closure.routine.constants[instruction.b]),
    ),
  PackVarargs: (instruction, registers, _closure, varargs) => assign(instruction, registers, pack(varargs)),
  Closure: (instruction, registers, closure) =>
    assign(instruction, registers, instantiate(closure.routine.child(instruction.b), registers, closure)),
  ForPrepare(instruction, registers) {
    const runs = prepareLoop(registers, instruction.b);
    return choose(instruction, runs === null ? null : !runs);
  },
  ForLoop: (instruction, registers, closure, varargs) =>
    stepLoop(registers, instruction.b)
      ? nextRound(instruction, registers, closure, varargs)
      : instruction.next,
  ForInPrepare(instruction, registers) {
    const { b } = instruction;
    registers[b + 4] = firstCursor(registers[b], registers[b + 1], registers[b + 2]);
    return instruction.next;
  },
  ForInNext(instruction, registers) {
    const runs = iterate(registers, instruction.b, instruction.c);
    return choose(instruction, runs === null ? null : !runs);
  },
  MarkClosable: (instruction, registers, closure) =>
    goOn(
      instruction,
      checkClosable(registers[instruction.a] as Value, closure.routine.constants[instruction.b]),
    ),
  Close: (instruction, registers) => goOn(instruction, callCloser(registers[instruction.a], undefined)),
};

/** By opcode. Jump has `skip`, and so have those that the loop always does itself. */
export const HANDLERS: readonly Handler[] = Array.from(
  { length: OPCODES.length },
  (_, opcode: Opcode) =>
    BY_NAME[Opcode[opcode] as keyof typeof Opcode] ??
    (opcode >= Opcode.Add && opcode <= Opcode.FloorDivide ? calculate : skip),
);
