/** Words in `Prototype.code` for each instruction: the opcode, then A, B and C. */
export const INSTRUCTION_WIDTH = 4;

/** As a count of results: all of them, left in the open list. */
export const OPEN = -1;

/**
 * The stored instruction set. The numbers are part of the format and never change.
 *
 * R[x] is a register, K[x] a constant, U[x] an upvalue, and V[x] is R[x] when x >= 0 and K[~x]
 * otherwise. A jump names the index of its target. Only Loop and ForLoop jump backward.
 * A local that a closure captures lives in a cell, which its register holds.
 * The open list holds the results of a call or `...` whose number is not known in advance.
 */
export enum Opcode {
  Move = 0, //               R[A] = V[B]
  LoadNil = 1, //            R[A], ..., R[A+B-1] = nil
  NewCell = 2, //            R[A] = a new cell that holds V[B]
  GetCell = 3, //            R[A] = the value in cell R[B]
  SetCell = 4, //            the value in cell R[A] = V[B]
  GetUpvalue = 5, //         R[A] = U[B]
  SetUpvalue = 6, //         U[A] = V[B]
  GetUpvalueField = 7, //    R[A] = U[B][K[C]], where K[C] is a string
  SetUpvalueField = 8, //    U[A][K[B]] = V[C], where K[B] is a string
  GetField = 9, //           R[A] = R[B][K[C]], where K[C] is a string
  SetField = 10, //          R[A][K[B]] = V[C], where K[B] is a string
  GetIndex = 11, //          R[A] = R[B][V[C]]
  SetIndex = 12, //          R[A][V[B]] = V[C]
  GetMethod = 13, //         R[A+1] = R[B]; R[A] = R[B][K[C]], where K[C] is a string
  NewTable = 14, //          R[A] = {}, for B list items and the next C SetField instructions on R[A]
  SetList = 15, //           R[A][C+i] = R[A+i] for 1 <= i <= B
  SetListOpen = 16, //       as SetList, then the open list

  Add = 17, //               R[A] = V[B] + V[C]
  Subtract = 18, //          R[A] = V[B] - V[C]
  Multiply = 19, //          R[A] = V[B] * V[C]
  Modulo = 20, //            R[A] = V[B] % V[C]
  Power = 21, //             R[A] = V[B] ^ V[C]
  Divide = 22, //            R[A] = V[B] / V[C]
  FloorDivide = 23, //       R[A] = V[B] // V[C]
  BitAnd = 24, //            R[A] = V[B] & V[C]
  BitOr = 25, //             R[A] = V[B] | V[C]
  BitXor = 26, //            R[A] = V[B] ~ V[C]
  ShiftLeft = 27, //         R[A] = V[B] << V[C]
  ShiftRight = 28, //        R[A] = V[B] >> V[C]
  Negate = 29, //            R[A] = -R[B]
  BitNot = 30, //            R[A] = ~R[B]
  Not = 31, //               R[A] = not R[B]
  Length = 32, //            R[A] = #R[B]
  Concatenate = 33, //       R[A] = R[B] .. ... .. R[C]

  Jump = 34, //              jump forward to A
  Loop = 35, //              jump back to A
  JumpIfTrue = 36, //        if R[B] then jump to A
  JumpIfFalse = 37, //       if not R[B] then jump to A
  JumpIfEqual = 38, //       if V[B] == V[C] then jump to A
  JumpIfNotEqual = 39, //    if not (V[B] == V[C]) then jump to A
  JumpIfLess = 40, //        if V[B] < V[C] then jump to A
  JumpIfNotLess = 41, //     if not (V[B] < V[C]) then jump to A
  JumpIfAtMost = 42, //      if V[B] <= V[C] then jump to A
  JumpIfNotAtMost = 43, //   if not (V[B] <= V[C]) then jump to A

  Call = 44, //              R[A], ..., R[A+C-1] = R[A](R[A+1], ..., R[A+B]); C may be OPEN
  CallOpen = 45, //          as Call, with the open list as further arguments
  TailCall = 46, //          return R[A](R[A+1], ..., R[A+B])
  TailCallOpen = 47, //      as TailCall, with the open list as further arguments
  Return = 48, //            return R[A], ..., R[A+B-1]
  ReturnOpen = 49, //        as Return, then the open list
  Varargs = 50, //           R[A], ..., R[A+C-1] = ...; C may be OPEN
  PackVarargs = 51, //       R[A] = { n = select('#', ...), ... }
  Closure = 52, //           R[A] = a closure of child B

  // R[B], R[B+1] and R[B+2] hold the index, the limit and the step.
  ForPrepare = 53, //        check them; if the loop runs then R[B+3] = R[B] else jump to A
  ForLoop = 54, //           R[B] += R[B+2]; if the loop goes on then R[B+3] = R[B] and jump back to A

  // R[B] to R[B+3] hold the iterator, the state, the control and the closing value (nil before 5.4).
  // R[B+4] is a cursor that belongs to the virtual machine.
  ForInPrepare = 55, //      R[B+4] = nil
  ForInNext = 56, //         R[B+5], ..., R[B+4+C] = R[B](R[B+1], R[B+2]);
  //                         if R[B+5] == nil then jump to A else R[B+2] = R[B+5]

  MarkClosable = 57, //      check that R[A] can be closed; from here on an error closes it. K[B] is its name
  Close = 58, //             close R[A], the latest marked register (or the value in its cell)

  // Lua 5.5 only.
  GetVararg = 59, //         R[A] = { n = select('#', ...), ... }[V[B]], without making the table
  UnpackVarargs = 60, //     R[A], ..., R[A+C-1] = R[B][1], ..., R[B][R[B].n], all raw; C may be OPEN
  CheckUndefined = 61, //    check that R[A], the value of the global K[B], is nil
}
