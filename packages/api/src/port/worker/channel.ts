import type { MessagePort } from 'node:worker_threads';
import { Abort, machine, requestPoll } from '@perilune/vm/internal';
import { type Gauge, weightOf } from '../gauge';
import type { Packet } from '../packet';
import type { Notice, ToHost, ToWorker } from '../protocol';

/** How a callback ended. */
export type Reply = Exclude<ToWorker, { type: 'request' }>;

/** The worker's way to the host. */
export class Channel {
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(
    private readonly parent: MessagePort,
    private readonly gauge: Gauge,
  ) {}

  /** Blocks while the host is behind. If the running call's time is up first, it ends that and gives false. */
  send(notice: Notice, bytes: number): boolean {
    const weight = weightOf(bytes);
    const { run } = machine;
    // The host must learn of that however far behind it is. `maxQueue` bounds how many such notices there are.
    const isUrgent =
      notice.type === 'failure' && notice.id !== undefined && notice.error.details?.fields.limit;
    if (!isUrgent && !this.gauge.waitForRoom(run?.meter.deadline ?? Number.POSITIVE_INFINITY)) {
      run?.cancel(new Abort('time'));
      requestPoll();
      return false;
    }
    if (notice.type === 'callback' && !this.gauge.admitCallback(weight)) {
      throw new Error(`cannot start the callback '${notice.name}': too many callbacks are unfinished`);
    }
    this.parent.postMessage([notice, weight] satisfies ToHost);
    this.gauge.noteSent(weight);
    return true;
  }

  /** Starts a callback, which is unfinished until it replies or is given up. Gives the function that gives it up. */
  ask(name: string, values: Packet, bytes: number, listener: (reply: Reply) => void): () => void {
    const id = ++this.lastId;
    const finish = () => {
      if (this.waiting.delete(id)) this.gauge.noteFinished(weightOf(bytes));
    };
    if (this.send({ type: 'callback', id, name, values }, bytes)) {
      this.waiting.set(id, (reply) => {
        finish();
        listener(reply);
      });
    }
    return finish;
  }

  deliver(reply: Reply): void {
    this.waiting.get(reply.id)?.(reply);
  }
}
