import type { Frame } from '../machine/frame';
import { allocate } from '../machine/memory';
import { SIZES } from '../machine/sizes';
import type { Hook } from '../runtime/hooks';
import type { Value } from './value';

/** `failed` is dead of an error that nobody has closed yet. Its frames are still there to look at. */
export type ThreadStatus = 'suspended' | 'running' | 'normal' | 'dead' | 'failed';

/** A coroutine, or the stack of a call from the host. */
export class Thread {
  /** @internal The frames that are on the heap: all of them, unless the thread is running. */
  top: Frame | undefined = undefined;
  /** @internal */
  status: ThreadStatus = 'suspended';
  /** @internal The thread that waits for this one. */
  resumer: Thread | undefined = undefined;
  /** @internal How many threads wait for this one. */
  nesting = 0;
  /** @internal Why it failed. */
  error: Value = undefined;
  /** @internal */
  hook: Hook | undefined = undefined;
  /** @internal The frame whose call or return event is under way. */
  announced: Frame | undefined = undefined;
  /** @internal In Lua 5.1, its own table of globals. */
  environment: Value = undefined;
  /** @internal */
  mark = 0;

  /** @internal */
  readonly isCoroutine: boolean;

  /** @internal */
  constructor(isCoroutine: boolean) {
    this.isCoroutine = isCoroutine;
    allocate(SIZES.thread);
  }
}
