// A function, or a loop of one, as one JavaScript function.

import { registersRead, registersWritten } from '@perilune/compiler/bytecode';
import type { Loop, Routine } from '../code/routine';
import { NEVER } from '../interpreter/countdown';
import { isStackOverflow } from '../machine/exhaustion';
import { machine } from '../machine/machine';
import { SIZES } from '../machine/sizes';
import type { Entry } from '../values/function';
import { NO_SLOTS, newSlots } from '../values/value';
import { Activation } from './activation';
import { Builder } from './builder';
import { Edges, Region } from './edges';
import { ExitKind, leaveFunction, spilled, Unit, vanishes } from './exits';
import { emitRegion } from './instructions';
import { emitStepGuard } from './loops';
import type { Profile } from './profile';
import { resumptionCode } from './resumption';
import type { Subject } from './subject';

/** V8 would not optimise more than this. */
const MAX_UNIT_INSTRUCTIONS = 4000;

/**
 * No limit interrupts the writing of a unit, which starts again until its types settle. It is given up when it would pass
 * this many instructions in all, some tens of milliseconds. Each counts once more for so many registers of its function.
 */
const MAX_WRITTEN_INSTRUCTIONS = 32_000;
const REGISTERS_PER_INSTRUCTION = 32;

export function canTranslate(routine: Routine, loop: Loop | undefined): boolean {
  return (loop === undefined ? routine.sites.length : loop.end - loop.head) <= MAX_UNIT_INSTRUCTIONS;
}

function emitBody(builder: Builder, region: Region): void {
  const edges = new Edges(builder, region);
  if (region.loop === undefined) {
    const mustStop = `${builder.chargeCode(builder.routine.cost)}||room<0`;
    const isResumable = region.structure.resumePoints.length > 0;
    builder.emitGuard(isResumable ? `at<0&&(${mustStop})` : mustStop, ExitKind.Entry);
    edges.emitPatience(0);
  } else {
    emitStepGuard(builder, region.loop);
  }
  emitRegion(builder, edges);
}

/**
 * Wraps the body in one labelled block for each number of registers that an exit hands over. An exit breaks out of its
 * block and falls through the clearing of all higher registers, so that all exits share what follows. V8 optimises a
 * unit again when it first reaches a call or a store; this way that happens once, and not for each exit.
 */
function withExits(builder: Builder, body: string): string {
  const counts = [...new Set(builder.exits.map(({ count }) => count))].sort((one, other) => one - other);
  let text = body;
  counts.forEach((count, index) => {
    text = `X${count}:{${text}}`;
    for (let register = count; register < (counts[index + 1] ?? 0); register++) {
      text += `r${register}=undefined;${builder.takenApart.has(register) ? `n${register}=x${register}=0;` : ''}`;
    }
  });
  return text;
}

/** The registers that some exit hands over. */
function handedOver({ exits }: Unit): number[] {
  return Array.from(
    { length: exits.reduce((most, { count }) => Math.max(most, count), 0) },
    (_, register) => register,
  );
}

function callsOut({ exits, resumePoints }: Unit): boolean {
  return (
    resumePoints.length > 0 ||
    exits.some(({ kind }) => kind === ExitKind.Waiting || kind === ExitKind.Results)
  );
}

function partsOf(unit: Unit): string[] {
  return unit.takenApart.flatMap((register) => [`n${register}`, `x${register}`]);
}

function declarations(builder: Builder, registers: readonly string[]): string {
  const variables = ['result', 'open', 'exit', 'carried', 'floats', ...registers];
  for (let index = 0; index < builder.scratchCount; index++) variables.push(`t${index}`);
  for (const register of builder.takenApart) variables.push(`n${register}=0`, `x${register}=0`);
  return `var ${variables.join(',')};`;
}

function functionSource(builder: Builder, unit: Unit): string {
  const { isVararg } = builder.routine.prototype;
  const isResumable = unit.resumePoints.length > 0;
  const parameterCount = Math.max(builder.routine.prototype.parameterCount, Number(isResumable && !isVararg));
  const names = Array.from({ length: builder.registerCount }, (_, register) => `r${register}`);
  const { machine } = builder;
  let head = declarations(builder, ['closure=this', `room=${machine}.room`, ...names.slice(parameterCount)]);
  let epilogue = '';
  // A function that calls nothing takes no room from anyone.
  if (callsOut(unit) || unit.inlinedSize > 0) {
    head += `${machine}.room=room-${unit.weight};`;
    epilogue = `${machine}.room=room;`;
  }
  if (isResumable) {
    if (!isVararg) head += `var varargs=${builder.use(NO_SLOTS)};`;
    head += resumptionCode(builder, unit.resumePoints, parameterCount > 0 ? 'r0' : 'varargs[0]');
  }
  const parameters = [...names.slice(0, parameterCount), ...(isVararg ? ['...varargs'] : [])];
  const varargs = isVararg ? 'varargs' : builder.use(NO_SLOTS);
  const variables = [...handedOver(unit).map((register) => names[register]), ...partsOf(unit)];
  const vanishing = builder.hasTailCall ? `${builder.use(vanishes)}(${builder.use(unit)},exit)?null:` : '';
  const leave = `${vanishing}${builder.use(leaveFunction)}(${[builder.use(unit), 'closure,exit', varargs, 'carried', ...variables].join(',')})`;
  return `(${parameters.join(',')}){${head}\n${withExits(builder, builder.bodyCode(epilogue))}${epilogue}return ${leave}}`;
}

/** A loop loads only the registers that it uses, and stores only those that it changes. */
function loopSource(builder: Builder, { start, end, unit }: Region): string {
  const { prototype } = builder.routine;
  const used = new Set<number>();
  const written = new Set<number>();
  for (let pc = start; pc < end; pc++) {
    for (const register of registersRead(prototype, pc)) used.add(register);
    for (const register of registersWritten(prototype, pc)) written.add(register);
  }
  for (let register = builder.firstInlined; register < builder.registerCount; register++)
    written.add(register);
  const live = builder.routine.flow().live[start];
  const names = Array.from({ length: builder.registerCount }, (_, register) =>
    register < live && (used.has(register) || written.has(register))
      ? `r${register}=registers[${register}]`
      : `r${register}`,
  );
  const stores = handedOver(unit)
    .filter((register) => written.has(register))
    .map((register) => `registers[${register}]=r${register};`);
  const spills = ['carried', ...partsOf(unit)].map(
    (variable, place) => `${builder.use(spilled)}[${place}]=${variable};`,
  );
  const lowest = Math.min(...unit.exits.map(({ count }) => count));
  const body = withExits(builder, `if(closure===undefined)break X${lowest};${builder.bodyCode('')}`);
  return `(closure,registers,varargs){${declarations(builder, names)}\n${body}${stores.join('')}${spills.join('')}return exit}`;
}

/** Its share of the JavaScript stack before V8 has optimised it, and of the code that may run without a poll. */
function weightOf({ routine, registerCount, scratchCount, takenApart }: Builder): number {
  const variables = registerCount * 4 + takenApart.size * 4 + scratchCount;
  return 3 + (variables >> 4) + (Math.min(routine.span, MAX_UNIT_INSTRUCTIONS * 4) >> 6);
}

let unitCount = 0;

/** V8 keeps no record of a function's first calls: about one for each so many characters, if they end at once. */
const CHARACTERS_PER_CALL = 12;

/** Most units will leave some day. If V8 has seen it do so, that will not cost its optimised code. */
function rehearseExit(unit: Unit, code: () => void, size: number): void {
  const { budget, room } = machine;
  unit.isRehearsing = true;
  try {
    for (let remaining = size; remaining > 0; remaining -= CHARACTERS_PER_CALL) {
      machine.budget = NEVER;
      machine.room = -1;
      code();
    }
  } finally {
    unit.isRehearsing = false;
    machine.budget = budget;
    machine.room = room;
  }
}

/** V8 optimises no function of more than 60 KB of its bytecode, which is about this much text. */
const MAX_UNIT_CHARACTERS = 80_000;

let isForbidden = false;

/** A Content-Security-Policy or an edge runtime may forbid it, at any time. One refusal is final. */
export function mayGenerateCode(): boolean {
  return !isForbidden;
}

function compileFactory(parameters: string[], body: string): ((...values: unknown[]) => unknown) | undefined {
  try {
    return new Function(...parameters, body) as (...values: unknown[]) => unknown;
  } catch (error) {
    if (error instanceof SyntaxError || isStackOverflow(error)) throw error;
    isForbidden = true;
    return undefined;
  }
}

/**
 * Generates code for a function, whose `entry` it becomes, or for a loop. Without a profile it never guesses.
 * Gives undefined if the code would be too large or too slow to write, or JavaScript refuses to compile text.
 */
export function translate(subject: Subject, profile: Profile | undefined): Unit | undefined {
  const { routine, loop } = subject;
  const unit = new Unit(subject);
  const region = new Region(unit, new Activation(routine, profile), loop);
  const effort = subject.size * (1 + routine.frameSize / REGISTERS_PER_INSTRUCTION);
  let written = 0;
  let builder: Builder;
  do {
    written += effort;
    if (written > MAX_WRITTEN_INSTRUCTIONS) return undefined;
    builder = new Builder(region.activation);
    emitBody(builder, region);
  } while (builder.isOutdated);
  unit.exits = builder.exits;
  unit.resumePoints = region.structure.resumePoints;
  unit.takenApart = [
    ...new Set(unit.exits.flatMap(({ unboxed }) => unboxed.map(({ register }) => register))),
  ];
  unit.weight = weightOf(builder);
  const source = loop === undefined ? functionSource(builder, unit) : loopSource(builder, region);
  if (source.length > MAX_UNIT_CHARACTERS && !subject.policy.isEager) return undefined;
  unit.size = source.length;
  // V8 shares compiled code and its type feedback between equal texts, so each gets its own name.
  const name = `line${routine.prototype.lines[region.start] || routine.prototype.lineDefined}_${unitCount++}`;
  const factory = compileFactory(
    [...builder.imports.values()],
    `"use strict";${builder.prelude}return(function ${name}${source})`,
  );
  if (factory === undefined) return undefined;
  const unboxedCount = unit.exits.reduce((sum, { unboxed }) => sum + unboxed.length, 0);
  routine.addCode(SIZES.unit + source.length * SIZES.generatedCharacter + unboxedCount * SIZES.unboxedAtExit);
  const code = factory(...builder.imports.keys());
  if (loop !== undefined) {
    unit.run = code as Unit['run'];
    const registers = newSlots(builder.registerCount);
    if (profile !== undefined)
      rehearseExit(unit, () => unit.run(undefined, registers, NO_SLOTS), source.length);
  } else {
    if (profile !== undefined) rehearseExit(unit, code as () => void, source.length);
    routine.entry = code as Entry;
  }
  return unit;
}
