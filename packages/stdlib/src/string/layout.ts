// The format strings of `pack`, `unpack` and `packsize`, with the sizes of a 64-bit little-endian machine.

import {
  argumentError,
  byteAt,
  charge,
  libraryError,
  MAX_INTEGER,
  machine,
  sizeOf,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { MAX_RESULT_SIZE, showByte, untilZero } from './positions';

export const enum Field {
  Signed,
  Unsigned,
  Float,
  /** A string of a fixed size. */
  Fixed,
  /** A string after its length. */
  Counted,
  /** A string before a zero byte. */
  Terminated,
  // The rest have no value.
  Padding,
  Alignment,
  Nothing,
}

export const MAX_INTEGER_SIZE = 16;
const NATIVE_ALIGNMENT = 8;

/** The most bytes that a format may describe. */
export function largestLayout(): bigint {
  return machine.state.dialect.version >= '5.5' ? MAX_INTEGER : BigInt(MAX_RESULT_SIZE);
}

/** The largest number that every version of C Lua adds another digit to. */
const LAST_EXTENDED = Math.floor((MAX_RESULT_SIZE - 9) / 10);

export class LayoutReader {
  isLittleEndian = true;
  /** The bytes of the latest field. */
  size = 0;
  /** The same, where `size` may be rounded. */
  wideSize: bigint | undefined = undefined;
  /** The bytes that come before it to align it. */
  padding = 0;
  private readonly source: string;
  private at = 0;
  private maxAlignment = 1;

  constructor(source: string) {
    charge(sizeOf(source));
    this.source = untilZero(source);
  }

  get isDone(): boolean {
    return this.at >= sizeOf(this.source);
  }

  /** Reads the field that comes after `offset` bytes. */
  next(offset: number): Field {
    this.wideSize = undefined;
    const field = this.option();
    let alignment = this.size;
    if (field === Field.Alignment) {
      if (this.isDone || this.option() === Field.Fixed || this.size === 0) {
        throw argumentError(1, "invalid next option for option 'X'");
      }
      alignment = this.size;
      this.size = 0;
    }
    alignment = field === Field.Fixed ? 1 : Math.max(Math.min(alignment, this.maxAlignment), 1);
    if ((alignment & (alignment - 1)) !== 0)
      throw argumentError(1, 'format asks for alignment not power of 2');
    this.padding = -offset & (alignment - 1);
    return field;
  }

  private digit(): number {
    const digit = this.isDone ? -1 : byteAt(this.source, this.at) - 0x30;
    return digit <= 9 ? digit : -1;
  }

  private number(fallback: number): number {
    if (this.digit() < 0) return fallback;
    let number = 0;
    for (; this.digit() >= 0 && number <= LAST_EXTENDED; this.at++) {
      pace(this.at);
      number = number * 10 + this.digit();
    }
    if (this.digit() < 0) return number;
    let wide = BigInt(number);
    for (; this.digit() >= 0 && wide * 10n + 9n <= largestLayout(); this.at++)
      wide = wide * 10n + BigInt(this.digit());
    this.wideSize = wide;
    return Number(wide);
  }

  private integerSize(fallback: number): number {
    const size = this.number(fallback);
    if (size >= 1 && size <= MAX_INTEGER_SIZE) return size;
    throw libraryError(`integral size (${size}) out of limits [1,${MAX_INTEGER_SIZE}]`);
  }

  private sized(field: Field, size: number): Field {
    this.size = size;
    return field;
  }

  private option(): Field {
    pace(this.at);
    const letter = String.fromCharCode(byteAt(this.source, this.at++));
    const whole = byteAt(letter, 0) >= 0x61 ? Field.Signed : Field.Unsigned;
    switch (letter) {
      case 'b':
      case 'B':
        return this.sized(whole, 1);
      case 'h':
      case 'H':
        return this.sized(whole, 2);
      case 'i':
      case 'I':
        return this.sized(whole, this.integerSize(4));
      case 'l':
      case 'L':
      case 'j':
      case 'J':
      case 'T':
        return this.sized(whole, 8);
      case 'f':
        return this.sized(Field.Float, 4);
      case 'd':
      case 'n':
        return this.sized(Field.Float, 8);
      case 's':
        return this.sized(Field.Counted, this.integerSize(8));
      case 'z':
        return this.sized(Field.Terminated, 0);
      case 'c':
        if (this.digit() < 0) throw libraryError("missing size for format option 'c'");
        return this.sized(Field.Fixed, this.number(0));
      case 'x':
        return this.sized(Field.Padding, 1);
      case 'X':
        return this.sized(Field.Alignment, 0);
      case '<':
      case '>':
      case '=':
        this.isLittleEndian = letter !== '>';
        break;
      case '!':
        this.maxAlignment = this.integerSize(NATIVE_ALIGNMENT);
        break;
      case ' ':
        break;
      default:
        throw libraryError(`invalid format option '${showByte(letter)}'`);
    }
    return this.sized(Field.Nothing, 0);
  }
}
