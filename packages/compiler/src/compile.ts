import { encodeUtf8 } from '@perilune/lexer/internal';
import { analyzeScopes, type Chunk, parse, type Source, type SourceOptions } from '@perilune/parser';
import type { Prototype } from './bytecode/prototype';
import { checkTree } from './check-tree';
import { DIALECTS } from './generator/dialect';
import { mainFunction } from './generator/functions';
import { Positions } from './generator/positions';

/** Options of {@link compile}. */
export interface CompileOptions extends SourceOptions {
  /**
   * The chunk name as Lua's `load` takes it: `@file`, `=label`, or any text. It holds one byte per
   * character under `encoding: 'bytes'`. Default: the source itself, or `=?` for a tree without one.
   */
  name?: string;
  /** What a tree was parsed from. Without it the bytecode has no line numbers. */
  source?: Source;
}

/**
 * Compiles Lua source, or a parsed or built tree, to the prototype of its main function.
 * A tree's own version is the default for `version`.
 * @throws {ParseError} for a syntax error, a program past a limit, or a malformed tree.
 */
export function compile(input: Source | Chunk, options: CompileOptions = {}): Prototype {
  const isSource = typeof input === 'string' || ArrayBuffer.isView(input);
  if (!isSource && input?.type !== 'Chunk') {
    throw new Error('compile needs a string, a Uint8Array or a Chunk node');
  }
  const version = options.version ?? (isSource ? '5.4' : input.version);
  const { encoding, strict } = options;
  const positions = new Positions(isSource ? input : options.source, { version, encoding });
  const chunk = isSource
    ? parse(positions.text, {
        version,
        encoding: positions.isBytes ? 'bytes' : 'text',
        strict,
        comments: false,
      })
    : checked({ ...input, version: version ?? '5.4' }, positions);
  const scopes = analyzeScopes(chunk);
  const [problem] = scopes.problems;
  if (problem !== undefined) throw positions.errorAt(problem.node, problem.message);
  const chunkName = chunkNameOf(options, positions);
  return mainFunction(
    { dialect: DIALECTS[chunk.version], chunkName, scopes, positions, homes: new Map() },
    chunk,
  );
}

function checked(chunk: Chunk, positions: Positions): Chunk {
  const error = chunk.errors?.[0];
  if (error) throw positions.errorAt(error, encodeUtf8(String(error.message)));
  checkTree(chunk, chunk.version, positions);
  return chunk;
}

function chunkNameOf({ name, encoding }: CompileOptions, positions: Positions): string {
  if (name === undefined) {
    if (!positions.areKnown) return '=?';
    return positions.isBytes ? positions.text : encodeUtf8(positions.text);
  }
  if (typeof name !== 'string') throw new Error('the name of a chunk must be a string');
  return encoding === 'bytes' ? name : encodeUtf8(name);
}
