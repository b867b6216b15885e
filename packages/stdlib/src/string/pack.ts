import {
  argumentError,
  byteAt,
  charge,
  checkDouble,
  checkInteger,
  checkString,
  fitsStack,
  float,
  highHalf,
  type Integer,
  integer,
  joinHalves,
  libraryError,
  lowHalf,
  MAX_INTEGER,
  machine,
  native,
  newString,
  optionalIndex,
  reserve,
  sizeOf,
  substring,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { TextBuilder } from './builder';
import { Field, LayoutReader, largestLayout, MAX_INTEGER_SIZE } from './layout';
import { fromStart } from './positions';

const INTEGER_SIZE = 8;

/** One number, least significant byte first. */
const bytes = new Uint8Array(16);
const view = new DataView(bytes.buffer);

function writeBytes({ size, isLittleEndian }: LayoutReader): string {
  let text = '';
  for (let at = 0; at < size; at++) text += String.fromCharCode(bytes[isLittleEndian ? at : size - 1 - at]);
  return text;
}

function readBytes({ size, isLittleEndian }: LayoutReader, data: string, offset: number): void {
  for (let at = 0; at < size; at++) bytes[isLittleEndian ? at : size - 1 - at] = byteAt(data, offset + at);
}

function writeInteger(layout: LayoutReader, value: Integer, isSigned: boolean): string {
  view.setInt32(0, lowHalf(value), true);
  view.setInt32(4, highHalf(value), true);
  if (layout.size > INTEGER_SIZE) bytes.fill(isSigned && value < 0 ? 0xff : 0, INTEGER_SIZE);
  return writeBytes(layout);
}

function readInteger(layout: LayoutReader, data: string, offset: number, isSigned: boolean): Integer {
  const { size, isLittleEndian } = layout;
  if (size <= 4) {
    let word = 0;
    for (let at = 0; at < size; at++)
      word = (word << 8) | byteAt(data, offset + (isLittleEndian ? size - 1 - at : at));
    return isSigned ? (word << (32 - size * 8)) >> (32 - size * 8) : word >>> 0;
  }
  readBytes(layout, data, offset);
  const extension = isSigned && bytes[Math.min(size, INTEGER_SIZE) - 1] >= 0x80 ? 0xff : 0;
  for (let at = size; at < INTEGER_SIZE; at++) bytes[at] = extension;
  for (let at = INTEGER_SIZE; at < size; at++) {
    if (bytes[at] !== extension) throw libraryError(`${size}-byte integer does not fit into Lua Integer`);
  }
  return joinHalves(view.getInt32(4, true), view.getInt32(0, true));
}

/** Whether a number fits a field, as an unsigned one unless `isSigned`. */
function fits(value: Integer, size: number, isSigned: boolean): boolean {
  if (size >= INTEGER_SIZE) return true;
  const count = (1 << (size * 4)) * (1 << (size * 4));
  return isSigned ? value >= -count / 2 && value < count / 2 : value >= 0 && value < count;
}

function packString(layout: LayoutReader, field: Field, text: string, position: number): string {
  const { size } = layout;
  if (field === Field.Counted) {
    if (fits(sizeOf(text), size, false)) return writeInteger(layout, sizeOf(text), false) + text;
    throw argumentError(position, 'string length does not fit in given size');
  }
  if (field === Field.Terminated) {
    charge(sizeOf(text) >> 6);
    if (text.includes('\0')) throw argumentError(position, 'string contains zeros');
    return `${text}\0`;
  }
  if (sizeOf(text) > size) throw argumentError(position, 'string longer than given size');
  reserve(size);
  return text.padEnd(size, '\0');
}

function packValue(layout: LayoutReader, field: Field, value: Value, position: number): string {
  if (field === Field.Float) {
    if (layout.size === 4) view.setFloat32(0, checkDouble(value, position), true);
    else view.setFloat64(0, checkDouble(value, position), true);
    return writeBytes(layout);
  }
  if (field > Field.Float) return packString(layout, field, checkString(value, position), position);
  const whole = checkInteger(value, position);
  const isSigned = field === Field.Signed;
  if (fits(whole, layout.size, isSigned)) return writeInteger(layout, whole, isSigned);
  throw argumentError(position, isSigned ? 'integer overflow' : 'unsigned overflow');
}

export const pack = variadic('string.pack', (values) => {
  const layout = new LayoutReader(checkString(values[0], 1));
  const builder = new TextBuilder();
  for (let position = 2; !layout.isDone; ) {
    const field = layout.next(builder.length);
    if (layout.wideSize !== undefined && layout.wideSize + BigInt(builder.length) > MAX_INTEGER) {
      throw argumentError(position - 1, 'result too long');
    }
    const zeros = layout.padding + (field === Field.Padding ? 1 : 0);
    if (zeros > 0) builder.add('\0'.repeat(zeros));
    if (field >= Field.Padding) continue;
    // C Lua has put a nil after the arguments, so its messages never say "no value".
    if (position > values.length)
      throw argumentError(position, `${field > Field.Float ? 'string' : 'number'} expected, got nil`);
    const piece = packValue(layout, field, values[position - 1], position++);
    charge(sizeOf(piece) >> 2);
    builder.add(piece);
  }
  return builder.finish();
});

export const packsize = native('string.packsize', (source) => {
  const layout = new LayoutReader(checkString(source, 1));
  const largest = largestLayout();
  let total = 0n;
  while (!layout.isDone) {
    // No alignment is wider than the widest integer.
    const field = layout.next(Number(total % BigInt(MAX_INTEGER_SIZE)));
    if (field === Field.Counted || field === Field.Terminated)
      throw argumentError(1, 'variable-length format');
    total += BigInt(layout.padding) + (layout.wideSize ?? BigInt(layout.size));
    charge(1);
    if (total > largest) throw argumentError(1, 'format result too large');
  }
  return integer(total);
});

function part(data: string, start: number, end: number): string {
  charge((end - start) >> 4);
  return newString(substring(data, start, end));
}

export const unpack = native('string.unpack', (source, packed, position) => {
  const layout = new LayoutReader(checkString(source, 1));
  const data = checkString(packed, 2);
  const isLatest = machine.state.dialect.version >= '5.4';
  let offset = Math.max(fromStart(optionalIndex(position, 3, 1), sizeOf(data)) - 1, isLatest ? 0 : -1);
  if (offset < 0 || offset > sizeOf(data)) throw argumentError(3, 'initial position out of string');
  // No Lua code runs meanwhile, so the values go straight to the side buffer.
  const { results } = machine;
  let count = 0;
  while (!layout.isDone) {
    const field = layout.next(offset);
    const start = offset + layout.padding;
    offset = start + layout.size;
    if (offset > sizeOf(data)) throw argumentError(2, 'data string too short');
    if (!fitsStack(count + 2)) throw libraryError('stack overflow (too many results)');
    if (field === Field.Signed || field === Field.Unsigned) {
      results[count++] = readInteger(layout, data, start, field === Field.Signed);
    } else if (field === Field.Float) {
      readBytes(layout, data, start);
      results[count++] = float(layout.size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true));
    } else if (field === Field.Fixed) {
      results[count++] = part(data, start, offset);
    } else if (field === Field.Counted) {
      const length = Number(readInteger(layout, data, start, false));
      if (length < 0 || length > sizeOf(data) - offset) throw argumentError(2, 'data string too short');
      results[count++] = part(data, offset, offset + length);
      offset += length;
    } else if (field === Field.Terminated) {
      const end = data.indexOf('\0', start);
      if (end < 0) charge((sizeOf(data) - start) >> 6);
      if (end < 0 && isLatest) throw argumentError(2, "unfinished string for format 'z'");
      offset = (end < 0 ? sizeOf(data) : end) + 1;
      results[count++] = part(data, start, offset - 1);
    }
  }
  if (count === 0) return offset + 1;
  results[count] = offset + 1;
  machine.count = count + 1;
  return null;
});
