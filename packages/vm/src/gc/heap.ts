// JavaScript frees memory, but cannot say how much is alive, clear a weak table or run a finalizer on
// demand. So the vm has a mark pass of its own, which runs only when one of those is asked for.

import type { CalleeReference, Routine } from '../code/routine';
import { type Frame, Within } from '../machine/frame';
import { clearResults, machine } from '../machine/machine';
import { Abort, requestPoll } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import type { State } from '../state';
import { fieldNamed } from '../values/field';
import type { Table } from '../values/table';
import { type Finalizable, Finalizables } from './finalizables';
import { type HostMarker, Marker, OUT_OF_TIME } from './marker';
import { StringCensus } from './string-census';

export const MODE = fieldNamed('__mode');
export const FINALIZER = fieldNamed('__gc');

/** Collections for weak tables and finalizers are at least this many bytes apart. */
const LEAST_THRESHOLD = 64 * 1024;

/** Near the limit, collections are still this share of it apart, so the heap may pass it by as much. */
const LIMIT_SLACK = 1 / 16;

/**
 * The debt leaves out small things that a pass counts, such as the numbers in a list. So a pass comes when at most this
 * share of the free memory is used, and sooner if the last one found more than the debt had said. While little is alive
 * a pass is cheap, and comes after so many times that, or the least share.
 */
const TRUSTED_SHARE = 3 / 4;
const LEAST_SHARE = 1 / 8;
const DEBT_PER_LIVE_BYTE = 4;

/**
 * A pass frees nothing by itself, so it is worth its time only if it finds a death for so many bytes that it marks.
 * After each that is not, the next waits longer, up to a bound on how much a weak table may keep meanwhile.
 */
const BYTES_PER_DEATH = 2048;
const PATIENCE_GROWTH = 4;
const MAX_PATIENCE = 16;

/** A finalizer may release something scarce, such as a file. */
const FINALIZER_WEIGHT = 16;

/** Milliseconds that a pass may go on after its run's time is up. Any other run would have to do it again. */
const PASS_GRACE = 30;

/** Since when the live data has been over a limit. */
interface Overrun {
  readonly limit: number;
  /** What was alive when it was first found so. */
  readonly first: number;
  /** What was alive when it was found to have grown again, which used up the slack. */
  last: number | undefined;
}

export class Heap {
  /** Bytes that the last collection found alive. */
  live = 0;
  /** The part of `used` that is generated code. The limit counts it, but a script must not see its tier. */
  generated = 0;
  /** By chunk: what its profiles and generated code have come to refer to while this state ran. */
  callees: WeakMap<Routine, CalleeReference[]> | undefined = undefined;
  /** Concatenations of long strings since a collection last flattened those. Each may be a node in memory. */
  joints = 0;
  /** `machine.debt` while another state is on the machine. */
  parkedDebt = 0;
  /** The settings of `collectgarbage`. Only `isRunning` and `pause` change anything. */
  readonly settings = { isRunning: true, mode: 'incremental', pause: 200, stepMultiplier: 100 };
  readonly finalizable = new Finalizables();
  /** The objects whose finalizer is to run, the next one last. */
  due: Finalizable[] = [];
  /** The state is closing, so nothing more gets a finalizer. */
  isClosing = false;
  /** Marks the values that the host holds, once all other roots are marked. */
  markHostRoots: ((marker: HostMarker) => void) | undefined = undefined;
  /** A script has read the count of memory, so it may notice when passes are put off. */
  isCountRead = false;
  /** False if surely no finalizer is running. */
  mayBeFinalizing = false;
  private hasWeakTables = false;
  /** How many times longer than C Lua it waits before it looks for dead values unasked. */
  private patience = 1;
  /** Bytes that a library function wants to allocate after the next collection. */
  private wanted = 0;
  /** The size that the last collection found room for. */
  private granted = 0;
  private overrun: Overrun | undefined = undefined;
  /** How many bytes the live data last grew for each of debt, or 1 if fewer. */
  private growthPerDebt = 1;
  /** The last pass was out of time, and no code may run before one has ended: it could outgrow the limit unseen. */
  private isBehind = false;
  /** The debt when a pass was last out of time. Weak tables and finalizers wait for as much again. */
  private excusedDebt = 0;
  /** A pass that began while it was behind and was out of time too, with the debt at its start. */
  private unfinished: { readonly marker: Marker; readonly debt: number } | undefined = undefined;

  constructor(
    private readonly state: State,
    public limit: number,
  ) {}

  /** The estimate of what is in use: what was alive, and all that was allocated since. */
  get used(): number {
    return this.live + (machine.state === this.state ? machine.debt : this.parkedDebt);
  }

  /** Whether allocating can make a collection due. */
  isWatched(): boolean {
    return this.limit < Number.POSITIVE_INFINITY || this.hasWeakWork();
  }

  /** Whether a script could tell that a value has died. */
  observesDeaths(): boolean {
    return this.hasWeakTables || this.finalizable.size > 0 || this.due.length > 0;
  }

  isDue(): boolean {
    return (
      this.mayExceedLimit() ||
      (this.hasWeakWork() &&
        machine.debt - this.excusedDebt > this.threshold() * (this.isCountRead ? 1 : this.patience))
    );
  }

  mayExceedLimit(): boolean {
    return this.wanted > 0 || this.isBehind || machine.debt > this.headroom();
  }

  /** The bytes that may be allocated between the last collection and the next. */
  headroom(): number {
    const free = this.limit - this.live;
    const share = Math.min(
      free * TRUSTED_SHARE,
      Math.max(free * LEAST_SHARE, this.live * DEBT_PER_LIVE_BYTE),
    );
    return Math.max(share, this.limit * LIMIT_SLACK) / this.growthPerDebt;
  }

  /** Whether the state went on growing past its limit, so that it may keep nothing more. See `frugality.ts`. */
  isExhausted(): boolean {
    return this.overrun?.last !== undefined && this.live > this.limit;
  }

  /** Makes the next poll collect, and end the run unless there is room by then. */
  demandRoom(): void {
    this.wanted = 1;
    requestPoll();
  }

  /** For a run that ends before the collection that it asked for, which the next must not answer for. */
  withdrawDemand(): void {
    this.wanted = 0;
  }

  /** Whether this many bytes surely fit. If not, the next collection decides. */
  reserve(bytes: number): boolean {
    const fits = bytes <= this.granted || this.used + bytes <= this.limit;
    this.granted = 0;
    if (!fits) this.wanted = bytes;
    return fits;
  }

  noteMetatable(object: Finalizable, metatable: Table): void {
    if (!metatable.shape.mayConcernCollector) return;
    if (metatable.getField(MODE) !== undefined) this.expectWeakTables();
    const { hasTableLengthAndFinalizers } = this.state.dialect;
    if (hasTableLengthAndFinalizers && metatable.getField(FINALIZER) !== undefined) this.addFinalizer(object);
  }

  /** Makes allocation lead to collections, until one finds no weak table. */
  expectWeakTables(): void {
    if (!this.isWatched()) requestPoll();
    this.hasWeakTables = true;
  }

  /** From now on the `__gc` that the object has when it dies is called. */
  addFinalizer(object: Finalizable): void {
    if (!this.isWatched()) requestPoll();
    if (!this.isClosing) this.finalizable.add(object);
  }

  /** Whether finalizers are waiting, and may run on top of this frame. */
  hasFinalizersDue(top: Frame | undefined): boolean {
    return this.due.length > 0 && (top === undefined || (top.within & Within.Finalizer) === 0);
  }

  /**
   * Measures the live data, clears weak tables and queues finalizers. The state must be on the machine, and
   * the frames and results of the current run on the heap. Ends that run if the live data is over the limit, or its time is up.
   */
  collect(): void {
    const { state } = this;
    const { activeRun } = state;
    // What long lists of results left behind is garbage that the pass does not see.
    clearResults();
    const deadline = (activeRun?.meter.deadline ?? Number.POSITIVE_INFINITY) + PASS_GRACE;
    // Code that is in a call to the host goes on afterwards, and could hide what it holds from a pass that had waited.
    const mayWait = activeRun?.isOutermost === true && deadline < Number.POSITIVE_INFINITY;
    const earlier = mayWait ? this.unfinished : undefined;
    // A run that is in a callback of the host may hold values that no mark pass can see.
    let seesEverything = true;
    for (const run of state.runs) if (run !== machine.run && !run.isAtRest) seesEverything = false;
    const flattensAll = this.joints * SIZES.joint > this.limit * LIMIT_SLACK;
    const pass = earlier ?? {
      marker: new Marker(state, seesEverything, new StringCensus(flattensAll, this.limit)),
      debt: machine.debt,
    };
    const { marker } = pass;
    this.unfinished = undefined;
    marker.deadline = deadline;
    try {
      if (earlier !== undefined) marker.markTheRest();
      else marker.markRoots();
      if (earlier === undefined && seesEverything) this.clearDead(marker);
    } catch (thrown) {
      if (thrown !== OUT_OF_TIME) throw thrown;
      // The first such pass has counted the variables of a run that now ends.
      if (this.isBehind && mayWait) this.unfinished = pass;
      this.isBehind = this.mayExceedLimit();
      this.excusedDebt = machine.debt;
      activeRun?.cancel(new Abort('time'));
      requestPoll();
      return;
    }
    this.isBehind = false;
    this.excusedDebt = 0;
    if (flattensAll) this.joints = 0;
    marker.countKeptCode();
    this.noteMeasure(marker, machine.debt - pass.debt);
  }

  private clearDead(marker: Marker): void {
    const dead: Finalizable[] = [];
    marker.clearWeakValues();
    try {
      this.finalizable.take((object) => {
        marker.pace();
        return !marker.isMarked(object);
      }, dead);
    } finally {
      if (dead.length > 0) this.due = dead.concat(this.due);
    }
    marker.markAll(dead);
    marker.clearWeakValues();
    marker.clearDeadKeys();
    this.hasWeakTables = marker.foundWeakTables;
    const wasWorthIt = (marker.deaths + dead.length * FINALIZER_WEIGHT) * BYTES_PER_DEATH >= marker.bytes;
    this.patience = wasWorthIt ? 1 : Math.min(this.patience * PATIENCE_GROWTH, MAX_PATIENCE);
  }

  /** `unseen` bytes were allocated while the pass was waiting. */
  private noteMeasure(marker: Marker, unseen: number): void {
    const debt = Math.max(machine.debt, (this.limit * LIMIT_SLACK) / this.growthPerDebt);
    this.growthPerDebt = Math.max((marker.bytes - this.live) / debt, 1);
    this.live = marker.bytes;
    this.generated = marker.generatedBytes;
    machine.debt = unseen;
    if (this.live + this.wanted <= this.limit) this.granted = this.wanted;
    else if (!this.isTolerated()) this.state.activeRun?.cancel(new Abort('memory'));
    this.wanted = 0;
    this.noteOverrun();
  }

  /** Code that keeps nothing needs its stack and its garbage, or it could not free anything. */
  private isTolerated(): boolean {
    const last = this.overrun?.last;
    return last !== undefined && this.wanted === 0 && this.live <= last + this.limit * LIMIT_SLACK;
  }

  /** The slack is granted once: only coming back under the limit that was passed renews it. */
  private noteOverrun(): void {
    const { live, limit } = this;
    if (this.overrun !== undefined && live <= this.overrun.limit) this.overrun = undefined;
    if (live <= limit) return;
    const { overrun } = this;
    if (overrun === undefined || limit > overrun.limit)
      this.overrun = { limit, first: live, last: undefined };
    else if (live > overrun.first + (limit * LIMIT_SLACK) / 2) overrun.last ??= live;
  }

  /** Whether C Lua's collector would have run by now, so that a script expects `used` to have come down. */
  isStale(): boolean {
    return this.settings.isRunning && machine.debt > this.threshold();
  }

  private threshold(): number {
    return Math.max((this.live * Math.max(this.settings.pause - 100, 50)) / 100, LEAST_THRESHOLD);
  }

  private hasWeakWork(): boolean {
    return this.settings.isRunning && this.observesDeaths();
  }
}
