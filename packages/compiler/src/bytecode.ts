export { type DisassembleOptions, disassemble } from './bytecode/disassemble';
export { type DumpOptions, dump } from './bytecode/dump';
export { BytecodeError } from './bytecode/error';
export { FORMAT_VERSION } from './bytecode/format';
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
export { isBinaryChunk, undump } from './bytecode/undump';
export { verify } from './bytecode/verify';
