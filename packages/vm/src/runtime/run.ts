import { captureStack, type StackLevel } from '../debug/stack';
import { ContinuationFrame, DELIVER, defineContinuation, TaskFrame } from '../frames/continuation';
import { NativeFrame, raiseThrown } from '../frames/native';
import { runFinalizers } from '../gc/finalizers';
import { mayKeepSomething } from '../gc/frugality';
import { isStackOverflow } from '../machine/exhaustion';
import { type Fault, raise, runtimeError, valueError } from '../machine/fault';
import { type Frame, link, push, stackOn, unwind, Within } from '../machine/frame';
import { HANDLER_CALL_DEPTH, MAX_NESTING } from '../machine/limits';
import { clearResults, collect, machine, none, stopped } from '../machine/machine';
import { Abort, Meter, type RunLimits } from '../machine/meter';
import { dropSpareRegisters, STACK_ROOM } from '../machine/spare-registers';
import { callWith } from '../semantics/calls';
import type { State } from '../state';
import { Thread } from '../values/thread';
import type { Result, Value } from '../values/value';
import { finishYield, leave, switchTo, yieldRefusal } from './coroutines';
import { countingHookOf, isTraced, resumeWithEvents } from './hooks';
import { advanceError, finalError, findCatcher, HandledFault, handlerOverflow } from './protection';

/** Where a run stands. The first three are final. */
export type Outcome =
  | { readonly kind: 'returned'; readonly values: Value[] }
  | { readonly kind: 'failed'; readonly error: Value; readonly stack: CapturedStack }
  | { readonly kind: 'aborted'; readonly abort: Abort; readonly stack: CapturedStack }
  /** Its time slice is over: call `advance` again. */
  | { readonly kind: 'paused' }
  /** A library function called `waitFor`: call `proceed` and then `advance` when that is there. */
  | { readonly kind: 'waiting'; readonly awaited: unknown };

/** The levels of a stack from the top, without the middle of a deep one. */
export interface CapturedStack {
  readonly levels: readonly StackLevel[];
  /** As `debug.traceback` writes it. */
  readonly traceback: string;
  /** For an error that left a coroutine, its value there. The coroutine's levels come first. */
  readonly firstError?: Value;
}

export interface RunOptions extends RunLimits {
  readonly callDepth?: number | undefined;
}

/** A call that was restored, and that no run has taken over yet. */
export interface ParkedCall {
  /** Outermost first. */
  readonly threads: readonly Thread[];
  /** The frames of the first, which are not on it. */
  readonly rootTop: Frame;
}

/** Saved: the message handler, if any, and the callee. */
const ROOT = defineContinuation({
  name: 'root',
  resume: (_saved, result) => result,
  recover: (_saved, error) => (machine.run as Run).fail(error),
  handler: (saved) => saved[0],
});

function newThread(): Thread {
  return new Thread(false);
}

function startCall(this: TaskFrame): Result {
  return callWith((this.parent as ContinuationFrame).saved[1], this.kept);
}

function refuseCall(): Result {
  return raise(valueError('C stack overflow'));
}

const NO_STACK: CapturedStack = { levels: [], traceback: '' };

/** For a run whose own loop had no JavaScript stack left. */
const OVERFLOWED: Outcome = { kind: 'failed', error: 'stack overflow', stack: NO_STACK };

/** One call from the host into Lua, and the loop at the bottom of its JavaScript stack. */
export class Run {
  /** The thread that has control. */
  thread: Thread;
  readonly meter: Meter;
  readonly depthLimit: number;
  /** Whether its driver can deal with the outcome `waiting`. */
  canWait = false;
  /** All its frames are on the heap, so the collector sees everything that it holds. */
  isAtRest = true;
  /** @internal While it runs: whether no other run of its state is beneath it on the JavaScript stack. */
  isOutermost = true;
  /** Its index in `state.runs`, or -1 once it has ended. */
  position: number;
  /** An error that is on its way out of wrapped coroutines, and their stacks from the innermost. */
  escaping: { readonly error: Value; readonly tops: (Frame | undefined)[] } | undefined = undefined;
  private root: Thread;
  /** The thread whose host function made this run. */
  private readonly hostThread: Thread | undefined;
  private readonly nesting: number;
  private outcome: Outcome | undefined = undefined;
  private errorStack = NO_STACK;

  /**
   * Nothing else may run in the state until it has been advanced or has taken over.
   * @param handler A message handler for errors that nothing catches, as `xpcall` takes one.
   * @param waiting The run whose limits it shares, if no run of the state is on the JavaScript stack.
   * @param environment In Lua 5.1, the globals of its thread, if not the state's.
   */
  constructor(
    readonly state: State,
    private callee: Value,
    /** Undefined once it has begun. */
    private values: Value[] | undefined,
    options: RunOptions = {},
    private readonly handler?: Value,
    waiting?: Run,
    environment?: Value,
  ) {
    const outer = state.activeRun ?? waiting;
    this.hostThread = state.activeRun?.apparentThread();
    this.nesting = Math.max(machine.run?.nesting ?? -1, outer?.nesting ?? -1) + 1;
    if (outer !== undefined && outer === machine.run) outer.meter.withdraw();
    this.meter = new Meter(options, outer?.meter);
    const outerRoom = outer === undefined ? Number.POSITIVE_INFINITY : outer.depthLimit - outer.depth();
    this.depthLimit = Math.min(options.callDepth ?? state.callDepth, outerRoom, 2 ** 30) | 0;
    const isMain = state.mainThread.top === undefined && outer === undefined && environment === undefined;
    this.root = isMain ? state.mainThread : state.within(newThread);
    if (!isMain) this.root.environment = environment ?? outer?.thread.environment;
    this.thread = this.root;
    this.root.status = 'running';
    this.position = state.runs.push(this) - 1;
  }

  /** Runs until it ends, waits, or has used `slice` milliseconds. */
  advance(slice = Number.POSITIVE_INFINITY): Outcome {
    const { state, meter } = this;
    const { run, room, isTracing, countingHook } = machine;
    const { activeRun } = state;
    let previous: State | undefined = state;
    let outcome: Outcome | undefined;
    // JavaScript's stack may run out at any call here, so what must be undone is undone by plain stores, and first.
    try {
      run?.meter.withdraw();
      previous = state.enter();
      machine.run = this;
      state.activeRun = this;
      this.isOutermost = activeRun === undefined;
      // A first poll at once, so that a run whose signal has fired or whose time is up runs nothing.
      machine.budget = 0;
      meter.inherit();
      meter.trap();
      meter.pauseAt = slice === Number.POSITIVE_INFINITY ? slice : performance.now() + slice;
      this.isAtRest = false;
      // An outer run has calls at the same depths, and another state must not keep this one's values.
      dropSpareRegisters();
      outcome = this.loop();
    } catch (thrown) {
      machine.unwound = machine.fault = undefined;
      machine.isYielding = false;
      if (thrown instanceof Abort) outcome = { kind: 'aborted', abort: thrown, stack: NO_STACK };
      else if (isStackOverflow(thrown)) outcome = OVERFLOWED;
      else throw thrown;
    } finally {
      const isOver = outcome?.kind !== 'paused' && outcome?.kind !== 'waiting';
      this.outcome = isOver ? (outcome ?? OVERFLOWED) : undefined;
      if (isOver && this.position >= 0) {
        for (let thread: Thread | undefined = this.thread; thread !== undefined; ) {
          const resumer: Thread | undefined = thread.resumer;
          thread.top = thread.resumer = undefined;
          thread.status = thread === state.mainThread ? 'normal' : 'dead';
          thread = resumer;
        }
        const last = state.runs.pop() as Run;
        if (last !== this) state.runs[this.position] = last;
        last.position = this.position;
        this.position = -1;
      }
      const hasStarted = machine.run === this;
      this.isAtRest = true;
      state.activeRun = activeRun;
      machine.run = run;
      machine.room = room;
      machine.isTracing = isTracing;
      machine.countingHook = countingHook;
      state.leave(previous);
      if (hasStarted) meter.withdraw();
      meter.settle();
      dropSpareRegisters();
      if (run === undefined) clearResults();
      else run.meter.trap();
    }
    return outcome;
  }

  /** For a new run: goes on with a parked call in place of its callee. It is then as if it were waiting. */
  takeOver({ threads: [root, ...coroutines], rootTop }: ParkedCall): void {
    let bottom = rootTop;
    while (bottom.parent !== undefined) bottom = bottom.parent;
    bottom.parent = this.bottomFrame();
    this.values = undefined;
    this.root.status = 'normal';
    this.root = this.thread = root;
    root.top = rootTop;
    root.status = 'running';
    for (const coroutine of coroutines) switchTo(this, coroutine);
  }

  /** Says how a run that is waiting or paused goes on. A waiting function returns what the task returns. */
  proceed(task: () => Result): void {
    push(this.thread, TaskFrame.atRest(task));
  }

  /** Makes the next `advance` end the run. */
  cancel(abort: Abort): void {
    this.meter.abort ??= abort;
  }

  /** Runs a task while the stack is on the heap. */
  rest(task: () => Result): Result {
    this.isAtRest = true;
    try {
      return task();
    } finally {
      this.isAtRest = false;
    }
  }

  /** For a task at rest: hands something to the run's driver, and goes on as `proceed` says. */
  waitFor(awaited: unknown): null {
    this.outcome = { kind: 'waiting', awaited };
    return unwind(new TaskFrame((result) => result, []));
  }

  /** Whether it may `waitFor` another run, which lasts until that one has gone further. Never if that would deadlock. */
  canFollow(_leader: Run): boolean {
    return false;
  }

  /** @internal */
  fail(error: Value): Result {
    this.outcome = { kind: 'failed', error, stack: this.errorStack };
    return undefined;
  }

  /** The threads that it has under way, from the one that has control. */
  threads(): Thread[] {
    const threads: Thread[] = [];
    for (let thread: Thread | undefined = this.thread; thread !== undefined; thread = thread.resumer) {
      threads.push(thread);
    }
    return threads;
  }

  /** @internal */
  apparentThread(): Thread {
    return this.thread === this.root ? (this.hostThread ?? this.root) : this.thread;
  }

  private stackOfError(top: Frame | undefined): CapturedStack {
    if (this.escaping === undefined) return captureStack(top);
    const stacks = [...this.escaping.tops, top].map(captureStack);
    const traceback = stacks.map(({ traceback }, index) =>
      index === 0 ? traceback : traceback.replace(/^.*/, ''),
    );
    return {
      levels: stacks.flatMap(({ levels }) => levels),
      traceback: traceback.join(''),
      firstError: this.escaping.error,
    };
  }

  private depth(): number {
    return this.thread.top?.depth ?? 0;
  }

  private bottomFrame(): Frame {
    const frame = new ContinuationFrame(ROOT, [this.handler, this.callee]);
    // A handle may keep the run long after its end, and no collection would count this.
    this.callee = undefined;
    return stackOn(undefined, frame);
  }

  /** Makes the call. Unless something needs attention first, that takes no frame until it stops. */
  private begin(values: Value[]): Result {
    const { root, meter } = this;
    const { heap } = this.state;
    const isTooDeep = this.nesting >= MAX_NESTING;
    this.values = undefined;
    if (isTooDeep || meter.isExceeded() || heap.isDue() || heap.isExhausted() || isTraced(root, undefined)) {
      root.top = stackOn(this.bottomFrame(), new TaskFrame(isTooDeep ? refuseCall : startCall, values));
      return undefined;
    }
    meter.refill();
    this.prepareMachine(root, false);
    let result: Result;
    try {
      result = callWith(this.callee, values);
    } catch (thrown) {
      result = raiseThrown(thrown);
    }
    if (!stopped(result)) return result;
    root.top = this.bottomFrame();
    try {
      return this.settle(root, undefined, result);
    } catch (thrown) {
      return this.settle(root, undefined, raiseThrown(thrown));
    }
  }

  private loop(): Outcome {
    let result = this.values === undefined ? undefined : this.begin(this.values);
    for (;;) {
      const { thread } = this;
      const frame = thread.top;
      if (this.outcome?.kind === 'failed') return this.finish(this.outcome, [this.outcome.error]);
      if (this.outcome !== undefined) return this.outcome;
      if (frame === undefined) {
        if (thread === this.root) {
          const values = collect(result);
          return this.finish({ kind: 'returned', values }, values);
        }
        leave(this, thread, 'dead');
        continue;
      }
      if (machine.budget < 0 && !this.serve(thread, frame, result)) continue;
      try {
        result = this.step(thread, frame, result);
      } catch (thrown) {
        result = this.settle(thread, undefined, raiseThrown(thrown));
      }
    }
  }

  /** Deals with whatever made the budget negative. False if the top frame should not run next. */
  private serve(thread: Thread, frame: Frame, result: Result): boolean {
    const { meter } = this;
    const { heap } = this.state;
    if (meter.isExceeded()) {
      heap.withdrawDemand();
      this.outcome = { kind: 'aborted', abort: meter.abort as Abort, stack: captureStack(frame) };
      return false;
    }
    const isDue = heap.isDue();
    if (isDue || meter.wantsPause()) {
      push(thread, new ContinuationFrame(DELIVER, stopped(result) ? [] : collect(result)));
      if (!isDue) {
        this.outcome = { kind: 'paused' };
        return false;
      }
      heap.collect();
      if (meter.isExceeded()) return false;
      if (heap.hasFinalizersDue(frame)) push(thread, new TaskFrame(runFinalizers, []));
      meter.refill();
      if (meter.wantsPause()) this.outcome = { kind: 'paused' };
      return false;
    }
    meter.refill();
    return true;
  }

  /** Resumes the top frame. */
  private step(thread: Thread, frame: Frame, input: Result): Result {
    const { heap } = this.state;
    if (
      heap.isExhausted() &&
      frame instanceof NativeFrame &&
      frame.isEntering &&
      mayKeepSomething(frame.callee)
    ) {
      heap.demandRoom();
      return input;
    }
    const traced = isTraced(thread, frame);
    const isHooked = traced || thread.announced === frame;
    if (!isHooked && !frame.isEntering && frame instanceof NativeFrame) {
      thread.top = frame.parent;
      return input;
    }
    this.prepareMachine(thread, traced);
    const fault =
      frame.isEntering && frame.depth > this.depthLimit ? this.overflow(thread, frame) : undefined;
    if (fault !== undefined) return this.settle(thread, undefined, raise(fault));
    thread.top = frame.parent;
    const result = isHooked ? resumeWithEvents(thread, frame, input) : frame.resume(input);
    return stopped(result) ? this.settle(thread, frame, result) : result;
  }

  private prepareMachine(thread: Thread, traced: boolean): void {
    const isExhausted = this.state.heap.isExhausted();
    machine.isTracing = traced || isExhausted;
    machine.countingHook = traced && !isExhausted ? countingHookOf(thread) : undefined;
    if (machine.isTracing) this.meter.trap();
    machine.room = Math.min(STACK_ROOM, this.depthLimit - (thread.top?.depth ?? 0) - 1);
  }

  /** The error for a frame that is past the call depth, unless a message handler may still use it. */
  private overflow(thread: Thread, frame: Frame): Fault | undefined {
    const isHandling = (frame.within & Within.MessageHandler) !== 0;
    if (isHandling && frame.depth <= this.depthLimit + HANDLER_CALL_DEPTH) return undefined;
    thread.top = frame.parent;
    return isHandling ? handlerOverflow(thread) : runtimeError('stack overflow');
  }

  /** Deals with a stop, until there is a frame to resume. Gives the result to resume it with. */
  private settle(thread: Thread, origin: Frame | undefined, stop: null): Result {
    let result: Result = stop;
    for (let from = origin; stopped(result); from = undefined) {
      link(thread, from);
      const { isYielding } = machine;
      const fault = isYielding ? yieldRefusal(thread, thread.top) : machine.fault;
      machine.isYielding = false;
      machine.fault = undefined;
      if (fault !== undefined) {
        result = this.handle(thread, fault);
      } else if (isYielding) {
        return finishYield(this, thread);
      } else {
        return undefined;
      }
    }
    return result;
  }

  private handle(thread: Thread, fault: Fault): Result {
    // No handler and no closing method may run on past a limit.
    if (machine.budget < 0 && this.meter.isExceeded()) return undefined;
    const error = fault.valueAt(thread.top);
    const catcher = findCatcher(thread.top);
    if (catcher === undefined) {
      // JavaScript's stack ran out in the root's own frame.
      if (thread === this.root) return this.fail(finalError(error));
      thread.error = finalError(error);
      leave(this, thread, 'failed');
      return none();
    }
    const isHandled = fault instanceof HandledFault;
    if (catcher.continuation === ROOT && !isHandled) this.errorStack = this.stackOfError(thread.top);
    this.escaping = undefined;
    this.prepareMachine(thread, isTraced(thread, thread.top));
    return advanceError(thread, catcher, error, isHandled);
  }

  /** The last call has ended with these values, but what it did may still have passed a limit. */
  private finish(outcome: Outcome, values: Value[]): Outcome {
    const { heap } = this.state;
    if (heap.mayExceedLimit()) {
      push(this.root, new ContinuationFrame(DELIVER, values));
      heap.collect();
    } else if (outcome.kind === 'failed') {
      return outcome;
    }
    if (this.meter.isExceeded())
      return { kind: 'aborted', abort: this.meter.abort as Abort, stack: NO_STACK };
    return outcome;
  }
}
