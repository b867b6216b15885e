import type { Source, SourceOptions } from '@perilune/lexer';
import { checkOptions, variantOf } from '@perilune/lexer/internal';
import type { Chunk } from './ast';
import { parseChunk } from './chunk';
import { attachComments, noteBlankLine } from './comments';
import { Parser } from './parser';

/** How to parse. */
export interface ParseOptions extends SourceOptions {
  /** List comments on the chunk attach each to a node, and note blank lines. Default: true. */
  comments?: boolean;
  /** Return a tree for any source, with its errors in `errors`, instead of throwing. Default: false. */
  recover?: boolean;
}

/**
 * Parses Lua source into a tree.
 * @throws {ParseError} the error that C Lua would report, unless `recover` is set.
 */
export function parse(source: Source, options: ParseOptions = {}): Chunk {
  checkOptions(options, ['version', 'encoding', 'strict', 'comments', 'recover']);
  const parser = new Parser(source, options, variantOf(options.version));
  if (options.comments ?? true) {
    parser.commentList = [];
    parser.onStatement = noteBlankLine;
  }
  if (options.recover) parser.errorList = [];
  const chunk = parseChunk(parser);
  if (chunk.comments.length > 0) attachComments(chunk, parser.source);
  return chunk;
}
