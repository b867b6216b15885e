import {
  charge,
  checkSize,
  float,
  fromHostText,
  lightUserdata,
  newRecord,
  newString,
  substring,
  Table,
  toDouble,
  typeName,
  type Value,
} from '../../authoring/index';
import { Problem } from './problem';
import type { Settings } from './settings';

const { charCodeAt } = String.prototype;

const enum Byte {
  /** A zero byte ends the text, as it does in C. */
  End = 0,
  Tab = 9,
  LineFeed = 10,
  Return = 13,
  Space = 32,
  Quote = 34,
  Comma = 44,
  Minus = 45,
  Point = 46,
  Zero = 48,
  Nine = 57,
  Colon = 58,
  OpenBracket = 91,
  Backslash = 92,
  CloseBracket = 93,
  E = 101,
  F = 102,
  N = 110,
  T = 116,
  X = 120,
  OpenBrace = 123,
  CloseBrace = 125,
}

const LOWER_CASE_BIT = 32;

/** What messages call the tokens of one character. */
const PUNCTUATION: Readonly<Record<string, string>> = {
  '\0': 'T_END',
  '{': 'T_OBJ_BEGIN',
  '}': 'T_OBJ_END',
  '[': 'T_ARR_BEGIN',
  ']': 'T_ARR_END',
  ':': 'T_COLON',
  ',': 'T_COMMA',
};

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '"',
  '\\': '\\',
  '/': '/',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
};

/** A surrogate pair, or a code unit that is no surrogate. */
const UNICODE_ESCAPE =
  /\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})|\\u((?![dD][89a-fA-F])[\da-fA-F]{4})/y;

/** What C's `strtod` reads. */
const NUMERAL =
  /[-+]?(?:(0x(?:[\da-f]+\.?[\da-f]*|\.[\da-f]+)(?:p[-+]?\d+)?)|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(inf(?:inity)?)|nan(?:\(\w*\))?)/iy;

/** How the numerals start that `decode_invalid_numbers` is about. */
const BEYOND_JSON = /\+|-?(?:0[x\d]|inf|nan)/iy;

/** So many digits are an exact double, as is that power of ten: their quotient is then rounded rightly. */
const EXACT_DIGITS = 15;

/** Work and size are reported once for this many values. */
const VALUES_PER_REPORT = 1024;
const BYTES_PER_INSTRUCTION = 4;
/** The least that a value takes in a table. */
const BYTES_PER_VALUE = 8;

/** A key, and where the text first spells it, with its quotes. */
interface KnownKey {
  readonly key: string;
  readonly start: number;
  readonly size: number;
}

const KEY_SLOTS = 64;

export class Decoder {
  private readonly size: number;
  private offset = 0;
  private count = 0;
  private reported = 0;
  /** What an error in the next token says was expected. */
  private expected = 'value';
  private readonly keys = new Array<KnownKey | undefined>(KEY_SLOTS);
  private readonly nullValue = lightUserdata('null');

  constructor(
    private readonly text: string,
    private readonly settings: Settings,
  ) {
    this.size = text.length;
  }

  decode(): Value {
    if (this.size >= 2 && (this.at(0) === Byte.End || this.at(1) === Byte.End)) {
      throw new Problem('JSON parser does not support UTF-16 or UTF-32');
    }
    const value = this.value(0);
    if (this.peek() !== Byte.End) throw this.unexpected('the end');
    this.report();
    return value;
  }

  private report(): void {
    charge(Math.ceil((this.offset - this.reported) / BYTES_PER_INSTRUCTION));
    checkSize(this.count * BYTES_PER_VALUE);
    this.reported = this.offset;
  }

  private at(offset: number): number {
    return offset < this.size ? charCodeAt.call(this.text, offset) : Byte.End;
  }

  /** Moves to the next token, and gives its first byte. */
  private peek(): number {
    for (; ; this.offset++) {
      const byte = this.at(this.offset);
      if (byte > Byte.Space) return byte;
      if (byte !== Byte.Space && byte !== Byte.LineFeed && byte !== Byte.Tab && byte !== Byte.Return)
        return byte;
    }
  }

  private problem(found: string, offset: number): Problem {
    return new Problem(`Expected ${this.expected} but found ${found} at character ${offset + 1}`);
  }

  /** Reads the token that is out of place, since a fault within it is reported first. */
  private unexpected(expected: string): Problem {
    this.expected = expected;
    const { offset } = this;
    const byte = this.at(offset);
    const punctuation = PUNCTUATION[String.fromCharCode(byte)];
    if (punctuation !== undefined) return this.problem(punctuation, offset);
    const value = this.scalar(byte);
    return this.problem(value === this.nullValue ? 'T_NULL' : `T_${typeName(value).toUpperCase()}`, offset);
  }

  private value(depth: number): Value {
    if (++this.count % VALUES_PER_REPORT === 0) this.report();
    const byte = this.peek();
    if (byte !== Byte.OpenBrace && byte !== Byte.OpenBracket) return this.scalar(byte);
    this.offset++;
    if (depth >= this.settings.decodeDepth) {
      throw new Problem(`Found too many nested data structures (${depth + 1}) at character ${this.offset}`);
    }
    return byte === Byte.OpenBrace ? this.object(depth + 1) : this.array(depth + 1);
  }

  private skip(byte: Byte): boolean {
    if (this.peek() !== byte) return false;
    this.offset++;
    return true;
  }

  private object(depth: number): Table {
    if (this.skip(Byte.CloseBrace)) return new Table();
    const keys: string[] = [];
    const values: Value[] = [];
    do {
      if (this.peek() !== Byte.Quote) throw this.unexpected('object key string');
      keys.push(this.key());
      if (!this.skip(Byte.Colon)) throw this.unexpected('colon');
      values.push(this.value(depth));
    } while (this.skip(Byte.Comma));
    if (!this.skip(Byte.CloseBrace)) throw this.unexpected('comma or object end');
    return newRecord(keys, values);
  }

  private array(depth: number): Table {
    if (this.skip(Byte.CloseBracket)) return new Table();
    const items: Value[] = [];
    do items.push(this.value(depth));
    while (this.skip(Byte.Comma));
    if (!this.skip(Byte.CloseBracket)) throw this.unexpected('comma or array end');
    return Table.fromList(items);
  }

  private scalar(byte: number): Value {
    if (byte === Byte.Quote) return this.string();
    if (byte === Byte.Minus || (byte >= Byte.Zero && byte <= Byte.Nine))
      return float(this.shortNumber() ?? this.number());
    if (byte === Byte.T && this.word('true')) return true;
    if (byte === Byte.F && this.word('false')) return false;
    if (byte === Byte.N && this.word('null')) return this.nullValue;
    if (this.settings.decodeInvalid === 'on' && this.match(BEYOND_JSON)) return float(this.number());
    throw this.problem(PUNCTUATION[String.fromCharCode(byte)] ?? 'invalid token', this.offset);
  }

  private word(word: string): boolean {
    if (!this.text.startsWith(word, this.offset)) return false;
    this.offset += word.length;
    return true;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.offset;
    return pattern.exec(this.text);
  }

  /** Reads a plain numeral of few digits, and leaves any other alone. */
  private shortNumber(): number | undefined {
    const isNegative = this.at(this.offset) === Byte.Minus;
    const start = isNegative ? this.offset + 1 : this.offset;
    let end = start;
    let digits = 0;
    let scale = 0;
    let byte = this.at(end);
    for (; ; byte = this.at(++end)) {
      if (byte >= Byte.Zero && byte <= Byte.Nine) {
        digits = digits * 10 + (byte - Byte.Zero);
        scale *= 10;
      } else if (byte === Byte.Point && scale === 0 && end > start) scale = 1;
      else break;
    }
    const letter = byte | LOWER_CASE_BIT;
    if (end === start || end - start > EXACT_DIGITS || letter === Byte.E || letter === Byte.X)
      return undefined;
    if (this.at(start) === Byte.Zero && end > start + 1 && this.at(start + 1) !== Byte.Point)
      return undefined;
    this.offset = end;
    const size = scale > 1 ? digits / scale : digits;
    return isNegative ? -size : size;
  }

  private number(): number {
    const isRefused = this.settings.decodeInvalid === 'off' && this.match(BEYOND_JSON);
    const match = isRefused ? null : this.match(NUMERAL);
    if (match === null) throw this.problem('invalid number', this.offset);
    const [numeral, hexadecimal, infinity] = match;
    this.offset += numeral.length;
    if (hexadecimal === undefined && infinity === undefined) return Number(numeral);
    // With an exponent Lua reads a float, where it would wrap an integer around.
    const size =
      hexadecimal === undefined
        ? Number.POSITIVE_INFINITY
        : (toDouble(/p/i.test(hexadecimal) ? hexadecimal : `${hexadecimal}p0`) as number);
    return numeral[0] === '-' ? -size : size;
  }

  /** Objects repeat their keys, so one that was read before is shared, and not cut out of the text again. */
  private key(): string {
    const { text, keys, offset } = this;
    const slot = (this.at(offset + 1) * 7 + this.at(offset + 2) * 3 + this.at(offset + 3)) % KEY_SLOTS;
    const known = keys[slot];
    if (known !== undefined) {
      const { start, size } = known;
      let index = 1;
      while (index < size && this.at(offset + index) === charCodeAt.call(text, start + index)) index++;
      if (index === size) {
        this.offset += size;
        return known.key;
      }
    }
    this.expected = 'object key string';
    const key = this.string();
    this.expected = 'value';
    keys[slot] = { key, start: offset, size: this.offset - offset };
    return key;
  }

  private string(): string {
    const { text } = this;
    let decoded = '';
    for (let start = this.offset + 1, end = start; ; end++) {
      const byte = this.at(end);
      if (byte === Byte.Quote) {
        this.offset = end + 1;
        return decoded === '' ? substring(text, start, end) : newString(decoded + text.slice(start, end));
      }
      if (byte === Byte.End) throw this.problem('unexpected end of string', end);
      if (byte === Byte.Backslash) {
        this.offset = end;
        decoded += text.slice(start, end) + this.escape();
        start = this.offset;
        end = start - 1;
      }
    }
  }

  private escape(): string {
    const letter = this.text.charAt(this.offset + 1);
    const simple = ESCAPES[letter];
    if (simple !== undefined) {
      this.offset += 2;
      return simple;
    }
    const match = this.match(UNICODE_ESCAPE);
    if (match === null)
      throw this.problem(letter === 'u' ? 'invalid unicode escape code' : 'invalid escape code', this.offset);
    this.offset += match[0].length;
    const units = match.slice(1).filter((digits) => digits !== undefined);
    return fromHostText(String.fromCharCode(...units.map((digits) => Number.parseInt(digits, 16))));
  }
}
