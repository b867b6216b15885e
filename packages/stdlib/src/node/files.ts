import { close, closeSync, fstatSync, readSync, writeSync } from 'node:fs';
import { codeOf, systemError } from '../host/errors';
import { seekTarget } from '../host/position';
import type { HostFile, OpenMode } from '../host/types';
import { builtin } from './builtin';

/** Milliseconds between tries on a descriptor that is not ready: short at first, so that a pipe keeps flowing. */
const SHORTEST_WAIT = 0.05;
const LONGEST_WAIT = 20;

export function block(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Another program, or Node itself, may have made a shared descriptor non-blocking. */
function whenReady(transfer: () => number): number {
  for (let wait = SHORTEST_WAIT; ; wait = Math.min(wait * 2, LONGEST_WAIT)) {
    try {
      return transfer();
    } catch (error) {
      const code = codeOf(error);
      // Windows reports the end of a pipe as an error.
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN' && code !== 'EINTR') throw error;
      block(wait);
    }
  }
}

/** Closes the files of states that were dropped, which run no finalizers. Nobody is left to hear of a failure. */
const abandoned = new FinalizationRegistry<number>((descriptor) => close(descriptor, () => {}));

let scratch = new Uint8Array(0);

/** Node has no `lseek`, so a file that can seek keeps its position here. */
class Descriptor implements HostFile {
  constructor(
    private readonly descriptor: number,
    /** Null while the system keeps the position. */
    private position: number | null,
    private readonly appends: boolean,
    private readonly beforeWaiting: (() => void) | undefined,
  ) {}

  read(size: number): Uint8Array {
    if (scratch.length < size) scratch = new Uint8Array(size);
    if (this.position === null) this.beforeWaiting?.();
    const count = whenReady(() => readSync(this.descriptor, scratch, 0, size, this.position));
    if (this.position !== null) this.position += count;
    return scratch.subarray(0, count);
  }

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      const position = this.appends ? null : this.position;
      const count = whenReady(() => writeSync(this.descriptor, bytes, done, bytes.length - done, position));
      done += count;
      if (position !== null) this.position = position + count;
    }
    if (this.appends && this.position !== null) this.position = this.size();
  }

  seek(whence: string, offset: number): number {
    if (this.position === null) throw systemError('ESPIPE');
    this.position = seekTarget(whence, offset, this.position, () => this.size());
    return this.position;
  }

  isTerminal(): boolean {
    return fstatSync(this.descriptor).isCharacterDevice() && builtin('node:tty').isatty(this.descriptor);
  }

  close(): void {
    abandoned.unregister(this);
    closeSync(this.descriptor);
  }

  private size(): number {
    return fstatSync(this.descriptor).size;
  }
}

export function openedFile(descriptor: number, mode: OpenMode, beforeWaiting?: () => void): HostFile {
  const status = fstatSync(descriptor);
  const isDevice = status.isCharacterDevice();
  const position = isDevice || status.isFIFO() || status.isSocket() ? null : mode === 'a' ? status.size : 0;
  const file: HostFile = new Descriptor(descriptor, position, mode[0] === 'a', beforeWaiting);
  abandoned.register(file, descriptor, file);
  // A device such as /dev/null accepts any seek, and stays where it is.
  if (isDevice && !builtin('node:tty').isatty(descriptor)) file.seek = () => 0;
  return file;
}

/**
 * A standard stream shares its position with other processes, so it is left to the system. If it is a
 * file, the first seek that moves takes it over, on the assumption that it was handed over at its start
 * for reading, or at its end for writing.
 */
export function standardFile(descriptor: number, beforeWaiting?: () => void): HostFile {
  let file = new Descriptor(descriptor, null, false, beforeWaiting);
  let hasMoved = false;
  let bytesRead = 0;
  return {
    read(size) {
      const bytes = file.read(size);
      bytesRead += bytes.length;
      return bytes;
    },
    write: (bytes) => file.write(bytes),
    isTerminal: () => file.isTerminal(),
    seek(whence, offset) {
      const status = hasMoved ? undefined : fstatSync(descriptor);
      if (status?.isFile()) {
        const position = descriptor === 0 ? bytesRead : status.size;
        if (seekTarget(whence, offset, position, () => status.size) === position) return position;
        file = new Descriptor(descriptor, position, false, undefined);
        hasMoved = true;
      }
      return file.seek(whence, offset);
    },
  };
}
