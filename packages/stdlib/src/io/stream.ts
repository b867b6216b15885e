// Buffering, as C's stdio does it. Buffers are byte strings, so a short read or write converts nothing.

import { allocate, charge, checkSize, detach, machine, type State } from '@perilune/vm/internal';
import { type ErrorCode, systemError } from '../host/errors';
import { attempt, Failure } from '../host/failure';
import { fromArray, toArray } from '../host/text';
import type { HostFile, OpenMode } from '../host/types';

/** Bytes read or written at a time. A stream starts with the first, and doubles it as it is used. */
const SMALLEST_BUFFER = 4096;
const LARGEST_BUFFER = 65536;

/** One instruction is charged for every 2^this bytes. */
export const BYTES_PER_INSTRUCTION_LOG = 4;

const UNFLUSHED = Symbol('unflushed streams');

export type Buffering = 'no' | 'full' | 'line';

function unflushedOf(state: State): Set<Stream> {
  let streams = state.attachments.get(UNFLUSHED) as Set<Stream> | undefined;
  if (streams === undefined) {
    streams = new Set();
    state.attachments.set(UNFLUSHED, streams);
  }
  return streams;
}

/** Hands the host all that a state has written and still holds. Failures are dropped, as at C's `exit`. */
export function flushAll(state: State): void {
  const streams = state.attachments.get(UNFLUSHED) as Set<Stream> | undefined;
  if (streams?.size) for (const stream of streams) stream.flush();
}

export class Stream {
  isClosed = false;
  buffering: Buffering = 'full';
  /** How many more lines `print` flushes one by one, whatever the buffering. */
  promptLines = 0;
  private readFailure: Failure | undefined = undefined;
  private input = '';
  private inputOffset = 0;
  private output = '';
  private bufferSize = SMALLEST_BUFFER;
  private readonly unflushed = unflushedOf(machine.state);
  private readonly canRead: boolean;
  private readonly canWrite: boolean;

  constructor(
    readonly file: HostFile,
    mode: OpenMode,
    readonly isPipe = false,
  ) {
    this.canRead = (mode === 'r' || mode[1] === '+') && file.read !== undefined;
    this.canWrite = mode !== 'r' && file.write !== undefined;
  }

  /** Adds to the buffer. `settle` must follow the last write of a library call. */
  write(bytes: string): Failure | undefined {
    if (this.output.length === 0) {
      if (bytes.length === 0) return undefined;
      if (!this.canWrite) return failure('EBADF');
      this.dropInput();
      this.unflushed.add(this);
    }
    if (bytes.length > LARGEST_BUFFER) return this.writeLong(bytes);
    this.output += bytes;
    if (this.output.length < this.bufferSize) return undefined;
    this.grow();
    return this.flush();
  }

  /** Flushes as the buffering mode says. */
  settle(): Failure | undefined {
    const { buffering } = this;
    if (buffering === 'full') return undefined;
    return buffering === 'no' || this.output.includes('\n') ? this.flush() : undefined;
  }

  flush(): Failure | undefined {
    const { output } = this;
    if (output.length === 0) return undefined;
    this.output = '';
    this.unflushed.delete(this);
    return attempt(() => void this.file.write?.(toArray(output)));
  }

  /** The next byte, which stays unread, or '' at the end. */
  peek(): string {
    return this.inputOffset < this.input.length || this.fill() ? this.input[this.inputOffset] : '';
  }

  /** Passes the byte that `peek` gave. */
  skip(): void {
    this.inputOffset++;
  }

  /** Takes what a sticky pattern matches in the bytes that are already here, if it does. */
  takeMatch(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.inputOffset;
    return pattern.test(this.input) ? this.take(pattern.lastIndex - this.inputOffset) : undefined;
  }

  /** The next line, or undefined at the end. */
  readLine(keepsEnd: boolean): string | undefined {
    let line = '';
    do {
      const { input, inputOffset } = this;
      const end = input.indexOf('\n', inputOffset);
      if (end >= 0) {
        this.inputOffset = end + 1;
        return line + detach(input.slice(inputOffset, keepsEnd ? end + 1 : end));
      }
      checkSize(line.length + input.length - inputOffset);
      line += this.take(input.length);
    } while (this.fill());
    return line === '' ? undefined : line;
  }

  /** Up to `count` bytes: fewer only at the end. */
  read(count: number): string {
    let bytes = this.take(count);
    while (bytes.length < count && this.fill()) {
      checkSize(Math.min(count, bytes.length + this.input.length));
      bytes += this.take(count - bytes.length);
    }
    return bytes;
  }

  /** Why a read came up short, if not for the end of the file. It is given once. */
  takeReadFailure(): Failure | undefined {
    const { readFailure } = this;
    this.readFailure = undefined;
    return readFailure;
  }

  seek(whence: 'set' | 'cur' | 'end', offset: number): number | Failure {
    const unread = whence === 'cur' ? this.input.length - this.inputOffset : 0;
    const position =
      this.flush() ?? attempt(() => this.file.seek?.(whence, offset - unread)) ?? failure('ESPIPE');
    if (position instanceof Failure) return position;
    this.input = '';
    this.inputOffset = 0;
    return position;
  }

  /** Gives a failure, or what the host's `close` gave. */
  close(): unknown {
    const flushFailure = this.flush();
    this.isClosed = true;
    this.input = '';
    const outcome = attempt(() => this.file.close?.());
    return this.isPipe ? outcome : (flushFailure ?? outcome);
  }

  private take(count: number): string {
    const { input, inputOffset } = this;
    this.inputOffset = Math.min(inputOffset + count, input.length);
    const bytes = input.slice(inputOffset, this.inputOffset);
    return bytes.length === input.length ? bytes : detach(bytes);
  }

  /** Replaces the input, which has all been read. False at the end, which need not be final. */
  private fill(): boolean {
    const read = () => fromArray(this.file.read?.(this.bufferSize) as Uint8Array);
    const input = this.canRead ? (this.flush() ?? attempt(read)) : failure('EBADF');
    if (input instanceof Failure) {
      this.readFailure = input;
      return false;
    }
    this.input = input;
    this.inputOffset = 0;
    if (input.length === this.bufferSize) this.grow();
    charge(1 + (input.length >> BYTES_PER_INSTRUCTION_LOG));
    return input.length > 0;
  }

  private grow(): void {
    if (this.bufferSize === LARGEST_BUFFER) return;
    allocate(this.bufferSize);
    this.bufferSize *= 2;
  }

  /** Gives back what was read ahead, so that a write lands where the script stands. */
  private dropInput(): void {
    if (this.inputOffset < this.input.length) this.seek('cur', 0);
  }

  /** In pieces, so that the string is never held twice. */
  private writeLong(bytes: string): Failure | undefined {
    for (let start = 0; start < bytes.length; start += LARGEST_BUFFER) {
      const failed = this.write(bytes.slice(start, start + LARGEST_BUFFER));
      if (failed !== undefined) return failed;
    }
    return undefined;
  }
}

function failure(code: ErrorCode): Failure {
  return new Failure(systemError(code));
}
