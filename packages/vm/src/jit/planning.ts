// Whether the code that a function or a loop is due for is the right code to generate, and whether now is the time.

import type { Loop } from '../code/routine';
import { isFrequent, type Site } from './profile';
import { ENTRY_COST, profileOf, type Subject, subjectOf } from './subject';

/** A loop is brief if it runs fewer instructions than this each time that it is entered. */
const BRIEF_LOOP = 400;

/** What is around a brief loop gets the code in its place, if it is at most so many times as large. */
const SURROUNDING_SHARE = 4;

/** A callee gets its code early if it has no more instructions than this, and is called frequently. */
const SMALL_CALLEE = 60;

/** A profile is complete enough when this share of its samples has met nothing new. */
const QUIET_SHARE = 0.25;
const MAX_SAMPLES = 1000;

/** The code of a loop loses this many instructions' time over a stop, such as a yield. That of its function does not. */
const STOP_COST = 30;

/** What V8 optimises in a millisecond, in characters of generated code. */
const CHARACTERS_PER_MILLISECOND = 300;

/** No code is generated while V8 has about this many milliseconds of optimising to do. */
const MAX_BACKLOG = 25;

let busyUntil = 0;

export function addToBacklog(characters: number): void {
  busyUntil = Math.max(busyUntil, performance.now()) + characters / CHARACTERS_PER_MILLISECOND;
}

function surroundingOf({ policy, routine, loop }: Subject): Subject {
  const { head, end } = loop as Loop;
  const outer = routine.loops.findLast((other) => other.end > end && other.head <= head);
  return subjectOf(policy, routine, outer);
}

/** For a loop that is about to be profiled: leaves a brief one to the code of what is around it. Says whether it did. */
export function defersToSurrounding(subject: Subject): boolean {
  if (subject.loop === undefined || subject.samples > 0) return false;
  const outer = surroundingOf(subject);
  const { heat, size, loop } = subject;
  const isBrief = heat * loop.cost < outer.heat * BRIEF_LOOP;
  if (!isBrief || outer.unit !== undefined || outer.size > (size + ENTRY_COST) * SURROUNDING_SHARE)
    return false;
  outer.hurry(outer.heat);
  subject.samples++;
  subject.profileFor(heat);
  subject.due += heat * 4;
  subject.wait(subject.stride);
  return true;
}

function sitesOf({ policy, routine, loop }: Subject): readonly (Site | undefined)[] {
  const { sites } = profileOf(policy, routine);
  return loop === undefined ? sites : sites.slice(loop.head, loop.end + 1);
}

/** A callee can be inlined only if it has its profile before its caller, and by V8 only if it has its code. */
export function hurryCallees(subject: Subject): void {
  const sites = sitesOf(subject);
  const entries = sites[0]?.count ?? 1;
  for (const site of sites) {
    if (!site?.routine || site.routine === subject.routine || !isFrequent(site, sites[0])) continue;
    if (site.routine.sites.length > SMALL_CALLEE) continue;
    const calls = (subject.due - subject.heat) * Math.min(site.count / entries, 1);
    subjectOf(subject.policy, site.routine, undefined).hurry(calls / 2);
  }
}

/** Notes a sample, and whether the one before met anything new. */
export function noteSample(subject: Subject): void {
  const { seenCount } = profileOf(subject.policy, subject.routine);
  if (seenCount > subject.seenCount) subject.lastNews = subject.samples;
  subject.seenCount = seenCount;
  subject.samples++;
}

/** For a subject that is due: the calls or rounds that it should still wait, in the light of its profile. */
export function furtherWait(subject: Subject): number {
  const { samples, stride, heat } = subject;
  if (subject.discarded === undefined) {
    if (samples < MAX_SAMPLES && subject.lastNews > samples * (1 - QUIET_SHARE)) return stride;
    const sites = sitesOf(subject);
    let size = 0;
    let executed = 0;
    for (const site of sites) {
      size += site === undefined ? 0 : 1;
      executed += site?.count ?? 0;
    }
    const resumes = subject.profile?.resumeCount ?? 0;
    const spared =
      executed / ((sites[0]?.count ?? 1) + resumes) - (STOP_COST * (subject.loop?.stops ?? 0)) / heat;
    // Nothing is profiled while a hook is set.
    if (size === 0 || spared <= 0) return heat;
    // Most of a large `if` does not run each time, which only the profile shows.
    const due = subject.breakEven(size, spared) / 2;
    if (due > heat && !subject.isHurried) return due - heat;
  }
  return busyUntil - performance.now() > MAX_BACKLOG ? heat / 16 : 0;
}
