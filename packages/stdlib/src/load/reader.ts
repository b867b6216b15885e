// Gathers the source that a reader function gives. As in C Lua the parser calls the reader, so an error ends the reading.
// A parse cannot wait, though: if the reader is paused, the parse is dropped, and later starts again from the first byte.

import { meetsSyntaxError } from '@perilune/compiler/internal';
import {
  call,
  charge,
  checkSize,
  compileWithin,
  first,
  type Holdings,
  libraryError,
  machine,
  type Steps,
  toText,
  type Value,
} from '@perilune/vm/internal';
import { ESCAPE } from './source-file';

/**
 * The bytes that may be read again, after a pause or for a token that spans pieces: so many, and so many times the source.
 * While that is used up, pieces are taken unseen, which keeps the work in proportion.
 */
const FREE_REREADING = 2 ** 16;
const REREADING_FACTOR = 8;

/** Instructions for a piece, besides its bytes. They pay for the rereading too, so that pauses change no count. */
const PIECE_COST = 32;

/** A short piece takes more memory than its text, so pieces are joined now and then. */
const PIECES_PER_JOIN = 256;

/** Whether a parse waits for a reader. A `load` within that reader holds no second one on JavaScript's stack. */
let isParseWaiting = false;

export class Reading implements Holdings {
  readonly values: Value[] = [];
  bytes = 0;
  private joined = '';
  private recent: string[] = [];
  private credit = FREE_REREADING;
  private hasEnded = false;
  private isPaused = false;

  constructor(private readonly reader: Value) {}

  private get source(): string {
    this.joinRecent();
    return this.joined;
  }

  private joinRecent(): void {
    this.joined += this.recent.join('');
    this.recent = [];
  }

  /** Gives the source, or as much of it as shows that it is broken, or of a kind that `isRefused`. */
  *readAll(isRefused: (start: string) => boolean): Steps {
    this.take(yield call(this.reader));
    if (isRefused(this.source)) return this.source;
    const isText = this.source[0] !== ESCAPE;
    while (!this.hasEnded) {
      this.isPaused = false;
      if (isText && this.affords(this.bytes) && this.meetsError()) break;
      if (!this.hasEnded) this.take(yield this.isPaused ? null : call(this.reader));
    }
    return this.source;
  }

  private meetsError(): boolean {
    const { version } = machine.state.dialect;
    return compileWithin({}, () => meetsSyntaxError(this.source, version, (pending) => this.feed(pending)));
  }

  private feed(pending: number): string | undefined {
    if (isParseWaiting) return undefined;
    isParseWaiting = true;
    try {
      let text = '';
      do {
        const piece = first(call(this.reader));
        this.isPaused = piece === null;
        if (piece === null) return undefined;
        text += this.take(piece);
        if (this.hasEnded) return undefined;
      } while (!this.affords(pending));
      return text;
    } finally {
      isParseWaiting = false;
    }
  }

  private affords(bytes: number): boolean {
    if (bytes > this.credit) return false;
    this.credit -= bytes;
    return true;
  }

  /** Adds what the reader gave to the source, and gives its text. */
  private take(piece: Value): string {
    const text = toText(piece ?? '');
    if (text === undefined) throw libraryError('reader function must return a string');
    this.hasEnded = text === '';
    this.bytes += text.length;
    checkSize(this.bytes);
    charge(text.length + PIECE_COST);
    this.credit += text.length * REREADING_FACTOR;
    if (this.recent.push(text) === PIECES_PER_JOIN) this.joinRecent();
    return text;
  }
}
