import { INSTRUCTION_WIDTH, Opcode } from './opcodes';
import type { Prototype } from './prototype';

/**
 * What an operand means. A `value` is a register or the complement of a constant's index, a `name`
 * is the index of a string constant, and `results` is a count or `OPEN`. An unused operand is 0.
 */
export type OperandKind =
  'unused' | 'register' | 'value' | 'name' | 'upvalue' | 'child' | 'count' | 'results' | 'target';

/** One row of the opcode table. */
export interface OpcodeDescription {
  readonly name: string;
  /** The kinds of A, B and C, as far as the opcode uses them. */
  readonly operands: readonly OperandKind[];
}

function describeOpcodes(): OpcodeDescription[] {
  const table: OpcodeDescription[] = [];
  const define = (operands: OperandKind[], first: Opcode, last = first): void => {
    for (let opcode = first; opcode <= last; opcode++) table[opcode] = { name: Opcode[opcode], operands };
  };
  define(['register', 'value'], Opcode.Move);
  define(['register', 'count'], Opcode.LoadNil);
  define(['register', 'value'], Opcode.NewCell);
  define(['register', 'register'], Opcode.GetCell);
  define(['register', 'value'], Opcode.SetCell);
  define(['register', 'upvalue'], Opcode.GetUpvalue);
  define(['upvalue', 'value'], Opcode.SetUpvalue);
  define(['register', 'upvalue', 'name'], Opcode.GetUpvalueField);
  define(['upvalue', 'name', 'value'], Opcode.SetUpvalueField);
  define(['register', 'register', 'name'], Opcode.GetField);
  define(['register', 'name', 'value'], Opcode.SetField);
  define(['register', 'register', 'value'], Opcode.GetIndex);
  define(['register', 'value', 'value'], Opcode.SetIndex);
  define(['register', 'register', 'name'], Opcode.GetMethod);
  define(['register', 'count', 'count'], Opcode.NewTable, Opcode.SetListOpen);
  define(['register', 'value', 'value'], Opcode.Add, Opcode.ShiftRight);
  define(['register', 'register'], Opcode.Negate, Opcode.Length);
  define(['register', 'register', 'register'], Opcode.Concatenate);
  define(['target'], Opcode.Jump, Opcode.Loop);
  define(['target', 'register'], Opcode.JumpIfTrue, Opcode.JumpIfFalse);
  define(['target', 'value', 'value'], Opcode.JumpIfEqual, Opcode.JumpIfNotAtMost);
  define(['register', 'count', 'results'], Opcode.Call, Opcode.CallOpen);
  define(['register', 'count'], Opcode.TailCall, Opcode.ReturnOpen);
  define(['register', 'unused', 'results'], Opcode.Varargs);
  define(['register'], Opcode.PackVarargs);
  define(['register', 'child'], Opcode.Closure);
  define(['target', 'register'], Opcode.ForPrepare, Opcode.ForLoop);
  define(['unused', 'register'], Opcode.ForInPrepare);
  define(['target', 'register', 'count'], Opcode.ForInNext);
  define(['register', 'name'], Opcode.MarkClosable);
  define(['register'], Opcode.Close);
  define(['register', 'value'], Opcode.GetVararg);
  define(['register', 'register', 'results'], Opcode.UnpackVarargs);
  define(['register', 'name'], Opcode.CheckUndefined);
  return table;
}

/** The name and operands of each opcode, indexed by its number. */
export const OPCODES: readonly OpcodeDescription[] = /* @__PURE__ */ describeOpcodes();

/** Whether an operand of this kind may be negative. */
export function isSigned(kind: OperandKind): boolean {
  return kind === 'value' || kind === 'results';
}

function range(first: number, count: number): number[] {
  const registers: number[] = [];
  for (let offset = 0; offset < count; offset++) registers.push(first + offset);
  return registers;
}

/** Whether operand A is the index of an instruction that this opcode may jump to. */
export function isJump(opcode: Opcode): boolean {
  return OPCODES[opcode].operands[0] === 'target';
}

/** Whether the next instruction may run after this one. */
export function fallsThrough(opcode: Opcode): boolean {
  if (opcode === Opcode.Jump || opcode === Opcode.Loop) return false;
  return opcode < Opcode.TailCall || opcode > Opcode.ReturnOpen;
}

/** The registers that instruction `pc` reads. Storing in a cell or a table reads its register. */
export function registersRead(prototype: Pick<Prototype, 'code' | 'children'>, pc: number): number[] {
  const { code } = prototype;
  const at = pc * INSTRUCTION_WIDTH;
  const opcode: Opcode = code[at];
  const a = code[at + 1];
  const b = code[at + 2];
  switch (opcode) {
    case Opcode.SetList:
    case Opcode.SetListOpen:
    case Opcode.Call:
    case Opcode.CallOpen:
    case Opcode.TailCall:
    case Opcode.TailCallOpen:
      return range(a, b + 1);
    case Opcode.Return:
    case Opcode.ReturnOpen:
      return range(a, b);
    case Opcode.Concatenate:
      return range(b, code[at + 3] - b + 1);
    case Opcode.ForPrepare:
    case Opcode.ForLoop:
      return range(b, 3);
    case Opcode.ForInPrepare:
      return range(b, 4);
    case Opcode.ForInNext:
      return range(b, 5);
    case Opcode.Closure:
      return prototype.children[b].upvalues.filter((each) => each.inRegister).map((each) => each.index);
  }
  const { operands } = OPCODES[opcode];
  const registers = readsOperandA(opcode) ? [a] : [];
  for (let position = 1; position < operands.length; position++) {
    const operand = code[at + 1 + position];
    if (operands[position] === 'register' || (operands[position] === 'value' && operand >= 0)) {
      registers.push(operand);
    }
  }
  return registers;
}

function readsOperandA(opcode: Opcode): boolean {
  return (
    opcode === Opcode.SetCell ||
    opcode === Opcode.SetField ||
    opcode === Opcode.SetIndex ||
    opcode === Opcode.MarkClosable ||
    opcode === Opcode.Close ||
    opcode === Opcode.CheckUndefined
  );
}

/**
 * The registers that instruction `pc` may write. The three loop instructions that branch write the
 * loop's variables only on the way into its body.
 */
export function registersWritten(prototype: Pick<Prototype, 'code'>, pc: number): number[] {
  const { code } = prototype;
  const at = pc * INSTRUCTION_WIDTH;
  const opcode: Opcode = code[at];
  const a = code[at + 1];
  const b = code[at + 2];
  const c = code[at + 3];
  switch (opcode) {
    case Opcode.LoadNil:
      return range(a, b);
    case Opcode.GetMethod:
      return range(a, 2);
    case Opcode.Call:
    case Opcode.CallOpen:
    case Opcode.Varargs:
    case Opcode.UnpackVarargs:
      return range(a, c);
    case Opcode.ForPrepare:
      return range(b, 4);
    case Opcode.ForLoop:
      return [b, b + 3];
    case Opcode.ForInPrepare:
      return [b + 4];
    case Opcode.ForInNext:
      return [b + 2, ...range(b + 4, c + 1)];
    case Opcode.SetList:
    case Opcode.SetListOpen:
      return [];
  }
  const writesA = OPCODES[opcode].operands[0] === 'register' && !readsOperandA(opcode);
  return writesA && fallsThrough(opcode) ? [a] : [];
}
