// A charge looks at the limits only when it is made. A loop that is charged all at once, before or after it runs,
// looks at them on the way with these. What it is charged stays the same.

import { charge, machine, type Value } from '@perilune/vm/internal';

/** Rounds between looks. Reading the clock costs about as much as fifty of the quickest. */
export const ROUNDS_PER_LOOK = 2 ** 12;
const LAST_ROUND = ROUNDS_PER_LOOK - 1;

/** Throws if a limit has ended the run. */
export function checkLimits(): void {
  const meter = machine.run?.meter;
  if (meter?.isExceeded()) throw meter.abort;
}

/** For each round of a loop whose length a script chooses. `round` must go up or down by one. */
export function pace(round: number): void {
  if ((round & LAST_ROUND) === LAST_ROUND) checkLimits();
}

/** Work on fewer arguments is part of the call, as it is where generated code does that work in line. */
export const MANY_ARGUMENTS = 64;

/** For each argument of a function that takes any number. A string may be long, and reading it cannot end the run. */
export function chargeArgument(value: Value, position: number): void {
  if (position > MANY_ARGUMENTS || typeof value === 'string') charge(1);
}
