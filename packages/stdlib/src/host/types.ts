/**
 * Everything outside Lua that the libraries can reach. Every member is optional, and an empty host offers
 * only the clock.
 *
 * Paths, commands and variables are text; a byte of a Lua string that is not valid UTF-8 comes as the lone
 * surrogate U+DC00 plus that byte. Calls are synchronous. To fail, throw: an error with a POSIX `code` such
 * as `'ENOENT'` gives the script C's message and number, and any other gives its own message.
 */
export interface Host {
  /** Without it, standard input is empty. */
  readonly stdin?: HostFile | undefined;
  /** Gets each `print` and `io.write` at once. Without it, output is dropped. */
  readonly stdout?: HostFile | undefined;
  /** Gets warnings and what is written to `io.stderr`. */
  readonly stderr?: HostFile | undefined;
  /** Opens a file as C's `fopen` does. */
  open?(path: string, mode: OpenMode): HostFile;
  /** Removes a file or an empty folder. */
  remove?(path: string): void;
  /** Moves a file, replacing any at the new path. */
  rename?(from: string, to: string): void;
  /** Describes a file or folder. Without `followsLink`, a symbolic link is described itself. */
  status?(path: string, followsLink: boolean): FileStatus;
  /** Sets when a file was last read and written, in seconds since 1970. */
  setTimes?(path: string, accessed: number, modified: number): void;
  /** Makes `path` a hard or a symbolic link to `target`. */
  link?(target: string, path: string, isSymbolic: boolean): void;
  /** The target of a symbolic link. */
  readLink?(path: string): string;
  /** The names in a folder, without `.` and `..`. */
  readFolder?(path: string): string[];
  /** Creates one folder, in a folder that exists. */
  makeFolder?(path: string): void;
  /** The absolute path from which relative paths start. */
  currentFolder?(): string;
  /** Makes relative paths start from another folder. */
  changeFolder?(path: string): void;
  /** Creates an empty file under a new name, and gives its path. */
  temporaryName?(): string;
  /** The value of an environment variable. */
  getenv?(name: string): string | undefined;
  /** Runs a shell command to its end. */
  execute?(command: string): ExitStatus;
  /** Starts a shell command, and gives its output to read (`'r'`) or its input to write (`'w'`). */
  popen?(command: string, mode: 'r' | 'w'): HostPipe;
  /** Milliseconds since 1970. The default is `Date.now`. */
  now?(): number;
  /** Seconds of processor time, for `os.clock`. The default is the time since the JavaScript realm began. */
  clock?(): number;
  /** Blocks for a fraction of a second. A longer wait is made of several, so that limits can end it. */
  sleep?(seconds: number): void;
  /** An IANA name such as `'Europe/Lisbon'`. The default is the variable `TZ`, or else the zone that `Date` uses. */
  readonly timeZone?: string | undefined;
}

/** What POSIX `stat` tells, under Node's names. A number that is left out counts as 0, or 1 for `nlink`. */
export interface FileStatus {
  /** The kind and the permissions, such as `0o100644` for a file and `0o40755` for a folder. */
  readonly mode: number;
  readonly size: number;
  readonly atimeMs?: number;
  readonly mtimeMs?: number;
  readonly ctimeMs?: number;
  readonly dev?: number;
  readonly ino?: number;
  readonly nlink?: number;
  readonly uid?: number;
  readonly gid?: number;
  readonly rdev?: number;
  readonly blocks?: number;
  readonly blksize?: number;
}

/** Read; write from empty; append. With `+`, both read and write. */
export type OpenMode = 'r' | 'w' | 'a' | 'r+' | 'w+' | 'a+';

/** An open file or stream. The libraries do the buffering. */
export interface HostFile {
  /** Gives up to `size` bytes, and none only at the end. The array may be reused by the next call. */
  read?(size: number): Uint8Array;
  /** Writes all the bytes. The array is the host's to keep. */
  write?(bytes: Uint8Array): void;
  /** Moves to `offset` bytes from the start, the current position or the end, and gives the new position. */
  seek?(whence: 'set' | 'cur' | 'end', offset: number): number;
  /** Whether it is a terminal. Without this, it is not. */
  isTerminal?(): boolean;
  /** Called at most once, and never on a standard stream. */
  close?(): void;
}

/** One end of a pipe to a command. */
export interface HostPipe extends HostFile {
  /** Waits for the command to end. */
  close(): ExitStatus;
}

/** How a command ended: with an exit code, or by the signal of this number. */
export type ExitStatus = { readonly code: number } | { readonly signal: number };
