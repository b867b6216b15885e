export {
  type Comment,
  codeFrame,
  LineIndex,
  type LuaVersion,
  type NumberSuffix,
  ParseError,
  type ParseErrorData,
  type Position,
  type Source,
  type SourceOptions,
} from '@perilune/lexer';
export { analyzeScopes } from './analyze';
export type * from './ast';
export { build, type Name } from './build';
export { childrenOf } from './children';
export { type ParseOptions, parse } from './parse';
export { type PrintOptions, print } from './print';
export { type RewriteOptions, rewrite } from './rewrite';
export type * from './scope';
export * from './walk';
