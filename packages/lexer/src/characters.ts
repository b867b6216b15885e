// Character classes of the C locale. Past the end of a string a code is NaN, which is in no class.

export function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

/** A letter or an underscore. */
export function isLetter(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95;
}

export function isHexDigit(code: number): boolean {
  return isDigit(code) || (code >= 97 && code <= 102) || (code >= 65 && code <= 70);
}

/** A line feed and a carriage return, in either order, end one line. */
export const LINE_ENDS = /\r\n?|\n\r?/g;

export function isLineEnd(code: number): boolean {
  return code === 10 || code === 13;
}

export function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

/** The end of what a sticky pattern matches at an offset, or else that offset. */
export function skip(pattern: RegExp, source: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(source) ? pattern.lastIndex : offset;
}
