import { flatten } from '../text/strings';

/** Shorter strings count once for each reference, which costs less than telling them apart. */
const SHORTEST_TRACKED = 48;

/** Reading a string this long may copy much, so it is left alone while no other has its length. */
const SHORTEST_UNREAD = 4096;

const SAMPLES = 16;

/** Strings that agree in every sample are compared in full with at most this many others. */
const MAX_CANDIDATES = 4;

function digestOf(text: string): number {
  const { length } = text;
  let digest = length;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const spread = text.charCodeAt(Math.floor((length * sample) / SAMPLES));
    digest = (Math.imul(digest, 31) + spread + (text.charCodeAt(length - 1 - sample) << 8)) & 0x7fffff;
  }
  return digest;
}

/**
 * Finds the long strings that a mark pass has already counted. JavaScript cannot tell one string from an
 * equal copy, so the pass puts the known one in the copy's place, and counting it once is then the truth.
 */
export class StringCensus {
  private readonly seen = new Map<number, string[]>();
  private readonly firstOfLength = new Map<number, string>();

  /** Unless it `flattensAll`, a long string that is still a tree of its pieces may stay one. */
  constructor(private readonly flattensAll: boolean) {}

  /** Whether no string like this one has been counted. Of a short string that is not known. */
  lacks(text: string): boolean {
    if (text.length < SHORTEST_TRACKED || this.firstOfLength.get(text.length) === text) return false;
    return !this.seen.has(digestOf(text));
  }

  /** The equal string that was counted before, if any. */
  find(text: string): string | undefined {
    if (text.length <= 1) return text;
    if (text.length < SHORTEST_TRACKED) {
      flatten(text);
      return undefined;
    }
    if (text.length >= SHORTEST_UNREAD && !this.flattensAll) {
      const first = this.firstOfLength.get(text.length);
      if (first === undefined) this.firstOfLength.set(text.length, text);
      if (first === undefined || first === text) return first;
    }
    const digest = digestOf(text);
    const candidates = this.seen.get(digest);
    const known = candidates?.find((candidate) => candidate === text);
    if (known !== undefined) return known;
    if (candidates === undefined) this.seen.set(digest, [text]);
    else if (candidates.unshift(text) > MAX_CANDIDATES) candidates.pop();
    return undefined;
  }
}
