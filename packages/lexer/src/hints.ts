import type { LuaVersion } from './options';
import { readableText } from './utf8';

/** Characters that word processors and web pages put in code. In Windows-1252, 145 to 148 are quotes. Made late: `\p` is slow. */
const lookalikes = (): [RegExp, string][] => [
  [/^[\xa0\u2007\u202f]/, 'a non-breaking space; use an ordinary space'],
  [/^[\u2018-\u201f\x91-\x94]/, `a curly quote; use ' or "`],
  [/^[\u2010-\u2015\u2212]/, 'a typographic dash; use -'],
  [/^\ufeff/, 'a byte order mark; remove it'],
  [/^[\p{Z}\p{Cf}]/u, 'an invisible character; remove it'],
  [/^/, 'not ASCII, so it can stand only in a string or a comment'],
];

/** Habits from other languages and dialects, by the text that surrounds the error, which is marked `\n`. */
const HABITS: [pattern: RegExp, hint: string, before?: LuaVersion][] = [
  [/\n!=/, "Lua writes 'not equal' as ~="],
  [/\n!/, "Lua writes ! as 'not'"],
  [/\n&&|&\n&/, "Lua writes && as 'and'"],
  [/\n\|\||\|\n\|/, "Lua writes || as 'or'"],
  [/\n([-+*/]|\.\.)=/, 'Lua has no compound assignment; write x = x + 1'],
  [/\n([&|]|~(?!=))|<\n<|>\n>|\/\n\//, 'this operator needs Lua 5.3 or later', '5.3'],
  [/\bgoto +\n|\n::|:\n:/, 'goto and labels need Lua 5.3 or later', '5.2'],
  [/\bglobal *\n[A-Za-z_*<]/, 'global declarations need Lua 5.5', '5.5'],
  [/\blocal *\n< *(const|close) *>/, 'an attribute before the names needs Lua 5.5', '5.5'],
  [/\.\.\. *\n[A-Za-z_]\w* *\)/, "a name after '...' needs Lua 5.5", '5.5'],
  [/\n< *(const|close) *>/, 'attributes need Lua 5.4', '5.4'],
];

/** A likely cause of the syntax error at `offset` that Lua's message does not name. */
export function hintAt(
  source: string,
  isBytes: boolean,
  offset: number,
  version: LuaVersion,
): string | undefined {
  if (/^(\xff\xfe|\xfe\xff|\ufffd\ufffd.?\0|([^\0]\0){2}|(\0[^\0]){2})/s.test(source.slice(0, 4))) {
    return 'the source looks like UTF-16; save it as UTF-8';
  }
  const after = source.slice(offset, offset + 16);
  if (after.charCodeAt(0) > 127) {
    const text = isBytes ? readableText(after.match(/^.[\x80-\xbf]*/s)?.[0] ?? '') : after;
    const code = (text.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, '0');
    return `U+${code} is ${lookalikes().find(([pattern]) => pattern.test(text))?.[1]}`;
  }
  const around = [source.slice(Math.max(0, offset - 8), offset), after].map((side) =>
    side.replace(/\n/g, ' '),
  );
  const marked = around.join('\n');
  // Of all these, LuaJIT has only what Lua 5.2 has.
  const age = version === 'luajit' ? '5.2' : version;
  return HABITS.find(([pattern, , before]) => pattern.test(marked) && (!before || age < before))?.[1];
}
