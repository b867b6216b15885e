import {
  allocate,
  byteAt,
  charge,
  checkSize,
  intern,
  type LuaVersion,
  machine,
  sizeOf,
} from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { Sightings } from '../core/sightings';

/** A longer text is compiled again at each use. */
const LONGEST_CACHED = 1024;

/** What one cache may hold, in characters of its texts. It is emptied when it is full. */
const CAPACITY = 2 ** 15;
const ENTRY_WEIGHT = 32;

/** Places for the texts that were used last. Finding one there is several times quicker than in a `Map`. */
const RECENT = 256;

interface Entry<Compiled> {
  readonly text: string;
  readonly version: LuaVersion;
  readonly compiled: Compiled;
}

/** Counts what a text compiles to while it grows. That of a short text is bounded, and belongs to no state. */
export class Workspace {
  bytes = 0;
  private parts = 0;

  constructor(private readonly isCounted: boolean) {}

  /** Notes a step of compiling, which has made so many bytes. */
  add(bytes: number): void {
    if (!this.isCounted) return;
    this.bytes += bytes;
    checkSize(this.bytes);
    allocate(bytes);
    pace(this.parts++);
  }
}

const UNCOUNTED = new Workspace(false);

/** Compiled patterns or formats, shared by all states. What a use costs does not depend on what it holds. */
export class CompiledTexts<Compiled> {
  private readonly byVersion = new Map<LuaVersion, Map<string, Entry<Compiled>>>();
  private readonly recent = new Array<Entry<Compiled> | undefined>(RECENT).fill(undefined);
  private readonly sightings = new Sightings();
  private weight = 0;

  constructor(
    private readonly compile: (text: string, version: LuaVersion, workspace: Workspace) => Compiled,
  ) {}

  get(text: string): Compiled {
    const { version } = machine.state.dialect;
    const size = sizeOf(text);
    if (size > LONGEST_CACHED) {
      charge(size);
      return this.compile(text, version, new Workspace(true));
    }
    charge(size >> 3);
    const sample =
      size === 0
        ? 0
        : byteAt(text, size >> 2) * 59 + byteAt(text, size >> 1) * 7 + byteAt(text, size - 1) * 3;
    const place = (sample + size * 17) & (RECENT - 1);
    const entry = this.recent[place];
    if (entry !== undefined && entry.text === text && entry.version === version) return entry.compiled;
    return this.find(text, version, place);
  }

  private find(text: string, version: LuaVersion, place: number): Compiled {
    if (!this.sightings.isRepeat(text)) return this.compile(text, version, UNCOUNTED);
    if (this.weight > CAPACITY) {
      this.byVersion.clear();
      this.weight = 0;
    }
    const entries = this.byVersion.get(version) ?? new Map<string, Entry<Compiled>>();
    let entry = entries.get(text);
    if (entry === undefined) {
      // The text may be a view of a long string, which the cache must not keep alive.
      const key = intern(text);
      entry = { text: key, version, compiled: this.compile(key, version, UNCOUNTED) };
      this.weight += sizeOf(text) + ENTRY_WEIGHT;
      this.byVersion.set(version, entries.set(key, entry));
    }
    this.recent[place] = entry;
    return entry.compiled;
  }
}
