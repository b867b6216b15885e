import { charge, intern, type LuaVersion, machine, sizeOf } from '@perilune/vm/internal';

/** A longer text is compiled again at each use. */
export const LONGEST_CACHED = 1024;

/** What one cache may hold, in characters of its texts. It is emptied when it is full. */
const CAPACITY = 2 ** 15;
const ENTRY_WEIGHT = 32;

interface Entry<Compiled> {
  readonly text: string;
  readonly version: LuaVersion;
  readonly compiled: Compiled;
}

/** Compiled patterns or formats, shared by all states. What a use costs does not depend on what it holds. */
export class CompiledTexts<Compiled> {
  private readonly of54 = new Map<string, Entry<Compiled>>();
  private readonly of53 = new Map<string, Entry<Compiled>>();
  private readonly of51 = new Map<string, Entry<Compiled>>();
  private weight = 0;
  private latest: Entry<Compiled> | undefined = undefined;

  constructor(private readonly compile: (text: string, version: LuaVersion) => Compiled) {}

  get(text: string): Compiled {
    const { version } = machine.state.dialect;
    if (sizeOf(text) > LONGEST_CACHED) {
      charge(sizeOf(text));
      return this.compile(text, version);
    }
    charge(sizeOf(text) >> 3);
    const { latest } = this;
    if (latest !== undefined && latest.text === text && latest.version === version) return latest.compiled;
    const entries = version === '5.4' ? this.of54 : version === '5.3' ? this.of53 : this.of51;
    this.latest = entries.get(text) ?? this.add(entries, text, version);
    return this.latest.compiled;
  }

  private add(entries: Map<string, Entry<Compiled>>, text: string, version: LuaVersion): Entry<Compiled> {
    if (this.weight > CAPACITY) {
      for (const full of [this.of54, this.of53, this.of51]) full.clear();
      this.weight = 0;
    }
    this.weight += sizeOf(text) + ENTRY_WEIGHT;
    // The text may be a view of a long string, which the cache must not keep alive.
    const key = intern(text);
    const entry = { text: key, version, compiled: this.compile(key, version) };
    entries.set(key, entry);
    return entry;
  }
}
