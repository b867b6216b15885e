// What the dispatch loop saw while a function was warming up. The JS tier bets that it will see the same
// again. A profile holds shapes and library functions but no Lua value, so states can share it.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import { Loop, type Routine } from '../code/routine';
import { NativeFunction } from '../frames/native';
import { INDEX, LENGTH, NEW_INDEX } from '../semantics/indexing';
import { intrinsicOf } from '../semantics/loops';
import type { Closure } from '../values/closure';
import { eventOf } from '../values/events';
import { LuaFunction } from '../values/function';
import type { FieldCache, Shape } from '../values/shape';
import { Table } from '../values/table';
import { metafield, metatableOf } from '../values/types';
import type { Slot, Value } from '../values/value';
import { Kind, kindOf } from './kinds';

/** What else happened at an instruction, as bits. */
export const enum Seen {
  /** An integer result left the safe range. */
  Overflow = 1,
  /** A lookup gave nil, or an integer key was outside the array. */
  Miss = 2,
  /** Something that only the general path handles, such as a metamethod or a second callee. */
  Irregular = 4,
  /** The open list did not have exactly one value. */
  OpenList = 8,
  /** A generic `for` stepped with a cursor, with the iterator of `ipairs`, or by a call. */
  Cursor = 16,
  Items = 32,
  Called = 64,
}

/** With more shapes than this, a site asks its cache. */
export const MAX_SHAPES = 4;

/** Longer chains of `__index` tables take the general path. */
const MAX_LEVELS = 6;

/** The tables in which a site looked for one key. */
export class Lookups {
  readonly shapes: Shape[] = [];
  /** Where the key last was in a hash part, or -1. */
  position = -1;

  note(table: Table, cache: FieldCache): Value {
    const { shape } = table;
    if (this.shapes.length <= MAX_SHAPES && !this.shapes.includes(shape)) this.shapes.push(shape);
    const position = shape.isOpen ? (table.hash?.findField(cache) ?? -1) : -1;
    if (position >= 0) this.position = position;
    return table.getField(cache);
  }
}

export class Site {
  /** The kinds of each operand or argument. */
  readonly kinds: Kind[] = [];
  seen = 0;
  /** How often its guards failed for a reason that the profile could not express. */
  blame = 0;
  /** The only function called, if it is an intrinsic. */
  callee: NativeFunction | undefined = undefined;
  /** For a field: the object, then by turns a metatable and its `__index` table. */
  readonly lookups: Lookups[] = [];

  note(operand: number, value: Slot): void {
    while (this.kinds.length <= operand) this.kinds.push(0 as Kind);
    this.kinds[operand] |= kindOf(value);
  }

  /** A number that rises whenever the site learns something. */
  knowledge(): number {
    let sum = this.seen;
    for (const kinds of this.kinds) sum += kinds;
    for (const { shapes } of this.lookups) sum += shapes.length;
    return sum;
  }

  lookupsAt(step: number): Lookups {
    while (this.lookups.length <= step) this.lookups.push(new Lookups());
    return this.lookups[step];
  }
}

export class Profile {
  /** Undefined for an instruction that has not run. */
  readonly sites: (Site | undefined)[];
  /** For the head of each loop: the kinds in each register. */
  readonly heads: (Site | undefined)[];

  constructor(routine: Routine) {
    this.sites = new Array(routine.sites.length);
    this.heads = new Array(routine.sites.length);
    for (const loop of routine.sites) if (loop instanceof Loop) this.heads[loop.head] = new Site();
  }
}

function observeRead(site: Site, object: Value, cache: FieldCache): void {
  site.note(0, object);
  let holder = object;
  for (let step = 0; step < MAX_LEVELS * 2; step += 2) {
    if (holder instanceof Table) {
      if (site.lookupsAt(step).note(holder, cache) !== undefined) return;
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

function observeWrite(site: Site, object: Value, cache: FieldCache): void {
  site.note(0, object);
  if (!(object instanceof Table) || site.lookupsAt(0).note(object, cache) !== undefined) return;
  site.seen |= Seen.Miss;
  if (object.metatable?.getField(NEW_INDEX) !== undefined) site.seen |= Seen.Irregular;
}

function observeIndex(site: Site, object: Value, key: Value): void {
  site.note(0, object);
  site.note(1, key);
  if (object instanceof Table && (typeof key !== 'number' || key < 0 || object.array[key] === undefined)) {
    site.seen |= Seen.Miss;
  }
}

function observeArithmetic(site: Site, opcode: Opcode, left: Value, right: Value): void {
  site.note(0, left);
  site.note(1, right);
  const owner = left instanceof Table ? left : right;
  if (owner instanceof Table && opcode <= Opcode.BitNot) {
    const handler = owner.metatable && site.lookupsAt(0).note(owner.metatable, eventOf(opcode));
    if (!(handler instanceof LuaFunction)) site.seen |= Seen.Irregular;
  }
  if (opcode > Opcode.Multiply || !Number.isSafeInteger(left) || !Number.isSafeInteger(right)) return;
  const [one, other] = [left as number, right as number];
  const result = opcode === Opcode.Multiply ? one * other : opcode === Opcode.Add ? one + other : one - other;
  if (!Number.isSafeInteger(result)) site.seen |= Seen.Overflow;
}

function observeCall(site: Site, registers: Slot[], start: number, count: number, open?: Value[]): void {
  if (open !== undefined && open.length !== 1) site.seen |= Seen.OpenList;
  const callee = registers[start];
  const isIntrinsic = callee instanceof NativeFunction && callee.definition.intrinsic !== undefined;
  if (!isIntrinsic || (site.callee ?? callee) !== callee) {
    site.seen |= Seen.Irregular;
    return;
  }
  site.callee = callee;
  for (let index = 0; index < count; index++) site.note(index, registers[start + 1 + index]);
  if (open?.length === 1) site.note(count, open[0]);
}

function observeIteration(site: Site, registers: Slot[], base: number): void {
  const [iterator, state, control, , cursor] = registers.slice(base, base + 5);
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
  }
}

function operand({ constants }: Routine, registers: Slot[], index: number): Value {
  return index >= 0 ? (registers[index] as Value) : constants[~index];
}

/** Notes what an instruction is about to work on. Says whether to go on observing. */
export function observe(closure: Closure, registers: Slot[], pc: number, open: Value[] | undefined): boolean {
  const { routine } = closure;
  const { profile, caches } = routine;
  if (profile === undefined) return false;
  const head = profile.heads[pc];
  if (head !== undefined) {
    for (let register = routine.flow().live[pc] - 1; register >= 0; register--)
      head.note(register, registers[register]);
  }
  profile.sites[pc] ??= new Site();
  const site = profile.sites[pc];
  const { code } = routine.prototype;
  const at = pc * INSTRUCTION_WIDTH;
  const opcode: Opcode = code[at];
  const a = code[at + 1];
  const b = code[at + 2];
  const c = code[at + 3];
  switch (opcode) {
    case 7 satisfies Opcode.GetUpvalueField:
      observeRead(site, closure.upvalue(b).value, caches[c]);
      break;
    case 9 satisfies Opcode.GetField:
    case 13 satisfies Opcode.GetMethod:
      observeRead(site, operand(routine, registers, b), caches[c]);
      break;
    case 8 satisfies Opcode.SetUpvalueField:
      observeWrite(site, closure.upvalue(a).value, caches[b]);
      break;
    case 10 satisfies Opcode.SetField:
      observeWrite(site, operand(routine, registers, a), caches[b]);
      break;
    case 11 satisfies Opcode.GetIndex:
      observeIndex(site, operand(routine, registers, b), operand(routine, registers, c));
      break;
    case 12 satisfies Opcode.SetIndex:
      observeIndex(site, operand(routine, registers, a), operand(routine, registers, b));
      break;
    case 29 satisfies Opcode.Negate:
    case 30 satisfies Opcode.BitNot:
      observeArithmetic(site, opcode, operand(routine, registers, b), operand(routine, registers, b));
      break;
    case 32 satisfies Opcode.Length:
      site.note(0, registers[b]);
      if (registers[b] instanceof Table && metafield(registers[b], LENGTH) !== undefined)
        site.seen |= Seen.Irregular;
      break;
    case 33 satisfies Opcode.Concatenate:
      for (let register = b; register <= c; register++) site.note(register - b, registers[register]);
      break;
    case 44 satisfies Opcode.Call:
    case 46 satisfies Opcode.TailCall:
      observeCall(site, registers, a, b);
      break;
    case 45 satisfies Opcode.CallOpen:
    case 47 satisfies Opcode.TailCallOpen:
      observeCall(site, registers, a, b, open);
      break;
    case 16 satisfies Opcode.SetListOpen:
    case 49 satisfies Opcode.ReturnOpen:
      if (open?.length !== 1) site.seen |= Seen.OpenList;
      break;
    case 53 satisfies Opcode.ForPrepare:
    case 54 satisfies Opcode.ForLoop:
      for (let offset = 0; offset < 3; offset++) site.note(offset, registers[b + offset]);
      break;
    case 56 satisfies Opcode.ForInNext:
      observeIteration(site, registers, b);
      break;
    default:
      if (isBinary(opcode))
        observeArithmetic(site, opcode, operand(routine, registers, b), operand(routine, registers, c));
  }
  return --routine.attention > 0;
}

/** Whether an instruction computes with or compares V[B] and V[C]. */
export function isBinary(opcode: Opcode): boolean {
  if (opcode >= Opcode.JumpIfEqual) return opcode <= Opcode.JumpIfNotAtMost;
  return opcode >= Opcode.Add && opcode <= Opcode.ShiftRight;
}
