import {
  allocate,
  checkSize,
  flatten,
  newString,
  type Result,
  runSteps,
  type Steps,
  sizeOf,
  type Value,
} from '@perilune/vm/internal';
import { checkLimits } from '../core/pace';

/** V8 keeps a concatenation as a tree, with a node for each piece, until a character of it is read. */
const PIECES_PER_BLOCK = 512;

/** A tree of this many pieces is small enough to hand to a script. */
const FEW_PIECES = 16;

/** The limits are checked after each block, and the size after each piece that is longer than this. */
const LONG_PIECE = 64;

/** Builds a string in little more memory than its length, and within the limits. */
export class TextBuilder {
  length = 0;
  private blocks = '';
  private tail = '';
  private pieces = 0;

  add(piece: string): void {
    const size = sizeOf(piece);
    this.length += size;
    if (size > LONG_PIECE) checkSize(this.length);
    this.tail += piece;
    if (++this.pieces % PIECES_PER_BLOCK !== 0) return;
    checkSize(this.length);
    checkLimits();
    // Counted now, because a callback may start another string before this one is finished.
    allocate(sizeOf(this.tail));
    flatten(this.tail);
    this.blocks += this.tail;
    this.tail = '';
  }

  /** The string, counted as an allocation. With `hasViews` it lets go of the strings that pieces were cut from. */
  finish(hasViews = false): string {
    const text = newString(this.blocks + this.tail);
    if (hasViews || this.pieces > FEW_PIECES) flatten(text);
    return text;
  }

  /** For a call that stopped in the middle of building: goes on later, with its first result. It holds `besides` bytes more. */
  resumeWith(rest: (value: Value) => Result, besides: number): Result {
    return runSteps(afterCall(rest), { values: [], bytes: this.length + besides });
  }
}

function* afterCall(rest: (value: Value) => Result): Steps {
  return rest(yield null);
}
