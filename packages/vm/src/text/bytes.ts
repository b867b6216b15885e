// V8 has many representations of strings. Where `text.length` or `text.charCodeAt` has met more than four,
// as it soon has in a library function, it looks the member up each time and is ten times slower. These
// forms need no lookup, and are so short that V8 always inlines them.

const { charCodeAt, slice, indexOf } = String.prototype;

export function byteAt(text: string, offset: number): number {
  return charCodeAt.call(text, offset);
}

export function sizeOf(text: string): number {
  // biome-ignore lint/style/useTemplate: only a concatenation tells the optimiser, for free, that this is a string
  return ('' + text).length;
}

export function sliceOf(text: string, start: number, end: number): string {
  return slice.call(text, start, end);
}

export function offsetOf(text: string, needle: string, from: number): number {
  return indexOf.call(text, needle, from);
}
