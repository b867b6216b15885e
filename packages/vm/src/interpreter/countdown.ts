import type { Loop, Routine } from '../code/routine';
import { machine } from '../machine/machine';
import { STACK_ROOM } from '../machine/spare-registers';
import type { Tier } from './tier';

/** Rounds or calls between two looks at the tier, where there is none. */
export const NEVER = 2 ** 30 - 1;

/** The instructions, of all states, before the rehearsal. V8 starts to optimise the loop after about five times as many. */
let untilRehearsal = 2000;

/** For a routine or a loop whose countdown has run out: sets that anew, and gives the tier if that must hear of it. */
export function restartCountdown(counter: Routine | Loop, { engine: { tier } }: Routine): Tier | undefined {
  if (untilRehearsal > 0 && machine.room > STACK_ROOM / 2) {
    // A tier that has heard of it before has let it run for a while since.
    untilRehearsal = counter.tierData === undefined ? Math.max(untilRehearsal - counter.cost, 0) : 0;
    if (untilRehearsal === 0) machine.state.rehearse();
  }
  counter.countdown = tier === undefined && untilRehearsal === 0 ? NEVER : 0;
  return tier;
}
