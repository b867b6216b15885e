// The form in which the dispatch loop runs a function. Instructions are linked objects: V8 reads a field without the
// bounds check that an array needs, a jump costs nothing, and each has room for its inline cache.

import type { Loop } from '../code/routine';
import type { Closure } from '../values/closure';
import { type Field, fieldNamed } from '../values/field';
import type { Shape } from '../values/shape';
import type { Slot, Value } from '../values/value';

/**
 * What the dispatch loop does in line, from the most frequent down. It finds an operation by comparing, in small
 * groups: processors predict many more such branches than they do jumps through a table.
 */
export const enum Operation {
  Move, //              R[a] = R[b]
  GetUpvalue, //        R[a] = U[b]
  IfTruthy, //          if R[b] then `target`
  Call, //              R[a] = R[a](the first b of V[x], V[y], V[z], R[a+4], ...), then `target`; if not one result, `next`
  CallNative, //        the same, where it was last a library function of few arguments

  // For shape `site` the field is at place x, and z counts the shapes. In a hash part it was last at position y.
  GetField, //          R[a] = R[b][field]
  GetMethod, //         R[a+1] = R[b]; R[a] = R[b][field]
  GetUpvalueField, //   R[a] = U[b][field]

  Return, //            return nothing if b is 0, V[x] if it is 1, and otherwise what the last call gave
  IfText, //            if R[b] == `constant`, a short string, then `target`
  GetIndex, //          R[a] = R[b][V[c]]
  LoadConstant, //      R[a] = `constant`, which is K[b]

  SetField, //          R[a][field] = V[c]; for shape `site` it is in slot x
  Loop, //              charge x for a round of loop `site`, then `target`
  IfNil, //             if R[b] == nil then `target`
  NextItem, //          step the generic for of R[b]; at its end, `target`

  GetCell, //           R[a] = the value in cell R[b]
  SetUpvalue, //        U[a] = V[b]
  TakeResults, //       R[a], ..., R[a+c-1] = what the last call gave: R[a] alone if b is 1
  ForLoop, //           step the numeric for of R[b]; if it goes on, as Loop

  IfEqual, //           if V[b] == V[c] then `target`
  IfLess, //            if V[b] < V[c] then `target`
  IfAtMost, //          if V[b] <= V[c] then `target`
  Add, //               R[a] = V[b] + V[c]
  Subtract, //          R[a] = V[b] - V[c]
  Multiply, //          R[a] = V[b] * V[c]
  Modulo, //            R[a] = V[b] % V[c]
  Divide, //            R[a] = V[b] / V[c]

  SetIndex, //          R[a][V[b]] = V[c]
  ReturnFew, //         return R[a], ..., R[a+b-1], which the side buffer has room for
  SetCell, //           the value in cell R[a] = V[b]
  NewCell, //           R[a] = a new cell that holds V[b]
  /** Its handler shows the instruction after it to a hook or a tier. */
  Watch,
  /** All is left to the handler. */
  Handled,
  /** The frame stops in phase a. */
  Stop,
}

/** Where a field is that has no slot. */
export const enum Place {
  Absent = -1,
  Hashed = -2,
}

/**
 * Does all that an instruction can do, where the loop has only a fast path or none. Gives the instruction to go on
 * with, or null if the frame must stop.
 */
export type Handler = (
  instruction: Instruction,
  registers: Slot[],
  closure: Closure,
  varargs: Value[],
) => Instruction | null;

export class Instruction {
  operation: Operation;
  next: Instruction;
  /** Unless its operation says otherwise, `a`, `b` and `c` are those of the stored instruction `pc`. */
  a: number;
  b: number;
  target: Instruction;
  x: number;
  site: Shape | Loop | undefined;
  c: number;
  y: number;
  z: number;
  /** The value of its last constant operand. The key of `SetIndex` is looked up. */
  constant: Value;
  field: Field;
  readonly handler: Handler;
  readonly pc: number;

  // In order of use, so that most instructions touch one line of the processor's cache.
  constructor(operation: Operation, handler: Handler, pc: number, a: number, b: number, c: number) {
    this.operation = operation;
    this.next = this;
    this.a = a;
    this.b = b;
    this.target = this;
    this.x = 0;
    this.site = undefined;
    this.c = c;
    this.constant = undefined;
    this.y = 0;
    this.z = 0;
    this.field = NO_FIELD;
    this.handler = handler;
    this.pc = pc;
  }
}

const NO_FIELD = fieldNamed('');

/** The value of an operand that is a register or a constant. */
export function operandOf(operand: number, registers: Slot[], closure: Closure): Value {
  return operand >= 0 ? (registers[operand] as Value) : closure.routine.constants[~operand];
}

/** The open list waits in the register that its first value would have. */
export function takeOpenList(registers: Slot[], register: number): Value[] {
  const open = registers[register] as unknown as Value[];
  registers[register] = undefined;
  return open;
}

export function putOpenList(registers: Slot[], register: number, open: Value[]): void {
  registers[register] = open as unknown as Slot;
}
