import type { Comment, ParseError } from '@perilune/lexer';
import type { Chunk } from './ast';
import type { Parser } from './parser';
import { parseTopLevel } from './statements';

/** chunk ::= block. Its comments are listed, if the parser keeps them, but not attached. */
export function parseChunk(parser: Parser): Chunk {
  parser.next();
  const body = parseTopLevel(parser);
  parser.rules.leave();
  const { dialect: version, bomEnd, shebangEnd, end } = parser;
  const shebang = shebangEnd > bomEnd ? parser.textOf(bomEnd, shebangEnd) : null;
  const comments: Comment[] = parser.comments ?? [];
  const errors: ParseError[] = parser.errors ?? [];
  return { type: 'Chunk', start: 0, end, version, bom: bomEnd > 0, shebang, body, comments, errors };
}
