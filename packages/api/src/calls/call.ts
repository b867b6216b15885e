import {
  Abort,
  Closure,
  LuaFunction,
  machine,
  none,
  type Outcome,
  type Result,
  Run,
  requestPoll,
  Table,
  type Value,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { nextTurn, watchClock, watchSignal } from '../support/event-loop';
import { areOwnCopies, decodeAll } from '../values/decode';
import { PIECE } from '../values/text';
import type { Decoding, LuaValue } from '../values/types';
import { abortError, describeError, errorFor, faultFor, type HostException } from './failure';
import type { Awaited, HostCall } from './host-function';
import { DEFAULT_SETTINGS, type Settings } from './settings';

/** Milliseconds that an asynchronous call runs before it gives the event loop a turn. */
const SLICE = 8;

/** JavaScript that runs as the callee of a call, without a level on the Lua stack. No script ever holds one. */
export class Action extends LuaFunction {
  constructor(private readonly action: (values: Value[]) => Result) {
    super();
    this.enter = (...values) => action(values);
    this.mark = 0;
  }

  enterWith(values: Value[]): Result {
    return this.action(values);
  }
}

let messageHandler: Action | undefined;

function confinementOf({ environments }: Realm, callee: Value): Value {
  if (environments === undefined || !(callee instanceof Closure)) return undefined;
  const environment = callee.upvalue(0).value;
  return environments.has(environment as object) ? environment : undefined;
}

/** One call from the host into Lua. Once made, it must be completed. */
export class Call extends Run {
  /** The latest exceptions of the host that became Lua errors. */
  exceptions: HostException[] | undefined = undefined;
  /** The error value whose `__tostring` ran last, and what that gave. */
  described: [error: Value, text: string] | undefined = undefined;
  /** The size of the decoded arguments of the host function that it is in. */
  argumentBytes = 0;
  /** Its own and those of the calls that it is part of. */
  readonly signals: readonly AbortSignal[];
  readonly memory: number;
  readonly outer: Call | undefined;
  /** The host function that it is in. */
  hostCall: HostCall | undefined = undefined;
  /** The host function that made it, which borrows the handles among its results. */
  private readonly caller: HostCall | undefined;
  /** The call that it waits for, and how to tell those that wait for it. */
  private leader: Call | undefined = undefined;
  private followers: Set<Call> | undefined = undefined;
  private wake: (() => void) | undefined = undefined;

  /** It is part of the call that is on the JavaScript stack, or else of that of `borrower`, and shares that one's limits. */
  constructor(
    readonly realm: Realm,
    callee: Value,
    values: Value[],
    private readonly settings: Settings,
    borrower?: HostCall,
  ) {
    const active = realm.activeCall();
    const outer = active ?? borrower?.call;
    realm.checkOpen();
    messageHandler ??= new Action(describeError);
    super(realm.state, callee, values, settings, messageHandler, outer, confinementOf(realm, callee));
    this.outer = outer;
    if (outer?.canWait) this.caller = active === undefined ? borrower : active.hostCall;
    this.signals =
      outer === undefined ? settings.signals : [...new Set([...outer.signals, ...settings.signals])];
    this.memory = outer === undefined ? settings.memory : Math.min(settings.memory, outer.memory);
  }

  /** Runs to the end, and gives the results as Lua values. */
  completeRaw(): Value[] {
    return this.resultsOf(this.runFor(Number.POSITIVE_INFINITY));
  }

  /** Runs to the end, and gives the results. */
  complete(): LuaValue[] {
    return this.decode(this.completeRaw());
  }

  /** Runs to the end in slices, and waits for the promises of host functions. */
  async completeAsync(): Promise<LuaValue[]> {
    let sliceEnd = performance.now() + SLICE;
    let outcome: Outcome;
    let unwatchers: (() => void)[] | undefined;
    this.canWait = true;
    this.realm.callsInFlight++;
    try {
      outcome = this.runFor(SLICE);
      while (outcome.kind === 'waiting' || outcome.kind === 'paused') {
        unwatchers ??= this.watch();
        if (outcome.kind === 'waiting') await this.wait(outcome.awaited as Awaited | Call);
        // Promises that are already settled give no turn, so the slice runs on across a wait.
        if (performance.now() >= sliceEnd && this.meter.abort === undefined) {
          await nextTurn();
          sliceEnd = performance.now() + SLICE;
        }
        outcome = this.runFor(Math.max(sliceEnd - performance.now(), SLICE / 8));
      }
    } finally {
      this.canWait = false;
      this.realm.callsInFlight--;
      for (const unwatch of unwatchers ?? []) unwatch();
    }
    return this.decode(this.resultsOf(outcome));
  }

  /** Ends the call, even while it waits. */
  interrupt(abort: Abort): void {
    this.cancel(abort);
    this.wake?.();
  }

  /** Whether it has limits or a signal that what runs outside it would not be held to. */
  isBounded(): boolean {
    const { meter, realm } = this;
    return (
      this.signals.length > 0 ||
      meter.abort !== undefined ||
      Math.min(meter.deadline, meter.reserve) < Number.POSITIVE_INFINITY ||
      this.memory < realm.settings.memory ||
      this.settings.callDepth < realm.settings.callDepth
    );
  }

  isPartOf(call: Call): boolean {
    return this === call || this.outer?.isPartOf(call) === true;
  }

  override canFollow(leader: Run): boolean {
    if (!this.canWait) return false;
    // A call is held up by those that are part of it, and by those that they follow.
    const blockers = new Set([leader as Call]);
    for (const blocker of blockers) {
      if (this.isPartOf(blocker)) return false;
      for (const call of this.state.runs as Call[]) {
        if (call.leader !== undefined && call.isPartOf(blocker)) blockers.add(call.leader);
      }
    }
    return true;
  }

  /** Decodes what it gave. That is the last of its work, and counts against its limits. */
  decode(values: Value[], decoding: Decoding = this.settings.decode): LuaValue[] {
    if (areOwnCopies(values, decoding)) return values;
    const { realm, meter } = this;
    return realm.within(() => {
      const { run } = machine;
      run?.meter.withdraw();
      machine.run = this;
      machine.budget = 0;
      try {
        meter.refill();
        return decodeAll(realm, values, decoding, this.memory, this.caller);
      } catch (thrown) {
        if (!(thrown instanceof Abort)) throw thrown;
        this.cancel(thrown);
        throw abortError(thrown, this.signals);
      } finally {
        machine.run = run;
        meter.withdraw();
        meter.settle();
        run?.meter.trap();
      }
    });
  }

  /** The host's code takes time that no instruction counts, and may have fired a signal. */
  afterHostCode(): void {
    const { meter } = this;
    if (this.canWait || this.signals.length > 0 || meter.deadline < Number.POSITIVE_INFINITY || meter.abort) {
      requestPoll();
    }
  }

  private runFor(slice: number): Outcome {
    const { heap } = this.state;
    const { limit } = heap;
    heap.limit = this.memory;
    let outcome: Outcome;
    try {
      outcome = this.advance(slice);
    } finally {
      heap.limit = limit;
    }
    if (this.followers !== undefined) for (const follower of this.followers) follower.wake?.();
    if (outcome.kind === 'aborted') this.endInnerCalls(outcome.abort);
    if (this.outer === undefined && outcome.kind !== 'waiting' && outcome.kind !== 'paused')
      this.realm.flush();
    return outcome;
  }

  private resultsOf(outcome: Outcome): Value[] {
    if (outcome.kind === 'returned') return outcome.values;
    throw errorFor(this, outcome);
  }

  /** They might otherwise wait for ever, and keep all that they hold. */
  private endInnerCalls(abort: Abort): void {
    for (const call of this.state.runs as Call[]) if (call.outer === this) call.interrupt(abort);
  }

  private watch(): (() => void)[] {
    const { deadline } = this.meter;
    const unwatchers = this.signals.map((signal) =>
      watchSignal(signal, () => this.interrupt(new Abort('signal'))),
    );
    if (deadline === Number.POSITIVE_INFINITY) return unwatchers;
    return [...unwatchers, watchClock(deadline, () => this.interrupt(new Abort('time')))];
  }

  private wait(awaited: Awaited | Call): Promise<void> {
    return awaited instanceof Call ? this.follow(awaited) : this.waitForHost(awaited);
  }

  private async follow(leader: Call): Promise<void> {
    this.leader = leader;
    leader.followers ??= new Set();
    leader.followers.add(this);
    await new Promise<void>((resolve) => this.sleep(resolve));
    leader.followers.delete(this);
    this.leader = undefined;
    if (this.meter.abort === undefined) this.state.within(() => this.proceed(none));
  }

  private sleep(wake: () => void): void {
    this.wake = wake;
    if (this.signals.some((signal) => signal.aborted)) this.cancel(new Abort('signal'));
    if (this.meter.abort !== undefined) wake();
  }

  private waitForHost({ promise, origin, deliver }: Awaited): Promise<void> {
    return new Promise((resolve) => {
      // After an interruption the host function is still pending, so what it calls back ends as this call did.
      const goOn = (task: () => Result) => {
        origin.stage = 'settled';
        this.argumentBytes = 0;
        if (this.meter.abort === undefined) this.state.within(() => this.proceed(task));
        resolve();
      };
      Promise.resolve(promise).then(
        (value) => goOn(() => deliver(this.realm, value)),
        (reason) =>
          goOn(() => {
            throw faultFor(reason);
          }),
      );
      this.sleep(resolve);
    });
  }
}

/** Whether a value is surely decoded in no time. */
function isQuick(value: Value): boolean {
  return typeof value === 'string' ? value.length <= PIECE : !(value instanceof Table);
}

/** Copies data that a script may have made, outside any call: the time limit applies to that too. */
export function readOut<Copy>(realm: Realm, { time }: Settings, values: Value[], read: () => Copy): Copy {
  if (time === Number.POSITIVE_INFINITY || values.every(isQuick) || realm.activeCall() !== undefined)
    return read();
  let copy: Copy | undefined;
  const action = new Action(() => {
    copy = read();
    return none();
  });
  new Call(realm, action, [], { ...DEFAULT_SETTINGS, time, memory: Number.POSITIVE_INFINITY }).completeRaw();
  return copy as Copy;
}
