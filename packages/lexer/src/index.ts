export { codeFrame } from './code-frame';
export { ParseError, type ParseErrorData } from './error';
export { LineIndex, type Position } from './lines';
export type { Comment, LuaVersion, NumberSuffix, Source, SourceOptions } from './options';
export * from './tokenize';
