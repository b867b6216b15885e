import { decodeUtf8 } from '@perilune/lexer/internal';

const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

/** A literal, as text, that every dialect reads as this byte string. It is ASCII unless `allowsText`. */
export function quote(bytes: string, allowsText = true): string {
  const text = allowsText ? decodeUtf8(bytes) : undefined;
  const escaped = (text ?? bytes).replace(
    text === undefined ? /[^ -~]|["\\]/g : /[^ -~\x80-\uffff]|["\\]/g,
    (character) => ESCAPES[character] ?? `\\${String(character.charCodeAt(0)).padStart(3, '0')}`,
  );
  return `"${escaped}"`;
}
