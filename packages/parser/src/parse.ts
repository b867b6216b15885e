import type { Comment, ParseError, Source, SourceOptions } from '@perilune/lexer';
import type { Chunk } from './ast';
import { attachComments } from './comments';
import { Parser } from './parser';
import { parseTopLevel } from './statements';

/** How to parse. */
export interface ParseOptions extends SourceOptions {
  /** List comments on the chunk and attach each to a node. Default: true. */
  comments?: boolean;
  /** Return a tree for any source, with its errors in `errors`, instead of throwing. Default: false. */
  recover?: boolean;
}

/**
 * Parses Lua source into a tree.
 * @throws {ParseError} the error that C Lua would report, unless `recover` is set.
 */
export function parse(source: Source, options: ParseOptions = {}): Chunk {
  const parser = new Parser(source, options);
  const comments: Comment[] = [];
  const errors: ParseError[] = [];
  if (options.comments ?? true) parser.comments = comments;
  if (options.recover) parser.errors = errors;
  parser.next();
  const body = parseTopLevel(parser);
  parser.rules.leave();
  const { version, bomEnd, shebangEnd, end } = parser;
  const shebang = shebangEnd > bomEnd ? parser.textOf(bomEnd, shebangEnd) : null;
  const chunk: Chunk = {
    type: 'Chunk',
    start: 0,
    end,
    version,
    bom: bomEnd > 0,
    shebang,
    body,
    comments,
    errors,
  };
  if (comments.length > 0) attachComments(chunk, parser.source);
  return chunk;
}
