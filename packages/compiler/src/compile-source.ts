import { encodeUtf8 } from '@perilune/lexer/internal';
import { analyzeScopes, type Chunk, type Source } from '@perilune/parser';
import { Parser, parseChunk } from '@perilune/parser/internal';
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
  const chunk = parseChunk(new Parser(positions.text, { version, encoding, strict: options.strict }));
  return generate(chunk, positions, options);
}

export function generate(chunk: Chunk, positions: Positions, options: CompileOptions): Prototype {
  const scopes = analyzeScopes(chunk);
  const [problem] = scopes.problems;
  if (problem !== undefined) throw positions.errorAt(problem.node, problem.message);
  const chunkName = chunkNameOf(options, positions);
  return mainFunction(
    { dialect: DIALECTS[positions.version], chunkName, scopes, positions, homes: new Map() },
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
