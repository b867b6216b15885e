import { supervise } from '@perilune/lexer/internal';
import { machine } from './machine';
import { Abort } from './meter';

/** A syntax tree is garbage once there is code, so it may take this many times the memory limit, and at least so much. */
const WORKSPACE_FACTOR = 2;
const LEAST_WORKSPACE = 2 ** 20;

/** What bounds compiling, besides the limits of the run that asks for it. */
export interface CompileLimits {
  /** Milliseconds of wall-clock time. */
  readonly time?: number | undefined;
  readonly memory?: number | undefined;
}

/** Runs the front end for the state on the machine. Throws an `Abort` from inside it when a limit is passed. */
export function compileWithin<Product>(limits: CompileLimits, compile: () => Product): Product {
  const { activeRun, heap } = machine.state;
  const never = Number.POSITIVE_INFINITY;
  const { time = never, memory = heap.limit } = limits;
  const deadline = time === never ? never : performance.now() + time;
  const limit = Math.min(memory, activeRun === undefined ? never : heap.limit);
  const workspace = Math.max(limit * WORKSPACE_FACTOR, LEAST_WORKSPACE);
  return supervise((bytes) => {
    if (bytes > workspace) throw new Abort('memory');
    if (activeRun?.meter.isExceeded()) throw activeRun.meter.abort;
    if (deadline < never && performance.now() >= deadline) throw new Abort('time');
  }, compile);
}
