/** A dialect of Lua. `'5.2'` and `'luajit'` can be read and printed, but not compiled. */
export type LuaVersion = '5.1' | '5.2' | '5.3' | '5.4' | '5.5' | 'luajit';

/** The dialects that the others are variants of. They compare in order of age. */
export type BaseVersion = Exclude<LuaVersion, '5.2' | 'luajit'>;

/** What makes a numeral of LuaJIT a signed or unsigned 64-bit integer, or an imaginary number. */
export type NumberSuffix = 'LL' | 'ULL' | 'i';

/** Text, or the bytes of a file. Offsets count UTF-16 code units in text and bytes in bytes. */
export type Source = string | Uint8Array;

/** How to read a source. */
export interface SourceOptions {
  /** The dialect. Default: `'5.4'`. */
  version?: LuaVersion;
  /** `'bytes'` says that a string holds one byte per character. Default: `'text'`; a Uint8Array is bytes. */
  encoding?: 'text' | 'bytes';
  /** Refuse a byte order mark and a first line that starts with `#`, as Lua's `load` does. Default: false. */
  strict?: boolean;
}

/** A short or long comment. */
export interface Comment {
  type: 'Comment';
  start: number;
  end: number;
  /** The text without `--` and the long brackets. */
  value: string;
  /** The comment as written. */
  raw: string;
  /** Whether nothing but white space precedes it on its line. */
  ownLine: boolean;
  /** Offset of a blank line just above it, if there is one. */
  blankLineStart?: number;
  /** The keyword or symbol before it, when that is a token of the node that it is inside: `then`, `,` or `{`. */
  follows?: string;
}

/** The dialect whose grammar a dialect has, but for a few differences. */
export function baseOf(version: LuaVersion): BaseVersion {
  return version === 'luajit' ? '5.1' : version === '5.2' ? '5.3' : version;
}

/** Refuses an option that would otherwise be ignored. */
export function checkOptions(options: object, known: string[]): void {
  if (typeof options !== 'object' || !options) throw new Error('the options must be an object');
  for (const name of Object.keys(options)) {
    if (!known.includes(name))
      throw new Error(`unknown option '${name}': the options are ${known.join(', ')}`);
  }
}
