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

/** What an option does besides giving its field. */
const enum Effect {
  None,
  /** A number after it, if there is one, is its size. */
  IntegerSize,
  AnySize,
  MaxAlignment,
  LittleEndian,
  BigEndian,
}

/** By byte. */
const OPTIONS = new Array<{ field: Field; size: number; effect: Effect } | undefined>(256).fill(undefined);

function define(letters: string, field: Field, size: number, effect = Effect.None): void {
  for (const letter of letters) OPTIONS[byteAt(letter, 0)] = { field, size, effect };
}

define('b', Field.Signed, 1);
define('B', Field.Unsigned, 1);
define('h', Field.Signed, 2);
define('H', Field.Unsigned, 2);
define('i', Field.Signed, 4, Effect.IntegerSize);
define('I', Field.Unsigned, 4, Effect.IntegerSize);
define('lj', Field.Signed, 8);
define('LJT', Field.Unsigned, 8);
define('f', Field.Float, 4);
define('dn', Field.Float, 8);
define('s', Field.Counted, 8, Effect.IntegerSize);
define('z', Field.Terminated, 0);
define('c', Field.Fixed, 0, Effect.AnySize);
define('x', Field.Padding, 1);
define('X', Field.Alignment, 0);
define('<=', Field.Nothing, 0, Effect.LittleEndian);
define('>', Field.Nothing, 0, Effect.BigEndian);
define('!', Field.Nothing, 0, Effect.MaxAlignment);
define(' ', Field.Nothing, 0);

export class LayoutReader {
  isLittleEndian = true;
  /** The bytes of the latest field. */
  size = 0;
  /** The same, where `size` may be rounded. */
  wideSize: bigint | undefined = undefined;
  /** The bytes that come before it to align it. */
  padding = 0;
  private readonly source: string;
  private readonly end: number;
  private at = 0;
  private maxAlignment = 1;

  constructor(source: string) {
    charge(sizeOf(source));
    this.source = untilZero(source);
    this.end = sizeOf(this.source);
  }

  get isDone(): boolean {
    return this.at >= this.end;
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
    let digit = this.digit();
    if (digit < 0) return fallback;
    let number = 0;
    for (; digit >= 0 && number <= LAST_EXTENDED; digit = this.digit()) {
      pace(this.at++);
      number = number * 10 + digit;
    }
    return digit < 0 ? number : this.wideNumber(number);
  }

  private wideNumber(start: number): number {
    let wide = BigInt(start);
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

  private option(): Field {
    pace(this.at);
    const byte = byteAt(this.source, this.at++);
    const option = OPTIONS[byte];
    if (option === undefined)
      throw libraryError(`invalid format option '${showByte(String.fromCharCode(byte))}'`);
    const { field, size, effect } = option;
    this.size = size;
    if (effect === Effect.None) return field;
    if (effect === Effect.IntegerSize) this.size = this.integerSize(size);
    else if (effect === Effect.MaxAlignment) this.maxAlignment = this.integerSize(NATIVE_ALIGNMENT);
    else if (effect !== Effect.AnySize) this.isLittleEndian = effect === Effect.LittleEndian;
    else if (this.digit() < 0) throw libraryError("missing size for format option 'c'");
    else this.size = this.number(0);
    return field;
  }
}
