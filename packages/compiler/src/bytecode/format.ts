import type { BytecodeVersion } from './prototype';

/** The latest version of the stored format. `dump` writes the earliest that has a chunk's dialect. */
export const FORMAT_VERSION = 2;

/** Format 2 adds the opcodes of Lua 5.5, and stores equal strings once. */
export function formatOf(version: BytecodeVersion): number {
  return version === '5.5' ? 2 : 1;
}

/**
 * The strings that format 2 numbers, so that they can be repeated by number. Engines limit the size of a Map and do
 * not hash long strings, and a short chunk must not stand for a vast one.
 */
export const MAX_SHARED_STRINGS = 1 << 20;
export const MAX_SHARED_LENGTH = 255;

/** The first byte of every Lua's binary chunks, so no source text looks like one. */
export const ESCAPE = 0x1b;

const LUA_CHECK = '\0\x19\x93\r\n\x1a\n';
const SAMPLE_NUMBERS = '\x78\x56\0\0\0\0\0\0\0\0\0\0\0\x28\x77\x40';
/** The size and a sample of an int, an instruction, an integer and a float. */
const SAMPLES_55 =
  '\x04\x88\xa9\xff\xff\x04\x78\x56\x34\x12\x08\x88\xa9\xff\xff\xff\xff\xff\xff\x08\0\0\0\0\0\x28\x77\xc0';

/**
 * Scripts learn Lua's version, byte order and number sizes from the start of `string.dump`, so a chunk
 * starts with C Lua's header for its dialect. C Lua reads what follows as an impossible length, and refuses it.
 */
export const SIGNATURES: Readonly<Record<BytecodeVersion, string>> = {
  '5.1': `\x1bLuaQ\0\x01\x04\x08\x04\x08\0${'\x7f'.repeat(23)}Perilune`,
  '5.3': `\x1bLuaS${LUA_CHECK}\x04\x08\x04\x08\x08${SAMPLE_NUMBERS}\x7f\xffPerilune`,
  '5.4': `\x1bLuaT${LUA_CHECK}\x04\x08\x08${SAMPLE_NUMBERS}\x7f\x7f\x7f\x7fPerilune`,
  '5.5': `\x1bLuaU${LUA_CHECK}${SAMPLES_55}\x7f${'\xff'.repeat(5)}Perilune`,
};

// The header: signature, format version, then the body's length and checksum. These offsets are format 1's.
export const FORMAT_VERSION_OFFSET = 43;
export const LENGTH_OFFSET = 44;
export const CHECKSUM_OFFSET = 48;
export const HEADER_SIZE = 52;

/** How much later than in format 1 the fields of the header come, after a longer signature. */
export function headerShift(version: BytecodeVersion): number {
  return SIGNATURES[version].length - FORMAT_VERSION_OFFSET;
}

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
export function checksum(chunk: Uint8Array, shift = 0): number {
  crcTable ??= makeCrcTable();
  const table = crcTable;
  let crc = -1;
  for (let index = 0; index < chunk.length; index++) {
    if (index >= CHECKSUM_OFFSET + shift && index < HEADER_SIZE + shift) continue;
    crc = (crc >>> 8) ^ table[(crc ^ chunk[index]) & 0xff];
  }
  return ~crc >>> 0;
}
