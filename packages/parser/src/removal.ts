import type { Groups } from './alignment';
import type { Node } from './ast';
import type { Original } from './original';
import { lineEndLength, nextToken, spacesEnd, spacesStart } from './trivia';

/** A range of the source. */
export type Cut = [start: number, end: number];

/** The offset of the `,` or `;` after an item of a list, or -1. */
export function separatorAfter(text: string, item: Node, isStatement: boolean, limit: number): number {
  const offset = nextToken(text, item.end);
  return offset < limit && (text[offset] === ';' || (text[offset] === ',' && !isStatement)) ? offset : -1;
}

/**
 * What to leave out of a list that ends before `limit`, in order: each removed item, one separator for it, and the
 * space or the line that it leaves empty. Comments stay.
 */
export function cutsOf(
  original: Original,
  old: Node[],
  groups: Groups,
  isBlock: boolean,
  limit: number,
): Cut[] {
  const { text } = original;
  const separatorOf = (index: number) => separatorAfter(text, old[index], isBlock, limit);
  let survivors = groups.length;
  while (survivors > 0 && groups[survivors - 1].length === 0) survivors--;
  // A list that did not end in a separator must not come to.
  const dropsLast = !isBlock && survivors < old.length && separatorOf(old.length - 1) < 0;
  const cuts: Cut[] = [];
  const cut = (start: number, end: number) => {
    const last = cuts.at(-1);
    if (last && spacesEnd(text, last[1]) === start) last[1] = end;
    else cuts.push([start, end]);
  };
  old.forEach((item, index) => {
    const isRemoved = groups[index].length === 0;
    if (isRemoved) cut(item.start, item.end);
    const separator = isRemoved || (dropsLast && index === survivors - 1) ? separatorOf(index) : -1;
    if (separator >= 0) cut(separator, separator + 1);
  });
  return cuts.map((range) => withSpace(original, range));
}

function withSpace(original: Original, [start, end]: Cut): Cut {
  const { text } = original;
  const after = spacesEnd(text, end);
  const lineEnd = lineEndLength(text, after);
  if (lineEnd > 0 || after === text.length) {
    return [spacesStart(text, start), original.startsLine(start) ? after + lineEnd : end];
  }
  return [start, text[start] === ',' || text[start] === ';' ? end : after];
}
