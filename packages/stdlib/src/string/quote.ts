// `%q`: a value as Lua source.

import {
  argumentError,
  byteAt,
  charge,
  checkString,
  isInteger,
  isNumber,
  MIN_INTEGER,
  machine,
  numberToString,
  sizeOf,
  toDouble,
  type Value,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import type { TextBuilder } from './builder';
import { hexadecimalDigits } from './conversions';

function escapeAt(text: string, at: number): string | undefined {
  const byte = byteAt(text, at);
  if (byte === 0x22 || byte === 0x5c || byte === 0x0a) return `\\${text[at]}`;
  if (byte >= 0x20 && byte !== 0x7f) return undefined;
  if (!machine.hasIntegers) return byte === 0 ? '\\000' : byte === 0x0d ? '\\r' : undefined;
  const following = text.charAt(at + 1);
  return `\\${`${byte}`.padStart(following >= '0' && following <= '9' ? 3 : 1, '0')}`;
}

function addQuoted(builder: TextBuilder, text: string): void {
  charge(sizeOf(text) >> 1);
  builder.add('"');
  let copied = 0;
  for (let at = 0; at < sizeOf(text); at++) {
    pace(at);
    const escaped = escapeAt(text, at);
    if (escaped === undefined) continue;
    builder.add(text.slice(copied, at) + escaped);
    copied = at + 1;
  }
  builder.add(`${text.slice(copied)}"`);
}

function floatLiteral(value: number): string {
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  if (Number.isFinite(value)) return `${sign}0x${hexadecimalDigits(Math.abs(value), -1)}`;
  if (machine.state.dialect.version === '5.3') return numberToString(value);
  return Number.isNaN(value) ? '(0/0)' : `${sign}1e9999`;
}

export function addLiteral(builder: TextBuilder, value: Value, position: number): void {
  if (typeof value === 'string' || !machine.hasIntegers) addQuoted(builder, checkString(value, position));
  // In decimal it would read back as the negation of a float.
  else if (value === MIN_INTEGER) builder.add('0x8000000000000000');
  else if (isInteger(value) || typeof value === 'boolean') builder.add(`${value}`);
  else if (isNumber(value)) builder.add(floatLiteral(toDouble(value)));
  else if (value === undefined) builder.add('nil');
  else throw argumentError(position, 'value has no literal form');
}
