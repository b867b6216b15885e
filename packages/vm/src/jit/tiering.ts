// When to profile, when to generate code, and when to throw it away.

import { enterInterpreter } from '../interpreter/entry';
import type { Loop, Routine } from '../interpreter/routine';
import { type Exit, ExitKind, type Unit } from './exits';
import { Profile } from './profile';
import { canTranslate, translate } from './unit';

/** The instructions that the dispatch loop runs of a function or loop before profiling, and in all. */
const THRESHOLDS = {
  auto: { profile: 1500, translate: 4000 },
  always: { profile: 0, translate: 100 },
};

/** A call or a round adds this much heat on top of its instructions, but no more than the most. */
const LEAST_HEAT = 4;
const MOST_HEAT = 80;

/** The instructions to profile after a call, a round or a miss. */
const ATTENTION = 400;

/** The misses that make code be generated anew. Each time it takes more, so all code settles. */
const FIRST_TOLERANCE = 24;
const TOLERANCE_GROWTH = 2.5;
const MAX_TOLERANCE = 50_000;

/** Under `always`, the calls and rounds that run in code without a profile. */
const BASELINE_PATIENCE = 40;

let isForbidden: boolean | undefined;

/** A Content-Security-Policy or an edge runtime may forbid it. Asks once, and only when code is hot. */
function mayGenerateCode(): boolean {
  if (isForbidden === undefined) {
    try {
      isForbidden = new Function('return false')();
    } catch {
      isForbidden = true;
    }
  }
  return !isForbidden;
}

function warm(routine: Routine, loop: Loop | undefined): Unit | undefined {
  const subject = loop ?? routine;
  const thresholds = THRESHOLDS[routine.mode as 'auto' | 'always'];
  const isBaseline = routine.mode === 'always' && subject.heat === 0;
  subject.heat += Math.min(subject.cost + LEAST_HEAT, MOST_HEAT);
  if (subject.heat < thresholds.profile) return undefined;
  if (!canTranslate(routine, loop) || !mayGenerateCode()) {
    subject.heat = Number.NEGATIVE_INFINITY;
    return undefined;
  }
  routine.profile ??= new Profile(routine);
  if (!isBaseline && subject.heat < thresholds.translate) {
    routine.attention = ATTENTION;
    return undefined;
  }
  routine.attention = 0;
  subject.unit = translate(routine, loop, isBaseline ? undefined : routine.profile);
  subject.unit.patience = BASELINE_PATIENCE;
  return subject.unit;
}

/** Notes a call in the dispatch loop. True if the function has generated code. */
export function warmFunction(routine: Routine): boolean {
  return (routine.unit ?? warm(routine, undefined)) !== undefined;
}

/** Notes a round in the dispatch loop, and gives the loop's generated code if it has any. */
export function warmLoop(routine: Routine, loop: Loop): Unit | undefined {
  return loop.unit ?? warm(routine, loop);
}

/** Notes that code left for want of a path. The dispatch loop goes on, and profiles what was missing. */
export function noteMiss(unit: Unit, exit: Exit): void {
  const { routine, loop } = unit;
  const subject = loop ?? routine;
  routine.attention = ATTENTION;
  exit.count++;
  const tolerance = Math.min(FIRST_TOLERANCE * TOLERANCE_GROWTH ** subject.generation, MAX_TOLERANCE);
  if (subject.unit !== unit || (++unit.misses < tolerance && exit.kind !== ExitKind.Hot)) return;
  for (const { kind, pc, count } of unit.exits) {
    const site = routine.profile?.sites[pc];
    if (kind === ExitKind.Guard && count * 8 >= unit.misses && site !== undefined) site.blame++;
  }
  if (exit.kind !== ExitKind.Hot) subject.generation++;
  subject.unit = undefined;
  if (loop === undefined) routine.entry = enterInterpreter;
}
