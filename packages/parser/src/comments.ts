import type { Comment } from '@perilune/lexer';
import type { Chunk, Node } from './ast';
import { childrenOf } from './children';

/** Gives each of a chunk's comments to one node. It visits only the nodes that have a comment inside. */
export function attachComments(chunk: Chunk, source: string): void {
  const { comments } = chunk;
  // Each entry is a node and the span of the comments that lie in it.
  const pending: [Node, number, number][] = [[chunk, 0, comments.length]];
  for (let entry = pending.pop(); entry; entry = pending.pop()) {
    const [node, first, last] = entry;
    const children = childrenOf(node);
    let index = first;
    for (let position = 0; index < last; position++) {
      const next: Node | undefined = children[position];
      while (index < last && (!next || comments[index].start < next.start)) {
        attach(comments[index++], node, children[position - 1], next, source);
      }
      if (!next) break;
      // A clause owns what lies before the next one.
      const end = node.type === 'IfStatement' ? (children[position + 1]?.start ?? node.end) : next.end;
      const from = index;
      index = firstFrom(comments, end, index, last);
      if (index > from) pending.push([next, from, index]);
    }
  }
}

/** The first comment at or after an offset. A scan would be quadratic down a long chain of operators. */
function firstFrom(comments: Comment[], offset: number, first: number, last: number): number {
  let low = first;
  let high = last;
  while (low < high && comments[low].start < offset) {
    const middle = (low + high) >>> 1;
    if (comments[middle].start < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Attaches a comment that lies in `parent`, between two of its children. */
function attach(
  comment: Comment,
  parent: Node,
  before: Node | undefined,
  after: Node | undefined,
  source: string,
) {
  let previous = before;
  let next = after;
  const touchesPrevious =
    previous !== undefined && !comment.ownLine && isBlank(source, previous.end, comment.start);
  const following = characterAfter(source, comment.end);
  if (parent.type === 'RepeatStatement') {
    if (next === parent.condition && comment.start < parent.untilStart) next = undefined;
    else if (next === parent.condition) previous = undefined;
  } else if ('body' in parent && next === parent.body[0] && !touchesPrevious && following !== '.') {
    // After the head of a block, as in `if x then -- why`, rather than before a parameter list's `...`.
    previous = undefined;
  }
  // Once a comment has gone to the next node, the later ones follow it, to stay in order.
  if (
    previous &&
    !next?.leadingComments &&
    (!next || touchesPrevious || following === '.' || (!comment.ownLine && following <= '\r'))
  ) {
    previous.trailingComments = appended(previous.trailingComments, comment);
  } else if (next) next.leadingComments = appended(next.leadingComments, comment);
  else parent.innerComments = appended(parent.innerComments, comment);
}

function characterAfter(source: string, end: number): string {
  let offset = end;
  while (source[offset] === ' ') offset++;
  return source.charAt(offset);
}

function isBlank(source: string, start: number, end: number): boolean {
  // Backwards, so that a run of comments is not scanned again for each.
  let offset = end;
  while (offset > start && source.charCodeAt(offset - 1) <= 32) offset--;
  return offset === start;
}

function appended(list: Comment[] | undefined, comment: Comment): Comment[] {
  list?.push(comment);
  return list ?? [comment];
}
