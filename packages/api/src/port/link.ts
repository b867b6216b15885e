import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../calls/failure';
import { LuaError } from '../support/errors';
import { Multi, Park } from '../values/wrappers';
import { PortError, reviveError } from './errors';
import { Gauge } from './gauge';
import { Inbox } from './inbox';
import type { PortSettings } from './options';
import { afterDrain, attempt, type Outlet } from './outlet';
import { numbered, type Packet, packHostValues } from './packet';
import type { Notice, Request, ToHost, ToWorker, WorkerSetup } from './protocol';

/** A request, and who waits for it. Exactly one of its functions is called, once, unless it is a cast. */
export interface Letter {
  readonly request: Request;
  readonly isCast: boolean;
  resolve(values: unknown[]): void;
  reject(error: unknown): void;
}

/** How many exceptions of callbacks are kept, each to become the `cause` of the error that it leads to. */
const REMEMBERED_EXCEPTIONS = 256;

const RESULT = numbered('result');

/** By the package's name, so that both builds find it, and so does a bundle beside the installed package. */
function workerPath(): string {
  const manifest = createRequire(import.meta.url).resolve('@perilune/api/package.json');
  return join(dirname(manifest), 'dist', 'port', 'worker.js');
}

/** The value that a callback raises on purpose. One that cannot cross gives way to the message. */
function explicitValue(thrown: unknown): Packet | undefined {
  if (!(thrown instanceof LuaError) || thrown.value === thrown.message) return undefined;
  try {
    return packHostValues([thrown.value], () => 'error value');
  } catch {
    return undefined;
  }
}

/** The host's end of one worker, from its start to its end. */
export class Link {
  private readonly worker: Worker;
  private readonly gauge = new Gauge();
  private readonly letters = new Map<number, Letter>();
  private readonly exceptions = new Map<number, unknown>();
  private readonly inbox = new Inbox((notice, weight, values) => this.receive(notice, weight, values));
  private lastId = 0;
  private isOver = false;
  private isReferenced = true;
  /** Marks what callbacks do while `main.lua` runs. It slows every promise down, so it goes after that. */
  private startingScope: AsyncLocalStorage<true> | undefined = new AsyncLocalStorage();

  constructor(
    private readonly settings: PortSettings,
    private readonly outlet: Outlet,
    private readonly events: { onDeath(error: PortError): void; onIdle(): void },
  ) {
    const { name, folder, state, callbacks } = settings;
    const callbackNames = [...callbacks.keys()];
    const workerData: WorkerSetup = { folder, state, callbackNames, gauge: this.gauge.memory };
    // Flags such as `--input-type` and `--import` are meant for the host's own code.
    this.worker = new Worker(workerPath(), { workerData, execArgv: [], name: `port ${name}` });
    let cause: unknown;
    this.worker.on('message', (message: ToHost) => this.inbox.add(message));
    this.worker.on('error', (error) => {
      cause = error;
    });
    this.worker.on('exit', (code) => {
      outlet.flush();
      if (this.isOver) return;
      const reason = cause === undefined ? `exit code ${code}` : messageOf(cause);
      const message = `the worker of port '${name}' died (${reason})`;
      events.onDeath(new PortError('died', message, cause === undefined ? undefined : { cause }));
    });
  }

  get unfinished(): number {
    return this.letters.size;
  }

  /** Whether the running code stems from a callback that `main.lua` may be waiting for. */
  get isInStartingCallback(): boolean {
    return this.startingScope?.getStore() === true;
  }

  endStart(): void {
    this.startingScope?.disable();
    this.startingScope = undefined;
  }

  keepProcessAlive(isReferenced: boolean): void {
    if (isReferenced === this.isReferenced) return;
    this.isReferenced = isReferenced;
    if (isReferenced) this.worker.ref();
    else this.worker.unref();
  }

  send(letter: Letter): void {
    const id = ++this.lastId;
    this.letters.set(id, letter);
    try {
      this.post({ type: 'request', id, request: letter.request, isCast: letter.isCast });
    } catch (thrown) {
      this.take(id)?.reject(thrown);
    }
  }

  /** Ends the worker wherever it is. Gives the letters that are now never answered, and when it is gone. */
  stop(): { unanswered: Letter[]; gone: Promise<unknown> } {
    this.isOver = true;
    this.inbox.close();
    this.endStart();
    const unanswered = [...this.letters.values()];
    this.letters.clear();
    return { unanswered, gone: this.worker.terminate() };
  }

  private post(message: ToWorker): void {
    if (!this.isOver) this.worker.postMessage(message);
  }

  private take(id: number): Letter | undefined {
    const letter = this.letters.get(id);
    this.letters.delete(id);
    this.outlet.flush();
    if (this.letters.size === 0) this.events.onIdle();
    return letter;
  }

  private receive(notice: Notice, weight: number, values: unknown[]): void {
    const done = () => this.gauge.noteRead(weight);
    if (notice.type === 'output') {
      this.outlet.write(notice.stream, notice.text, done);
      return;
    }
    if (notice.type === 'failure') {
      const error = reviveError(notice.error, this.exceptions, values[0]);
      const letter = notice.id === undefined ? undefined : this.take(notice.id);
      if (letter === undefined) this.outlet.report(error);
      else letter.reject(error);
    } else if (notice.type === 'results') this.take(notice.id)?.resolve(values);
    else if (this.startingScope === undefined) this.serve(notice, weight, values);
    else this.startingScope.run(true, () => this.serve(notice, weight, values));
    // The script can cause reports without end, by its timers and its casts.
    if (notice.type !== 'results' && this.settings.onError === undefined) afterDrain('stderr', done);
    else done();
  }

  private serve(
    { id, name }: Extract<Notice, { type: 'callback' }>,
    weight: number,
    values: unknown[],
  ): void {
    const callback = this.settings.callbacks.get(name) as (...values: unknown[]) => unknown;
    // The worker counts a callback that it waits for, because it may give up on it.
    const finishCast = () => this.gauge.noteFinished(weight);
    attempt(
      () => callback(...values),
      (thrown) => {
        if (id !== undefined) return this.raise(id, thrown);
        finishCast();
        this.outlet.report(thrown);
      },
      (returned) => {
        if (id === undefined) return finishCast();
        if (returned instanceof Park)
          return this.raise(id, new Error('cannot park the state: it is in a port'));
        const results =
          returned instanceof Multi ? returned.values : returned === undefined ? [] : [returned];
        this.post({ type: 'answer', id, values: packHostValues(results, RESULT) });
      },
    );
  }

  private raise(id: number, thrown: unknown): void {
    const { exceptions } = this;
    exceptions.set(id, thrown);
    if (exceptions.size > REMEMBERED_EXCEPTIONS) exceptions.delete(exceptions.keys().next().value as number);
    this.post({ type: 'exception', id, message: messageOf(thrown), value: explicitValue(thrown) });
  }
}
