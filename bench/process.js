import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const TIMEOUT_MS = 120_000;
/** Where Debian keeps dkjson and Penlight. Every engine loads the same files. */
const LIBRARY_PATH = '/usr/share/lua/5.4/?.lua;/usr/share/lua/5.4/?/init.lua';

/** The absolute form of a path relative to the benchmark folder. */
export const local = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs a command in a fresh process. Gives its wall time and output, or why it failed. */
export function run([command, ...args]) {
  const env = { LUA_PATH: LIBRARY_PATH, ...process.env };
  const start = performance.now();
  const child = spawnSync(command, args, {
    env,
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  const ms = performance.now() - start;
  if (child.error) return { failure: child.error.code === 'ETIMEDOUT' ? 'timed out' : child.error.message };
  if (child.status === 0) return { ms, output: child.stdout.trim() };
  const lines = child.stderr.trim().split('\n');
  const message = lines.find((line) => /^\w*Error\b/.test(line)) ?? lines[0];
  return { failure: message.replaceAll(local('.'), '') || `ended with ${child.signal ?? child.status}` };
}

/** The run with the median time, or the first that fails or disagrees with an earlier one. */
export function medianRun(command, repeats) {
  const runs = [];
  while (runs.length < repeats) {
    const next = run(command);
    if (next.failure) return next;
    if (runs.length > 0 && next.output !== runs[0].output) return { failure: 'the result varies' };
    runs.push(next);
  }
  return runs.sort((a, b) => a.ms - b.ms)[repeats >> 1];
}
