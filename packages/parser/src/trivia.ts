// What lies between the tokens of a source that has been parsed.

/** Matches one comment. The level of its brackets is the group `level`. */
export const COMMENT = /--(?:\[(?<level>=*)\[[\s\S]*?\]\k<level>\]|[^\n\r]*)/;

const TRIVIA = /* @__PURE__ */ (() => new RegExp(`[ \\t-\\r]+|${COMMENT.source}`, 'y'))();

/** Where the first token at or after an offset starts. */
export function nextToken(source: string, from: number): number {
  let offset = from;
  for (TRIVIA.lastIndex = from; TRIVIA.test(source); ) offset = TRIVIA.lastIndex;
  return offset;
}

/** The end of the spaces and tabs at an offset. */
export function spacesEnd(source: string, from: number): number {
  let offset = from;
  while (source[offset] === ' ' || source[offset] === '\t') offset++;
  return offset;
}

/** The start of the spaces and tabs before an offset. */
export function spacesStart(source: string, from: number): number {
  let offset = from;
  while (source[offset - 1] === ' ' || source[offset - 1] === '\t') offset--;
  return offset;
}

/** The length of the line end at an offset, or 0. */
export function lineEndLength(source: string, offset: number): number {
  return /^(\r\n?|\n\r?)?/.exec(source.slice(offset, offset + 2))?.[0].length ?? 0;
}
