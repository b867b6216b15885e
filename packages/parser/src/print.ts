import type { Comment, LuaVersion } from '@perilune/lexer';
import { baseOf, checkOptions } from '@perilune/lexer/internal';
import type { Node } from './ast';
import { childrenOf } from './children';
import { Gap, layOut, type Part } from './layout';
import { Writer } from './writer';

/** How to print. */
export interface PrintOptions {
  /** One level of indentation. Default: two spaces. */
  indent?: string;
  /** Print the comments that are attached to nodes. Default: true. */
  comments?: boolean;
  /** The dialect, for a node other than a chunk. Default: `'5.4'`. */
  version?: LuaVersion;
}

type FlatPart = Exclude<Part, Part[] | undefined>;

/**
 * Prints a parsed or built tree as Lua source, with the parentheses that its shape needs. Literals keep
 * their spelling, comments their places and statements the blank lines between them; the rest of the layout is new.
 */
export function print(root: Node, options: PrintOptions = {}): string {
  checkOptions(options, ['indent', 'comments', 'version']);
  childrenOf(root);
  const is51 = baseOf(root.type === 'Chunk' ? root.version : (options.version ?? '5.4')) === '5.1';
  const writer = new Writer(options.indent ?? '  ', options.comments !== false);
  return write(root, writer, (node, isHeadless) => layOut(node, is51, isHeadless));
}

/** Writes a tree with its comments. `expand` gives the parts of one node. The stack is its own, so depth has no limit. */
export function write(root: Node, writer: Writer, expand: (node: Node, isHeadless: boolean) => Part): string {
  const placed = new Set<Comment>();
  const unplaced = (comments: Comment[] | undefined) => comments?.filter((comment) => !placed.has(comment));
  // The last part is the next.
  const pending: FlatPart[] = [root];
  for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
    if (part === '\ufeff') writer.push(part);
    else if (typeof part === 'string') writer.text(part);
    else if (typeof part === 'number') writeGap(writer, part);
    else if (typeof part === 'function') part();
    else if (part.type === 'Comment') writer.comment(part);
    else {
      const node = nodeOf(part) as Node;
      // This refuses a string in a node's place, which would otherwise be printed as code.
      childrenOf(node);
      for (const comment of unplaced(node.leadingComments) ?? []) writer.comment(comment);
      if (node.blankLineStart !== undefined) writer.blankLine();
      const parts = placeComments(flatten(expand(node, node !== part), []), placed);
      flatten(unplaced(node.trailingComments), parts);
      for (let index = parts.length - 1; index >= 0; index--) pending.push(parts[index]);
    }
  }
  return writer.finish();
}

function writeGap(writer: Writer, gap: Gap): void {
  if (gap === Gap.Indent) writer.open();
  else if (gap === Gap.Dedent) writer.depth--;
  else if (gap === Gap.Join) writer.join();
  else writer.endLine();
  if (gap === Gap.BlankLine) writer.blankLine();
}

function flatten(part: Part, parts: FlatPart[]): FlatPart[] {
  if (Array.isArray(part)) for (const item of part) flatten(item, parts);
  else if (part !== undefined) parts.push(part);
  return parts;
}

function nodeOf(part: FlatPart | undefined): Node | undefined {
  if (typeof part !== 'object' || part.type === 'Comment') return undefined;
  return part.type === 'Headless' ? part.node : part;
}

function hasComments(part: FlatPart): boolean {
  if (typeof part !== 'object') return false;
  const node = nodeOf(part);
  return !node || node.leadingComments !== undefined || node.trailingComments !== undefined;
}

/** Moves each comment that followed one of a node's own tokens to just after it, if the token is still beside it. */
function placeComments(parts: FlatPart[], placed: Set<Comment>): FlatPart[] {
  if (!parts.some(hasComments)) return parts;
  const result: FlatPart[] = [];
  // Each round takes the parts between two children, and the second child.
  for (let from = 0, to = 0; from < parts.length; from = ++to) {
    while (to < parts.length && !nodeOf(parts[to])) to++;
    const between = parts.slice(from, to);
    const comments = [
      ...(nodeOf(parts[from - 1])?.trailingComments ?? []),
      ...between.filter((part): part is Comment => typeof part === 'object'),
      ...(nodeOf(parts[to])?.leadingComments ?? []),
    ];
    for (const part of between) {
      // A comment that is placed stays among the parts as well, but is written only once.
      for (const token of typeof part === 'string' ? part.split(/( )/) : [part]) {
        result.push(token);
        if (typeof token !== 'string') continue;
        for (const comment of comments) {
          if (comment.follows !== token) continue;
          placed.add(comment);
          result.push(comment);
        }
      }
    }
    if (to < parts.length) result.push(parts[to]);
  }
  return result;
}
