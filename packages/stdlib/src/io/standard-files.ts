import { machine, type State } from '@perilune/vm/internal';
import { hostOf } from '../core/library';
import type { HostFile } from '../host/types';
import { Stream } from './stream';

const NOTHING: HostFile = { read: () => new Uint8Array(0), write() {} };

/**
 * The payload of `io.stdin`, `io.stdout` or `io.stderr`. All states share these three, and each finds its
 * own host's stream through them: so a fork copies the payload as it is, and a snapshot stores its name.
 */
export class StandardFile {
  readonly path: string;

  constructor(readonly name: 'stdin' | 'stdout' | 'stderr') {
    this.path = `io.${name}`;
  }

  /** It starts unbuffered. The state must be on the machine the first time. */
  stream(state: State = machine.state): Stream {
    return (state.attachments.get(this) as Stream | undefined) ?? this.connect(state);
  }

  private connect(state: State): Stream {
    // The host is looked up on each call, because an embedder may swap it to capture output.
    const file = () => hostOf(state)[this.name] ?? NOTHING;
    const current: HostFile = {
      read: (size) => file().read?.(size) ?? new Uint8Array(0),
      write: (bytes) => file().write?.(bytes),
      seek: file().seek && ((whence, offset) => file().seek?.(whence, offset) ?? 0),
    };
    const stream = new Stream(current, this.name === 'stdin' ? 'r' : 'w');
    stream.buffering = 'no';
    state.attachments.set(this, stream);
    return stream;
  }

  /** Writes for a function such as `print`, which has no way to return a failure. */
  print(bytes: string): void {
    const stream = this.stream();
    const isPrompt = stream.promptLines > 0;
    if (isPrompt) stream.promptLines--;
    const failure = stream.write(bytes) ?? (isPrompt ? stream.flush() : stream.settle());
    // C ignores a full disk here, but an exception in the embedder's callback must not vanish.
    if (failure !== undefined && !failure.isSystemError) throw failure.cause;
  }
}

export const STANDARD_FILES = {
  stdin: new StandardFile('stdin'),
  stdout: new StandardFile('stdout'),
  stderr: new StandardFile('stderr'),
} as const;
