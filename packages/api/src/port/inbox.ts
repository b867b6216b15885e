import { unpacking } from './packet';
import type { Notice, ToHost } from './protocol';

/** Milliseconds of unpacking after which the host's event loop gets a turn. */
const SLICE = 8;

/** Gets a notice with the values that it carries: results, arguments, or that of an error. */
type Reader = (notice: Notice, weight: number, values: unknown[]) => void;

/** Unpacks a worker's notices in their order, and in slices, because a script chooses how long that takes. */
export class Inbox {
  private readonly queue: ToHost[] = [];
  /** The work on the first of the queue. */
  private steps: Generator<void, unknown[]> | undefined = undefined;
  private isClosed = false;

  constructor(private readonly read: Reader) {}

  add(message: ToHost): void {
    if (this.queue.push(message) === 1) this.work();
  }

  /** From now on only output is read. */
  close(): void {
    this.isClosed = true;
  }

  private work(): void {
    const sliceEnd = performance.now() + SLICE;
    while (this.queue.length > 0) {
      const [notice, weight] = this.queue[0];
      const values = notice.type === 'output' || this.isClosed ? [] : this.unpack(notice, sliceEnd);
      if (values === undefined) {
        setImmediate(() => this.work());
        return;
      }
      this.steps = undefined;
      this.queue.shift();
      if (notice.type === 'output' || !this.isClosed) this.read(notice, weight, values);
    }
  }

  /** Nothing if the slice ends first. */
  private unpack(notice: Exclude<Notice, { type: 'output' }>, sliceEnd: number): unknown[] | undefined {
    const packet = notice.type === 'failure' ? notice.error.details?.value : notice.values;
    if (packet === undefined) return [];
    this.steps ??= unpacking(packet);
    do {
      const step = this.steps.next();
      if (step.done) return step.value;
    } while (performance.now() < sliceEnd);
    return undefined;
  }
}
