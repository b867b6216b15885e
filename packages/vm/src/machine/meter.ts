// Code counts instructions down in `machine.budget`, a slice at a time. When a slice runs out, a poll
// looks at the limits, the clock, the signal and the collector.

import { sizeOf } from '../text/bytes';
import { machine, NO_OVERDRAFT } from './machine';
import { dropSpareRegisters } from './spare-registers';

/** Instructions between polls while the heap needs watching or a deadline is near, and otherwise. */
const WATCHED_SLICE = 2 ** 15;
const UNWATCHED_SLICE = 2 ** 17;

/** Milliseconds. A long slice takes a few at most. */
const NEAR_DEADLINE = 20;

/** Near the memory limit slices are shorter, so that code which allocates this fast is stopped in time. */
const BYTES_PER_INSTRUCTION = 64;
const SHORTEST_SLICE = 2 ** 9;

/** An instruction may touch a whole string or list. From this size on that counts, and so many bytes end a slice. */
export const LARGE = 1024;
const BYTES_PER_SLICE = 2 ** 25;

/** What bounds one call from the host. */
export interface RunLimits {
  readonly instructions?: number | undefined;
  /** Milliseconds of wall-clock time. */
  readonly time?: number | undefined;
  readonly signal?: { readonly aborted: boolean } | undefined;
}

/** Ends a run at once. No Lua code can catch it, or runs after it. */
export class Abort {
  /** `host` is for a library function that ends the run, such as `os.exit`; `detail` is its to choose. */
  constructor(
    readonly reason: 'instructions' | 'memory' | 'time' | 'signal' | 'host',
    readonly detail?: unknown,
  ) {}
}

export class Meter {
  /** The instructions left, besides those in `machine.budget` while the run is on the machine. */
  reserve: number;
  readonly deadline: number;
  /** When to give the event loop a turn. */
  pauseAt = Number.POSITIVE_INFINITY;
  /** Why the run must end. It is never cleared. */
  abort: Abort | undefined = undefined;
  /** All instructions taken from the reserve. */
  issued = 0;
  /** Bytes of large values that were touched since the limits were last looked at. */
  touched = 0;
  /** Something has asked for a poll since then. */
  isPollRequested = false;
  private readonly signal: RunLimits['signal'];
  private issuedAtLastLook = 0;
  private issuedAtLastDrop = 0;
  /** The part of `issued` that the outer calls have been charged. */
  private passedOn = 0;

  /** A call from a host function back into Lua stays within the limits of the `outer` call. */
  constructor(
    limits: RunLimits,
    private readonly outer: Meter | undefined,
  ) {
    const never = Number.POSITIVE_INFINITY;
    this.reserve = Math.min(limits.instructions ?? never, outer?.reserve ?? never);
    const { time = never } = limits;
    const deadline = time === never ? never : performance.now() + time;
    this.deadline = Math.min(deadline, outer?.deadline ?? never);
    this.signal = limits.signal;
    this.abort = outer?.abort;
  }

  /** Takes the slice back from the machine, and leaves it a budget that asks for a poll. */
  trap(): void {
    this.reserve += machine.budget + 1;
    this.issued -= machine.budget + 1;
    machine.budget = -1;
    machine.overdraft = NO_OVERDRAFT;
  }

  /** Takes the slice back from the machine, which is about to run something else. */
  withdraw(): void {
    this.reserve += machine.budget;
    this.issued -= machine.budget;
    machine.budget = 0;
    machine.overdraft = NO_OVERDRAFT;
  }

  /** Gives the machine a new slice. */
  refill(): void {
    this.withdraw();
    const { heap } = machine.state;
    // What is left in them is memory that no collection counts.
    if (this.issued - this.issuedAtLastDrop >= UNWATCHED_SLICE || heap.limit < Number.POSITIVE_INFINITY) {
      this.issuedAtLastDrop = this.issued;
      dropSpareRegisters();
    }
    const longest =
      heap.isWatched() || Math.min(this.deadline, this.pauseAt) - lastReading < NEAR_DEADLINE
        ? WATCHED_SLICE
        : UNWATCHED_SLICE;
    const slice = Math.min(
      longest,
      Math.max(Math.floor((heap.headroom() - machine.debt) / BYTES_PER_INSTRUCTION), SHORTEST_SLICE),
    );
    machine.budget = Math.min(slice, Math.floor(this.reserve)) | 0;
    this.reserve -= machine.budget;
    this.issued += machine.budget;
  }

  /** Before it runs: other inner calls may have spent the outer ones' instructions, or those may have been ended. */
  inherit(): void {
    for (let { outer } = this; outer !== undefined; outer = outer.outer) {
      this.reserve = Math.min(this.reserve, outer.reserve);
      this.abort ??= outer.abort;
    }
  }

  /** After it has run: passes the cost on to the outer calls. */
  settle(): void {
    const cost = this.issued - this.passedOn;
    this.passedOn = this.issued;
    for (let { outer } = this; outer !== undefined; outer = outer.outer) {
      outer.reserve -= cost;
      outer.issued += cost;
      outer.passedOn += cost;
      if (this.abort?.reason === 'memory' || this.abort?.reason === 'host') outer.abort ??= this.abort;
    }
  }

  /** Whether a limit has ended the run. */
  isExceeded(): boolean {
    this.issuedAtLastLook = this.issued;
    this.touched = 0;
    this.isPollRequested = false;
    if (this.abort !== undefined) return true;
    if (this.reserve + machine.budget < 0) this.abort = new Abort('instructions');
    else if (this.isSignalled()) this.abort = new Abort('signal');
    else if (isPast(this.deadline)) this.abort = new Abort('time');
    return this.abort !== undefined;
  }

  /** As `isExceeded`, but reads the clock only once a slice. */
  isExceededByNow(): boolean {
    return this.isSliceOver() && this.isExceeded();
  }

  /** For a budget that is negative, and stays so: whether a slice's worth of work has been done since the last look. */
  isSliceOver(): boolean {
    this.trap();
    return (
      this.reserve < 1 ||
      this.issued - this.issuedAtLastLook >= WATCHED_SLICE ||
      this.touched > BYTES_PER_SLICE
    );
  }

  wantsPause(): boolean {
    return isPast(this.pauseAt);
  }

  private isSignalled(): boolean {
    return this.signal?.aborted === true || this.outer?.isSignalled() === true;
  }
}

let lastReading = 0;

function isPast(time: number): boolean {
  if (time === Number.POSITIVE_INFINITY) return false;
  lastReading = performance.now();
  return lastReading >= time;
}

/** Brings the next poll forward to the next call or back edge. */
export function requestPoll(): void {
  const meter = machine.run?.meter;
  if (meter === undefined) return;
  meter.isPollRequested = true;
  meter.trap();
}

/** Notes work on a large value that is charged no instructions, so that the clock is still read in time. */
export function touch(bytes: number): void {
  const meter = machine.run?.meter;
  if (meter === undefined) return;
  meter.touched += bytes;
  if (meter.touched > BYTES_PER_SLICE) requestPoll();
}

/**
 * As `touch`, where nothing is half changed. Code without a call or a back edge never polls, so once the poll is
 * overdue this looks at the limits itself, and throws if one ends the run.
 */
export function exert(bytes: number): void {
  touch(bytes);
  const { run } = machine;
  if (run === undefined || run.meter.touched <= 2 * BYTES_PER_SLICE || run.state !== machine.state) return;
  const { meter } = run;
  if (meter.abort === undefined && meter.isExceeded()) throw meter.abort;
  meter.isPollRequested = true;
}

/** A step along a chain, a stack or a stretch of code takes as long as touching this many bytes. */
export const STEP_BYTES = 128;

/** For a string that is about to be compared or hashed. */
export function touchText(text: string): void {
  if (sizeOf(text) >= LARGE) exert(sizeOf(text));
}

/** For code that found the budget negative: refills it, or says false if the stack must stop first. */
export function poll(): boolean {
  const { run } = machine;
  if (run === undefined) return true;
  const { meter } = run;
  if (machine.isTracing) {
    if (machine.countingHook === undefined || meter.isSliceOver() || meter.isPollRequested) return false;
    machine.overdraft = -Math.min(meter.reserve, SHORTEST_SLICE) | 0;
    return true;
  }
  if (meter.isExceeded() || meter.wantsPause() || machine.state.heap.isDue()) return false;
  meter.refill();
  return true;
}

/** The largest charge that keeps the budget a small integer. */
const MAX_CHARGE = 2 ** 29;

/** Counts work as instructions where nothing may throw. Both tiers must do that work alike. */
export function spend(instructions: number): void {
  if (machine.run !== undefined && machine.budget > -MAX_CHARGE) machine.budget -= instructions | 0;
}

/** Counts a library function's work as instructions. Throws if a limit ends the run. */
export function charge(instructions: number): void {
  machine.budget -= instructions > MAX_CHARGE ? MAX_CHARGE : instructions | 0;
  if (machine.budget >= 0) return;
  const meter = machine.run?.meter;
  if (meter === undefined) machine.budget = 0;
  else if (meter.isExceededByNow()) throw meter.abort;
}

/** Whether a value is a string that needs no `touchText`. */
export function isShortText(value: unknown): value is string {
  return typeof value === 'string' && value.length < LARGE;
}
