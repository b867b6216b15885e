// What the other Perilune packages share with the parser. It may change in any release.

export { analyze } from './analyze';
export { parseChunk } from './chunk';
export { MAX_LOCALS, MAX_NESTING, Parser } from './parser';
