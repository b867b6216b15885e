import type { BytecodeVersion } from './prototype';

/** The version of the stored format that `dump` writes. */
export const FORMAT_VERSION = 1;

/** Starts with the escape byte, as every Lua's binary chunks do, so no source text looks like it. */
export const SIGNATURE = '\x1bPer';

// The header: signature, format version, dialect, then the body's length and checksum.
export const FORMAT_VERSION_OFFSET = 4;
export const DIALECT_OFFSET = 5;
export const LENGTH_OFFSET = 6;
export const CHECKSUM_OFFSET = 10;
export const HEADER_SIZE = 14;

export const DIALECT_BYTES: Readonly<Record<BytecodeVersion, number>> = {
  '5.1': 0x51,
  '5.3': 0x53,
  '5.4': 0x54,
};

/** The source of a function whose debug information was dropped. */
export const STRIPPED_SOURCE = '=?';

export const enum FunctionFlag {
  Vararg = 1,
  /** A source follows. Without it the function has its parent's, or `STRIPPED_SOURCE` at the top. */
  Source = 2,
  Lines = 4,
  All = 7,
}

export const enum ConstantTag {
  Nil,
  False,
  True,
  Integer,
  Float,
  String,
}

const CRC_POLYNOMIAL = 0xedb88320;
let crcTable: Int32Array | undefined;

function makeCrcTable(): Int32Array {
  return new Int32Array(256).map((_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
    return crc;
  });
}

/** The CRC-32 of all of a chunk but the four bytes that hold it. */
export function checksum(chunk: Uint8Array): number {
  crcTable ??= makeCrcTable();
  const table = crcTable;
  let crc = -1;
  for (let index = 0; index < chunk.length; index++) {
    if (index >= CHECKSUM_OFFSET && index < HEADER_SIZE) continue;
    crc = (crc >>> 8) ^ table[(crc ^ chunk[index]) & 0xff];
  }
  return ~crc >>> 0;
}
