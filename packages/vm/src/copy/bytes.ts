// The envelope of a snapshot, and the numbers and strings inside it.

import { arrayToByteString } from '@perilune/lexer/internal';
import type { LuaVersion } from '../machine/dialect';
import {
  CHECKSUM_SIZE,
  DIALECT_BYTES,
  fnv1a,
  HEADER_SIZE,
  MAGIC,
  PARKED_MAGIC,
  SNAPSHOT_FORMAT,
} from './format';
import { Refusal } from './walk';

/** Bytes in one snapshot, which is what every engine can put in a `Uint8Array`. */
export const MAX_SNAPSHOT_SIZE = 2 ** 31 - 1;

export class ByteWriter {
  private bytes = new Uint8Array(4096);
  private view = new DataView(this.bytes.buffer);
  private length = 0;

  constructor(version: LuaVersion, isParked: boolean) {
    this.characters(isParked ? PARKED_MAGIC : MAGIC);
    this.unsigned(SNAPSHOT_FORMAT);
    this.unsigned(DIALECT_BYTES[version]);
  }

  seal(): Uint8Array {
    const at = this.claim(CHECKSUM_SIZE);
    this.view.setUint32(at, fnv1a(this.bytes, at), true);
    return this.bytes.slice(0, this.length);
  }

  unsigned(value: number): void {
    let at = this.claim(8);
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.bytes[at++] = (rest % 0x80) | 0x80;
    this.bytes[at] = rest;
    this.length = at + 1;
  }

  wide(value: number | bigint): void {
    const at = this.claim(8);
    if (typeof value === 'bigint') this.view.setBigInt64(at, value, true);
    else this.view.setFloat64(at, value, true);
  }

  characters(text: string): void {
    const at = this.claim(text.length);
    const { bytes } = this;
    for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
  }

  block(block: Uint8Array): void {
    this.unsigned(block.length);
    const at = this.claim(block.length);
    this.bytes.set(block, at);
  }

  /** Makes room, and gives its offset. It may replace `bytes` and `view`. */
  private claim(size: number): number {
    this.length += size;
    if (this.length > this.bytes.length) {
      if (this.length > MAX_SNAPSHOT_SIZE) throw new Refusal(`it takes more than ${MAX_SNAPSHOT_SIZE} bytes`);
      const larger = new Uint8Array(Math.min(this.length * 2, MAX_SNAPSHOT_SIZE));
      larger.set(this.bytes);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    return this.length - size;
  }
}

/** Refuses bytes that break a rule of the format. */
export function demand(holds: unknown, what: string): asserts holds {
  if (!holds) throw new Refusal(`the snapshot is malformed: ${what}`);
}

export class ByteReader {
  readonly version: LuaVersion;
  readonly isParked: boolean;
  private readonly view: DataView;
  private readonly end: number;
  private offset = HEADER_SIZE;

  /** Checks the envelope. */
  constructor(private readonly bytes: Uint8Array) {
    const magic = arrayToByteString(bytes.subarray(0, MAGIC.length));
    this.isParked = magic === PARKED_MAGIC;
    if (magic !== MAGIC && !this.isParked) throw new Refusal('the bytes are no snapshot');
    const [format = SNAPSHOT_FORMAT, dialect] = bytes.subarray(MAGIC.length, HEADER_SIZE);
    if (format !== SNAPSHOT_FORMAT) {
      throw new Refusal(`the snapshot has format ${format}, and this release reads ${SNAPSHOT_FORMAT}`);
    }
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    this.end = bytes.length - CHECKSUM_SIZE;
    if (this.end < HEADER_SIZE || this.view.getUint32(this.end, true) !== fnv1a(bytes, this.end)) {
      throw new Refusal('the snapshot is damaged or cut short: its checksum does not match');
    }
    const version = (Object.keys(DIALECT_BYTES) as LuaVersion[]).find(
      (each) => DIALECT_BYTES[each] === dialect,
    );
    demand(version, 'unknown dialect');
    this.version = version;
  }

  get remaining(): number {
    return this.end - this.offset;
  }

  unsigned(): number {
    let byte = this.bytes[this.take(1)];
    if (byte < 0x80) return byte;
    let value = byte & 0x7f;
    for (let scale = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.bytes[this.take(1)];
      value += (byte & 0x7f) * scale;
      demand(value <= Number.MAX_SAFE_INTEGER, 'a number is too large');
    }
    // V8 keeps a small integer unboxed only if it knows it for one.
    return value < 2 ** 31 ? value | 0 : value;
  }

  integer(): bigint {
    return this.view.getBigInt64(this.take(8), true);
  }

  float(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  block(size: number): Uint8Array {
    return this.bytes.subarray(this.take(size), this.offset);
  }

  private take(size: number): number {
    demand(size <= this.remaining, 'it ends too early');
    this.offset += size;
    return this.offset - size;
  }
}
