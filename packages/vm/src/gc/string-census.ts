/** Shorter strings count once for each reference, which costs less than telling them apart. */
const SHORTEST_TRACKED = 48;

const SAMPLES = 16;

/** Strings that agree in every sample are compared in full with at most this many others. */
const MAX_CANDIDATES = 4;

/**
 * Finds the long strings that a mark pass has already counted. JavaScript cannot tell one string from an
 * equal copy, so the pass puts the known one in the copy's place, and counting it once is then the truth.
 */
export class StringCensus {
  private readonly seen = new Map<number, string[]>();

  /** The equal string that was counted before, if any. */
  find(text: string): string | undefined {
    const { length } = text;
    if (length <= 1) return text;
    // Reading a character also flattens a string that is still a tree of its pieces.
    let digest = length ^ text.charCodeAt(length - 1);
    if (length < SHORTEST_TRACKED) return undefined;
    for (let sample = 0; sample < SAMPLES; sample++) {
      const spread = text.charCodeAt(Math.floor((length * sample) / SAMPLES));
      digest = (Math.imul(digest, 31) + spread + (text.charCodeAt(length - 1 - sample) << 8)) & 0x7fffff;
    }
    const candidates = this.seen.get(digest);
    const known = candidates?.find((candidate) => candidate === text);
    if (known !== undefined) return known;
    if (candidates === undefined) this.seen.set(digest, [text]);
    else if (candidates.unshift(text) > MAX_CANDIDATES) candidates.pop();
    return undefined;
  }
}
