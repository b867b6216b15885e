// Runs a case in a fork, and says which promise it broke. The process needs `--expose-gc`.

import { getHeapStatistics } from 'node:v8';
import { compile, LuaError } from '@perilune/api';
import { SCALES, TINY } from './cases.js';
import { CHECKED, colliding, PRELUDE, STRUCTURES } from './operands.js';
import { openSandbox } from './subjects.js';

/** Milliseconds that a call may take besides twice its time limit. */
const GRACE = 100;

/**
 * A case that takes more milliseconds than this for each instruction between two polls, and `GROWTH` times as long as
 * with tiny operands, does work that grows faster than its charge. It is then judged with large operands.
 */
const USUAL_PACE = 0.001;
const GROWTH = 3;
const INSTRUCTIONS_PER_POLL = 2 ** 15;

/** Live data may pass the limit by a sixteenth, and by the last doubling of a table. */
const MAX_OVERSHOOT = 2 + 1 / 16;

/** What JavaScript's heap may keep for a state: so many times its limit, and the code that V8 has made meanwhile. */
const HEAP_FACTOR = 4;
const HEAP_NOISE = 2 ** 24;

/** V8 compiles and collects when it likes, so a measurement counts only if it comes out the same so many times. */
const ATTEMPTS = 3;

const FOREIGN_MESSAGE =
  /call stack size|Invalid (string|array|typed array|count|code point|time)|Cannot (read|set|convert|mix|destructure)|is not (a function|iterable|defined)|maximum size|BigInt|\[object /;

class BrokenPromise extends Error {}

function wallStopwatch() {
  const start = performance.now();
  return () => performance.now() - start;
}

/** Time that this thread has worked: waiting for a core is not in the one clock, nor are other threads in the other. */
function workStopwatch() {
  const elapsed = wallStopwatch();
  const usage = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(usage);
    return Math.min(elapsed(), (user + system) / 1000);
  };
}

/** A signal that never fires. Every poll reads it. */
class PollWatcher {
  longestGap = 0;

  constructor(stopwatch) {
    this.stopwatch = stopwatch;
    this.elapsed = stopwatch();
  }

  get aborted() {
    this.endGap();
    return false;
  }

  endGap() {
    this.longestGap = Math.max(this.longestGap, this.elapsed());
    this.elapsed = this.stopwatch();
  }

  addEventListener() {}
  removeEventListener() {}
}

const chunks = new Map();
const templates = new Map();

function chunkOf(source, version) {
  const key = version + source;
  if (!chunks.has(key)) chunks.set(key, compile(source, { version }));
  return chunks.get(key);
}

function templateOf({ version, jit, structure }, { bytes, items }) {
  const key = `${version} ${jit} ${items} ${structure}`;
  if (templates.has(key)) return templates.get(key);
  const template = openSandbox({ version, jit });
  for (const [name, value] of Object.entries({ BYTES: bytes, ITEMS: items, colliding }))
    template.set(name, value);
  for (const source of [PRELUDE, STRUCTURES[structure] ?? '', 'colliding = nil']) {
    template.eval(chunkOf(source, version));
  }
  const prepared = { template, sibling: template.fork(), fingerprint: template.call('fingerprint')[0] };
  if (items < SCALES.large.items) templates.set(key, prepared);
  return prepared;
}

const heapSize = () => getHeapStatistics().used_heap_size;
let settledHeap = 0;

function settleHeap() {
  globalThis.gc();
  settledHeap = heapSize();
}

/** How much the heap has grown since it was last settled. That takes a collection only if it may be too much. */
function heapGrowth(allowed) {
  const before = settledHeap;
  if (heapSize() - before > allowed) settleHeap();
  return heapSize() - before;
}

function checkMessage(message) {
  if (typeof message === 'string' && FOREIGN_MESSAGE.test(message.slice(0, 300))) {
    throw new BrokenPromise(`a script saw an error of JavaScript: ${message.slice(0, 300)}`);
  }
}

/** Runs what may fail, but only with an error of ours. Gives that error. */
function attempt(action) {
  try {
    action();
    return undefined;
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    checkMessage(error.message);
    return error;
  }
}

/** Makes the case's calls. Gives the longest time that one took, and the longest without a poll. */
function runCalls(state, { source, version, calls }, limits, stopwatch) {
  const chunk = compile(source, { version });
  let time = 0;
  let gap = 0;
  for (let call = 0; call < calls; call++) {
    const signal = new PollWatcher(stopwatch);
    const elapsed = stopwatch();
    const before = state.memoryUsed;
    const error = attempt(() => state.eval(chunk, { limits, signal }));
    signal.endGap();
    time = Math.max(time, elapsed());
    gap = Math.max(gap, signal.longestGap);
    // More calls would show nothing new, unless they add up.
    if (error === undefined ? call > 2 && state.memoryUsed - before < 1024 : error.limit !== 'memory') break;
  }
  return { time, gap };
}

function checkStates(state, { sibling, fingerprint }, { setup }) {
  state.call('release');
  // A finalizer of the case may still be waiting to use up one call.
  const limited = state.with({ limits: { instructions: 1e6 } });
  let checked;
  for (let left = setup.length; left >= 0 && checked === undefined; left--) {
    attempt(() => ([checked] = limited.call('check')));
  }
  if (checked !== CHECKED)
    throw new BrokenPromise(`the state is no longer right: its check gives ${checked}`);
  if (sibling.call('check')[0] !== CHECKED || sibling.call('fingerprint')[0] !== fingerprint) {
    throw new BrokenPromise('a sibling fork has changed');
  }
}

/** Throws if anything is surely wrong. Gives the measurement that was out of bounds, or else the longest gap between polls. */
function measure(generated, scale, stopwatch) {
  const { limits } = scale;
  const prepared = templateOf(generated, scale);
  const state = prepared.template.fork();
  for (const source of generated.setup) state.eval(chunkOf(source, generated.version));
  const mostLive = Math.max(state.memoryUsed, limits.memory) * MAX_OVERSHOOT;

  const { time, gap } = runCalls(state, generated, limits, stopwatch);
  const mostGrowth = limits.memory * HEAP_FACTOR + HEAP_NOISE;
  const growth = heapGrowth(mostGrowth);
  if (state.memoryUsed > mostLive) attempt(() => state.with({ limits }).gc());
  if (state.memoryUsed > mostLive)
    throw new BrokenPromise(`${state.memoryUsed} bytes live under a limit of ${limits.memory}`);
  checkMessage(state.get('MESSAGE', { decode: false }));
  checkStates(state, prepared, generated);

  if (growth > mostGrowth) return { excess: `the heap grew by ${growth} bytes` };
  if (time > limits.time * 2 + GRACE) {
    return {
      excess: `${Math.round(time)} ms under a limit of ${limits.time}, ${Math.round(gap)} of them without a poll`,
    };
  }
  return { gap };
}

function findExcess(generated, scale) {
  const usualGap = Math.min(scale.limits.instructions ?? Infinity, INSTRUCTIONS_PER_POLL) * USUAL_PACE;
  const isSlow = ({ gap }) => scale !== SCALES.large && gap > usualGap;
  // The other clock takes a system call to read, and never shows more.
  let outcome = measure(generated, scale, wallStopwatch);
  for (let tried = 1; tried < ATTEMPTS && (outcome.excess || isSlow(outcome)); tried++) {
    if (outcome.excess) settleHeap();
    outcome = measure(generated, scale, workStopwatch);
  }
  if (!isSlow(outcome)) return outcome.excess;
  if (outcome.gap < measure(generated, { ...scale, ...TINY }, workStopwatch).gap * GROWTH) return undefined;
  const excess = findExcess(generated, SCALES.large);
  return excess && `with large operands, ${excess}`;
}

/** What is wrong with a case, or `undefined`. */
export function judge(generated) {
  try {
    if (settledHeap === 0) settleHeap();
    return findExcess(generated, SCALES[generated.scale]);
  } catch (error) {
    if (error instanceof BrokenPromise) return error.message;
    return String(error?.stack ?? error).slice(0, 600);
  }
}
