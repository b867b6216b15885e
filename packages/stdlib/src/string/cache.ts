import { charge, intern, type LuaVersion, machine } from '@perilune/vm/internal';

/** A longer text is compiled again at each use. */
export const LONGEST_CACHED = 1024;

/** What one cache may hold, in characters of its texts. It is emptied when it is full. */
const CAPACITY = 2 ** 15;
const ENTRY_WEIGHT = 32;

/** Compiled patterns or formats, shared by all states. What a use costs does not depend on what it holds. */
export class CompiledTexts<Compiled> {
  private readonly of54 = new Map<string, Compiled>();
  private readonly of53 = new Map<string, Compiled>();
  private readonly of51 = new Map<string, Compiled>();
  private weight = 0;

  constructor(private readonly compile: (text: string, version: LuaVersion) => Compiled) {}

  get(text: string): Compiled {
    const { version } = machine.state.dialect;
    if (text.length > LONGEST_CACHED) {
      charge(text.length);
      return this.compile(text, version);
    }
    charge(text.length >> 3);
    const entries = version === '5.4' ? this.of54 : version === '5.3' ? this.of53 : this.of51;
    return entries.get(text) ?? this.add(entries, text, version);
  }

  private add(entries: Map<string, Compiled>, text: string, version: LuaVersion): Compiled {
    if (this.weight > CAPACITY) {
      for (const full of [this.of54, this.of53, this.of51]) full.clear();
      this.weight = 0;
    }
    this.weight += text.length + ENTRY_WEIGHT;
    // The text may be a view of a long string, which the cache must not keep alive.
    const key = intern(text);
    const compiled = this.compile(key, version);
    entries.set(key, compiled);
    return compiled;
  }
}
