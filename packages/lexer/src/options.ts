/** A dialect of Lua. */
export type LuaVersion = '5.1' | '5.3' | '5.4' | '5.5';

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
}
