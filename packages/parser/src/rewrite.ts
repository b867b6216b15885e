import type { Source, SourceOptions } from '@perilune/lexer';
import {
  arrayToByteString,
  baseOf,
  byteStringToArray,
  checkOptions,
  decodeUtf8,
  isAscii,
} from '@perilune/lexer/internal';
import type { Node } from './ast';
import { handlerOf } from './handlers';
import { layOut, type Part } from './layout';
import { NodeMap, Original } from './original';
import { parse } from './parse';
import { Patch, type Rewriting } from './patch';
import { write } from './print';
import { quote } from './quote';
import { SourceWriter } from './source-writer';
import { type Transformer, transform } from './walk';

/** How to read a source, and to print what is new in it. */
export interface RewriteOptions extends SourceOptions {
  /** One level of indentation in new nodes. Default: the source's own, or else two spaces. */
  indent?: string;
}

/**
 * Applies the handlers of {@link transform} to a source, and returns the source with only the changed nodes printed
 * anew. Text gives text, and bytes give bytes.
 * @throws {ParseError} as {@link parse} does.
 */
export function rewrite(source: string, transformer: Transformer, options?: RewriteOptions): string;
export function rewrite(source: Uint8Array, transformer: Transformer, options?: RewriteOptions): Uint8Array;
export function rewrite(source: Source, transformer: Transformer, options?: RewriteOptions): Source;
export function rewrite(source: Source, transformer: Transformer, options: RewriteOptions = {}): Source {
  checkOptions(options, ['version', 'encoding', 'strict', 'indent']);
  const { indent, ...reading } = options;
  const chunk = parse(source, reading);
  const isString = typeof source === 'string';
  const text = isString ? source : arrayToByteString(source);
  const original = new Original(text, !isString || options.encoding === 'bytes', chunk);
  const counts = new NodeMap<number>(text.length);
  const root = transform(parse(source, reading), counting(transformer, counts));

  const writer = new SourceWriter(original, indent ?? original.indent ?? '  ');
  const is51 = baseOf(chunk.version) === '5.1';
  const rewriting: Rewriting = { original, writer, is51, counts };
  // A file that is not UTF-8 should not become partly so.
  const escapes = original.isBytes && decodeUtf8(text) === undefined;
  const expand = (node: Node, isHeadless: boolean): Part => {
    const origin = original.originOf(node);
    const kept = origin && new Patch(rewriting, node, origin).make(isHeadless);
    if (node.type === 'NumberLiteral') return [kept ?? node.raw, writer.noteNumeral];
    if (kept) return kept;
    if (escapes && node.type === 'StringLiteral' && !isAscii(node.raw)) return quote(node.bytes, false);
    writer.isInPlace = false;
    return layOut(node, is51, isHeadless);
  };
  const result = write(root, writer, expand);
  return isString ? result : byteStringToArray(result);
}

/** The same transformer, which notes how many nodes it gives for each. */
function counting(transformer: Transformer, counts: NodeMap<number>): Transformer {
  const handler = handlerOf(transformer);
  return (node, parent) => {
    const result = handler(node, parent);
    if (result !== undefined) counts.set(node, Array.isArray(result) ? result.length : result ? 1 : 0);
    return result;
  };
}
