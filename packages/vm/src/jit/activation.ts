import type { Routine } from '../code/routine';
import type { Profile } from './profile';

/** What a caller wants of a call: so many results, or `OPEN` for all of them. */
export interface Demand {
  readonly count: number;
  /** The code that follows is only right if there are just that many. */
  readonly isExact: boolean;
}

/** How an inlined function is called, by the unit's own. */
export interface Inlining {
  readonly pc: number;
  /** Undefined if its results are the unit's own. */
  readonly demand: Demand | undefined;
}

/**
 * A function that has code in a unit: the unit's own, or one that is inlined. As on C Lua's stack, an inlined function's
 * registers start at `base`, right after the one that holds its closure and will hold its first result.
 */
export class Activation {
  constructor(
    readonly routine: Routine,
    /** Undefined if the code must not speculate. */
    readonly profile: Profile | undefined,
    readonly base = 0,
    readonly inlining: Inlining | undefined = undefined,
  ) {}

  /** How many of the unit's registers matter before an instruction. */
  liveAt(pc: number): number {
    return this.base + this.routine.flow().live[pc];
  }
}
