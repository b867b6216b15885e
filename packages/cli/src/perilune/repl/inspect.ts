// Tables as the prompt shows them. It calls no metamethod, so it runs no Lua code.

import { decodeUtf8 } from '@perilune/lexer/internal';
import { metafield, rawDisplay, Table, type Value } from '@perilune/vm/internal';
import { TO_STRING } from '../output/reporting';
import { isName } from './completion';

/** Levels of tables, entries of one table, and entries in all, after which the rest is left out. */
const MAX_DEPTH = 4;
const MAX_ENTRIES = 100;
const MAX_TOTAL_ENTRIES = 1000;

/** A table that is longer than this gets a line for each entry. */
const LINE_WIDTH = 72;

const ESCAPES: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '"': '\\"',
  '\\': '\\\\',
};

function quote(bytes: string): string {
  const unprintable = decodeUtf8(bytes) === undefined ? /[^ -~]|["\\]/g : /[^ -~\x80-\xff]|["\\]/g;
  const escapeByte = (byte: string) => ESCAPES[byte] ?? `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`;
  return `"${bytes.replace(unprintable, escapeByte)}"`;
}

/** Names come first, in order. Other keys stay as `next` gives them. */
function compareKeys(one: Value, other: Value): number {
  if (typeof one === 'string' && typeof other === 'string') return one < other ? -1 : 1;
  return Number(typeof other === 'string') - Number(typeof one === 'string');
}

function keysOf(table: Table): { keys: Value[]; listLength: number } {
  let listLength = 0;
  while (table.get(listLength + 1) !== undefined) listLength++;
  const keys: Value[] = [];
  for (const [key] of table.entries()) {
    if (!(Number.isInteger(key) && (key as number) >= 1 && (key as number) <= listLength)) keys.push(key);
  }
  return { keys: keys.sort(compareKeys), listLength };
}

export function inspect(root: Table): string {
  const ancestors: Table[] = [];
  let remaining = MAX_TOTAL_ENTRIES;

  function show(value: Value): string {
    if (typeof value === 'string') return quote(value);
    if (!(value instanceof Table) || metafield(value, TO_STRING) !== undefined) return rawDisplay(value);
    if (ancestors.includes(value)) return '<cycle>';
    if (value.advance(0) === 0) return '{}';
    if (ancestors.length === MAX_DEPTH || remaining <= 0) return '{...}';
    ancestors.push(value);
    const entries = showEntries(value);
    ancestors.pop();
    const line = `{ ${entries.join(', ')} }`;
    if (line.length + ancestors.length * 2 <= LINE_WIDTH && !line.includes('\n')) return line;
    return `{\n  ${entries.join(',\n').replaceAll('\n', '\n  ')}\n}`;
  }

  function showEntries(table: Table): string[] {
    const { keys, listLength } = keysOf(table);
    const count = listLength + keys.length;
    const entries = Array.from({ length: Math.min(count, MAX_ENTRIES) }, (_, index) => {
      remaining--;
      if (index < listLength) return show(table.get(index + 1));
      const key = keys[index - listLength];
      return `${isName(key) ? key : `[${show(key)}]`} = ${show(table.get(key))}`;
    });
    return count > MAX_ENTRIES ? [...entries, `... ${count - MAX_ENTRIES} more`] : entries;
  }

  return show(root);
}
