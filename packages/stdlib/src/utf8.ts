import type { LuaVersion } from '@perilune/vm/internal';
import type { Library } from './core/library';
import { char, codepoint, codes, len, offset } from './utf8/code-points';
import { graphemes, nfcnormalize, nfdnormalize } from './utf8/unicode';

const CHARACTER_PATTERNS: Readonly<Record<LuaVersion, string>> = {
  // A zero byte would end a pattern of Lua 5.1.
  '5.1': '[%z\x01-\x7f\xc2-\xf4][\x80-\xbf]*',
  '5.3': '[\0-\x7f\xc2-\xf4][\x80-\xbf]*',
  '5.4': '[\0-\x7f\xc2-\xfd][\x80-\xbf]*',
  '5.5': '[\0-\x7f\xc2-\xfd][\x80-\xbf]*',
};

/** The `utf8` library, in every version of Lua, with `graphemes`, `nfcnormalize` and `nfdnormalize`. */
export const utf8Library: Library = {
  name: 'utf8',
  members: (version) => ({
    char,
    charpattern: CHARACTER_PATTERNS[version],
    codepoint,
    codes,
    graphemes,
    len,
    nfcnormalize,
    nfdnormalize,
    offset,
  }),
};
