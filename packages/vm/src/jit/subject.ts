// What the tier knows of a function or a loop, and how long that waits for code.
//
// Generated code is slower than the dispatch loop until V8 has optimised it, which takes time in proportion to its
// size, on a core that the program may need. So code is generated once the dispatch loop has spent about that long on it.

import type { Loop, Routine } from '../code/routine';
import { NEVER } from '../interpreter/countdown';
import type { Unit } from './exits';
import { Profile } from './profile';
import { canTranslate } from './unit';

export interface Policy {
  /** How often each instruction of a unit must have run, on average, to pay for its optimisation. */
  readonly runs: number;
  /** The calls or rounds that are profiled, spread over the second half of the wait. */
  readonly samples: number;
  /** The misses that make code be generated anew, the first time. */
  readonly tolerance: number;
  /** A function gets code without a profile at its first call, and nothing is weighed. */
  readonly isEager: boolean;
}

export const POLICIES = {
  auto: {
    runs: 10_000,
    samples: 60,
    tolerance: 2000,
    isEager: false,
  },
  always: { runs: 8, samples: 8, tolerance: 1, isEager: true },
} as const satisfies Record<string, Policy>;

/** Any unit costs V8 as much as this many instructions do. */
const UNIT_COST = 20;

/** In a unit of this many instructions, each costs V8 twice as much. */
const DOUBLING_SIZE = 200;

/** A call, or going into the code of a loop and out again, takes the dispatch loop as long as this many instructions. */
export const ENTRY_COST = 10;

/** Arithmetic without a fast path counts as this many instructions. */
const TOIL_WEIGHT = 40;

/** A loop waits this much longer, so that the functions it calls go first and V8 can inline them. */
const LOOP_DELAY = 1.5;

/** The instructions after which its speed is first judged. */
const FIRST_LOOK = 2000;

/**
 * A program's first units are its hottest by far, and until V8 has optimised the dispatch loop that is slow too. So the
 * wait starts at this share, and grows to the whole while so many instructions are profiled.
 */
const FIRST_CAUTION = 1 / 16;
const BOLD_INSTRUCTIONS = 3000;

/** A broad program keeps V8 busy with the engine itself. So the wait grows by a whole for so many instructions met, up to a bound. */
const BROAD_PROGRAM = 6000;
const MAX_BROAD_CAUTION = 3;

/** The first unit of all runs the tier's own code for the first time, which takes as long as this many instructions. */
const FIRST_UNIT_COST = 250_000;

/** The instructions that this process has started to profile, and those of all functions that it has called but main chunks. */
export const history = { profiled: 0, met: 0 };

export class Subject {
  /** The calls or rounds so far, with those that the countdown still has to go. */
  private runs = 0;
  /** How many of those there will have been when it gets code. Infinite if it never will. */
  due: number;
  /** The calls or rounds between two that are profiled, on average; 0 until profiling starts. */
  stride = 0;
  samples = 0;
  /** The latest sample that met an instruction for the first time. */
  lastNews = 0;
  /** How many of its instructions the profile had met by then. */
  seenCount = 0;
  /** Its code is wanted for the sake of other code. */
  isHurried = false;
  generation = 0;
  unit: Unit | undefined = undefined;
  /** The code thrown away last, until new code is made. */
  discarded: Unit | undefined = undefined;
  /** For a function: what has been seen of it and its loops. */
  profile: Profile | undefined = undefined;
  /** How many the process had profiled when this one's turn came. */
  private earlierInstructions: number | undefined = undefined;

  constructor(
    readonly policy: Policy,
    readonly routine: Routine,
    /** Undefined for the whole function. */
    readonly loop: Loop | undefined,
  ) {
    this.due = canTranslate(routine, loop) ? policy.runs : Number.POSITIVE_INFINITY;
    // A main chunk is often data, which may be of any size and keeps little of the engine busy.
    if (loop === undefined && routine.prototype.lineDefined > 0) history.met += this.size;
  }

  get counter(): Routine | Loop {
    return this.loop ?? this.routine;
  }

  /** Its instructions, with those of the loops inside. */
  get size(): number {
    return this.counter.cost;
  }

  /** The calls or rounds so far. */
  get heat(): number {
    return this.runs - this.counter.countdown;
  }

  /** Has the dispatch loop come back after this many more calls or rounds. */
  wait(runs: number): void {
    const countdown = Math.min(Math.floor(runs), NEVER) | 0;
    this.counter.countdown = countdown;
    this.runs += countdown + 1;
  }

  /** The calls or rounds that pay for code of this many instructions, if each spares the dispatch loop so many. */
  breakEven(size: number, spared: number): number {
    const toil = this.heat === 0 ? 0 : (TOIL_WEIGHT * this.counter.toil) / this.heat;
    const delay = this.loop === undefined ? 1 : LOOP_DELAY;
    const earlier = this.earlierInstructions ?? history.profiled;
    const caution =
      Math.min(FIRST_CAUTION + earlier / BOLD_INSTRUCTIONS, 1) +
      Math.min(history.met / BROAD_PROGRAM, MAX_BROAD_CAUTION);
    const cost = this.policy.runs * caution * (size + UNIT_COST + size ** 2 / DOUBLING_SIZE);
    return (delay * (cost + (earlier === 0 ? FIRST_UNIT_COST : 0))) / (spared + toil + ENTRY_COST);
  }

  /** Until it is halfway to paying for its code, waits. Says whether it did. */
  waitsUnprofiled(): boolean {
    if (this.stride > 0) return false;
    const { heat, policy } = this;
    const half = policy.isEager ? 0 : this.breakEven(this.size, this.counter.cost) / 2;
    if (heat + 1 > half) this.profileFor(policy.isEager ? policy.runs : heat);
    else this.wait(Math.min(half - heat, heat + FIRST_LOOK / this.counter.cost));
    return this.stride === 0;
  }

  /** Has it profiled for this many calls or rounds from now, and then given code. */
  profileFor(runs: number): void {
    if (this.earlierInstructions === undefined) {
      this.earlierInstructions = history.profiled;
      history.profiled += this.size + UNIT_COST;
    }
    this.runs = this.heat;
    this.counter.countdown = 0;
    this.due = this.runs + runs;
    this.stride = Math.max(runs / this.policy.samples, Number.MIN_VALUE);
  }

  /** As `profileFor`, unless it has code or will have sooner. */
  hurry(runs: number): void {
    const isSooner = this.stride > 0 && this.due <= this.heat + runs;
    this.isHurried = true;
    if (this.unit === undefined && this.due < Number.POSITIVE_INFINITY && !isSooner) this.profileFor(runs);
  }
}

export function subjectOf(policy: Policy, routine: Routine, loop: Loop | undefined): Subject {
  const counter = loop ?? routine;
  counter.tierData ??= new Subject(policy, routine, loop);
  return counter.tierData as Subject;
}

export function profileOf(policy: Policy, routine: Routine): Profile {
  const subject = subjectOf(policy, routine, undefined);
  subject.profile ??= new Profile(routine);
  return subject.profile;
}
