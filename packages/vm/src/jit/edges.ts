// Jumps, and the types that flow along them. A unit is written again and again until the types at its
// jump targets stop changing; the last version is the one that runs.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Loop } from '../code/routine';
import type { Activation } from './activation';
import type { Builder } from './builder';
import { ExitKind, type Unit } from './exits';
import { Kind, only } from './kinds';
import { conversionCode, emitAsDouble, emitAsFloat, emitAsHalves, emitAsInteger } from './numbers';
import { isBinary } from './observers';
import { resumePointsOf } from './resumption';
import { Structure } from './structure';
import { ANY, join, type Type } from './types';

/** What stays the same while a unit is rewritten. */
export class Region {
  readonly start: number;
  readonly end: number;
  readonly structure: Structure;
  /** The types at each jump target. */
  readonly arrivals = new Map<number, Type[]>();
  /** For each loop head, the registers that the loop computes with. */
  readonly computed = new Map<number, Set<number>>();

  /** The regions of the functions that are inlined here, by their call. */
  readonly inlined = new Map<number, Region | undefined>();

  constructor(
    readonly unit: Unit,
    readonly activation: Activation,
    /** Undefined for a whole function. */
    readonly loop?: Loop,
  ) {
    const { routine, inlining, profile } = activation;
    const { code } = routine.prototype;
    const isResumable = profile !== undefined && loop === undefined && inlining === undefined;
    this.start = loop?.head ?? 0;
    this.end = loop === undefined ? routine.sites.length : loop.end + 1;
    const points = isResumable ? resumePointsOf(routine, profile) : [];
    this.structure = new Structure(code, this.start, this.end, inlining === undefined ? '' : 'i', points);
    for (const inner of routine.loops) {
      if (inner.head < this.end && inner.end >= this.start)
        this.computed.set(inner.head, numericOperands(code, inner));
    }
  }
}

function numericOperands(code: Int32Array, { head, end }: Loop): Set<number> {
  const registers = new Set<number>();
  for (let at = head * INSTRUCTION_WIDTH; at <= end * INSTRUCTION_WIDTH; at += INSTRUCTION_WIDTH) {
    const [opcode, , b, c] = [code[at], 0, code[at + 2], code[at + 3]];
    if (isBinary(opcode)) registers.add(b).add(c);
    else if (opcode === Opcode.GetIndex) registers.add(c);
    else if (opcode === Opcode.SetIndex || opcode === Opcode.Negate || opcode === Opcode.BitNot)
      registers.add(b);
    else if (opcode === Opcode.ForLoop)
      registers
        .add(b)
        .add(b + 1)
        .add(b + 2)
        .add(b + 3);
  }
  return registers;
}

export class Edges {
  private readonly reached = new Set<number>();

  constructor(
    private readonly builder: Builder,
    readonly region: Region,
  ) {}

  /** Moves on to an instruction, joining the paths that lead to it. */
  emitArrival(pc: number): void {
    const { builder, region } = this;
    if (region.structure.targets.has(pc)) {
      if (builder.types !== undefined) this.emitFlowInto(pc);
      // Only a jump further on may lead here.
      builder.types = region.arrivals.get(pc)?.slice();
      this.reached.add(pc);
    }
    builder.emit(region.structure.boundary(pc));
    if (region.structure.resumePoints.includes(pc)) builder.types ??= [];
  }

  emitJump(target: number): void {
    const { builder, region } = this;
    if (target < region.start || target >= region.end) {
      builder.emit(builder.exitCode(ExitKind.Done, target));
    } else {
      this.emitFlowInto(target);
      builder.emit(region.structure.jump(builder.pc, target));
    }
    builder.types = undefined;
  }

  emitBranch(condition: string, target: number): void {
    this.emitConditional(condition, () => this.emitJump(target));
  }

  /** Charges a round of a loop, and starts the next. */
  emitJumpBack(loop: Loop): void {
    const { builder } = this;
    // The unit's own loop leaves the poll to `runLoop`, which says why.
    const isOwn = loop === this.region.loop;
    builder.emitGuard(
      isOwn ? builder.overdrawsCode(loop.cost) : builder.chargeCode(loop.cost),
      ExitKind.Poll,
      loop.head,
    );
    this.emitPatience(loop.head);
    this.emitJump(loop.head);
  }

  emitBranchBack(condition: string, loop: Loop, prepare?: () => void): void {
    this.emitConditional(condition, () => {
      prepare?.();
      this.emitJumpBack(loop);
    });
  }

  /** Code without a profile leaves once it is hot. */
  emitPatience(pc: number): void {
    const { builder } = this;
    if (builder.profile === undefined)
      builder.emitGuard(`--${builder.use(this.region.unit)}.patience<0`, ExitKind.Hot, pc);
  }

  private emitConditional(condition: string, body: () => void): void {
    const { builder } = this;
    const types = builder.types?.slice();
    builder.emit(`if(${condition}){`);
    body();
    builder.emit('}');
    builder.types = types;
  }

  /** Guards at the head of a loop what it will compute with, so that the numbers stay unboxed inside. */
  private emitSpeculation(head: number, live: number): void {
    const { builder } = this;
    const options = { exit: ExitKind.Unseen, pc: head };
    for (const register of this.region.computed.get(head) ?? []) {
      if (register < 0 || register >= live || builder.type(register).form !== 'any') continue;
      const kinds = builder.profile?.heads[head]?.kinds[register] ?? Kind.Any;
      if (kinds === Kind.Float) emitAsFloat(builder, register, options);
      else if (only(kinds, Kind.Safe) && builder.hasIntegers)
        emitAsInteger(builder, register, kinds, options);
      else if (only(kinds, Kind.Double)) emitAsDouble(builder, register, kinds, options);
      else if (only(kinds, Kind.Integer)) emitAsHalves(builder, register, kinds, options);
    }
  }

  /** Joins the present path to those that lead to an instruction, or out of an inlined function at its end. */
  emitFlowInto(target: number, live = this.region.activation.liveAt(target)): void {
    const { builder, region } = this;
    this.emitSpeculation(target, live);
    const known = region.arrivals.get(target);
    const types: Type[] = [];
    for (let register = 0; register < live; register++) {
      const arriving = builder.type(register);
      const type =
        known === undefined ? arriving : join(known[register] ?? ANY, arriving, builder.hasIntegers);
      types.push(type);
      builder.emit(conversionCode(builder, register, type));
      builder.setType(register, type);
      // Edges that came before converted to the old form, and code after a loop head relied on the old type.
      if (known === undefined || type === known[register]) continue;
      const isNewForm = type.form !== known[register].form || type.isBoxed !== known[register].isBoxed;
      if (isNewForm || this.reached.has(target)) builder.isOutdated = true;
    }
    if (known === undefined && this.reached.has(target)) builder.isOutdated = true;
    region.arrivals.set(target, types);
  }
}
