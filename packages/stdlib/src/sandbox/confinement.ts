// Lua 5.1's `getfenv` and `setfenv` take any function and any level of the stack. In a sandbox, a thread that
// the embedder gave an environment reaches only that one, and those that it has set itself.

import { machine, runningThread, type Value } from '@perilune/vm/internal';
import { isSandboxed } from './permissions';

/** For each environment of a thread, those that it reaches. A copy of a state starts again with none. */
const reaches = new WeakMap<object, WeakSet<object> | 'all'>();

function reach(): WeakSet<object> | 'all' {
  const environment = runningThread().environment as object | undefined;
  if (environment === undefined || environment === machine.state.globals || !isSandboxed()) return 'all';
  const known = reaches.get(environment) ?? new WeakSet([environment]);
  reaches.set(environment, known);
  return known;
}

export function isConfined(): boolean {
  return reach() !== 'all';
}

/** Whether the running thread may see or replace the environment of a function that has this one. */
export function canReach(environment: Value): boolean {
  const known = reach();
  return known === 'all' || known.has(environment as object);
}

/** Notes a table that the running thread is about to make the environment of a function, or its own. */
export function claim(environment: object, isForThread = false): void {
  const known = reach();
  if (known !== 'all') known.add(environment);
  if (isForThread && isSandboxed()) reaches.set(environment, known);
}
