// The hashes of the keys that a `Map` is slow with: numbers, which it hashes in a way that a script can predict; short
// strings, which it sends to C++ to be hashed if they are new; and strings so long that V8 hashes them by their length
// alone. The order of traversal never depends on a hash.

import { machine } from '../machine/machine';
import { byteAt, sizeOf, sliceOf } from '../text/bytes';
import type { Value } from './value';

const SHORTEST_MAPPED = 17;
const LONGEST_MAPPED = 16383;

const GOLDEN_RATIO = 0x9e3779b1 | 0;

/** So that no script can choose keys that collide. */
const SEED = (Math.random() * 2 ** 30) | 0;

const BYTES = new ArrayBuffer(8);
const AS_DOUBLE = new Float64Array(BYTES);
const AS_WIDE = new BigInt64Array(BYTES);
const AS_WORDS = new Int32Array(BYTES);

/** The high bits of a hash are the good ones. */
export function hashOfInteger(key: number): number {
  return Math.imul(key ^ SEED, GOLDEN_RATIO);
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, GOLDEN_RATIO);
  return (Math.imul(product ^ (product >>> 15), 0x85ebca6b) + SEED) ^ (product >>> 13);
}

export function hashOfText(text: string): number {
  const size = sizeOf(text);
  let hash = SEED;
  for (let at = 0; at < size; at++) {
    hash = Math.imul(hash ^ byteAt(text, at), GOLDEN_RATIO);
    hash ^= hash >>> 15;
  }
  return hashOfInteger(hash + size);
}

/** That of `machine.hashedText`. A store hashes its key to look for it and to add it, and comparing is many times quicker. */
let latestLongHash = 0;

/** As `hashOfText`, four bytes at a time. A word needs the stronger mix, or its top bit would give collisions for any seed. */
function hashOfLongText(text: string): number {
  if (text === machine.hashedText) return latestLongHash;
  const size = sizeOf(text);
  let hash = hashOfText(sliceOf(text, size & ~3, size));
  for (let at = 3; at < size; at += 4) {
    const low = byteAt(text, at - 3) | (byteAt(text, at - 2) << 8);
    hash = mix(hash, low | (byteAt(text, at - 1) << 16) | (byteAt(text, at) << 24));
  }
  latestLongHash = hashOfInteger(hash);
  machine.hashedText = text;
  return latestLongHash;
}

export function isMapped(size: number): boolean {
  return size >= SHORTEST_MAPPED && size <= LONGEST_MAPPED;
}

export function hasOwnHash(key: Value): key is number | bigint | string {
  return typeof key === 'string'
    ? !isMapped(sizeOf(key))
    : typeof key === 'number' || typeof key === 'bigint';
}

export function hashOf(key: number | bigint | string): number {
  if (typeof key === 'string') return sizeOf(key) > LONGEST_MAPPED ? hashOfLongText(key) : hashOfText(key);
  if (typeof key === 'bigint') AS_WIDE[0] = key;
  else if ((key | 0) === key) return hashOfInteger(key);
  else AS_DOUBLE[0] = key;
  return hashOfInteger(mix(mix(SEED, AS_WORDS[0]), AS_WORDS[1]));
}
