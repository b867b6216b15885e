// V8 is tuned for code that runs for minutes. A script that runs for a second or two waits less for the optimiser,
// and leaves the other cores more, if that takes less care over each function. This process is ours to tune.

import { readdirSync } from 'node:fs';

/** A script that ends sooner than this many milliseconds is spared the cost of loading `node:v8`. */
const DELAY = 15;

/**
 * The more a script loads, the more the optimiser has to do, and the less care it takes: that costs a long run about a
 * tenth of its peak speed. Each stage starts at so many bytes of source, for some 100 and 1,000 lines, and adds its flags.
 */
const STAGES = [0, 2 ** 12, 2 ** 15];

/** From here on, V8 does not optimise a call that is under way. */
const FIRST_STAGE_WITHOUT_REPLACEMENT = 1;

/** The last major version of V8 that is known to have the flags for all versions: an unknown flag prints an error. */
const LAST_KNOWN_VERSION = 13;

/** On two cores a young collection would wait for its helper, which waits for the optimiser to leave the other core. */
const TWO_CORE_FLAG = '--no-parallel-scavenge';

/** By stage: small functions are always inlined, and few others. 160 takes in the constructors of tables and closures. */
const INLINING_FLAGS = [
  '',
  '--max-inlined-bytecode-size-cumulative=350 --max-inlined-bytecode-size-small=160',
  '--max-inlined-bytecode-size-cumulative=250 --max-inlined-bytecode-size-small=120',
];

/**
 * By version of V8, and by stage. Flags change while other threads are optimising, so V8 must not rely on two readings
 * of one being equal: it crashes if `--max-inlined-bytecode-size` or `--turbo-loop-variable` changes, or a flag of its
 * allocator. Such a crash is rare, so add only a flag that V8's source reads once in a job, or on the main thread alone.
 */
const FLAGS: Readonly<Record<string, readonly string[] | undefined>> = {
  // Node 20. A small script has few hot functions, and gains by having them optimised soon: the more so without the
  // costlier phases. In a large one a function waits longer, unless it is small and its types have settled.
  '11.3': [
    '--interrupt-budget=200000 --ticks-before-optimization=2 --bytecode-size-allowance-per-tick=2000 --max-bytecode-size-for-early-opt=1000',
    '--interrupt-budget=120000 --no-turbo-splitting --no-turbo-store-elimination --no-turbo-cf-optimization --no-turbo-move-optimization',
    '--ticks-before-optimization=5 --bytecode-size-allowance-per-tick=600 --max-bytecode-size-for-early-opt=460 --no-turbo-loop-peeling --no-turbo-escape',
  ],
  // Node 24, where Maglev's code serves meanwhile.
  '13.6': ['', '', '--invocation-count-for-turbofan=80000'],
};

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
  /** By stage, once it has started. */
  private flags: readonly string[] | undefined = undefined;
  private nextStage = 0;
  /** Whether V8 may optimise a call that is under way. */
  private replacesOnStack = true;

  /** For each poll, with the bytes of the chunks compiled so far. `isLate` says that a library call holds up the slice. */
  review(now: number, loadedSize: number, isLate: boolean): void {
    this.startAt ??= now + DELAY;
    if (now <= this.startAt && loadedSize < STAGES[STAGES.length - 1]) return;
    this.flags ??= start();
    while (this.nextStage < this.flags.length && loadedSize >= STAGES[this.nextStage])
      setFlags(this.flags[this.nextStage++]);
    if (this.nextStage <= FIRST_STAGE_WITHOUT_REPLACEMENT || this.replacesOnStack === isLate) return;
    // That costs a second copy of the function, and only a long library call does not start afresh with the next slice.
    setFlags(isLate ? '--use-osr' : '--no-use-osr');
    this.replacesOnStack = isLate;
  }
}

/** Sets what suits the machine, and gives the flags of each stage: none, if V8 is to be left alone. */
function start(): string[] {
  const { v8, bun, deno } = process.versions;
  if (bun !== undefined || deno !== undefined || process.execArgv.some((flag) => flag.includes('inlin')))
    return [];
  // Node's own modules load more slowly once a flag has changed.
  const system = require('node:os') as typeof import('node:os');
  const cores = system.availableParallelism();
  favourMainThread(system, cores);
  if (Number.parseInt(v8, 10) > LAST_KNOWN_VERSION) return [];
  if (cores <= 2) setFlags(TWO_CORE_FLAG);
  const own = FLAGS[v8.split('.', 2).join('.')] ?? [];
  return INLINING_FLAGS.map((flags, stage) => `${flags} ${own[stage] ?? ''}`);
}

function setFlags(flags: string): void {
  (require('node:v8') as typeof import('node:v8')).setFlagsFromString(flags);
}
