// Lua 5.1's function environments. Upvalue 0 of every function is its environment. A closure shares that
// cell with the function that made it, so a new environment is a new cell.

import {
  argumentError,
  atRest,
  Cell,
  Closure,
  checkIndex,
  checkTable,
  LuaFunction,
  libraryError,
  machine,
  native,
  none,
  runningThread,
  scriptLevelOf,
  type Table,
  Thread,
  Userdata,
  type Value,
} from '@perilune/vm/internal';
import { canReach, claim } from '../sandbox/confinement';

const CANNOT_CHANGE = "'setfenv' cannot change environment of given object";

/** The globals of the running thread, which new chunks get. */
export function threadGlobals(): Value {
  return runningThread().environment ?? machine.state.globals;
}

export function environmentOf(value: Value): Value {
  if (value instanceof Closure) return value.upvalue(0).value;
  if (value instanceof Userdata) return value.userValues[0] ?? machine.state.globals;
  if (value instanceof Thread) return value.environment ?? machine.state.globals;
  return value instanceof LuaFunction ? machine.state.globals : undefined;
}

/** Throws if the value has no environment of its own. The stack must be at rest. */
export function setEnvironment(value: Value, environment: Table): void {
  if (value instanceof Closure) value.setUpvalue(0, new Cell(environment));
  else if (value instanceof Userdata) value.userValues[0] = environment;
  else if (value instanceof Thread) value.environment = environment;
  else throw libraryError(CANNOT_CHANGE);
}

/** The function at a level of the stack, which must be at rest. */
function functionAt(level: number): Value {
  if (level < 0) throw argumentError(1, 'level must be non-negative');
  const frame = scriptLevelOf(runningThread().top, level);
  if (frame === null) throw libraryError(`no function environment for tail call at level ${level}`);
  if (frame === undefined) throw argumentError(1, 'invalid level');
  return frame.callee;
}

function visibleEnvironment(callee: Value): Value {
  return callee instanceof Closure && canReach(environmentOf(callee))
    ? environmentOf(callee)
    : threadGlobals();
}

export const getfenv = native('getfenv', (target) => {
  if (target instanceof LuaFunction) return visibleEnvironment(target);
  const level = target === undefined ? 1 : checkIndex(target, 1);
  return atRest(() => visibleEnvironment(functionAt(level)));
});

export const setfenv = native('setfenv', (target, table) => {
  const environment = checkTable(table, 2);
  const level = target instanceof LuaFunction ? undefined : checkIndex(target, 1);
  return atRest(() => {
    const owner = level === undefined ? target : level === 0 ? runningThread() : functionAt(level);
    if (owner instanceof Closure && !canReach(environmentOf(owner))) throw libraryError(CANNOT_CHANGE);
    claim(environment, level === 0);
    setEnvironment(owner, environment);
    return level === 0 ? none() : owner;
  });
});
