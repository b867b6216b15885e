export { ParseError } from '@perilune/lexer';
export type { Prototype } from './bytecode/prototype';
export { type CompileOptions, compile } from './compile';
