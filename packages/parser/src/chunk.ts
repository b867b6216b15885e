import type { Chunk } from './ast';
import type { Parser } from './parser';
import { parseTopLevel } from './statements';

/** chunk ::= block. Its comments are listed, if the parser keeps them, but not attached. */
export function parseChunk(parser: Parser): Chunk {
  parser.advance();
  const body = parseTopLevel(parser);
  parser.rules.leaveBlock();
  const { bomEnd, shebangEnd } = parser;
  return {
    type: 'Chunk',
    start: 0,
    end: parser.end,
    version: parser.dialect,
    bom: bomEnd > 0,
    shebang: shebangEnd > bomEnd ? parser.textOf(bomEnd, shebangEnd) : null,
    body,
    comments: parser.commentList ?? [],
    errors: parser.errorList ?? [],
  };
}
