// Node queues messages without bound, so a worker and the host count in shared memory what is under way.
// A notice weighs one for each KiB that it has begun.

const BYTES_PER_WEIGHT = 1024;

/** The worker stands still while notices of this weight are unread. */
const MAX_UNREAD = 1024;

/** No callback starts while those that have not finished weigh this much. To wait for them could deadlock. */
const MAX_UNFINISHED = 65_536;

const UNREAD = 0;
const UNFINISHED = 1;

export function weightOf(bytes: number): number {
  return Math.max(Math.ceil(bytes / BYTES_PER_WEIGHT), 1);
}

export class Gauge {
  private readonly counts: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT)) {
    this.counts = new Int32Array(memory);
  }

  /** For the worker. False if there is still none at the deadline. */
  waitForRoom(deadline: number): boolean {
    for (;;) {
      const unread = Atomics.load(this.counts, UNREAD);
      if (unread < MAX_UNREAD) return true;
      if (Atomics.wait(this.counts, UNREAD, unread, deadline - performance.now()) === 'timed-out')
        return false;
    }
  }

  noteSent(weight: number): void {
    Atomics.add(this.counts, UNREAD, weight);
  }

  noteRead(weight: number): void {
    const before = Atomics.sub(this.counts, UNREAD, weight);
    if (before > MAX_UNREAD / 2 && before - weight <= MAX_UNREAD / 2) Atomics.notify(this.counts, UNREAD);
  }

  /** For the worker: counts one more callback, if there is room. */
  admitCallback(weight: number): boolean {
    if (Atomics.load(this.counts, UNFINISHED) >= MAX_UNFINISHED) return false;
    Atomics.add(this.counts, UNFINISHED, weight);
    return true;
  }

  noteFinished(weight: number): void {
    Atomics.sub(this.counts, UNFINISHED, weight);
  }
}
