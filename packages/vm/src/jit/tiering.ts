// The JS tier as the dispatch loop sees it: it profiles, generates code, and throws that away when it keeps missing.

import { NO_RESUME_POINTS } from '../code/routine';
import { NEVER } from '../interpreter/countdown';
import type { Tier } from '../interpreter/tier';
import { requestPoll } from '../machine/meter';
import { type Exit, ExitKind, runLoop, type Unit } from './exits';
import { observe, observeCaches, observeResults } from './observers';
import { addToBacklog, defersToSurrounding, furtherWait, hurryCallees, noteSample } from './planning';
import type { Profile } from './profile';
import { type Policy, profileOf, type Subject, subjectOf } from './subject';
import { mayGenerateCode, translate } from './unit';

/** The most instructions to profile after a call, a round or a miss. */
const ATTENTION = 400;

/** The samples that show what a function or a loop calls. */
const EARLY_SAMPLES = 10;

/** Profiling costs V8 time too, so code that has long shown nothing new is sampled more seldom. */
const SETTLING_SAMPLES = 16;
const SETTLED_STRIDES = 4;

/** Each time that code is thrown away the next takes more misses, so all code settles. */
const TOLERANCE_GROWTH = 4;

/** Code of more characters than this costs V8 more to replace, and takes more misses in proportion. */
const USUAL_UNIT = 3000;

/** The calls and rounds that run in code without a profile. */
const BASELINE_PATIENCE = 40;

/**
 * Any frame may go on from the heap now and then, as after a collection. Code gets resume points only if so many
 * have while it was profiled, or if they later do at least once in so many milliseconds.
 */
const LEAST_RESUMES = 4;
const RESUME_INTERVAL = 0.02;

let dice = 1;

/** A number from 0 to 2, the same on every run. Sampling at a fixed stride could keep meeting one case of several. */
function jitter(): number {
  dice = (dice * 48271) % 2147483647;
  return dice / 2 ** 30;
}

function attend({ routine, policy, size }: Subject): void {
  routine.attention = policy.isEager ? ATTENTION : Math.min(size * 2, ATTENTION);
}

/** A guard that failed without teaching the profile anything would fail again. */
function assignBlame({ exits }: Unit): void {
  for (const { kind, activation, pc, wasObserved, knowledge } of exits) {
    const site = activation.profile?.sites[pc];
    if (kind === ExitKind.Guard && wasObserved && site?.knowledge() === knowledge) site.blame++;
  }
}

function generate(subject: Subject, profile: Profile | undefined): void {
  const { routine, loop, discarded } = subject;
  routine.attention = 0;
  if (discarded !== undefined) assignBlame(discarded);
  if (profile !== undefined) observeCaches(profile, routine);
  // This takes far longer than the instructions that led to it.
  requestPoll();
  const unit = translate(subject, profile);
  subject.discarded = undefined;
  subject.unit = unit;
  if (unit === undefined) {
    subject.due = Number.POSITIVE_INFINITY;
    return;
  }
  unit.patience = BASELINE_PATIENCE;
  if (loop === undefined) {
    routine.hasTierCode = true;
    if (unit.resumePoints.length > 0)
      routine.resumePoints = Array.from(routine.sites, (_, pc) => unit.resumePoints.includes(pc));
  }
  if (!subject.policy.isEager) addToBacklog(unit.size);
}

/** For a function or a loop without code: waits, takes a sample, or generates the code. */
function advance(subject: Subject): void {
  const { routine, policy } = subject;
  if (policy.isEager && subject.heat === 0) {
    generate(subject, undefined);
    return;
  }
  if (subject.waitsUnprofiled() || (!policy.isEager && defersToSurrounding(subject))) return;
  if (subject.heat >= subject.due) {
    const wait = policy.isEager ? 0 : furtherWait(subject);
    if (wait === 0) {
      generate(subject, profileOf(policy, routine));
      return;
    }
    subject.due = subject.heat + wait;
    subject.stride = Math.max(subject.stride, wait / policy.samples);
  }
  noteSample(subject);
  if (subject.samples === EARLY_SAMPLES && !policy.isEager) hurryCallees(subject);
  attend(subject);
  const isSettled = subject.samples > subject.lastNews * 2 + SETTLING_SAMPLES;
  subject.wait(subject.stride * (isSettled ? SETTLED_STRIDES : 1) * jitter());
}

/** Looks at a function or a loop whose countdown has run out, and gives its code if it has any by now. */
function review(subject: Subject): Unit | undefined {
  if (subject.unit === undefined && subject.due < Number.POSITIVE_INFINITY && mayGenerateCode())
    advance(subject);
  if (subject.unit !== undefined) subject.wait(0);
  else if (subject.due === Number.POSITIVE_INFINITY || !mayGenerateCode()) subject.wait(NEVER);
  return subject.unit;
}

function toleranceOf({ policy, generation, unit }: Subject): number {
  const size = policy.isEager ? 1 : Math.max((unit?.size ?? 0) / USUAL_UNIT, 1);
  return policy.tolerance * size * TOLERANCE_GROWTH ** Math.max(generation - Number(policy.isEager), 0);
}

/** Notes that code left for want of a path. The dispatch loop goes on, and now and then profiles what was missing. */
export function noteMiss(unit: Unit, exit: Exit): void {
  const { subject } = unit;
  const { routine, policy } = subject;
  if (subject.unit !== unit) return;
  const tolerance = toleranceOf(subject);
  if (jitter() * tolerance < policy.samples * 2) {
    const { activation } = exit;
    attend(subject);
    if (activation.routine !== routine) attend(subjectOf(policy, activation.routine, undefined));
    exit.wasObserved = true;
    if (exit.kind === ExitKind.Results) observeResults(profileOf(policy, activation.routine), exit.pc);
  }
  if (++unit.misses >= tolerance) discard(unit, exit.kind !== ExitKind.Hot);
}

function discard(unit: Unit, hasFailed: boolean): void {
  const { subject } = unit;
  const { routine, policy } = subject;
  const entry = routine.engine.entryFor(routine);
  subject.profileFor(policy.isEager ? policy.runs : policy.samples / 4);
  if (hasFailed) subject.generation++;
  subject.discarded = unit;
  subject.unit = undefined;
  if (subject.loop !== undefined) return;
  routine.hasTierCode = false;
  routine.resumePoints = NO_RESUME_POINTS;
  routine.entry = entry;
}

function noteResume(subject: Subject, pc: number): void {
  const { policy, routine, unit } = subject;
  const profile = profileOf(policy, routine);
  if (unit === undefined) {
    if (++profile.resumeCount >= LEAST_RESUMES) profile.resumedAt.add(pc);
    return;
  }
  if (profile.resumedAt.has(pc)) return;
  unit.slowResumes ??= { count: 0, since: performance.now(), points: new Set() };
  const slow = unit.slowResumes;
  slow.points.add(pc);
  if (++slow.count < toleranceOf(subject)) return;
  unit.slowResumes = undefined;
  if (!policy.isEager && performance.now() - slow.since > slow.count * RESUME_INTERVAL) return;
  for (const point of slow.points) profile.resumedAt.add(point);
  discard(unit, true);
}

export function javaScriptTier(policy: Policy): Tier {
  return {
    noteCalls: (routine) => void review(subjectOf(policy, routine, undefined)),
    noteResume: (routine, pc) => noteResume(subjectOf(policy, routine, undefined), pc),
    noteRounds(closure, registers, varargs, loop) {
      // A loop whose code has no profile would hide its instructions from that of its function.
      if (policy.isEager && closure.routine.attention > 0) return undefined;
      const subject = subjectOf(policy, closure.routine, loop);
      const unit = subject.unit ?? review(subject);
      return unit === undefined ? undefined : runLoop(unit, closure, registers, varargs);
    },
    observe(instruction, registers, closure) {
      const subject = subjectOf(policy, closure.routine, undefined);
      try {
        observe(profileOf(policy, closure.routine), instruction, registers, closure);
      } catch (thrown) {
        // No code may be generated from half an observation.
        subject.profile = undefined;
        throw thrown;
      }
    },
    observeResults(routine, pc) {
      const profile = (routine.tierData as Subject | undefined)?.profile;
      if (profile !== undefined) observeResults(profile, pc);
    },
  };
}
