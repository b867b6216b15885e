// What becomes of the comments and the blank line around a node that is replaced or removed.

import type { Comment } from '@perilune/lexer';
import type { Node } from './ast';
import { childKeysOf } from './children';

/** A replacement, with what it takes over from the node that it replaces. */
export function inheriting(replacement: Node | Node[], original: Node): Node | Node[] {
  const { leadingComments, trailingComments, blankLineStart } = original;
  const nodes = Array.isArray(replacement) ? [...replacement] : [replacement];
  const last = nodes.length - 1;
  for (const node of nodes) childKeysOf(node);
  if (last < 0) return nodes;
  if (blankLineStart !== undefined) {
    const index = nodes.indexOf(original);
    if (index > 0) nodes[index] = { ...original, blankLineStart: undefined };
    nodes[0] = { ...nodes[0], blankLineStart };
  }
  if (leadingComments && !nodes[0].leadingComments) nodes[0] = { ...nodes[0], leadingComments };
  if (trailingComments && !nodes[last].trailingComments) nodes[last] = { ...nodes[last], trailingComments };
  return last === 0 ? nodes[0] : nodes;
}

/**
 * The items of a list after some were replaced or removed. Comments that were not about a removed item pass to a
 * neighbour; `unclaimed` has them if there is none.
 */
export function spliced(
  old: Node[],
  results: (Node | Node[])[],
  isFile: boolean,
): { items: Node[]; unclaimed: Comment[] } {
  const items: Node[] = [];
  let orphans: Comment[] = [];
  let blankLineStart: number | undefined;
  results.forEach((result, index) => {
    const nodes = [result].flat();
    if (nodes.length === 0) {
      for (const comment of outliving(old[index], isFile && index === 0)) orphans.push(comment);
      blankLineStart ??= old[index].blankLineStart ?? old[index].leadingComments?.[0]?.blankLineStart;
      return;
    }
    const own = nodes[0].leadingComments ?? [];
    if (blankLineStart !== undefined) {
      if (own.length === 0) nodes[0] = { ...nodes[0], blankLineStart };
      else nodes[0] = { ...nodes[0], leadingComments: [{ ...own[0], blankLineStart }, ...own.slice(1)] };
    }
    if (orphans.length > 0)
      nodes[0] = { ...nodes[0], leadingComments: [...orphans, ...(nodes[0].leadingComments ?? [])] };
    orphans = [];
    blankLineStart = undefined;
    for (const node of nodes) items.push(node);
  });
  const last = items.at(-1);
  if (!last || orphans.length === 0) return { items, unclaimed: orphans };
  items[items.length - 1] = { ...last, trailingComments: [...(last.trailingComments ?? []), ...orphans] };
  return { items, unclaimed: [] };
}

/** All of a node's comments but those directly above it and beside it. At the top of a file, those above are its header. */
function outliving(node: Node, opensFile: boolean): Comment[] {
  const { leadingComments: leading = [], trailingComments: trailing = [] } = node;
  let count = leading.length;
  if (!opensFile && node.blankLineStart === undefined) {
    while (count > 0 && leading[count - 1].ownLine) if (leading[--count].blankLineStart !== undefined) break;
  }
  return [...leading.slice(0, count), ...trailing.filter((comment) => comment.ownLine)];
}
