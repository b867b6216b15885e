import { registryTable } from '@perilune/stdlib/internal';
import { libraryError, type State, Table, type Value } from '@perilune/vm/internal';
import type { Job } from './runner';
import type { Scheduler } from './scheduler';

/** Timers that are set, due or running. What they hold counts against the memory limit besides. */
const MAX_TIMERS = 10_000;

/** The timers of a script. The state must be on the machine. */
export class Timers {
  private readonly handles = new Map<number, ReturnType<typeof setTimeout>>();
  /** The function and arguments of each, where the collector sees them. */
  private readonly jobs: Table;
  /** The timers that are due or running. */
  private readonly busy = new Set<number>();
  /** Those of them that will not fire again. */
  private readonly ending = new Set<number>();
  private lastReference = 0;

  constructor(
    private readonly state: State,
    private readonly scheduler: Scheduler,
    private readonly run: (job: Job) => Promise<void>,
  ) {
    this.jobs = registryTable(state, '_TIMERS');
  }

  /** `values` are the function and its arguments. Gives the timer's reference. */
  set(delay: number, values: Value[], repeats: boolean): number {
    if (this.handles.size + this.ending.size >= MAX_TIMERS) {
      throw libraryError(`too many timers (the limit is ${MAX_TIMERS})`);
    }
    const reference = ++this.lastReference;
    const count = values.length;
    this.jobs.setInteger(reference, Table.fromList(values));
    const fire = async () => {
      const job = this.state.within(() => this.take(reference, count, repeats));
      if (job !== undefined) await this.run(job);
      this.busy.delete(reference);
      this.ending.delete(reference);
      // The next period begins only now, so runs never pile up.
      this.handles.get(reference)?.refresh();
    };
    const becomeDue = () => {
      this.busy.add(reference);
      this.scheduler.add(fire, true);
    };
    this.handles.set(reference, setTimeout(becomeDue, delay));
    return reference;
  }

  /** Whether the timer was still to fire. */
  cancel(reference: number): boolean {
    clearTimeout(this.handles.get(reference));
    if (!this.handles.delete(reference)) return false;
    this.jobs.setInteger(reference, undefined);
    if (this.busy.has(reference)) this.ending.add(reference);
    return true;
  }

  /** Nothing if the timer was cancelled while it waited for its turn. */
  private take(reference: number, count: number, repeats: boolean): Job | undefined {
    const job = this.jobs.getInteger(reference);
    if (!(job instanceof Table)) return undefined;
    if (!repeats) this.cancel(reference);
    return [
      job.getInteger(1),
      Array.from({ length: count - 1 }, (_value, index) => job.getInteger(index + 2)),
    ];
  }
}
