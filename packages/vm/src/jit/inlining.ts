// A small function that a call has always reached is written in line, behind a guard that the callee still is a closure of
// it. Types then flow in and out of it, and no number needs a box on the way. An exit inside it finishes its call first.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { Activation, type Demand } from './activation';
import type { Builder } from './builder';
import { Edges, Region } from './edges';
import { ExitKind, MAX_REGISTERS } from './exits';
import { emitRegion } from './instructions';
import { emitMove } from './numbers';
import { isFrequent, type Profile } from './profile';
import type { Subject } from './subject';
import { NIL } from './types';

/** The instructions that an inlined function may have, those of them that may have run, and all such in a unit. */
const MAX_LENGTH = 80;
const MAX_SIZE = 24;
const MAX_TOTAL_SIZE = 48;

/** Loops, closures and closings need more of an activation than its registers. */
function isInlinable({ prototype: { code }, sites, plainParameters }: Routine): boolean {
  if (plainParameters < 0 || sites.length > MAX_LENGTH) return false;
  for (let at = 0; at < code.length; at += INSTRUCTION_WIDTH) {
    if (code[at] === Opcode.Loop || code[at] >= Opcode.ReturnOpen) return false;
  }
  return true;
}

/** Whether it has called nothing but intrinsics. Inlining others costs V8 more time than a run of seconds gains. */
function isLeaf({ sites }: Profile): boolean {
  return sites.every((site) => site?.callsOut !== true);
}

function regionOfCallee(
  builder: Builder,
  { unit, start }: Region,
  base: number,
  demand?: Demand,
): Region | undefined {
  const { activation, site, pc } = builder;
  const callee = site?.routine;
  if (!callee || site.blame > 0 || activation.inlining !== undefined) return undefined;
  const profile = (callee.tierData as Subject | undefined)?.profile;
  if (profile === undefined || (profile.sites[0]?.count ?? 0) * 4 < unit.subject.policy.samples)
    return undefined;
  const pays =
    isFrequent(site, activation.profile?.sites[start]) &&
    profile.seenCount <= Math.min(MAX_SIZE, MAX_TOTAL_SIZE - unit.inlinedSize) &&
    (isLeaf(profile) || (callee === activation.routine && demand !== undefined));
  const fits = base + callee.prototype.registerCount + (demand?.count ?? 0) < MAX_REGISTERS;
  if (!pays || !fits || !isInlinable(callee)) return undefined;
  unit.inlinedSize += profile.seenCount;
  activation.routine.keepCallee({ routine: callee });
  return new Region(unit, new Activation(callee, profile, base, { pc, demand }));
}

/** The region of the function that the instruction calls, if that is to be inlined with its closure in `register`. */
export function findInlined(
  builder: Builder,
  { region }: Edges,
  register: number,
  demand?: Demand,
): Region | undefined {
  const { pc } = builder;
  if (!region.inlined.has(pc)) region.inlined.set(pc, regionOfCallee(builder, region, register + 1, demand));
  return region.inlined.get(pc);
}

export function emitCalleeGuard(builder: Builder, callee: string, { activation }: Region): void {
  builder.emitGuard(`${callee}===undefined||${callee}.routine!==${builder.use(activation.routine)}`);
}

/** Emits a function whose closure and `count` arguments are in its registers. Its results replace those. */
export function emitInlined(builder: Builder, region: Region, count: number): void {
  const { activation: caller, pc } = builder;
  const { activation } = region;
  const { routine, base } = activation;
  builder.firstInlined = Math.min(builder.firstInlined, base - 1);
  for (let index = count; index < routine.prototype.parameterCount; index++)
    builder.emitAssign(base + index, 'undefined', NIL);
  builder.activation = activation;
  builder.open = undefined;
  builder.emitGuard(`${builder.chargeCode(routine.cost)}||${builder.machine}.room<0`, ExitKind.Entry, 0);
  builder.emit('inlined:{');
  emitRegion(builder, new Edges(builder, region));
  builder.emit('}');
  builder.activation = caller;
  builder.moveTo(pc);
  builder.types = region.arrivals.get(region.end)?.slice();
}

/** Ends an inlined function with `count` results from the register `start` on. */
export function emitInlinedReturn(
  builder: Builder,
  edges: Edges,
  demand: Demand,
  start: number,
  count: number,
): void {
  const { base } = builder.activation;
  builder.open = undefined;
  for (let index = 0; index < demand.count; index++) {
    if (index < count) emitMove(builder, base - 1 + index, start + index);
    else builder.emitAssign(base - 1 + index, 'undefined', NIL);
  }
  edges.emitFlowInto(edges.region.end, base - 1 + demand.count);
  builder.emit('break inlined;');
}
