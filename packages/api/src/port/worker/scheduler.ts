// One task has the turn at a time. It keeps the turn across the slices in which a call lets the event loop run,
// and gives it up only by ending or waiting. All that is ready gets the turn in the order that it became ready,
// but timers join that line one at a time, each after the event loop has taken in messages: a script can set
// thousands, and they must not keep the host waiting.

/** A message or a timer, from its first turn to its end. */
class Task {
  isOver = false;
  /** Undoes what it is waiting for. */
  stopWaiting: (() => void) | undefined = undefined;

  constructor(readonly isTimer: boolean) {}
}

interface Entry {
  readonly task: Task;
  readonly go: () => void;
  next: Entry | undefined;
}

export class Scheduler {
  private holder: Task | undefined = undefined;
  private first: Entry | undefined = undefined;
  private last: Entry | undefined = undefined;
  /** The timers that are ready and have not joined the line. */
  private readonly timers: Entry[] = [];
  /** A timer is in the line, has the turn, or is about to join. */
  private hasTimer = false;

  /** Runs a new task once it has the turn. `work` must deal with its own errors. */
  add(work: () => Promise<void>, isTimer = false): void {
    const task = new Task(isTimer);
    this.enqueue(task, async () => {
      await work();
      task.isOver = true;
      task.stopWaiting?.();
      if (this.holder === task) this.pass();
    });
  }

  /**
   * For the task that has the turn: gives it up until `wake` is called, and then gets it back. `begin` returns
   * the function that undoes it, for when a limit ends the task first.
   */
  wait<Awaited>(begin: (wake: (value: Awaited) => void) => () => void): Promise<Awaited> {
    const task = this.holder as Task;
    return new Promise((resolve) => {
      task.stopWaiting = begin((value) => this.enqueue(task, () => resolve(value)));
      // The task is still on the JavaScript stack.
      queueMicrotask(() => {
        if (this.holder === task) this.pass();
      });
    });
  }

  private enqueue(task: Task, go: () => void): void {
    const entry = { task, go, next: undefined };
    if (task.isTimer) {
      this.timers.push(entry);
      if (!this.hasTimer) this.admitTimer();
    } else {
      this.join(entry);
    }
  }

  private admitTimer(): void {
    const entry = this.timers.shift();
    this.hasTimer = entry !== undefined;
    if (entry !== undefined) setImmediate(() => this.join(entry));
  }

  private join(entry: Entry): void {
    if (this.last === undefined) this.first = entry;
    else this.last.next = entry;
    this.last = entry;
    if (this.holder === undefined) this.pass();
  }

  private pass(): void {
    if (this.holder?.isTimer) this.admitTimer();
    let entry = this.first;
    for (; entry?.task.isOver; entry = entry.next) if (entry.task.isTimer) this.admitTimer();
    this.first = entry?.next;
    if (this.first === undefined) this.last = undefined;
    this.holder = entry?.task;
    entry?.go();
  }
}
