// SHA-1 as in FIPS 180-4. The platform's own is asynchronous, or is Node's alone.

import { toBytes } from '@perilune/stdlib/library';

const BLOCK = 64;
const LENGTH_BYTES = 8;

const rotate = (word: number, bits: number) => (word << bits) | (word >>> (32 - bits));

function mix(round: number, b: number, c: number, d: number): number {
  if (round < 20) return ((b & c) | (~b & d)) + 0x5a827999;
  if (round < 40) return (b ^ c ^ d) + 0x6ed9eba1;
  if (round < 60) return ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
  return (b ^ c ^ d) + 0xca62c1d6;
}

/** The digest of a string of bytes, in hexadecimal. */
export function sha1(bytes: string, beforeBlock?: () => void): string {
  const padded = new Uint8Array(Math.ceil((bytes.length + 1 + LENGTH_BYTES) / BLOCK) * BLOCK);
  padded.set(toBytes(bytes));
  padded[bytes.length] = 0x80;
  const message = new DataView(padded.buffer);
  message.setBigUint64(padded.length - LENGTH_BYTES, BigInt(bytes.length * 8));
  const schedule = new Int32Array(80);
  const at = (index: number) => schedule[index] as number;
  let hash = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];
  for (let offset = 0; offset < padded.length; offset += BLOCK) {
    beforeBlock?.();
    let [a = 0, b = 0, c = 0, d = 0, e = 0] = hash;
    for (let round = 0; round < 80; round++) {
      schedule[round] =
        round < 16
          ? message.getInt32(offset + round * 4)
          : rotate(at(round - 3) ^ at(round - 8) ^ at(round - 14) ^ at(round - 16), 1);
      const next = (rotate(a, 5) + mix(round, b, c, d) + e + at(round)) | 0;
      e = d;
      d = c;
      c = rotate(b, 30);
      b = a;
      a = next;
    }
    hash = [a, b, c, d, e].map((word, index) => (word + (hash[index] as number)) >>> 0);
  }
  return hash.map((word) => word.toString(16).padStart(8, '0')).join('');
}
