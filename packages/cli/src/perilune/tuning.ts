// V8 is tuned for code that runs for minutes. A command that runs for a second or two waits less for the optimiser, and
// leaves the other cores more, if that inlines less and takes on fewer functions. This process is ours to tune.

import { readdirSync } from 'node:fs';
import { IS_TRAINING } from './training';

/** A script that ends sooner than this many milliseconds is spared the cost of loading `node:v8`. */
export const TUNING_DELAY = 40;

/** The last major version of V8 that is known to have these flags: an unknown flag prints an error. */
const LAST_KNOWN_VERSION = 13;

const INLINING_FLAG = '--max-inlined-bytecode-size-cumulative=400';

/** On two cores a young collection would wait for its helper, which waits for the optimiser to leave the other core. */
const TWO_CORE_FLAG = '--no-parallel-scavenge';

/** Of V8 11.3, in Node 20. Later versions count calls, and have a quicker optimiser in between. */
const BUDGET_FLAGS = '--interrupt-budget=200000 --bytecode-size-allowance-per-tick=600';

/** Linux gives a thread at this niceness a third of the share of one without. */
const HELPER_NICENESS = 5;

/** V8 optimises on this many threads at once. */
const HELPER_THREADS = 4;

/** With few cores, those threads would keep the script waiting for a tenth of its time. With one, it waits for them. */
function favourMainThread({ getPriority, setPriority }: typeof import('node:os'), cores: number): void {
  if (process.platform !== 'linux' || cores === 1 || cores > HELPER_THREADS) return;
  try {
    for (const thread of readdirSync('/proc/self/task').map(Number))
      if (thread !== process.pid) setPriority(thread, getPriority() + HELPER_NICENESS);
  } catch {
    // The script runs as well without.
  }
}

export function tuneEngine(): void {
  const { v8, bun, deno } = process.versions;
  if (bun !== undefined || deno !== undefined || process.execArgv.some((flag) => flag.includes('inlin')))
    return;
  // A code cache fits only the flags that it was made under. That goes for Node's own modules too.
  if (process.env[IS_TRAINING] !== undefined) return;
  const system = require('node:os') as typeof import('node:os');
  const cores = system.availableParallelism();
  favourMainThread(system, cores);
  const { setFlagsFromString } = require('node:v8') as typeof import('node:v8');
  if (Number.parseInt(v8, 10) > LAST_KNOWN_VERSION) return;
  setFlagsFromString(INLINING_FLAG);
  if (cores <= 2) setFlagsFromString(TWO_CORE_FLAG);
  if (v8.startsWith('11.3.')) setFlagsFromString(BUDGET_FLAGS);
}
