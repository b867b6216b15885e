import type { Comment } from '@perilune/lexer';
import type { Chunk, Node, Statement } from './ast';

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
    for (const child of Array.isArray(field) ? field : [field])
      if (child?.type && child.type !== 'Comment') children.push(child);
  }
  return children.sort((one, other) => one.start - other.start);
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
const LONGEST_TOKEN = 'function'.length;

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
  if (comment.ownLine) noteBlankLine(comment, source, comment.start);
  const follows = tokenBefore(comment, earlier, previous?.end ?? parent.start, parent, source);
  if (follows) comment.follows = follows;
  let before = previous;
  let after = next;
  if (parent.type === 'RepeatStatement' && next === parent.condition) {
    if (follows === 'until') before = undefined;
    else after = undefined;
  } else if ('body' in parent && next === parent.body[0] && follows && BLOCK_OPENER.test(follows)) {
    // After the head of a block, as in `if x then -- why`.
    before = undefined;
  }
  let staysBehind = !comment.ownLine && (!follows || endsLine(source, comment.end));
  // A comment on a line of its own is about what comes next only after a statement or a separator.
  if (!follows) staysBehind ||= !previous?.type.endsWith('Statement');
  else staysBehind ||= 'body' in parent && next === parent.body[0];
  // After a short comment, a statement's line is over, even if its semicolon is still to come.
  if (
    earlier &&
    earlier === previous?.trailingComments?.at(-1) &&
    isShort(earlier) &&
    previous.type.endsWith('Statement')
  )
    staysBehind = false;
  // Once a comment has gone to the next node, the later ones follow it, to stay in order.
  if (before && !after?.leadingComments && (!after || staysBehind)) {
    before.trailingComments = appended(before.trailingComments, comment);
  } else if (after) after.leadingComments = appended(after.leadingComments, comment);
  else parent.innerComments = appended(parent.innerComments, comment);
}

/** The last token between `from` and a comment, if any. A semicolon counts only as the comma that it is in a table. */
function tokenBefore(
  comment: Comment,
  earlier: Comment | undefined,
  from: number,
  parent: Node,
  source: string,
): string | undefined {
  const limit = Math.max(from, earlier?.end ?? 0);
  let end = comment.start;
  for (; end > limit && (source.charCodeAt(end - 1) <= 32 || source[end - 1] === ';'); end--) {
    if (source[end - 1] === ';' && parent.type === 'TableExpression') return ',';
  }
  if (end === from || parent.type === 'Chunk') return undefined;
  if (end === limit) return earlier?.follows;
  return LAST_TOKEN.exec(source.slice(Math.max(limit, end - LONGEST_TOKEN), end))?.[0];
}

/** Whether a comment goes to the end of its line. */
export function isShort({ raw }: Comment): boolean {
  return !/^--\[=*\[/.test(raw);
}

function endsLine(source: string, from: number): boolean {
  let offset = from;
  while (source[offset] === ' ') offset++;
  return source.charAt(offset) <= '\r';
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
