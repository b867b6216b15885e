import type { Comment } from '@perilune/lexer';
import { skip } from '@perilune/lexer/internal';
import type { Chunk, Node, RepeatStatement, Statement } from './ast';

/** Gives each of a chunk's comments to one node. It visits only the nodes that have a comment inside. */
export function attachComments(chunk: Chunk, source: string): void {
  const { comments } = chunk;
  // Each entry is a node and the span of the comments that lie in it.
  const pending: [Node, number, number][] = [[chunk, 0, comments.length]];
  for (let entry = pending.pop(); entry; entry = pending.pop()) {
    const [node, first, last] = entry;
    const children = parsedChildrenOf(node);
    let index = first;
    for (let position = 0; index < last; position++) {
      const next: Node | undefined = children[position];
      while (index < last && (!next || comments[index].start < next.start)) {
        attach(comments[index], comments[index - 1], node, children[position - 1], next, source);
        index++;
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

/** As `childrenOf`, for a node with true offsets. It spares a bundle of the parser the table of children. */
function parsedChildrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const field of Object.values(node)) {
    if (typeof field !== 'object') continue;
    for (const child of Array.isArray(field) ? field : [field])
      if (child?.type && child.type !== 'Comment') children.push(child);
  }
  // All other fields are in the order of the source.
  return 'varargName' in node ? children.sort((one, other) => one.start - other.start) : children;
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

/** The keyword or symbol at the end of a text. */
const LAST_TOKEN = /(\w+|\.{1,3}|[~<>=]=|<<|>>|\/\/|::|.)$/;
/** That is `function`. */
const LONGEST_TOKEN = 8;

/** The tokens after which a block begins. */
const BLOCK_OPENER = /^(\)|then|do|else|repeat)$/;

/** Attaches a comment that lies in `parent`, between two of its children. `earlier` is the comment before it. */
function attach(
  comment: Comment,
  earlier: Comment | undefined,
  parent: Node,
  previous: Node | undefined,
  next: Node | undefined,
  source: string,
) {
  const { ownLine } = comment;
  const { type, body } = parent as { type: string; body?: Node[] };
  if (ownLine) noteBlankLine(comment, source, comment.start);
  const follows =
    type !== 'Chunk' && tokenBefore(comment, earlier, previous?.end ?? parent.start, type, source);
  if (follows) comment.follows = follows;
  const startsBody = body && next === body[0];
  let before = previous;
  let after = next;
  if (type === 'RepeatStatement' && next === (parent as RepeatStatement).condition) {
    if (follows === 'until') before = undefined;
    else after = undefined;
  } else if (startsBody && follows && BLOCK_OPENER.test(follows)) {
    // After the head of a block, as in `if x then -- why`.
    before = undefined;
  }
  const leading = after?.leadingComments;
  // Once a comment has gone to the next node, the later ones follow it, to stay in order.
  if (before && !leading) {
    const trailing = before.trailingComments;
    const isStatement = before.type.endsWith('Statement');
    // A comment on a line of its own is about what comes next only after a statement or a separator.
    const staysBehind = follows
      ? startsBody || (!ownLine && source.charAt(skip(/ */y, source, comment.end)) <= '\r')
      : !ownLine || !isStatement;
    // After a short comment, a statement's line is over, even if its semicolon is still to come.
    const isLineOver = isStatement && earlier && earlier === trailing?.at(-1) && isShort(earlier);
    if (!after || (staysBehind && !isLineOver)) {
      before.trailingComments = appended(trailing, comment);
      return;
    }
  }
  if (after) after.leadingComments = appended(leading, comment);
  else parent.innerComments = appended(parent.innerComments, comment);
}

/** The last token between `from` and a comment, if any. A semicolon counts only as the comma that it is in a table. */
function tokenBefore(
  comment: Comment,
  earlier: Comment | undefined,
  from: number,
  parentType: string,
  source: string,
): string | undefined {
  const limit = Math.max(from, earlier?.end ?? 0);
  let end = comment.start;
  for (; end > limit && (source.charCodeAt(end - 1) <= 32 || source[end - 1] === ';'); end--) {
    if (source[end - 1] === ';' && parentType === 'TableExpression') return ',';
  }
  if (end === from) return undefined;
  if (end === limit) return earlier?.follows;
  return LAST_TOKEN.exec(source.slice(Math.max(limit, end - LONGEST_TOKEN), end))?.[0];
}

/** Whether a comment goes to the end of its line. */
export function isShort({ raw }: Comment): boolean {
  return !/^--\[=*\[/.test(raw);
}

/** Notes the blank line above a statement or a comment, if any. Reading `start` from nodes of all shapes would be slow. */
export function noteBlankLine(item: Statement | Comment, source: string, start: number): void {
  let lineEnd = -1;
  for (let offset = start - 1; offset >= 0; offset--) {
    const code = source.charCodeAt(offset);
    if (code === 32) continue;
    if (code === lineEnd) {
      item.blankLineStart = offset + 1;
      return;
    }
    // The semicolon of `;(f)()` belongs to the line of its statement.
    if (code > 32 && (code !== 59 || offset < start - 1)) return;
    if (lineEnd < 0 && (code === 10 || code === 13)) lineEnd = code;
  }
}

function appended(list: Comment[] | undefined, comment: Comment): Comment[] {
  list?.push(comment);
  return list ?? [comment];
}
