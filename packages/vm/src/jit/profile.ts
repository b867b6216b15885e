// What the dispatch loop saw while a function was warming up. The JS tier bets that it will see the same
// again. A profile holds shapes and library functions but no Lua value, so states can share it.

import type { Routine } from '../code/routine';
import { NativeFunction } from '../frames/native';
import type { Field } from '../values/field';
import { LuaFunction } from '../values/function';
import type { Shape } from '../values/shape';
import type { Table } from '../values/table';
import { newSlots, type Slot, type Value } from '../values/value';
import { type Kind, kindOf } from './kinds';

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
  /** The callee was no function. */
  Object = 128,
  /** The callee did not give exactly one result. */
  Results = 256,
  /** An indexed table had its items in its array, or as unboxed floats. */
  Boxed = 512,
  Unboxed = 1024,
  /** A key, or the end of a list that was added to, was outside the array. */
  Outside = 2048,
}

/** With more shapes than this, a site asks the cache. */
const MAX_SHAPES = 4;

const RARE = 3;
const USUAL_SHARE = 0.6;

/** The tables in which a site looked for one key. */
export class Lookups {
  readonly shapes: Shape[] = [];
  private readonly counts: number[] = [];
  private total = 0;
  /** Where the key last was in a hash part, or -1. */
  position = -1;

  /** The dispatch loop, which sees every run, has met other shapes than these. */
  hasOthers = false;

  /** Whether code should ask the cache. A shape that was barely seen is a sign of others that were not. */
  get isVaried(): boolean {
    return (
      this.hasOthers ||
      this.shapes.length > MAX_SHAPES ||
      (this.shapes.length > 1 && this.counts.some((count) => count < RARE))
    );
  }

  /** The shape that most of the tables had, if there is one. */
  get usualShape(): Shape | undefined {
    return this.shapes.find((_, index) => this.counts[index] > this.total * USUAL_SHARE);
  }

  note(table: Table, field: Field): Value {
    const { shape } = table;
    this.total++;
    const known = this.shapes.indexOf(shape);
    if (known >= 0) {
      this.counts[known]++;
    } else if (this.shapes.length <= MAX_SHAPES) {
      this.shapes.push(shape);
      this.counts.push(1);
    }
    const position = shape.isOpen ? (table.hash?.findField(field) ?? -1) : -1;
    if (position >= 0) this.position = position;
    return table.getField(field);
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
  /** The only function called, if it is written in Lua; null once there was another. */
  routine: Routine | null | undefined = undefined;
  /** It has called something that is no intrinsic. */
  callsOut = false;
  /** For a call: bit n is set if the open list had n values. */
  openLengths = 0;
  /** How often the instruction was seen. */
  count = 0;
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

  /** Whether its callee will keep the `enter` that it has once the `caller` has code, so that V8 may rely on that. */
  hasSteadyCallee(caller: Routine): boolean {
    return this.routine === undefined || this.routine === caller || this.routine?.hasTierCode === true;
  }

  noteCallee(callee: Slot): void {
    const routine = callee instanceof LuaFunction ? callee.routine : undefined;
    if (!(callee instanceof NativeFunction) || callee.definition.intrinsic === undefined)
      this.callsOut = true;
    if (routine !== this.routine) this.routine = this.count === 1 ? routine : null;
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

  /** How many instructions have run. */
  seenCount = 0;
  /** The instructions from which its frames have often gone on, and how many did while it was watched. */
  readonly resumedAt = new Set<number>();
  resumeCount = 0;

  constructor(routine: Routine) {
    this.sites = newSlots(routine.sites.length) as undefined[];
    this.heads = newSlots(routine.sites.length) as undefined[];
    for (const { head } of routine.loops) this.heads[head] ??= new Site();
  }
}

const FREQUENT_SHARE = 5;

/** Whether an instruction runs in a fair share of the calls or rounds that begin with `entry`. */
export function isFrequent(site: Site, entry: Site | undefined): boolean {
  return site.count * FREQUENT_SHARE >= (entry?.count ?? 1);
}
