// Calls that overlap share the loading of a module: the first runs it, and the others wait for that.

import { type Frame, machine, type Run, runningThread, type State } from '@perilune/vm/internal';

/** A call of `require` that has begun to load. Nothing tells it of an error or a limit, so it may be over. */
interface Load {
  readonly run: Run;
  readonly frame: Frame;
}

const loadsByState = new WeakMap<State, Map<string, Load>>();

function isUnderWay({ run, frame }: Load): boolean {
  if (run.position < 0) return false;
  return run.threads().some(({ top }) => {
    let level = top;
    while (level !== undefined && level.depth > frame.depth) level = level.parent;
    while (level !== undefined && level !== frame && level.depth === frame.depth) level = level.parent;
    return level === frame;
  });
}

/** For `require` at rest: notes that it loads a module. Only a run that can wait is ever overlapped. */
export function beginLoad(name: string): void {
  const { run, state } = machine;
  if (!run?.canWait) return;
  const loads = loadsByState.get(state) ?? new Map<string, Load>();
  loadsByState.set(state, loads);
  for (const [other, load] of loads) if (!isUnderWay(load)) loads.delete(other);
  let frame = runningThread().top as Frame;
  while (frame.callee === undefined) frame = frame.parent as Frame;
  if (!loads.has(name)) loads.set(name, { run, frame });
}

export function endLoad(name: string): void {
  const loads = loadsByState.get(machine.state);
  if (loads?.get(name)?.run === machine.run) loads?.delete(name);
}

/** The other run that is loading a module, if the running one can wait for it. */
export function loaderOf(name: string): Run | undefined {
  const load = loadsByState.get(machine.state)?.get(name);
  return load !== undefined && machine.run?.canFollow(load.run) && isUnderWay(load) ? load.run : undefined;
}
