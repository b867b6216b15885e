import { interpret } from '../interpreter/entry';
import type { Routine } from '../interpreter/routine';
import { machine } from '../runtime/machine';
import { SIZES } from '../runtime/sizes';
import { LuaFunction, MAX_SPREAD } from './function';
import type { Cell, Result, Value } from './value';

/** A function written in Lua. */
export class Closure extends LuaFunction {
  constructor(
    readonly routine: Routine,
    readonly upvalues: Cell[],
  ) {
    super();
    this.enter = routine.entry;
    this.mark = 0;
    machine.debt += SIZES.closure + upvalues.length * SIZES.upvalue;
  }

  enterWith(values: Value[]): Result {
    if (values.length > MAX_SPREAD || this.routine.unit === undefined) return interpret(this, values);
    return this.enter(...values);
  }
}
