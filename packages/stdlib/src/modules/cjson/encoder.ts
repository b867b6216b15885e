import {
  charge,
  checkSize,
  forEachEntry,
  formatFloat,
  isMarkedList,
  lightUserdata,
  Table,
  toDouble,
  typeName,
  type Value,
} from '../../authoring/index';
import { Problem } from './problem';
import type { Settings } from './settings';

/** Work and size are reported whenever the text has grown by this many bytes. */
const BYTES_PER_REPORT = 8192;
const BYTES_PER_INSTRUCTION = 4;

/** All but printable ASCII other than `"`, `/` and `\`, and bytes above ASCII. */
const NEEDS_ESCAPE = /[^ !#-.0-[\]-~\x80-\xff]/;
const EACH_ESCAPE = new RegExp(NEEDS_ESCAPE, 'g');

function escapeOf(character: string): string {
  if (character === '/') return '\\/';
  return character === '\x7f' ? '\\u007f' : JSON.stringify(character).slice(1, -1);
}

function numberOf(value: Value): number | undefined {
  if (typeof value === 'number') return value;
  return typeof value === 'string' ? undefined : toDouble(value);
}

const unfit = (value: Value, reason: string) => new Problem(`Cannot serialise ${typeName(value)}: ${reason}`);

export class Encoder {
  private text = '';
  private reported = 0;
  private readonly nullValue = lightUserdata('null');
  /** Whole numbers below this are written with all their digits. */
  private readonly exactBelow: number;

  constructor(private readonly settings: Settings) {
    this.exactBelow = 10 ** settings.precision;
  }

  encode(value: Value): string {
    this.value(value, 0);
    this.report();
    return this.text;
  }

  private report(): void {
    const { length } = this.text;
    charge(Math.ceil((length - this.reported) / BYTES_PER_INSTRUCTION));
    checkSize(length);
    this.reported = length;
  }

  private value(value: Value, depth: number): void {
    if (typeof value === 'string') this.string(value);
    else if (typeof value === 'number') this.text += this.numeral(value);
    else if (value instanceof Table) this.table(value, depth + 1);
    else if (typeof value === 'boolean') this.text += value ? 'true' : 'false';
    else if (value === undefined || value === this.nullValue) this.text += 'null';
    else {
      const number = toDouble(value);
      if (number === undefined) throw unfit(value, 'type not supported');
      this.text += this.numeral(number);
    }
    if (this.text.length - this.reported > BYTES_PER_REPORT) this.report();
  }

  private string(bytes: string): void {
    if (!NEEDS_ESCAPE.test(bytes)) {
      this.text += `"${bytes}"`;
      return;
    }
    this.text += '"';
    for (let start = 0; start < bytes.length; start += BYTES_PER_REPORT) {
      if (start > 0) this.report();
      this.text += bytes.slice(start, start + BYTES_PER_REPORT).replace(EACH_ESCAPE, escapeOf);
    }
    this.text += '"';
  }

  private numeral(number: number): string {
    const { precision, encodeInvalid } = this.settings;
    if (Number.isFinite(number)) {
      const size = Math.abs(number);
      // In this range `%g` has no exponent, and agrees with the shortest numeral if that has no more digits.
      if (size >= 1e-4 && size < this.exactBelow) {
        const shortest = `${number}`;
        if (shortest.length <= precision) return shortest;
      }
      return formatFloat(number, precision);
    }
    if (encodeInvalid === 'off') throw unfit(number, 'must not be NaN or Inf');
    if (encodeInvalid === 'null') return 'null';
    return Number.isNaN(number) ? 'nan' : formatFloat(number, precision);
  }

  private table(table: Table, depth: number): void {
    if (depth > this.settings.encodeDepth)
      throw new Problem(`Cannot serialise, excessive nesting (${depth})`);
    const length = this.arrayLength(table);
    if (length === undefined) {
      this.object(table, depth);
      return;
    }
    this.text += '[';
    for (let index = 1; index <= length; index++) {
      if (index > 1) this.text += ',';
      this.value(table.get(index), depth);
    }
    this.text += ']';
  }

  private object(table: Table, depth: number): void {
    let separator = '{';
    forEachEntry(table, (key, value) => {
      this.text += separator;
      separator = ',';
      if (typeof key === 'string') this.string(key);
      else {
        const number = numberOf(key);
        if (number === undefined) throw unfit(key, 'table key must be a number or string');
        this.text += `"${this.numeral(number)}"`;
      }
      this.text += ':';
      this.value(value, depth);
    });
    this.text += separator === '{' ? '{}' : '}';
  }

  /** The greatest key of a table that is written as an array. */
  private arrayLength(table: Table): number | undefined {
    let greatest = 0;
    let count = 0;
    forEachEntry(table, (key) => {
      const index = numberOf(key) ?? 0;
      const isIndex = index >= 1 && Number.isInteger(index);
      greatest = isIndex ? Math.max(greatest, index) : 0;
      count++;
      return isIndex;
    });
    if (greatest === 0) return count === 0 && isMarkedList(table) ? 0 : undefined;
    const { sparseRatio, sparseSafe, sparseConvert } = this.settings;
    if (sparseRatio === 0 || greatest <= count * sparseRatio || greatest <= sparseSafe) return greatest;
    if (sparseConvert === 'off') throw unfit(table, 'excessively sparse array');
    return undefined;
  }
}
