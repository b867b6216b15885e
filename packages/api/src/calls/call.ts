import {
  Abort,
  Closure,
  LuaFunction,
  type Outcome,
  type Result,
  Run,
  requestPoll,
  type Value,
} from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { nextTurn, watchClock, watchSignal } from '../support/event-loop';
import { decodeAll, isOwnCopy } from '../values/decode';
import type { LuaValue } from '../values/types';
import { describeError, errorFor, faultFor, type HostException } from './failure';
import type { Awaited } from './host-function';
import type { Settings } from './settings';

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

function anyOf(signals: readonly AbortSignal[]): { readonly aborted: boolean } | undefined {
  if (signals.length <= 1) return signals.length === 0 ? undefined : signals[0];
  return {
    get aborted() {
      return signals.some((signal) => signal.aborted);
    },
  };
}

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
  private wake: (() => void) | undefined = undefined;

  /** It is part of the call that is on the JavaScript stack, or else of `waiting`, and shares that one's limits. */
  constructor(
    readonly realm: Realm,
    callee: Value,
    values: Value[],
    private readonly settings: Settings,
    waiting?: Call,
  ) {
    const outer = (realm.state.activeRun as Call | undefined) ?? waiting;
    realm.checkOpen();
    messageHandler ??= new Action(describeError);
    super(realm.state, callee, values, {
      instructions: settings.instructions,
      time: settings.time === Number.POSITIVE_INFINITY ? undefined : settings.time,
      callDepth: settings.callDepth,
      signal: anyOf(settings.signals),
      handler: messageHandler,
      environment: confinementOf(realm, callee),
      outer,
    });
    this.outer = outer;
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
    this.canWait = true;
    let sliceEnd = performance.now() + SLICE;
    let outcome = this.runFor(SLICE);
    let unwatchers: (() => void)[] | undefined;
    try {
      while (outcome.kind === 'waiting' || outcome.kind === 'paused') {
        unwatchers ??= this.watch();
        if (outcome.kind === 'waiting') await this.wait(outcome.awaited as Awaited);
        // Promises that are already settled give no turn, so the slice runs on across a wait.
        if (performance.now() >= sliceEnd && this.meter.abort === undefined) {
          await nextTurn();
          sliceEnd = performance.now() + SLICE;
        }
        outcome = this.runFor(Math.max(sliceEnd - performance.now(), SLICE / 8));
      }
    } finally {
      for (const unwatch of unwatchers ?? []) unwatch();
    }
    return this.decode(this.resultsOf(outcome));
  }

  /** Ends the call, even while it waits. */
  interrupt(abort: Abort): void {
    this.cancel(abort);
    this.wake?.();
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
    if (this.outer === undefined && outcome.kind !== 'waiting' && outcome.kind !== 'paused')
      this.realm.flush();
    return outcome;
  }

  private resultsOf(outcome: Outcome): Value[] {
    if (outcome.kind === 'returned') return outcome.values;
    throw errorFor(this, outcome);
  }

  private decode(values: Value[]): LuaValue[] {
    const { realm } = this;
    if (values.every(isOwnCopy)) return values;
    return realm.within(() => decodeAll(realm, values, this.settings.decode, this.memory));
  }

  private watch(): (() => void)[] {
    const { deadline } = this.meter;
    const unwatchers = this.signals.map((signal) =>
      watchSignal(signal, () => this.interrupt(new Abort('signal'))),
    );
    if (deadline === Number.POSITIVE_INFINITY) return unwatchers;
    return [...unwatchers, watchClock(deadline, () => this.interrupt(new Abort('time')))];
  }

  private wait({ promise, origin, deliver }: Awaited): Promise<void> {
    return new Promise((resolve) => {
      // After an interruption the host function is still pending, so what it calls back ends as this call did.
      const goOn = (task: () => Result) => {
        origin.isPending = false;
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
      this.wake = resolve;
      if (this.signals.some((signal) => signal.aborted)) this.cancel(new Abort('signal'));
      if (this.meter.abort !== undefined) resolve();
    });
  }
}
