export type { OpcodeDescription, OperandKind } from './bytecode/instructions';
export { fallsThrough, isJump, OPCODES, registersRead, registersWritten } from './bytecode/instructions';
export { INSTRUCTION_WIDTH, OPEN, Opcode } from './bytecode/opcodes';
export type {
  BytecodeVersion,
  Constant,
  LocalDescription,
  Prototype,
  UpvalueDescription,
} from './bytecode/prototype';
