export {
  type Comment,
  codeFrame,
  LineIndex,
  type LuaVersion,
  ParseError,
  type ParseErrorData,
  type Position,
  type Source,
  type SourceOptions,
} from '@perilune/lexer';
export { analyzeScopes } from './analyze';
export type * from './ast';
export { type ParseOptions, parse } from './parse';
export type * from './scope';
