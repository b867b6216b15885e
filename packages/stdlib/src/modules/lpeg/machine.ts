// Runs a program over a subject. It stops at each match-time capture, since only a generator can call Lua.

import { charge, checkSize, libraryError } from '../../authoring/index';
import { encodedLength } from './analysis';
import { Op, type Program } from './compiler';
import { END_OF_SUBJECT } from './tree';

const { charCodeAt } = String.prototype;

/** The numbers of an entry in the list of captures. An entry is known by its offset, and its nested ones follow it. */
export const enum Entry {
  /** An index in `Program.captures`, or `COMPUTED`. */
  Capture,
  Start,
  End,
  /** The entry that follows its nested ones, or `UNFINISHED`. */
  After,
  Parent,
  Size,
}

/** Stands for a value that a match-time capture gave. */
export const COMPUTED = -1;
export const UNFINISHED = 2 ** 30 - 1;
export const NO_ENTRY = -1;

/** The numbers of a frame in the stack. */
const enum Frame {
  Label,
  /** `CALL` in the frame of a call, which has no more than a label. */
  Position,
  Top,
  Open,
  Size,
}

const CALL = -1;

export const enum Stop {
  Failed,
  Matched,
  MatchTime,
}

/** Work and size are reported once for this many steps. */
const STEPS_PER_REPORT = 4096;
const STEPS_PER_INSTRUCTION = 2;
const BYTES_PER_NUMBER = 8;

const NO_ENTRIES: Int32Array = /* @__PURE__ */ new Int32Array(0);

/** Growing a list of entries takes as long as filling it, so one of up to this many numbers serves the next match. */
const LARGEST_SPARE = 2 ** 16;
let spareEntries = NO_ENTRIES;

/** The character at a position, or -1 if it is not in the shortest form of UTF-8. */
function codePointAt(subject: string, position: number): number {
  const lead = subject.charCodeAt(position);
  if (lead < 0x80) return lead;
  if (!(lead >= 0xc0 && lead < 0xf8)) return -1;
  const length = Math.clz32(~lead << 24);
  let codePoint = lead & (0x7f >> length);
  for (let index = 1; index < length; index++) {
    const byte = subject.charCodeAt(position + index);
    if ((byte & 0xc0) !== 0x80) return -1;
    codePoint = (codePoint << 6) | (byte & 0x3f);
  }
  return encodedLength(codePoint) === length ? codePoint : -1;
}

export class Machine {
  entries = NO_ENTRIES;
  /** The end of the entries that count. */
  top = 0;
  /** The innermost capture that has not ended. At a match-time stop, the one that just has. */
  open = NO_ENTRY;
  private readonly stack: number[] = [];
  private depth = 0;
  private label = 0;

  constructor(
    readonly program: Program,
    readonly subject: string,
    public position: number,
    private readonly maxFrames: number,
  ) {}

  /** It leaves out the room for more entries, which depends on earlier matches. */
  get bytes(): number {
    return (this.top + this.stack.length) * BYTES_PER_NUMBER;
  }

  private report(steps: number, top: number): void {
    this.top = top;
    charge(Math.ceil(steps / STEPS_PER_INSTRUCTION));
    checkSize(this.bytes);
  }

  /** Gives the list of entries, with room for so many numbers. */
  private reserve(size: number): Int32Array {
    if (this.entries === NO_ENTRIES) {
      this.entries = spareEntries;
      spareEntries = NO_ENTRIES;
    }
    if (size > this.entries.length) {
      const grown = new Int32Array(size * 2);
      grown.set(this.entries);
      this.entries = grown;
    }
    return this.entries;
  }

  /** Ends the match, after which its entries are not to be read. */
  release(): void {
    const { length } = this.entries;
    if (length > spareEntries.length && length <= LARGEST_SPARE) spareEntries = this.entries;
  }

  /** With `hasFailed`, it starts by backtracking. */
  run(hasFailed: boolean): Stop {
    const { subject, stack } = this;
    const { code, sets } = this.program;
    const { length } = subject;
    // LPeg has a frame of its own at the bottom.
    const maxDepth = (this.maxFrames - 1) * Frame.Size;
    let { entries, position, top, open, depth, label } = this;
    let steps = 0;
    for (let op = hasFailed ? Op.Fail : (code[label] as Op); ; op = code[label] as Op) {
      if (++steps > STEPS_PER_REPORT) {
        this.report(steps, top);
        steps = 0;
      }
      const operand = code[label + 1] as number;
      // Each case goes on with `continue`, and fails with `break`.
      switch (op) {
        case Op.Byte:
          if (position >= length || charCodeAt.call(subject, position) !== operand) break;
          position++;
          label += 2;
          continue;
        case Op.Set:
          if (position >= length || sets[operand + charCodeAt.call(subject, position)] === 0) break;
          position++;
          label += 2;
          continue;
        case Op.Span:
          steps -= position;
          while (position < length && sets[operand + charCodeAt.call(subject, position)] !== 0) position++;
          steps += position;
          label += 2;
          continue;
        case Op.Any:
          if (operand > length - position) break;
          position += operand;
          label += 2;
          continue;
        case Op.CodePoint: {
          const codePoint = codePointAt(subject, position);
          if (codePoint < operand || codePoint > (code[label + 2] as number)) break;
          position += encodedLength(codePoint);
          label += 3;
          continue;
        }
        case Op.Behind:
          if (operand > position) break;
          position -= operand;
          label += 2;
          continue;
        case Op.Test: {
          const byte = position < length ? charCodeAt.call(subject, position) : END_OF_SUBJECT;
          label = sets[operand + byte] === 0 ? (code[label + 2] as number) : label + 3;
          continue;
        }
        case Op.Jump:
          label = operand;
          continue;
        case Op.Choice:
        case Op.Call:
          if (depth >= maxDepth)
            throw libraryError(`backtrack stack overflow (current limit is ${this.maxFrames})`);
          stack[depth + Frame.Label] = op === Op.Call ? label + 2 : operand;
          stack[depth + Frame.Position] = op === Op.Call ? CALL : position;
          stack[depth + Frame.Top] = top;
          stack[depth + Frame.Open] = open;
          depth += Frame.Size;
          label = op === Op.Call ? operand : label + 2;
          continue;
        case Op.Commit:
          depth -= Frame.Size;
          label = operand;
          continue;
        case Op.BackCommit:
          depth -= Frame.Size;
          position = stack[depth + Frame.Position] as number;
          top = stack[depth + Frame.Top] as number;
          label = operand;
          continue;
        case Op.Return:
          depth -= Frame.Size;
          label = stack[depth + Frame.Label] as number;
          continue;
        case Op.FailTwice:
          depth -= Frame.Size;
          break;
        case Op.Fail:
          break;
        case Op.Open:
          if (top + Entry.Size > entries.length) entries = this.reserve(top + Entry.Size);
          entries[top + Entry.Capture] = operand;
          entries[top + Entry.Start] = position;
          entries[top + Entry.End] = position;
          entries[top + Entry.After] = UNFINISHED;
          entries[top + Entry.Parent] = open;
          open = top;
          top += Entry.Size;
          label += 2;
          continue;
        case Op.Close:
          entries[open + Entry.End] = position;
          entries[open + Entry.After] = top;
          open = entries[open + Entry.Parent] as number;
          label++;
          continue;
        default:
          this.position = position;
          this.open = open;
          this.depth = depth;
          this.label = label + 1;
          this.report(steps, top);
          if (op === Op.End) return Stop.Matched;
          entries[open + Entry.End] = position;
          entries[open + Entry.After] = top;
          return Stop.MatchTime;
      }
      do {
        if (depth === 0) {
          this.report(steps, top);
          return Stop.Failed;
        }
        depth -= Frame.Size;
        position = stack[depth + Frame.Position] as number;
      } while (position === CALL);
      label = stack[depth + Frame.Label] as number;
      top = stack[depth + Frame.Top] as number;
      open = stack[depth + Frame.Open] as number;
    }
  }

  /** Ends a match-time capture at a position, with entries for so many values in place of its nested ones. */
  settle(position: number, valueCount: number): void {
    const { open } = this;
    const entries = this.reserve(open + (1 + valueCount) * Entry.Size);
    this.position = position;
    this.open = entries[open + Entry.Parent] as number;
    this.top = valueCount === 0 ? open : open + (1 + valueCount) * Entry.Size;
    entries[open + Entry.End] = position;
    entries[open + Entry.After] = this.top;
    for (let entry = open + Entry.Size; entry < this.top; entry += Entry.Size) {
      entries[entry + Entry.Capture] = COMPUTED;
      entries[entry + Entry.Start] = position;
      entries[entry + Entry.End] = position;
      entries[entry + Entry.After] = entry + Entry.Size;
      entries[entry + Entry.Parent] = open;
    }
  }
}
