import { flatten, intern } from '../text/strings';
import { hashOfInteger } from '../values/key-hash';
import { SHORTEST_TRACKED } from '../values/weight';

/** Reading a string this long may copy much, so it is left alone while no other has its length. */
const SHORTEST_UNREAD = 4096;

const SAMPLES = 16;

/** Strings that agree in every sample are compared in full with at most this many others. */
const MAX_CANDIDATES = 4;

/** Comparisons that fail may read this many times the bytes that were counted, and so many more. */
const WASTE_FACTOR = 8;
const LEAST_WASTE = 2 ** 26;

/** A list may hold one long string many times. After so many, the next is compared with it before any search. */
const LONG_RUN = 64;

/** Under which those comparisons keep their offsets. No string has it. */
const RUN_DIGEST = 2 ** 30;

/** A script chooses lengths and digests, and a `Map` hashes numbers in a way that it can predict. */
function keyFor(number: number): number {
  return hashOfInteger(number) >> 1;
}

/** The first offset at which two unequal strings of one length differ. */
function firstDifference(one: string, other: string): number {
  let low = 0;
  for (let high = one.length; high - low > 1; ) {
    const middle = (low + high) >>> 1;
    if (one.slice(low, middle) === other.slice(low, middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** A comparison that takes this many milliseconds has read two copies, and not met one string twice. */
const SLOW_COMPARISON = 0.002;

/** Reading the clock takes far longer than meeting one string twice, so comparisons are timed in batches of so many. */
const BATCH = 8;

/** Copies of a long string become one, or each further reference to them would cost a whole comparison. */
class Uniter {
  private readonly pairs: string[] = [];
  private count = 0;
  private start = 0;

  /** Whether the two are equal. */
  unites(known: string, text: string): boolean {
    if (known !== text) return false;
    this.pairs[this.count++] = known;
    this.pairs[this.count++] = text;
    if (this.count === BATCH * 2) this.endBatch();
    return true;
  }

  private endBatch(): void {
    const { pairs } = this;
    let now = performance.now();
    const wasSlow = now - this.start > SLOW_COMPARISON;
    for (let index = 0; wasSlow && index < this.count; index += 2) {
      const before = now;
      // They are known to be equal: this only times the comparison.
      if (pairs[index] === pairs[index + 1]) now = performance.now();
      if (now - before > SLOW_COMPARISON) {
        intern(pairs[index]);
        intern(pairs[index + 1]);
        now = performance.now();
      }
    }
    this.start = now;
    this.count = 0;
  }
}

function digestOf(text: string): number {
  const { length } = text;
  let digest = length;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const spread = text.charCodeAt(Math.floor((length * sample) / SAMPLES));
    digest = (Math.imul(digest, 31) + spread + (text.charCodeAt(length - 1 - sample) << 8)) & 0x7fffff;
  }
  return keyFor(digest);
}

/**
 * Finds the long strings that a mark pass has already counted. JavaScript cannot tell one string from an
 * equal copy, so the pass puts the known one in the copy's place, and counting it once is then the truth.
 */
export class StringCensus {
  private readonly seen = new Map<number, string[]>();
  /** The only string of its length so far, or null once there was another. */
  private readonly onlyOfLength = new Map<number, string | null>();
  /** By digest, offsets at which long strings were found to differ. */
  private readonly telltales = new Map<number, number[]>();
  private readonly uniter = new Uniter();
  /** The long string that was found last, and how many of its length were found in a row. */
  private repeated = '';
  private repeats = 0;
  private counted = 0;
  private wasted = 0;

  /** Unless it `flattensAll`, a long string that is still a tree of its pieces may stay one. */
  constructor(
    private readonly flattensAll: boolean,
    private readonly limit: number,
  ) {}

  /** Whether no string like this one has been counted. Of a short string that is not known. */
  lacks(text: string): boolean {
    if (text.length < SHORTEST_TRACKED || this.onlyOfLength.get(keyFor(text.length)) === text) return false;
    return !this.seen.has(digestOf(text));
  }

  /** The equal string that was counted before, if any. */
  find(text: string): string | undefined {
    if (text.length <= 1) return text;
    if (text.length < SHORTEST_TRACKED) {
      flatten(text);
      return undefined;
    }
    if (text.length < SHORTEST_UNREAD) return this.findByDigest(text);
    const { repeated } = this;
    if (this.repeats >= LONG_RUN && this.areEqual(repeated, text, RUN_DIGEST)) return repeated;
    const known = this.findLong(text);
    this.repeats = known?.length === repeated.length && this.repeats < LONG_RUN ? this.repeats + 1 : 0;
    this.repeated = known ?? '';
    return known;
  }

  private findLong(text: string): string | undefined {
    if (!this.flattensAll) {
      const key = keyFor(text.length);
      const only = this.onlyOfLength.get(key);
      if (only === undefined) this.onlyOfLength.set(key, text);
      if (only === undefined || (only !== null && this.uniter.unites(only, text))) return only;
      if (only !== null) {
        this.onlyOfLength.set(key, null);
        this.findByDigest(only);
      }
    }
    return this.findByDigest(text);
  }

  private findByDigest(text: string): string | undefined {
    const digest = digestOf(text);
    const candidates = this.seen.get(digest);
    const known = candidates?.find((candidate) =>
      text.length < SHORTEST_UNREAD ? candidate === text : this.areEqual(candidate, text, digest),
    );
    if (known !== undefined) return known;
    this.counted += text.length;
    if (candidates === undefined) this.seen.set(digest, [text]);
    else if (candidates.unshift(text) > MAX_CANDIDATES) candidates.pop();
    return undefined;
  }

  /** Each of many references to a long string may lead here, so a comparison that failed must not be made again. */
  private areEqual(candidate: string, text: string, digest: number): boolean {
    if (candidate.length !== text.length) return false;
    const offsets = this.telltales.get(digest) ?? [];
    for (const offset of offsets) if (candidate[offset] !== text[offset]) return false;
    if (this.wasted > LEAST_WASTE + WASTE_FACTOR * Math.min(this.counted, this.limit)) return false;
    if (this.uniter.unites(candidate, text)) return true;
    this.wasted += text.length;
    if (offsets.unshift(firstDifference(candidate, text)) > MAX_CANDIDATES) offsets.pop();
    this.telltales.set(digest, offsets);
    return false;
  }
}
