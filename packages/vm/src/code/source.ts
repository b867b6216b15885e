import type { Prototype } from '@perilune/compiler/bytecode';
import { shortChunkName } from '@perilune/lexer/internal';

const shortSources = new WeakMap<Prototype, string>();

/** The name of a function's chunk, as messages show it. */
export function shortSourceOf(prototype: Prototype): string {
  let name = shortSources.get(prototype);
  if (name === undefined) {
    name = shortChunkName(prototype.source, prototype.version);
    shortSources.set(prototype, name);
  }
  return name;
}
