import { decodeUtf8Array, encodeUtf8Array } from '@perilune/lexer/internal';
import { systemError } from './errors';
import { seekTarget } from './position';
import type { FileStatus, Host, HostFile, OpenMode } from './types';

/** What a memory host has besides files. */
export interface MemoryHostOptions {
  /** What `os.getenv` sees. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** All of standard input. */
  readonly stdin?: string | Uint8Array | undefined;
  /** Bytes that scripts may add, after which writes fail as on a full disk. The default is 64 MiB. */
  readonly capacity?: number | undefined;
}

/** A host whose files are in memory. */
export interface MemoryHost extends Host {
  /** A copy of what a file holds now, if it exists. */
  readFile(path: string): Uint8Array | undefined;
  /** As `readFile`, decoded as UTF-8. */
  readText(path: string): string | undefined;
  /** The paths of all files, without a leading slash. */
  list(): string[];
}

/** The files are outside the state's memory limit, so they need one of their own. */
const DEFAULT_CAPACITY = 64 * 2 ** 20;

/** What an empty file counts for, besides its name. */
const FILE_OVERHEAD = 256;

const FILE_MODE = 0o100644;
const FOLDER_MODE = 0o40755;

interface Times {
  atimeMs: number;
  mtimeMs: number;
}

function timesOfNow(): Times {
  const now = Date.now();
  return { atimeMs: now, mtimeMs: now };
}

const parentOf = (name: string) => name.slice(0, Math.max(name.lastIndexOf('/'), 0));

interface Contents extends Times {
  bytes: Uint8Array;
  size: number;
  /** Its name and its open handles. The space is free once none is left. */
  references: number;
}

function contentsOf(data: string | Uint8Array): Contents {
  const bytes = typeof data === 'string' ? encodeUtf8Array(data) : new Uint8Array(data);
  return { bytes, size: bytes.length, references: 1, ...timesOfNow() };
}

function normalize(path: string): string {
  const parts: string[] = [];
  for (const part of path.split('/')) {
    if (part === '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return parts.join('/');
}

class Disk {
  readonly files = new Map<string, Contents>();
  /** Those that were made or given at the start. Any other exists for as long as something is in it. */
  readonly folders = new Map<string, Times>([['', timesOfNow()]]);

  constructor(private free: number) {}

  namesIn(folder: string): string[] {
    const prefix = folder === '' ? '' : `${folder}/`;
    const below = [...this.folders.keys(), ...this.files.keys()].filter(
      (name) => name !== '' && name.startsWith(prefix),
    );
    return [...new Set(below.map((name) => name.slice(prefix.length).split('/', 1)[0] as string))];
  }

  isFolder(name: string): boolean {
    return this.folders.has(name) || this.namesIn(name).length > 0;
  }

  requireFolder(name: string): string {
    if (!this.isFolder(name)) throw systemError(this.files.has(name) ? 'ENOTDIR' : 'ENOENT');
    return name;
  }

  makeFolder(name: string): void {
    if (this.files.has(name) || this.isFolder(name)) throw systemError('EEXIST');
    this.requireFolder(parentOf(name));
    this.take(FILE_OVERHEAD + name.length);
    this.folders.set(name, timesOfNow());
  }

  removeFolder(name: string): void {
    if (this.namesIn(this.requireFolder(name)).length > 0) throw systemError('ENOTEMPTY');
    if (name === '') throw systemError('EBUSY');
    this.folders.delete(name);
    this.free += FILE_OVERHEAD + name.length;
  }

  timesOf(name: string): Times {
    return this.files.get(name) ?? this.folders.get(this.requireFolder(name)) ?? timesOfNow();
  }

  status(name: string): FileStatus {
    const { atimeMs, mtimeMs } = this.timesOf(name);
    const file = this.files.get(name);
    return {
      mode: file ? FILE_MODE : FOLDER_MODE,
      size: file?.size ?? 0,
      atimeMs,
      mtimeMs,
      ctimeMs: mtimeMs,
    };
  }

  open(name: string, mode: OpenMode): HostFile {
    const contents = mode[0] === 'r' ? this.find(name) : (this.files.get(name) ?? this.create(name));
    if (mode[0] === 'w') this.empty(contents);
    return this.handle(contents, mode);
  }

  find(name: string): Contents {
    const contents = this.files.get(name);
    if (contents === undefined) throw systemError('ENOENT');
    return contents;
  }

  create(name: string, contents = contentsOf('')): Contents {
    if (name === '') throw systemError('ENOENT');
    this.take(FILE_OVERHEAD + name.length);
    if (this.files.has(name)) this.remove(name);
    this.files.set(name, contents);
    return contents;
  }

  remove(name: string): void {
    this.release(this.find(name));
    this.files.delete(name);
    this.free += FILE_OVERHEAD + name.length;
  }

  rename(from: string, to: string): void {
    const contents = this.find(from);
    if (from === to) return;
    this.create(to, contents).references++;
    this.remove(from);
  }

  handle(contents: Contents, mode: OpenMode): HostFile {
    let position = mode === 'a' ? contents.size : 0;
    contents.references++;
    return {
      read: (size) => {
        const bytes = contents.bytes.subarray(position, Math.min(position + size, contents.size));
        position += bytes.length;
        return bytes;
      },
      write: (bytes) => {
        if (mode[0] === 'a') position = contents.size;
        this.extend(contents, position + bytes.length);
        contents.bytes.set(bytes, position);
        contents.mtimeMs = Date.now();
        position += bytes.length;
      },
      seek: (whence, offset) => {
        position = seekTarget(whence, offset, position, () => contents.size);
        return position;
      },
      close: () => this.release(contents),
    };
  }

  private take(bytes: number): void {
    if (bytes > this.free) throw systemError('ENOSPC');
    this.free -= bytes;
  }

  private extend(contents: Contents, size: number): void {
    if (size <= contents.size) return;
    this.take(size - contents.size);
    if (size > contents.bytes.length) {
      const larger = new Uint8Array(Math.max(size, contents.bytes.length * 2));
      larger.set(contents.bytes);
      contents.bytes = larger;
    }
    contents.size = size;
  }

  private empty(contents: Contents): void {
    this.free += contents.size;
    contents.bytes = new Uint8Array(0);
    contents.size = 0;
    contents.mtimeMs = Date.now();
  }

  private release(contents: Contents): void {
    if (--contents.references === 0) this.empty(contents);
  }
}

/**
 * A host with a file system of its own, which starts with copies of `files`. Folders need no creating,
 * and `a/b`, `./a/b` and `/a/b` are the same file.
 */
export function memoryHost(
  files: Readonly<Record<string, string | Uint8Array>> = {},
  options: MemoryHostOptions = {},
): MemoryHost {
  const { env = {}, stdin, capacity = DEFAULT_CAPACITY } = options;
  const disk = new Disk(capacity);
  for (const [path, data] of Object.entries(files)) {
    if (typeof data !== 'string' && !ArrayBuffer.isView(data)) {
      throw new Error(`memoryHost: the contents of '${path}' must be a string or a Uint8Array`);
    }
    const name = normalize(path);
    disk.files.set(name, contentsOf(data));
    for (let folder = parentOf(name); folder !== ''; folder = parentOf(folder))
      disk.folders.set(folder, timesOfNow());
  }
  let current = '';
  function locate(path: string): string {
    if (path === '') throw systemError('ENOENT');
    return normalize(path.startsWith('/') ? path : `${current}/${path}`);
  }
  let temporaryCount = 0;
  function readFile(path: string): Uint8Array | undefined {
    const contents = disk.files.get(normalize(path));
    return contents?.bytes.slice(0, contents.size);
  }
  return {
    stdin: stdin === undefined ? undefined : disk.handle(contentsOf(stdin), 'r'),
    open: (path, mode) => disk.open(locate(path), mode),
    remove(path) {
      const name = locate(path);
      if (disk.files.has(name)) disk.remove(name);
      else disk.removeFolder(name);
    },
    status: (path) => disk.status(locate(path)),
    setTimes(path, accessed, modified) {
      Object.assign(disk.timesOf(locate(path)), { atimeMs: accessed * 1000, mtimeMs: modified * 1000 });
    },
    readFolder: (path) => disk.namesIn(disk.requireFolder(locate(path))),
    makeFolder: (path) => disk.makeFolder(locate(path)),
    currentFolder: () => `/${current}`,
    changeFolder(path) {
      current = disk.requireFolder(locate(path));
    },
    rename: (from, to) => disk.rename(locate(from), locate(to)),
    temporaryName() {
      let name: string;
      do name = `tmp/lua_${++temporaryCount}`;
      while (disk.files.has(name));
      disk.create(name);
      return `/${name}`;
    },
    getenv: (name) => (Object.hasOwn(env, name) ? env[name] : undefined),
    readFile,
    readText(path) {
      const bytes = readFile(path);
      return bytes && decodeUtf8Array(bytes).replace(/^\ufeff/, '');
    },
    list: () => [...disk.files.keys()],
  };
}
