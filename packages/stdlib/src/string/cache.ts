import { allocate, charge, checkSize, intern, type LuaVersion, machine, sizeOf } from '@perilune/vm/internal';
import { pace } from '../core/pace';
import { Sightings } from '../core/sightings';

/** A longer text is compiled again at each use. */
const LONGEST_CACHED = 1024;

/** What one cache may hold, in characters of its texts. It is emptied when it is full. */
const CAPACITY = 2 ** 15;
const ENTRY_WEIGHT = 32;

interface Entry<Compiled> {
  readonly text: string;
  readonly version: LuaVersion;
  readonly compiled: Compiled;
  /** The instructions that a use is charged. */
  readonly cost: number;
  /** The entry that was used after it last time. A loop uses its texts in one order, and comparing beats hashing. */
  follower: Entry<Compiled> | undefined;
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
  private readonly entries = new Map<string, Entry<Compiled>>();
  private readonly sightings = new Sightings();
  private weight = 0;
  private latest: Entry<Compiled> | undefined = undefined;

  /** A result that is kept serves later calls and other states, so `compile` must then leave nothing for later. */
  constructor(
    private readonly compile: (
      text: string,
      version: LuaVersion,
      workspace: Workspace,
      isKept: boolean,
    ) => Compiled,
  ) {}

  get(text: string): Compiled {
    const { version } = machine.state.dialect;
    const entry = this.latest?.follower;
    if (entry === undefined || entry.text !== text || entry.version !== version)
      return this.find(text, version);
    charge(entry.cost);
    this.latest = entry;
    return entry.compiled;
  }

  private find(text: string, version: LuaVersion): Compiled {
    const size = sizeOf(text);
    if (size > LONGEST_CACHED) {
      charge(size);
      return this.compile(text, version, new Workspace(true), false);
    }
    const cost = size >> 3;
    charge(cost);
    const entry = this.entries.get(text);
    if (entry === undefined || entry.version !== version) return this.add(text, version, cost);
    if (this.latest !== undefined) this.latest.follower = entry;
    this.latest = entry;
    return entry.compiled;
  }

  private add(text: string, version: LuaVersion, cost: number): Compiled {
    if (!this.sightings.isRepeat(text)) return this.compile(text, version, UNCOUNTED, false);
    if (this.weight > CAPACITY) {
      this.entries.clear();
      this.weight = 0;
    }
    // Its follower may be the entry that this one replaces, and no other may lead to those that were dropped.
    if (this.latest !== undefined) this.latest.follower = undefined;
    this.latest = undefined;
    // The text may be a view of a long string, which the cache must not keep alive.
    const key = intern(text);
    const compiled = this.compile(key, version, UNCOUNTED, true);
    this.weight += sizeOf(text) + ENTRY_WEIGHT;
    this.entries.set(key, { text: key, version, compiled, cost, follower: undefined });
    return compiled;
  }
}
