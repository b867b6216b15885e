import { decodeUtf8 } from '@perilune/lexer/internal';

const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

/** A literal, as text, that every dialect reads as this byte string. */
export function quote(bytes: string): string {
  const text = decodeUtf8(bytes);
  const escaped = (text ?? bytes).replace(
    text === undefined ? /[^ -~]|["\\]/g : /[^ -~\x80-\uffff]|["\\]/g,
    (character) => ESCAPES[character] ?? `\\${String(character.charCodeAt(0)).padStart(3, '0')}`,
  );
  return `"${escaped}"`;
}
