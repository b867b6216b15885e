import { systemError } from './errors';
import { seekTarget } from './position';
import type { Host, HostFile, OpenMode } from './types';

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

interface Contents {
  bytes: Uint8Array;
  size: number;
  /** Its name and its open handles. The space is free once none is left. */
  references: number;
}

function contentsOf(data: string | Uint8Array): Contents {
  const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : new Uint8Array(data);
  return { bytes, size: bytes.length, references: 1 };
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

  constructor(private free: number) {}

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
    disk.files.set(normalize(path), contentsOf(data));
  }
  let temporaryCount = 0;
  function readFile(path: string): Uint8Array | undefined {
    const contents = disk.files.get(normalize(path));
    return contents?.bytes.slice(0, contents.size);
  }
  return {
    stdin: stdin === undefined ? undefined : disk.handle(contentsOf(stdin), 'r'),
    open: (path, mode) => disk.open(normalize(path), mode),
    remove: (path) => disk.remove(normalize(path)),
    rename: (from, to) => disk.rename(normalize(from), normalize(to)),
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
      return bytes && new TextDecoder().decode(bytes);
    },
    list: () => [...disk.files.keys()],
  };
}
