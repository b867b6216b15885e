// When to profile, when to generate code, and when to throw it away.

import type { Loop, Routine, Stretch } from '../code/routine';
import { Phase } from '../frames/lua-frame';
import type { Handback, Rest, Tier } from '../interpreter/tier';
import { machine } from '../machine/machine';
import type { Closure } from '../values/closure';
import type { Slot, Value } from '../values/value';
import { type Exit, ExitKind, leaveLoop, type Unit } from './exits';
import { observe, Profile } from './profile';
import { canTranslate, translate } from './unit';

/**
 * The calls or rounds in the dispatch loop before profiling, and in all. A callee thus gets its code no later
 * than its caller, whose call then only ever has one target, which V8 can inline.
 */
const THRESHOLDS = {
  auto: { profile: 16, translate: 48 },
  always: { profile: 0, translate: 8 },
};

/** Generating code costs about as much as this many rounds, so a chunk that does fewer in all gets none. */
const LEAST_CHUNK_HEAT = 1000;

/** A loop waits this many rounds longer, so that the functions it calls go first. */
const LOOP_DELAY = 10;

/** A function's frames go on this often in the dispatch loop before any count for a place of their own. */
const LEAST_RESUMPTIONS = 30;

/** The calls or rounds to profile before discarded code is made anew. */
const REVIEW = 6;

/** The instructions to profile after a call, a round or a miss. */
const ATTENTION = 400;

/**
 * The misses that make code be generated anew. The first already costs V8 its optimised code, so there is no
 * sense in waiting at first; but each time it takes more, so all code settles.
 */
const TOLERANCE_GROWTH = 4;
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

function heatToTranslate(routine: Routine, stretch: Stretch | undefined): number {
  return THRESHOLDS[modeOf(routine)].translate + (stretch === undefined ? 0 : LOOP_DELAY);
}

/** A guard that failed without teaching the profile anything would fail again. */
function assignBlame({ routine, exits }: Unit): void {
  for (const { kind, pc, wasTaken, knowledge } of exits) {
    const site = routine.profile?.sites[pc];
    if (kind === ExitKind.Guard && wasTaken && site?.knowledge() === knowledge) site.blame++;
  }
}

function warm(routine: Routine, stretch: Stretch | undefined): Unit | undefined {
  if (modeOf(routine) === 'auto' && routine.chunk.chunkHeat < LEAST_CHUNK_HEAT) {
    routine.chunk.chunkHeat++;
    return undefined;
  }
  const subject = stretch ?? routine;
  const isBaseline = modeOf(routine) === 'always' && subject.heat === 0;
  if (++subject.heat < THRESHOLDS[modeOf(routine)].profile) return undefined;
  if (!canTranslate(routine, stretch) || !mayGenerateCode()) {
    subject.heat = Number.NEGATIVE_INFINITY;
    return undefined;
  }
  routine.profile ??= new Profile(routine);
  if (!isBaseline && subject.heat < heatToTranslate(routine, stretch)) {
    routine.attention = ATTENTION;
    return undefined;
  }
  routine.attention = 0;
  if (subject.discarded !== undefined) assignBlame(subject.discarded);
  subject.discarded = undefined;
  subject.unit = translate(routine, stretch, isBaseline ? undefined : routine.profile);
  subject.unit.patience = BASELINE_PATIENCE;
  return subject.unit;
}

/** Notes a call in the dispatch loop. True if the function has generated code. */
function warmFunction(routine: Routine): boolean {
  return (routine.unit ?? warm(routine, undefined)) !== undefined;
}

/** Notes a round in the dispatch loop, and gives the loop's generated code if it has any. */
function warmLoop(routine: Routine, loop: Loop): Unit | undefined {
  return loop.unit ?? warm(routine, loop);
}

/** Notes that a frame goes on at an instruction, and gives the generated code for that if there is any. */
function warmResumption(routine: Routine, pc: number): Unit | undefined {
  // Until a function is warm it is not worth looking for its loops.
  if (routine.resumptions.length === 0 && ++routine.resumeCount < LEAST_RESUMPTIONS) return undefined;
  if (!canTranslate(routine, undefined)) return undefined;
  const stretch = routine.resumptionAt(pc);
  return stretch === null ? undefined : (stretch.unit ?? warm(routine, stretch));
}

/** Notes that code left for want of a path. The dispatch loop goes on, and profiles what was missing. */
export function noteMiss(unit: Unit, exit: Exit): void {
  const { routine, stretch } = unit;
  const subject = stretch ?? routine;
  routine.attention = ATTENTION;
  exit.wasTaken = true;
  const tolerance = Math.min(TOLERANCE_GROWTH ** Math.max(subject.generation - 1, 0), MAX_TOLERANCE);
  if (subject.unit !== unit || ++unit.misses < tolerance) return;
  if (exit.kind !== ExitKind.Hot) subject.generation++;
  subject.heat = heatToTranslate(routine, stretch) - REVIEW;
  subject.discarded = unit;
  subject.unit = undefined;
  if (stretch === undefined) routine.entry = routine.engine.enter;
}

interface JavaScriptTier extends Tier {
  readonly isEager: boolean;
}

function modeOf({ engine }: Routine): 'auto' | 'always' {
  return (engine.tier as JavaScriptTier).isEager ? 'always' : 'auto';
}

function runLoop(closure: Closure, registers: Slot[], varargs: Value[], loop: Loop): Handback | undefined {
  const unit = warmLoop(closure.routine, loop);
  if (unit === undefined) return undefined;
  const { room } = machine;
  machine.room = room - unit.weight;
  const exit = unit.exits[unit.run(closure, registers, varargs)];
  machine.room = room;
  const open = leaveLoop(unit, exit, registers);
  const stop =
    exit.kind === ExitKind.Waiting ? Phase.Waiting : exit.kind === ExitKind.Poll ? Phase.Ready : undefined;
  return { pc: exit.pc, open, stop };
}

function restOf(routine: Routine, pc: number): Rest | undefined {
  const unit = warmResumption(routine, pc);
  if (unit !== undefined) machine.room -= unit.weight;
  return unit?.resume;
}

/** An eager tier generates code for every function at its first call. */
export function javaScriptTier(isEager: boolean): JavaScriptTier {
  return { isEager, noteCall: warmFunction, noteRound: runLoop, noteResumption: restOf, observe };
}
