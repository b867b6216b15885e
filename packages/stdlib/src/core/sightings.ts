import { byteAt, sizeOf } from '@perilune/vm/internal';

const PLACES = 1024;

/** The hashes of texts that a cache was asked for. A program that builds a new text each time would only churn it. */
export class Sightings {
  private readonly hashes = new Int32Array(PLACES);

  /** Notes a text, and says whether it has probably been noted lately. */
  isRepeat(text: string): boolean {
    let hash = 0;
    for (let at = 0; at < sizeOf(text); at++) hash = Math.imul(hash + byteAt(text, at) + 1, 0x9e3779b1);
    const { hashes } = this;
    // Two places for each, so that two texts do not keep pushing each other out.
    const place = (hash >>> 16) & (PLACES - 2);
    if (hashes[place] === hash || hashes[place + 1] === hash) return true;
    hashes[place + 1] = hashes[place];
    hashes[place] = hash;
    return false;
  }
}
