import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const FLAGS = ['--max-old-space-size=256', '--expose-gc', '--single-threaded-gc', '--input-type=module'];

/** A child that stays in one case for so many milliseconds is taken to hang. */
const PATIENCE = 30_000;

function bundle(entry) {
  const tsconfig = fileURLToPath(new URL('../../../../../tsconfig.json', import.meta.url));
  const options = { bundle: true, write: false, platform: 'node', format: 'esm', tsconfig };
  return buildSync({ ...options, entryPoints: [fileURLToPath(entry)] }).outputFiles[0].text;
}

/** Gives the number of the first case that the child did not reach. */
async function runChild(program, { seed, start, end }, onFailure) {
  const child = spawn(process.execPath, [...FLAGS, '-', seed, start, end]);
  const closed = new Promise((resolve) => child.on('close', resolve));
  const watchdog = setTimeout(() => child.kill('SIGKILL'), PATIENCE);
  let complaints = '';
  child.stderr.on('data', (text) => {
    complaints += text;
  });
  child.stdin.end(program);
  let current;
  for await (const line of createInterface({ input: child.stdout })) {
    watchdog.refresh();
    const message = JSON.parse(line);
    if (message.problem === undefined) current = message;
    else onFailure({ ...current, ...message });
  }
  const status = await closed;
  clearTimeout(watchdog);
  if (status === 0) return end;
  if (current === undefined) throw new Error(`the child did not start: ${complaints}`);
  const cause = /FATAL.*/.exec(complaints)?.[0] ?? complaints.slice(-300);
  onFailure({
    ...current,
    problem: child.killed ? `it hung for ${PATIENCE} ms` : `the process died: ${cause}`,
  });
  return current.number + 1;
}

/** Runs cases in a child process, and in a new one whenever that dies. */
export async function runCases(options, onFailure) {
  const {
    seed,
    count,
    first = 0,

    entry = new URL('child.js', import.meta.url),
  } = options;
  const program = bundle(entry);
  const end = first + count;
  for (let start = first; start < end; ) start = await runChild(program, { seed, start, end }, onFailure);
}
