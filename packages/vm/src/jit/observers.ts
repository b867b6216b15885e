// How each instruction adds to a profile.

import { INSTRUCTION_WIDTH, OPCODES, Opcode } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { NativeFunction } from '../frames/native';
import { openListAt } from '../interpreter/handlers';
import { type Instruction, Operation, operandOf } from '../interpreter/instruction';
import { INDEX, LENGTH, NEW_INDEX } from '../semantics/indexing';
import { intrinsicOf } from '../semantics/loops';
import type { Closure } from '../values/closure';
import { eventOf } from '../values/events';
import type { Field } from '../values/field';
import { LuaFunction } from '../values/function';
import { Table } from '../values/table';
import { metafield, metatableOf } from '../values/types';
import { Float, type Slot, type Value } from '../values/value';
import { Kind, kindOf } from './kinds';
import { type Profile, Seen, Site } from './profile';

/** Longer chains of `__index` tables take the general path. */
const MAX_LEVELS = 6;

/** A longer open list is passed on as an array. */
export const MAX_SPREAD_LIST = 6;

function observeRead(site: Site, object: Value, field: Field): void {
  site.note(0, object);
  let holder = object;
  for (let step = 0; step < MAX_LEVELS * 2; step += 2) {
    if (holder instanceof Table) {
      if (site.lookupsAt(step).note(holder, field) !== undefined) return;
    } else if (step > 0 || typeof holder !== 'string') break;
    const metatable = metatableOf(holder);
    holder = metatable === undefined ? undefined : site.lookupsAt(step + 1).note(metatable, INDEX);
    if (holder === undefined) {
      site.seen |= Seen.Miss;
      return;
    }
  }
  site.seen |= Seen.Irregular;
}

function observeWrite(site: Site, object: Value, field: Field): void {
  site.note(0, object);
  if (!(object instanceof Table) || site.lookupsAt(0).note(object, field) !== undefined) return;
  site.seen |= Seen.Miss;
  if (object.metatable?.getField(NEW_INDEX) !== undefined) site.seen |= Seen.Irregular;
}

function observeIndex(site: Site, object: Value, given: Value): void {
  site.note(0, object);
  site.note(1, given);
  if (!(object instanceof Table)) return;
  const key = given instanceof Float ? given.value : given;
  const isSmall = typeof key === 'number' && (key | 0) === key;
  if (!isSmall) site.seen |= Seen.Irregular;
  const floats = object.hash?.floats;
  site.seen |= floats === undefined ? Seen.Boxed : Seen.Unboxed;
  const isIndex = isSmall && key >= 0 && key < (floats ?? object.array).length;
  if (!isIndex) site.seen |= Seen.Outside;
  if (!isIndex || object.getInteger(key) === undefined) site.seen |= Seen.Miss;
}

function observeArithmetic(site: Site, opcode: Opcode, left: Value, right: Value): void {
  site.note(0, left);
  site.note(1, right);
  const owner = left instanceof Table ? left : right;
  if (owner instanceof Table && opcode <= Opcode.BitNot) {
    const handler = owner.metatable && site.lookupsAt(0).note(owner.metatable, eventOf(opcode));
    if (!(handler instanceof LuaFunction)) site.seen |= Seen.Irregular;
    site.noteCallee(handler);
  }
  if (opcode > Opcode.Multiply || !Number.isSafeInteger(left) || !Number.isSafeInteger(right)) return;
  const one = left as number;
  const other = right as number;
  const result = opcode === Opcode.Multiply ? one * other : opcode === Opcode.Add ? one + other : one - other;
  if (!Number.isSafeInteger(result)) site.seen |= Seen.Overflow;
}

/** Asking for its length could move the border that a list with holes reports. */
function isFull(list: Slot): boolean {
  return !(list instanceof Table) || list.array.length <= 1 || list.array.at(-1) !== undefined;
}

function observeCall(
  site: Site,
  registers: Slot[],
  start: number,
  count: number,
  open: Value[] | undefined,
): void {
  if (open !== undefined && open.length !== 1) site.seen |= Seen.OpenList;
  if (open !== undefined && open.length <= MAX_SPREAD_LIST) site.openLengths |= 1 << open.length;
  const callee = registers[start];
  // The code for `pcall` calls its first argument.
  const called = intrinsicOf(callee) === 'pcall' ? (count > 0 ? registers[start + 1] : open?.[0]) : callee;
  if (!(called instanceof LuaFunction)) site.seen |= Seen.Object;
  site.noteCallee(callee);
  const isIntrinsic = callee instanceof NativeFunction && callee.definition.intrinsic !== undefined;
  if (!isIntrinsic || (site.callee ?? callee) !== callee) {
    site.seen |= Seen.Irregular;
    return;
  }
  site.callee = callee;
  if (callee.definition.intrinsic === 'insert' && isFull(registers[start + 1])) site.seen |= Seen.Outside;
  for (let index = 0; index < count; index++) site.note(index, registers[start + 1 + index]);
  if (open?.length === 1) site.note(count, open[0]);
}

function observeIteration(site: Site, registers: Slot[], base: number): void {
  const iterator = registers[base];
  const state = registers[base + 1];
  const control = registers[base + 2];
  const cursor = registers[base + 4];
  if (typeof cursor === 'number') {
    site.seen |= Seen.Cursor;
  } else if (
    intrinsicOf(iterator) === 'nextItem' &&
    state instanceof Table &&
    kindOf(control) <= Kind.Small
  ) {
    site.seen |= Seen.Items;
    site.callee = iterator as NativeFunction;
    site.note(0, state);
  } else {
    site.seen |= Seen.Called;
    if (!(iterator instanceof LuaFunction)) site.seen |= Seen.Object;
  }
}

/** Notes what an instruction with these operands is about to work on. */
type Observer = (site: Site, instruction: Instruction, registers: Slot[], closure: Closure) => void;

const observeBinary: Observer = (site, { pc, b, c }, registers, closure) =>
  observeArithmetic(
    site,
    opcodeAt(closure, pc),
    operandOf(b, registers, closure),
    operandOf(c, registers, closure),
  );

const observeUnary: Observer = (site, { pc, b }, registers, closure) =>
  observeArithmetic(site, opcodeAt(closure, pc), registers[b] as Value, registers[b] as Value);

const observeField: Observer = (site, { b, field }, registers) =>
  observeRead(site, registers[b] as Value, field);

const observeFixedCall: Observer = (site, { a, b }, registers) =>
  observeCall(site, registers, a, b, undefined);

const observeOpenCall: Observer = (site, { a, b, pc }, registers, { routine }) =>
  observeCall(site, registers, a, b, openListAt(routine, registers, pc));

const observeOpenList: Observer = (site, { pc }, registers, { routine }) => {
  if (openListAt(routine, registers, pc)?.length !== 1) site.seen |= Seen.OpenList;
};

const observeControls: Observer = (site, { b }, registers) => {
  for (let offset = 0; offset < 3; offset++) site.note(offset, registers[b + offset]);
};

const BY_NAME: Partial<Record<keyof typeof Opcode, Observer>> = {
  GetUpvalueField: (site, { b, field }, _registers, closure) =>
    observeRead(site, closure.upvalue(b).value, field),
  GetField: observeField,
  GetMethod: observeField,
  SetUpvalueField: (site, { a, field }, _registers, closure) =>
    observeWrite(site, closure.upvalue(a).value, field),
  SetField: (site, { a, field }, registers) => observeWrite(site, registers[a] as Value, field),
  GetIndex: (site, { b, c }, registers, closure) =>
    observeIndex(site, registers[b] as Value, operandOf(c, registers, closure)),
  SetIndex(site, { a, b, c }, registers, closure) {
    observeIndex(site, registers[a] as Value, operandOf(b, registers, closure));
    site.note(2, operandOf(c, registers, closure));
  },
  Negate: observeUnary,
  BitNot: observeUnary,
  Length(site, { b }, registers) {
    site.note(0, registers[b]);
    if (registers[b] instanceof Table && metafield(registers[b], LENGTH) !== undefined)
      site.seen |= Seen.Irregular;
  },
  Concatenate(site, { b, c }, registers) {
    for (let register = b; register <= c; register++) site.note(register - b, registers[register]);
  },
  Call: observeFixedCall,
  TailCall: observeFixedCall,
  CallOpen: observeOpenCall,
  TailCallOpen: observeOpenCall,
  SetListOpen: observeOpenList,
  ReturnOpen: observeOpenList,
  ForPrepare: observeControls,
  ForLoop: observeControls,
  ForInNext: (site, { b }, registers) => observeIteration(site, registers, b),
};

const OBSERVERS = Array.from({ length: OPCODES.length }, (_, opcode: Opcode) =>
  isBinary(opcode) ? observeBinary : BY_NAME[Opcode[opcode] as keyof typeof Opcode],
);

function opcodeAt({ routine }: Closure, pc: number): Opcode {
  return routine.prototype.code[pc * INSTRUCTION_WIDTH];
}

export function observe(
  profile: Profile,
  instruction: Instruction,
  registers: Slot[],
  closure: Closure,
): void {
  const { pc } = instruction;
  const head = profile.heads[pc];
  if (head !== undefined) {
    for (let register = closure.routine.flow().live[pc] - 1; register >= 0; register--)
      head.note(register, registers[register]);
  }
  let site = profile.sites[pc];
  if (site === undefined) {
    site = new Site();
    profile.sites[pc] = site;
    profile.seenCount++;
  }
  site.count++;
  OBSERVERS[opcodeAt(closure, pc)]?.(site, instruction, registers, closure);
  if (site.count === 1) closure.routine.keepCallee(site);
}

/** A field's inline cache may have changed this often for reasons that have passed. */
const EARLY_CHANGES = 8;

/** Adds what the dispatch loop's inline caches know. */
export function observeCaches(profile: Profile, { plainCode = [] }: Routine): void {
  for (const { operation, pc, z: changes } of plainCode) {
    const isField =
      operation === Operation.GetField ||
      operation === Operation.GetMethod ||
      operation === Operation.SetField;
    const lookups = isField && changes > EARLY_CHANGES ? profile.sites[pc]?.lookups[0] : undefined;
    if (lookups?.shapes.length === 1) lookups.hasOthers = true;
  }
}

/** Whether an instruction computes with or compares V[B] and V[C]. */
export function isBinary(opcode: Opcode): boolean {
  if (opcode >= Opcode.JumpIfEqual) return opcode <= Opcode.JumpIfNotAtMost;
  return opcode >= Opcode.Add && opcode <= Opcode.ShiftRight;
}

export function observeResults(profile: Profile, pc: number): void {
  const site = profile.sites[pc];
  if (site !== undefined) site.seen |= Seen.Results;
}
