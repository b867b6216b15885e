// The lexer, the parser and the compiler say here what they do and what they keep, so that whoever compiles a stranger's
// source can stop them. They are synchronous, so one tally serves them all; work within other work sets that one's aside.

/** Hears of the estimated bytes that the work holds so far. It throws to end the work. */
export type Supervisor = (bytes: number) => void;

/** A step takes about as long as reading this many characters. */
const STEP = 32;

/** Characters between two reports: well under a millisecond, or a few if every name collides. */
const REPORT_INTERVAL = 2 ** 14;

const tally = { untilReport: REPORT_INTERVAL, recentBytes: 0, bytes: 0 };
let supervisor: Supervisor | undefined;

/** Notes one step, which keeps about so many `bytes`, and reads, hashes or compares so many `characters`. */
export let noteEffort: (bytes: number, characters?: number) => void = () => {};

/** It is `noteEffort` once anything has been supervised, so a tool neither ships nor runs it. */
function count(bytes: number, characters = 0): void {
  tally.recentBytes += bytes;
  tally.untilReport -= STEP + characters;
  if (tally.untilReport < 0) report();
}

function report(): void {
  tally.bytes += tally.recentBytes;
  tally.recentBytes = 0;
  tally.untilReport = REPORT_INTERVAL;
  supervisor?.(tally.bytes);
}

/** Does some work, of which a supervisor hears at points that depend on the work alone. Foreign code gets none. */
export function supervise<Product>(listener: Supervisor | undefined, work: () => Product): Product {
  const outer = supervisor;
  const { untilReport, recentBytes, bytes } = tally;
  tally.untilReport = REPORT_INTERVAL;
  tally.recentBytes = tally.bytes = 0;
  supervisor = listener;
  noteEffort = count;
  try {
    return work();
  } finally {
    supervisor = outer;
    tally.untilReport = untilReport;
    tally.recentBytes = recentBytes;
    tally.bytes = bytes;
  }
}

/** Does work whose bytes are counted already, or not kept, under the present supervisor. */
export function superviseApart<Product>(work: () => Product): Product {
  return supervise(supervisor, work);
}
