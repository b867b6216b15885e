import type { Routine } from '../code/routine';
import { machine } from '../machine/machine';
import { LuaFunction, MAX_SPREAD } from './function';
import { Cell, NO_SLOTS, type Result, type Value } from './value';

/** Upvalues that live in the closure itself, where generated code reaches one with a single load. */
export const INLINE_UPVALUES = 6;

/** As many as a function can have. */
const MAX_UPVALUES = 255;

/** Fills the unused places, so that V8 knows that each holds a cell. Nothing reads or writes it. */
export const NO_CELL = new Cell(undefined);

export const NO_CELLS = NO_SLOTS as unknown[] as Cell[];

const UNSET_CELLS: Cell[] = [];
while (UNSET_CELLS.length < MAX_UPVALUES) UNSET_CELLS.push(NO_CELL);

/** A function written in Lua. */
export class Closure extends LuaFunction {
  constructor(
    override readonly routine: Routine,
    public cell0: Cell,
    public cell1: Cell,
    public cell2: Cell,
    public cell3: Cell,
    public cell4: Cell,
    public cell5: Cell,
    readonly moreCells: Cell[],
  ) {
    super();
    this.enter = routine.entry;
    this.mark = 0;
    machine.debt += routine.closureSize;
  }

  /** A closure whose upvalues are still to be set. */
  static withoutUpvalues(routine: Routine): Closure {
    const more = routine.prototype.upvalues.length - INLINE_UPVALUES;
    // The copy has the same elements kind as a literal in generated code.
    const moreCells = more > 0 ? UNSET_CELLS.slice(0, more) : NO_CELLS;
    return new Closure(routine, NO_CELL, NO_CELL, NO_CELL, NO_CELL, NO_CELL, NO_CELL, moreCells);
  }

  get upvalueCount(): number {
    return this.routine.prototype.upvalues.length;
  }

  /** A list of its cells, for code that is not hot. */
  get upvalues(): readonly Cell[] {
    return this.routine.prototype.upvalues.map((_, index) => this.upvalue(index));
  }

  upvalue(index: number): Cell {
    if (index < 3) return index === 0 ? this.cell0 : index === 1 ? this.cell1 : this.cell2;
    if (index >= INLINE_UPVALUES) return this.moreCells[index - INLINE_UPVALUES];
    return index === 3 ? this.cell3 : index === 4 ? this.cell4 : this.cell5;
  }

  setUpvalue(index: number, cell: Cell): void {
    if (index === 0) this.cell0 = cell;
    else if (index === 1) this.cell1 = cell;
    else if (index === 2) this.cell2 = cell;
    else if (index === 3) this.cell3 = cell;
    else if (index === 4) this.cell4 = cell;
    else if (index === 5) this.cell5 = cell;
    else this.moreCells[index - INLINE_UPVALUES] = cell;
  }

  enterWith(values: Value[]): Result {
    if (values.length > MAX_SPREAD || !this.routine.hasTierCode)
      return this.routine.engine.call(this, values);
    // Spreading goes through a slow built-in.
    if (values.length === 2) return this.enter(values[0], values[1]);
    if (values.length === 3) return this.enter(values[0], values[1], values[2]);
    return values.length === 1 ? this.enter(values[0]) : this.enter(...values);
  }
}
