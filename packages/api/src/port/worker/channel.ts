import type { MessagePort } from 'node:worker_threads';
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

  /** Blocks while the host is behind. */
  send(notice: Notice, bytes: number): void {
    const weight = weightOf(bytes);
    this.gauge.waitForRoom();
    if (notice.type === 'callback' && !this.gauge.admitCallback(weight)) {
      throw new Error(`cannot start the callback '${notice.name}': too many callbacks are unfinished`);
    }
    this.parent.postMessage([notice, weight] satisfies ToHost);
    this.gauge.noteSent(weight);
  }

  /** Starts a callback. Gives the function that stops listening for its reply. */
  ask(name: string, values: Packet, bytes: number, listener: (reply: Reply) => void): () => void {
    const id = ++this.lastId;
    this.send({ type: 'callback', id, name, values }, bytes);
    this.waiting.set(id, listener);
    return () => this.waiting.delete(id);
  }

  deliver(reply: Reply): void {
    const listener = this.waiting.get(reply.id);
    this.waiting.delete(reply.id);
    listener?.(reply);
  }
}
