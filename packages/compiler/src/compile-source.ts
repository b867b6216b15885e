import { encodeUtf8 } from '@perilune/lexer/internal';
import {
  type Chunk,
  ParseError,
  type ScopeAnalysis,
  type Source,
  type SourceOptions,
} from '@perilune/parser';
import { analyze, Parser, parseChunk } from '@perilune/parser/internal';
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
  let chunk: Chunk;
  try {
    chunk = parseChunk(new Parser(positions.text, parsing));
  } catch (error) {
    throw (error instanceof ParseError && excessBefore(error, positions, parsing)) || error;
  }
  return generate(chunk, analyze(chunk, true), positions, options);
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
  const parser = new Parser(positions.text.slice(0, start), parsing);
  // With a list for its errors, the parser supplies the ends that are missing.
  parser.errors = [];
  const chunk = parseChunk(parser);
  try {
    generateWith(analyze(chunk, true), chunk, positions, '');
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
  }
  return positions.excess;
}

export function generate(
  chunk: Chunk,
  scopes: ScopeAnalysis,
  positions: Positions,
  options: CompileOptions,
): Prototype {
  const [problem] = scopes.problems;
  if (problem !== undefined) throw positions.errorAt(problem.node, problem.message);
  return generateWith(scopes, chunk, positions, chunkNameOf(options, positions));
}

function generateWith(
  scopes: ScopeAnalysis,
  chunk: Chunk,
  positions: Positions,
  chunkName: string,
): Prototype {
  return mainFunction(
    {
      dialect: DIALECTS[positions.version],
      chunkName,
      scopes,
      positions,
      varargTables: new Set(),
    },
    chunk,
  );
}

function chunkNameOf({ name, encoding }: CompileOptions, positions: Positions): string {
  if (name === undefined) {
    if (!positions.areKnown) return '=?';
    return positions.isBytes ? positions.text : encodeUtf8(positions.text);
  }
  if (typeof name !== 'string') throw new Error('the name of a chunk must be a string');
  return encoding === 'bytes' ? name : encodeUtf8(name);
}
