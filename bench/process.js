import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { median } from './report.js';

const TIMEOUT_SECONDS = 120;
/** Where Debian keeps dkjson and Penlight. Every engine loads the same files. */
const LIBRARY_PATH = '/usr/share/lua/5.4/?.lua;/usr/share/lua/5.4/?/init.lua';

/** The absolute form of a path relative to the benchmark folder. */
export const local = (path) => fileURLToPath(new URL(path, import.meta.url));

/**
 * Node cannot ask what a child has used, so GNU time does, for all of its threads. A signal would end only
 * `time`, which is why `timeout` stands inside it.
 */
const METER = ['time', '--quiet', '--format', '\\n%U %S %M', 'timeout', '--foreground', `${TIMEOUT_SECONDS}`];
const TIMED_OUT_STATUS = 124;

function spawn([command, ...args], timeout) {
  // With this variable Node reads certificates before it starts, which takes longer than all the rest of its start-up.
  const env = { LUA_PATH: LIBRARY_PATH, ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const start = performance.now();
  const child = spawnSync(command, args, { env, encoding: 'utf8', timeout, killSignal: 'SIGKILL' });
  return { ...child, ms: performance.now() - start };
}

function outcome({ error, status, signal, stdout, stderr, ms }) {
  if (error?.code === 'ETIMEDOUT' || status === TIMED_OUT_STATUS) return { failure: 'timed out' };
  if (error) return { failure: error.message };
  if (status === 0) return { ms, output: stdout.trim() };
  const lines = stderr.trim().split('\n');
  const message = lines.find((line) => /^\w*Error\b/.test(line)) ?? lines[0];
  return { failure: message.replaceAll(local('.'), '') || `ended with ${signal ?? status}` };
}

/** Runs a command in a fresh process. Gives its wall time and output, or why it failed. */
export const run = (command) => outcome(spawn(command, TIMEOUT_SECONDS * 1000));

export const canMeter = () => !run([...METER, 'true']).failure;

/** As `run`, and also gives the CPU time and the peak resident memory. */
export function runMetered(command) {
  const child = spawn([...METER, ...command]);
  if (child.error) return outcome(child);
  const lines = child.stderr.trimEnd().split('\n');
  const [user, system, kibibytes] = lines.pop().split(' ').map(Number);
  // `time` counts in hundredths of a second, so zero means too short to tell.
  const usage = { cpuMs: (user + system) * 1000 || Number.NaN, megabytes: (kibibytes * 1024) / 1e6 };
  return { ...outcome({ ...child, stderr: lines.join('\n') }), ...usage };
}

/** Each figure's median, or the first failure. */
function summarise(runs) {
  const failed = runs.find(({ failure }) => failure);
  if (failed) return { failure: failed.failure };
  const [{ output, ...figures }] = runs;
  if (runs.some((other) => other.output !== output)) return { failure: 'the result varies' };
  const medians = Object.keys(figures).map((name) => [name, median(runs.map((other) => other[name]))]);
  return { output, ...Object.fromEntries(medians) };
}

/** One result for each command. The commands take turns, so that a drift in the machine's speed hits all alike. */
export function medianRuns(commands, repeats, runOne = run) {
  const runs = commands.map(() => []);
  for (let round = 0; round < repeats; round++) {
    for (const [index, command] of commands.entries()) {
      if (!runs[index].at(-1)?.failure) runs[index].push(runOne(command));
    }
  }
  return runs.map(summarise);
}
