import type { LuaFrame } from '../frames/lua-frame';
import type { Tier } from '../interpreter/tier';
import type { Closure } from '../values/closure';
import type { Entry } from '../values/function';
import type { Result, Value } from '../values/value';
import type { Routine } from './routine';

/** What runs routines. Closures and frames reach the dispatch loop, which stands above them, only through this. */
export interface Engine {
  /** The `enter` of a closure that has no generated code. */
  entryFor(routine: Routine): Entry;
  call(closure: Closure, values: Value[]): Result;
  resume(frame: LuaFrame, result: Result): Result;
  readonly tier: Tier | undefined;
}
