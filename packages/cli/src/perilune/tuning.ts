// V8 is tuned for code that runs for minutes. A broad script that runs for a second or two waits less for the optimiser,
// and leaves the other cores more, if that inlines less and takes on fewer functions. This process is ours to tune.

import { readdirSync } from 'node:fs';

/** A script that ends sooner than this many milliseconds is spared the cost of loading `node:v8`. */
const DELAY = 15;

/** Bytes of code, for some 2,000 instructions. A script that runs fewer gives the optimiser little to do. */
const BROAD_SCRIPT = 2 ** 18;

/** The last major version of V8 that is known to have these flags: an unknown flag prints an error. */
const LAST_KNOWN_VERSION = 13;

const INLINING_FLAG = '--max-inlined-bytecode-size-cumulative=400';

/** On two cores a young collection would wait for its helper, which waits for the optimiser to leave the other core. */
const TWO_CORE_FLAG = '--no-parallel-scavenge';

/**
 * For V8 11.3, in Node 20. A function waits longer for the optimiser, unless it is small and its types have settled: then
 * its code is cheap to make, and gains most.
 */
const BUDGET_FLAGS =
  '--interrupt-budget=200000 --ticks-before-optimization=5 --bytecode-size-allowance-per-tick=600 --max-bytecode-size-for-early-opt=460';

/** Phases of its optimiser that cost a broad script more than they gain. */
const PHASE_FLAGS = '--no-turbo-loop-peeling --no-turbo-splitting --no-turbo-store-elimination';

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

/** Tunes V8 as the script turns out to need it. */
export class Tuner {
  private startAt: number | undefined = undefined;
  private hasStarted = false;
  /** The flags that wait for the script to be a broad one. */
  private thrift = '';

  /** For each poll. `codeSize` is the bytes of code made for the functions that have run. */
  review(now: number, codeSize: number): void {
    this.startAt ??= now + DELAY;
    if (now > this.startAt && !this.hasStarted) this.start();
    if (this.thrift === '' || codeSize < BROAD_SCRIPT) return;
    setFlags(this.thrift);
    this.thrift = '';
  }

  private start(): void {
    this.hasStarted = true;
    const { v8, bun, deno } = process.versions;
    if (bun !== undefined || deno !== undefined || process.execArgv.some((flag) => flag.includes('inlin')))
      return;
    // Node's own modules load more slowly once a flag has changed.
    const system = require('node:os') as typeof import('node:os');
    const cores = system.availableParallelism();
    favourMainThread(system, cores);
    if (Number.parseInt(v8, 10) > LAST_KNOWN_VERSION) return;
    if (cores <= 2) setFlags(TWO_CORE_FLAG);
    const isNode20 = v8.startsWith('11.3.');
    if (isNode20) setFlags(BUDGET_FLAGS);
    this.thrift = isNode20 ? `${INLINING_FLAG} ${PHASE_FLAGS}` : INLINING_FLAG;
  }
}

function setFlags(flags: string): void {
  (require('node:v8') as typeof import('node:v8')).setFlagsFromString(flags);
}
