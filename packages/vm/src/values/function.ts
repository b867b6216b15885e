import type { Routine } from '../code/routine';
import type { Result, Value } from './value';

/** Calls a function with JavaScript arguments. */
export type Entry = (this: LuaFunction, ...values: Value[]) => Result;

/** Anything of type `function`. */
export abstract class LuaFunction {
  /** @internal Generated code, the way into the dispatch loop, or a library function. */
  declare enter: Entry;
  /** @internal Undefined unless it is written in Lua. */
  declare readonly routine: Routine | undefined;
  /** @internal */
  declare mark: number;

  /** @internal As `enter`, for any number of arguments. It may keep the array. */
  abstract enterWith(values: Value[]): Result;
}

/** More arguments than this stay in an array and off the JavaScript stack. */
export const MAX_SPREAD = 32;
