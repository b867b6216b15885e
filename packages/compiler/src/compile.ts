import { baseOf, encodeUtf8 } from '@perilune/lexer/internal';
import { analyzeScopes, type Chunk, type Source, type SourceOptions } from '@perilune/parser';
import { bindingsOf } from '@perilune/parser/internal';
import type { Prototype } from './bytecode/prototype';
import { checkTree } from './check-tree';
import { compileSource, generate } from './compile-source';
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
  if (typeof input === 'string' || ArrayBuffer.isView(input)) return compileSource(input, options);
  if (input?.type !== 'Chunk') throw new Error('compile needs a string, a Uint8Array or a Chunk node');
  // No other dialect means what a tree of LuaJIT or Lua 5.2 does, so `version` cannot make one compile.
  const version =
    baseOf(input.version) === input.version ? (options.version ?? input.version) : input.version;
  const positions = new Positions(options.source, { version, encoding: options.encoding });
  const chunk = checked({ ...input, version: version ?? '5.4' }, positions);
  const scopes = analyzeScopes(chunk);
  const [problem] = scopes.problems;
  if (problem !== undefined) throw positions.errorAt(problem.node, problem.message);
  return generate(chunk, bindingsOf(scopes), positions, options);
}

function checked(chunk: Chunk, positions: Positions): Chunk {
  const error = chunk.errors?.[0];
  if (error) throw positions.errorAt(error, encodeUtf8(String(error.message)));
  checkTree(chunk, chunk.version, positions);
  return chunk;
}
