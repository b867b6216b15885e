import { OPCODES, type OperandKind } from './instructions';
import { MAX_LIST_BATCH } from './limits';
import { INSTRUCTION_WIDTH, OPEN, Opcode } from './opcodes';
import type { Prototype } from './prototype';
import type { Refuse } from './verify';

/** Checks each instruction by itself, whether or not it can be reached. */
export function verifyOperands(prototype: Prototype, refuse: Refuse): void {
  const { code } = prototype;
  for (let at = 0; at < code.length; at += INSTRUCTION_WIDTH) {
    const pc = at / INSTRUCTION_WIDTH;
    const opcode: Opcode = code[at];
    const { name, operands } = OPCODES[opcode];
    if (!isAllowed(prototype, opcode)) refuse(`${name} is not allowed`, pc);
    for (let position = 0; position < INSTRUCTION_WIDTH - 1; position++) {
      const kind = operands[position] ?? 'unused';
      if (!fits(prototype, kind, code[at + 1 + position])) refuse(`bad ${kind} operand of ${name}`, pc);
    }
    const a = code[at + 1];
    const b = code[at + 2];
    const c = code[at + 3];
    if (registerSpan(opcode, a, b, c) > prototype.registerCount)
      refuse(`${name} goes past the last register`, pc);
    if (!agree(opcode, a, b, c)) refuse(`bad operands of ${name}`, pc);
  }
}

function isAllowed({ version, isVararg }: Prototype, opcode: Opcode): boolean {
  if (opcode === Opcode.Varargs) return isVararg;
  if (opcode === Opcode.PackVarargs) return isVararg && (version === '5.1' || version === '5.5');
  if (opcode === Opcode.CheckUndefined) return version === '5.5';
  if (opcode === Opcode.GetVararg || opcode === Opcode.UnpackVarargs) return isVararg && version === '5.5';
  if (opcode === Opcode.MarkClosable || opcode === Opcode.Close) return version >= '5.4';
  const needsIntegers =
    opcode === Opcode.BitNot || (opcode >= Opcode.FloorDivide && opcode <= Opcode.ShiftRight);
  return !needsIntegers || version !== '5.1';
}

function fits(prototype: Prototype, kind: OperandKind, operand: number): boolean {
  if (operand < 0) {
    return kind === 'value' ? ~operand < prototype.constants.length : kind === 'results' && operand === OPEN;
  }
  switch (kind) {
    case 'unused':
      return operand === 0;
    case 'register':
    case 'value':
      return operand < prototype.registerCount;
    case 'name':
      return typeof prototype.constants[operand] === 'string';
    case 'upvalue':
      return operand < prototype.upvalues.length;
    case 'child':
      return operand < prototype.children.length;
    case 'target':
      return operand < prototype.code.length / INSTRUCTION_WIDTH;
    default:
      return true;
  }
}

/** One past the last register of an instruction that works on a run of them. */
function registerSpan(opcode: Opcode, a: number, b: number, c: number): number {
  switch (opcode) {
    case Opcode.LoadNil:
    case Opcode.Return:
    case Opcode.ReturnOpen:
      return a + b;
    case Opcode.GetMethod:
      return a + 2;
    case Opcode.SetList:
    case Opcode.SetListOpen:
    case Opcode.TailCall:
    case Opcode.TailCallOpen:
      return a + b + 1;
    case Opcode.Call:
    case Opcode.CallOpen:
      return a + Math.max(b + 1, c);
    case Opcode.Varargs:
    case Opcode.UnpackVarargs:
      return a + c;
    case Opcode.ForPrepare:
    case Opcode.ForLoop:
      return b + 4;
    case Opcode.ForInPrepare:
      return b + 5;
    case Opcode.ForInNext:
      return b + 5 + c;
    default:
      return 0;
  }
}

function agree(opcode: Opcode, a: number, b: number, c: number): boolean {
  switch (opcode) {
    case Opcode.LoadNil:
      return b > 0;
    case Opcode.SetList:
    case Opcode.SetListOpen:
      return b <= MAX_LIST_BATCH;
    case Opcode.Concatenate:
      return a <= b && b < c;
    case Opcode.Varargs:
    case Opcode.UnpackVarargs:
      return c !== 0;
    case Opcode.ForInNext:
      return c > 0;
    default:
      return true;
  }
}
