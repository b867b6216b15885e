// Ctrl-C. Node delivers a signal only through the event loop, so while a listener is set, a process that is
// blocked cannot be stopped. The listener is therefore taken off whenever the next turn may be far away,
// and Ctrl-C then ends the process as it does by default.

/** Milliseconds that a script runs between turns of the event loop. Each turn costs it some optimised code. */
export const SLICE = 150;

/** A slice that is this many milliseconds late is in one long library call. Later still, it counts as stuck there. */
const LATE = 10;
const OVERDUE = 200;

export class Interrupts {
  private isPending = false;
  private isListening = false;
  private hasWaited = false;
  private sliceEnd = Number.POSITIVE_INFINITY;

  /** `flush` saves the output that a sudden end would lose. */
  constructor(
    private readonly flush: () => void,
    private readonly onPoll: (now: number, isLate: boolean) => void,
  ) {}

  /** A run's signal is read at each poll, even inside a library call. This one never fires. */
  get aborted(): boolean {
    const now = performance.now();
    if (!this.hasWaited && now > this.sliceEnd + OVERDUE) this.beforeWaiting();
    this.onPoll(now, now > this.sliceEnd + LATE);
    return false;
  }

  readonly beforeWaiting = (): void => {
    this.hasWaited = true;
    this.flush();
    this.stopListening();
  };

  /** Taking the listener off drops a signal that is on its way, so it stays off while a script keeps reading. */
  startSlice(): void {
    if (!this.hasWaited && !this.isListening) {
      process.on('SIGINT', this.listener);
      this.isListening = true;
    }
    this.hasWaited = false;
    this.sliceEnd = performance.now() + SLICE;
  }

  /** Whether Ctrl-C was pressed since the last call. */
  async check(): Promise<boolean> {
    await new Promise((resolve) => setImmediate(resolve));
    const { isPending } = this;
    this.isPending = false;
    return isPending;
  }

  stopListening(): void {
    if (this.isListening) process.off('SIGINT', this.listener);
    this.isListening = false;
  }

  private readonly listener = (): void => {
    this.isPending = true;
  };
}
