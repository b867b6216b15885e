import { sizeOf, sliceOf } from './bytes';

/** V8 makes a shorter substring by copying, and a longer one as a view that keeps its source alive. */
const SHORTEST_VIEW = 13;

/** A view of a source this short cannot keep much alive. */
const SMALL_SOURCE = 256;

/** An equal string that keeps no longer string alive. */
export function detach(text: string): string {
  return sizeOf(text) < SHORTEST_VIEW ? text : sliceOf(` ${text}`, 1, sizeOf(text) + 1);
}

/**
 * `text.slice(start, end)` for a string that a script will hold. The memory limit counts a string by its
 * length, so the result is a view only while it is within a factor of two of its source.
 */
export function substring(text: string, start: number, end: number): string {
  const part = sliceOf(text, start, end);
  const size = sizeOf(text);
  if (size < SMALL_SOURCE || Math.clz32(end - start) === Math.clz32(size)) return part;
  return detach(part);
}

/** Makes V8 copy a string that is still a tree of its pieces, each of which takes more memory than its text. */
export function flatten(text: string): void {
  // An optimiser may drop a read whose result nothing uses, but never a search.
  if (text.length >= SHORTEST_VIEW) ANYTHING.test(text);
}

const ANYTHING = /^/;

/** V8's one shared copy of this string, which it compares by address. */
export function intern(text: string): string {
  const holder = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0];
}
