// A keyword or symbol is its own kind. Kinds are string literals, which engines compare by address.

// biome-ignore format: one row per kind of word
const KEYWORDS = [
  'and', 'or', 'not', 'nil', 'true', 'false',
  'break', 'do', 'else', 'elseif', 'end', 'for', 'function', 'goto', 'if', 'in', 'local', 'repeat', 'return',
  'then', 'until', 'while',
] as const;

export type Keyword = (typeof KEYWORDS)[number];

export type TokenKind =
  | Keyword
  | ('+' | '-' | '*' | '/' | '//' | '%' | '^' | '#' | '&' | '~' | '|' | '<<' | '>>' | '..')
  | ('==' | '~=' | '<=' | '>=' | '<' | '>' | '=')
  | ('(' | ')' | '{' | '}' | '[' | ']' | '::' | ';' | ':' | ',' | '.' | '...')
  | ('<name>' | '<number>' | '<string>' | '<invalid>' | '<eof>');

/** The keyword that a word is, if any. `goto` is a name in Lua 5.1. */
export function keywordOf(word: string, version: string): Keyword | undefined {
  const keyword = KEYWORDS.find((each) => each === word);
  return keyword === 'goto' && version === '5.1' ? undefined : keyword;
}
