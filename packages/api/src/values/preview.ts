// Values as short text for people. It is bounded, runs no metamethod, and passes no control character on.

import { decodeUtf8 } from '@perilune/lexer/internal';
import { Closure, rawDisplay, shortSourceOf, Table, type Value } from '@perilune/vm/internal';

const SHOWN_BYTES = 200;
const SHOWN_ENTRIES = 100;
const SHOWN_VALUES = 2000;
const SHOWN_LEVELS = 20;

/** A table that is longer gets a line for each entry. */
const LINE_WIDTH = 72;

const NAME = /^[A-Za-z_]\w{0,63}$/;
const ESCAPES: Record<string, string> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function quote(bytes: string): string {
  const head =
    bytes.length > SHOWN_BYTES ? bytes.slice(0, SHOWN_BYTES).replace(/[\xc0-\xff][\x80-\xbf]*$/, '') : bytes;
  const text = decodeUtf8(head);
  const escaped = (text ?? head).replace(
    text === undefined ? /["\\]|[^ -~]/g : /["\\\p{Cc}]/gu,
    (character) => ESCAPES[character] ?? `\\${String(character.charCodeAt(0)).padStart(3, '0')}`,
  );
  return `"${escaped}"${head === bytes ? '' : `... (${bytes.length} bytes)`}`;
}

/** A value, with tables opened `depth` levels below the first. The state must be on the machine. */
export function preview(root: Value, depth: number): string {
  const open = new Set<Table>();
  let remaining = SHOWN_VALUES;

  function show(value: Value): string {
    remaining--;
    if (typeof value === 'string') return quote(value);
    if (value instanceof Table) return showTable(value);
    if (!(value instanceof Closure)) return quote(rawDisplay(value)).slice(1, -1);
    const { prototype } = value.routine;
    return `function: ${quote(shortSourceOf(prototype)).slice(1, -1).replaceAll('\\"', '"')}:${prototype.lineDefined}`;
  }

  function showTable(table: Table): string {
    if (table.advance(0) === 0) return '{}';
    if (open.has(table)) return '<cycle>';
    if (open.size > Math.min(depth, SHOWN_LEVELS)) return '{...}';
    open.add(table);
    const parts: string[] = [];
    for (const [key, value] of table.entries()) {
      if (parts.length === SHOWN_ENTRIES || remaining <= 0) {
        parts.push('...');
        break;
      }
      const label = typeof key === 'string' && NAME.test(key) ? key : `[${show(key)}]`;
      parts.push(key === parts.length + 1 ? show(value) : `${label} = ${show(value)}`);
    }
    open.delete(table);
    const line = parts.join(', ');
    if (line.length <= LINE_WIDTH && !line.includes('\n')) return `{ ${line} }`;
    return `{\n  ${parts.join(',\n').replaceAll('\n', '\n  ')}\n}`;
  }

  return show(root);
}

/** `.name` or `[key]`, for a key of a JavaScript value in a path. */
export function indexText(key: unknown): string {
  if (typeof key === 'string')
    return NAME.test(key) ? `.${key}` : `[${JSON.stringify(key.slice(0, SHOWN_BYTES))}]`;
  return typeof key === 'function' || (typeof key === 'object' && key !== null)
    ? '[an object]'
    : `[${String(key)}]`;
}

/** The path in a message keeps this many of its last keys. */
const SHOWN_KEYS = 12;

/** Where a value is inside another. The keys begin with the innermost. */
export function placeText(root: string, keys: readonly unknown[]): string {
  const path = keys.slice(0, SHOWN_KEYS).reverse().map(indexText).join('');
  return `${root}${keys.length > SHOWN_KEYS ? '...' : ''}${path}`;
}
