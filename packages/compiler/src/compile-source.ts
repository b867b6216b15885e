import { encodeUtf8 } from '@perilune/lexer/internal';
import { type Chunk, ParseError, type Source, type SourceOptions } from '@perilune/parser';
import { BindingParser, type Bindings, parseChunk } from '@perilune/parser/internal';
import type { Prototype } from './bytecode/prototype';
import type { CompileOptions } from './compile';
import { DIALECTS } from './generator/dialect';
import { mainFunction } from './generator/functions';
import { Positions } from './generator/positions';

/** `compile` for source alone, which spares a bundle the checks of trees. */
export function compileSource(source: Source, options: CompileOptions): Prototype {
  const version = options.version ?? '5.4';
  const positions = new Positions(source, { version, encoding: options.encoding });
  const encoding = positions.isBytes ? 'bytes' : 'text';
  const parsing: SourceOptions = { version, encoding, strict: options.strict };
  const parser = new BindingParser(positions.text, parsing);
  let chunk: Chunk;
  try {
    chunk = parseChunk(parser);
  } catch (error) {
    throw (error instanceof ParseError && excessBefore(error, positions, parsing)) || error;
  }
  return generate(chunk, parser.rules, positions, options);
}

/** No shorter source has too many registers or upvalues. */
const SHORTEST_EXCESS = 200;

/** C Lua compiles as it reads, so it reports a limit that is passed before a syntax error. */
function excessBefore(
  { start }: ParseError,
  positions: Positions,
  parsing: SourceOptions,
): ParseError | undefined {
  if (start < SHORTEST_EXCESS) return undefined;
  const parser = new BindingParser(positions.text.slice(0, start), parsing);
  // With a list for its errors, the parser supplies the ends that are missing.
  parser.errorList = [];
  const chunk = parseChunk(parser);
  try {
    generate(chunk, parser.rules, positions, { name: '' });
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
  }
  return positions.excess;
}

export function generate(
  chunk: Chunk,
  bindings: Bindings,
  positions: Positions,
  options: CompileOptions,
): Prototype {
  const chunkName = chunkNameOf(options, positions);
  return mainFunction({ dialect: DIALECTS[positions.version], chunkName, bindings, positions }, chunk);
}

function chunkNameOf({ name, encoding }: CompileOptions, positions: Positions): string {
  if (name === undefined) {
    if (!positions.areKnown) return '=?';
    return positions.isBytes ? positions.text : encodeUtf8(positions.text);
  }
  if (typeof name !== 'string') throw new Error('the name of a chunk must be a string');
  return encoding === 'bytes' ? name : encodeUtf8(name);
}
