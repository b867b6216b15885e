import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PORTABLE_MODE = '_U=true _soft=true _port=true _nomsg=true';
const LARGEST_OUTPUT = 1 << 26;

/** Drivers, helpers, and files that do nothing in portable mode or without C Lua's test library. */
const NOT_COUNTED = ['all', 'api', 'big', 'bwcoercion', 'code', 'heavy', 'main', 'memerr', 'tracegc'];

export function workingFiles(directory) {
  return readdirSync(directory)
    .filter((file) => file.endsWith('.lua') && !NOT_COUNTED.includes(file.slice(0, -4)))
    .sort();
}

function blankLines(path, entries) {
  // Latin-1 keeps every byte: some of the files are not UTF-8.
  const lines = readFileSync(path, 'latin1').split('\n');
  for (const {
    file,
    lines: [first, last],
    reason,
  } of entries) {
    if (!reason || !(first >= 1 && first <= last && last <= lines.length)) {
      throw new Error(`The ledger's entry for ${file}:${first}-${last} needs a reason and lines that exist.`);
    }
    lines.fill('', first - 1, last);
  }
  writeFileSync(path, lines.join('\n'), 'latin1');
}

function describeFailure({ error, status, signal, stderr }) {
  if (error) return error.code === 'ETIMEDOUT' ? 'timed out' : error.message;
  if (status === 0) return undefined;
  const lines = stderr.trim().split('\n');
  const traceback = lines.lastIndexOf('stack traceback:');
  // The collector's tests write dots to the same stream.
  const message = (traceback > 0 ? lines[traceback - 1] : lines[0]).replace(/^\.+/, '');
  return message.slice(0, 200) || `ended with ${signal ?? status}`;
}

/** Runs one file in a scratch copy of the suite, without the lines of the ledger's `skipped` entries. */
export function runFile({ directory, file, command: [program, ...flags], seconds, skipped = [] }) {
  const cwd = mkdtempSync(join(tmpdir(), 'perilune-conformance-'));
  try {
    cpSync(directory, cwd, { recursive: true, dereference: true });
    mkdirSync(join(cwd, 'libs/P1'), { recursive: true });
    if (skipped.length > 0) blankLines(join(cwd, file), skipped);
    const start = performance.now();
    const child = spawnSync(program, [...flags, '-e', PORTABLE_MODE, file], {
      cwd,
      input: '',
      encoding: 'utf8',
      timeout: seconds * 1000,
      killSignal: 'SIGKILL',
      maxBuffer: LARGEST_OUTPUT,
    });
    return {
      failure: describeFailure(child),
      seconds: (performance.now() - start) / 1000,
      output: `${child.stdout ?? ''}${child.stderr ?? ''}`,
    };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
