// MessagePack as Redis has it, which is without the binary and extension types.

import {
  argumentError,
  charge,
  checkInteger,
  checkSize,
  checkString,
  defineLibrary,
  float,
  forEachEntry,
  isInteger,
  type Library,
  libraryError,
  substring,
  Table,
  toDouble,
  type Value,
} from '../authoring/index';
import { floatBytes, floatOf, integerBytes, integerOf } from './binary';

/** The first byte of a value. Where a kind has several sizes, the larger ones follow in order. */
const enum Tag {
  ShortMap = 0x80,
  ShortArray = 0x90,
  ShortString = 0xa0,
  Nil = 0xc0,
  False = 0xc2,
  True = 0xc3,
  Float32 = 0xca,
  Float64 = 0xcb,
  Unsigned8 = 0xcc,
  Signed8 = 0xd0,
  Signed64 = 0xd3,
  String8 = 0xd9,
  Array16 = 0xdc,
  Map16 = 0xde,
  ShortNegative = 0xe0,
}

/** A table inside this many others is packed as nil, which also ends a cycle. */
const MAX_NESTING = 16;

const BYTES_PER_INSTRUCTION = 16;
/** The least that a value takes in a table. */
const BYTES_PER_VALUE = 8;

const byte = String.fromCharCode;

/** The first of the tags from `tag`, whose sizes double from `size`, that has room for the number. */
function sized(tag: number, size: number, value: number | bigint): string {
  const fits = value < 0 ? value >= -(2 ** (size * 8 - 1)) : value < 2 ** (size * 8);
  return fits ? byte(tag) + integerBytes(value, size) : sized(tag + 1, size * 2, value);
}

function packInteger(value: number | bigint): string {
  if (value >= -32 && value < 128) return byte(Number(value) & 0xff);
  return sized(value < 0 ? Tag.Signed8 : Tag.Unsigned8, 1, value);
}

function packScalar(value: Value): string {
  if (typeof value === 'string') {
    return (
      (value.length < 32 ? byte(Tag.ShortString + value.length) : sized(Tag.String8, 1, value.length)) + value
    );
  }
  if (typeof value === 'boolean') return byte(value ? Tag.True : Tag.False);
  if (isInteger(value)) return packInteger(checkInteger([value], 1));
  const number = toDouble(value);
  if (number === undefined) return byte(Tag.Nil);
  if (Number.isInteger(number) && number >= -(2 ** 63) && number < 2 ** 63) return packInteger(number);
  return Math.fround(number) === number
    ? byte(Tag.Float32) + floatBytes(number, 4)
    : byte(Tag.Float64) + floatBytes(number, 8);
}

class Packer {
  bytes = '';

  value(value: Value, depth: number): void {
    if (value instanceof Table && depth < MAX_NESTING) this.table(value, depth + 1);
    else this.write(packScalar(value));
  }

  private write(piece: string): void {
    charge(1 + Math.floor(piece.length / BYTES_PER_INSTRUCTION));
    checkSize(this.bytes.length + piece.length);
    this.bytes += piece;
  }

  private table(table: Table, depth: number): void {
    let count = 0;
    let greatest = 0;
    forEachEntry(table, (key) => {
      count++;
      const isIndex = typeof key === 'number' && key >= 1 && Number.isInteger(key);
      greatest = isIndex ? Math.max(greatest, key) : Number.POSITIVE_INFINITY;
    });
    if (greatest === count) {
      this.write(count < 16 ? byte(Tag.ShortArray + count) : sized(Tag.Array16, 2, count));
      for (let index = 1; index <= count; index++) this.value(table.get(index), depth);
      return;
    }
    this.write(count < 16 ? byte(Tag.ShortMap + count) : sized(Tag.Map16, 2, count));
    forEachEntry(table, (key, value) => {
      this.value(key, depth);
      this.value(value, depth);
    });
  }
}

class Unpacker {
  private count = 0;

  constructor(
    private readonly bytes: string,
    public offset: number,
  ) {}

  value(): Value {
    charge(1);
    checkSize(++this.count * BYTES_PER_VALUE);
    const tag = this.bytes.charCodeAt(this.advance(1));
    if (tag < Tag.ShortMap) return tag;
    if (tag < Tag.ShortArray) return this.map(tag - Tag.ShortMap);
    if (tag < Tag.ShortString) return this.array(tag - Tag.ShortArray);
    if (tag < Tag.Nil) return this.string(tag - Tag.ShortString);
    if (tag >= Tag.ShortNegative) return tag - 0x100;
    if (tag >= Tag.Map16) return this.map(this.length(2 << (tag - Tag.Map16)));
    if (tag >= Tag.Array16) return this.array(this.length(2 << (tag - Tag.Array16)));
    if (tag >= Tag.String8) return this.string(this.length(1 << (tag - Tag.String8)));
    if (tag >= Tag.Unsigned8 && tag <= Tag.Signed64) {
      const size = 1 << (tag & 3);
      // Redis reads all 64 bits as signed, whatever the tag says.
      return integerOf(this.take(size), tag >= Tag.Signed8 || size === 8);
    }
    if (tag === Tag.Float32 || tag === Tag.Float64)
      return float(floatOf(this.take(4 << (tag - Tag.Float32))));
    if (tag === Tag.True || tag === Tag.False) return tag === Tag.True;
    if (tag === Tag.Nil) return undefined;
    throw libraryError('Bad data format in input.');
  }

  /** Moves past some bytes, and gives where they start. */
  private advance(size: number): number {
    if (size > this.bytes.length - this.offset) throw libraryError('Missing bytes in input.');
    this.offset += size;
    return this.offset - size;
  }

  private take(size: number): string {
    return this.bytes.slice(this.advance(size), this.offset);
  }

  private length(size: number): number {
    return integerOf(this.take(size), false) as number;
  }

  private string(length: number): string {
    return substring(this.bytes, this.advance(length), this.offset);
  }

  private array(length: number): Table {
    const table = new Table();
    for (let index = 1; index <= length; index++) table.set(index, this.value());
    return table;
  }

  private map(length: number): Table {
    const table = new Table();
    for (let index = 0; index < length; index++) table.set(this.value(), this.value());
    return table;
  }
}

/** With neither a limit nor an offset it gives all the values. Otherwise the next offset comes first, or -1. */
function unpack(bytes: string, limit: number, offset: number): Value[] {
  const { length } = bytes;
  if (offset < 0 || limit < 0)
    throw libraryError(`Invalid request to unpack with offset of ${offset} and limit of ${length}.`);
  if (offset > length) throw libraryError(`Start offset ${offset} greater than input length ${length}.`);
  const takesAll = limit === 0 && offset === 0;
  const unpacker = new Unpacker(bytes, offset);
  const results: Value[] = [];
  while (unpacker.offset < length && (takesAll || results.length < limit)) results.push(unpacker.value());
  return takesAll ? results : [unpacker.offset === length ? -1 : unpacker.offset, ...results];
}

/** `cmsgpack`: MessagePack, byte for byte as in Redis. */
export const cmsgpackLibrary: Library = defineLibrary({
  name: 'cmsgpack',
  functions: {
    pack(values) {
      if (values.length === 0) throw argumentError(0, 'MessagePack pack needs input.');
      const packer = new Packer();
      for (const value of values) packer.value(value, 0);
      return packer.bytes;
    },
    unpack: (values) => unpack(checkString(values, 1), 0, 0),
    unpack_one: (values) => unpack(checkString(values, 1), 1, Number(checkInteger(values, 2, 0))),
    unpack_limit: (values) =>
      unpack(checkString(values, 1), Number(checkInteger(values, 2)), Number(checkInteger(values, 3, 0))),
  },
  open(table) {
    table.set('_NAME', 'cmsgpack');
    table.set('_VERSION', 'lua-cmsgpack 0.4.0');
  },
});
