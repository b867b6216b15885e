// A function, or a stretch of one, as one JavaScript function.

import { fallsThrough, Opcode, registersRead, registersWritten } from '@perilune/compiler/bytecode';
import { Loop, type Routine, type Stretch } from '../code/routine';
import { SIZES } from '../machine/sizes';
import { NO_SLOTS } from '../values/value';
import { Builder } from './builder';
import { emitChecks } from './checking';
import { Edges, Region } from './edges';
import { ExitKind, leaveCall, leaveFunction, spilled, Unit } from './exits';
import { emitInstruction } from './instructions';
import type { Profile } from './profile';

/** V8 would not optimise more than this, and generating it takes time that no limit interrupts. */
const MAX_UNIT_INSTRUCTIONS = 4000;

export function canTranslate(routine: Routine, stretch: Stretch | undefined): boolean {
  return (stretch === undefined ? routine.sites.length : stretch.end - stretch.head) <= MAX_UNIT_INSTRUCTIONS;
}

function emitBody(builder: Builder, region: Region): Edges {
  const { routine, stretch } = region.unit;
  const edges = new Edges(builder, region);
  if (stretch === undefined) builder.emitGuard(`${builder.chargeCode(routine.cost)}||room<0`, ExitKind.Entry);
  if (routine.isListOpenAt(region.entry)) builder.open = { place: 'array', array: 'open' };
  if (!(stretch instanceof Loop)) edges.emitPatience(region.entry);
  if (region.entry !== region.start) edges.emitEntry(region.entry);
  for (let pc = region.start; pc < region.end; pc++) {
    edges.emitArrival(pc);
    if (builder.types === undefined) continue;
    builder.moveTo(pc);
    emitChecks(builder);
    const { opcode } = builder;
    const isReturn = opcode >= Opcode.TailCall && opcode <= Opcode.ReturnOpen;
    // Jumps and returns need no profile.
    const isUnseen =
      builder.profile !== undefined && builder.profile.sites[pc] === undefined && !needsNoProfile(opcode);
    const leaves = isUnseen || (isReturn && stretch instanceof Loop);
    if (leaves) builder.emit(builder.exitCode(isUnseen ? ExitKind.Unseen : ExitKind.Done));
    else emitInstruction(builder, edges);
    if (leaves || !fallsThrough(opcode)) {
      builder.types = undefined;
      builder.open = undefined;
    }
    builder.emit('\n');
  }
  if (builder.types !== undefined) edges.emitJump(region.end);
  builder.emit(region.structure.boundary(region.end));
  return edges;
}

function needsNoProfile(opcode: Opcode): boolean {
  if (opcode <= Opcode.SetUpvalue || (opcode >= Opcode.Jump && opcode <= Opcode.JumpIfFalse)) return true;
  return opcode === Opcode.Return || opcode === Opcode.Close;
}

/**
 * Wraps the body in one labelled block for each number of live registers. An exit breaks out of its block,
 * and falls through the stores of ever fewer registers, so all exits share one list of stores.
 */
function withSpills(
  builder: Builder,
  body: string,
  target: string,
  isStored: (register: number) => boolean,
): string {
  const levels = [...new Set(builder.exits.map(({ live }) => live))].sort((one, other) => other - one);
  const unboxed = builder.exits.flatMap((exit) => exit.unboxed);
  let text = body;
  levels.forEach((level, index) => {
    text = `X${level}:{${text}}`;
    for (let register = level - 1; register >= (levels[index + 1] ?? 0); register--) {
      const forms = unboxed.filter((entry) => entry.register === register).map(({ form }) => form);
      if (isStored(register)) text += `${target}[${register}]=r${register};`;
      if (forms.length > 0) text += `${builder.use(spilled.numbers)}[${register}]=n${register};`;
      if (forms.some((form) => form !== 'float'))
        text += `${builder.use(spilled.extras)}[${register}]=x${register};`;
    }
  });
  return text;
}

function declarations(builder: Builder, registers: readonly string[]): string {
  const variables = ['result', 'open', 'exit', ...registers];
  for (let index = 0; index < builder.scratchCount; index++) variables.push(`t${index}`);
  for (const register of builder.takenApart) variables.push(`n${register}=0`, `x${register}=0`);
  return `var ${variables.join(',')};`;
}

function functionSource(builder: Builder, unit: Unit): string {
  const { parameterCount, registerCount, isVararg } = unit.routine.prototype;
  const names = Array.from({ length: registerCount }, (_, register) => `r${register}`);
  const { machine } = builder;
  let head = declarations(builder, ['closure=this', `room=${machine}.room`, ...names.slice(parameterCount)]);
  let epilogue = '';
  // A function that calls nothing takes no room from anyone.
  if (builder.exits.some(({ kind }) => kind === ExitKind.Waiting)) {
    head += `${machine}.room=room-${unit.weight};`;
    epilogue = `${machine}.room=room;`;
  }
  const body = withSpills(builder, builder.bodyCode(epilogue), builder.use(spilled.registers), () => true);
  const parameters = [...names.slice(0, parameterCount), ...(isVararg ? ['...varargs'] : [])];
  const varargs = isVararg ? 'varargs' : builder.use(NO_SLOTS);
  const leave = `${epilogue}return ${builder.use(leaveFunction)}(${builder.use(unit)},this,exit,${varargs})`;
  return `(${parameters.join(',')}){${head}\n${body}${leave}}`;
}

/** A stretch loads only the registers that it uses, and stores only those that it changes. */
function stretchSource(builder: Builder, { start, end, entry, unit }: Region): string {
  const { prototype } = builder.routine;
  const used = new Set<number>();
  const written = new Set<number>();
  for (let pc = start; pc < end; pc++) {
    for (const register of registersRead(prototype, pc)) used.add(register);
    for (const register of registersWritten(prototype, pc)) written.add(register);
  }
  const live = builder.routine.flow().live[entry];
  const names = Array.from({ length: prototype.registerCount }, (_, register) =>
    register < live && (used.has(register) || written.has(register))
      ? `r${register}=registers[${register}]`
      : `r${register}`,
  );
  const body = withSpills(builder, builder.bodyCode(''), 'registers', (register) => written.has(register));
  const result =
    unit.stretch instanceof Loop
      ? 'exit'
      : `${builder.use(leaveCall)}(${builder.use(unit)},closure,exit,varargs,registers)`;
  return `(closure,registers,varargs,open){${declarations(builder, names)}\n${body}return ${result}}`;
}

let unitCount = 0;

/** Generates code for a function, whose `entry` it becomes, or for a stretch. Without a profile it never guesses. */
export function translate(
  routine: Routine,
  stretch: Stretch | undefined,
  profile: Profile | undefined,
): Unit {
  const unit = new Unit(routine, stretch, 2 + (routine.prototype.registerCount >> 2));
  const region = new Region(unit);
  let builder: Builder;
  do builder = new Builder(routine, profile);
  while (emitBody(builder, region).isOutdated);
  unit.exits = builder.exits;
  const source = stretch === undefined ? functionSource(builder, unit) : stretchSource(builder, region);
  // V8 shares compiled code and its type feedback between equal texts, so each gets its own name.
  const name = `line${routine.prototype.lines[region.entry] || routine.prototype.lineDefined}_${unitCount++}`;
  const factory = new Function(...builder.imports.values(), `"use strict";return(function ${name}${source})`);
  routine.addCode(SIZES.unit + source.length * SIZES.generatedCharacter);
  const code = factory(...builder.imports.keys());
  if (stretch === undefined) routine.entry = code;
  else if (stretch instanceof Loop) unit.run = code;
  else unit.resume = code;
  return unit;
}
