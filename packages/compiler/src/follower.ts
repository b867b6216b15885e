// C Lua asks for more source only when its lexer needs the next byte, and so reads nothing past an error. The parser here
// does the same, for its verdict alone: it sees the source through a window, so its offsets and messages mean nothing.

import { supervise, superviseApart } from '@perilune/lexer/internal';
import { Parser, parseChunk } from '@perilune/parser/internal';
import type { BytecodeVersion } from './bytecode/prototype';

/** Gives more bytes, or undefined to end the parse. So many `pending` ones will be scanned again with them. */
export type Feed = (pending: number) => string | undefined;

/** Thrown to leave the parser. */
const BROKEN = Symbol('broken');
const STARVED = Symbol('starved');

const NO_FAULT = -1;

class Follower extends Parser {
  private isScanning = false;
  /** The last byte that C Lua looks at before it refuses the current token. */
  private faultAt = NO_FAULT;

  constructor(
    start: string,
    version: BytecodeVersion,
    private readonly feed: Feed,
  ) {
    super(start, { version, encoding: 'bytes', strict: true });
  }

  /** The grammar gets only tokens that no later byte can change, so each of its errors is final. */
  override advance(): void {
    for (let isWhole = this.scan(); !isWhole; isWhole = superviseApart(() => this.scan())) {
      const pending = this.source.slice(this.previousEnd);
      const more = supervise(undefined, () => this.feed(pending.length));
      if (more === undefined) throw STARVED;
      this.source = pending + more;
      this.end = this.previousEnd = 0;
    }
    if (this.faultAt !== NO_FAULT) throw BROKEN;
  }

  /** Reads a token, and says whether the window holds it and the byte after it, or else its fault. */
  private scan(): boolean {
    this.faultAt = NO_FAULT;
    this.isScanning = true;
    super.advance();
    this.isScanning = false;
    if (this.faultAt !== NO_FAULT) return this.faultAt < this.source.length;
    // To C Lua, each byte of a character beyond ASCII is a token.
    return (this.kind === '<invalid>' ? this.start + 1 : this.end) < this.source.length;
  }

  override report(_problem: string, start: number, end: number): void {
    if (!this.isScanning) throw BROKEN;
    // After Lua 5.1, the byte that spoils an escape is taken for the message.
    const takesByte = !this.is51 && this.source[start] === '\\';
    if (this.faultAt === NO_FAULT) this.faultAt = takesByte ? end + 1 : end;
  }
}

/** Parses the start of a source and all that `feed` adds, and says whether it met an error that nothing after could change. */
export function meetsSyntaxError(start: string, version: BytecodeVersion, feed: Feed): boolean {
  try {
    parseChunk(new Follower(start, version, feed));
  } catch (thrown) {
    if (thrown === BROKEN) return true;
    if (thrown !== STARVED) throw thrown;
  }
  return false;
}
