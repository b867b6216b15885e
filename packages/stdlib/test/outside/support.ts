import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { loadChunk, openSandbox } from '@perilune/stdlib/internal';
import { Run, State } from '@perilune/vm/internal';
import { onTestFinished } from 'vitest';

export const VERSIONS = ['5.1', '5.3', '5.4'];

/** A folder with these files, which goes when the test ends. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'perilune-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), contents);
  }
  return folder;
}

/** A state that is open unless `sandbox` says otherwise, and whose writes to stdout are kept. */
export function newState({ version, jit, memory, host, ...rules } = {}) {
  const state = new State({ version, jit, memory });
  const writes = [];
  const stdout = { write: (bytes) => writes.push(Buffer.from(bytes).toString('latin1')) };
  openSandbox(state, { sandbox: false, ...rules, host: { ...host, stdout } });
  function start(source, limits, environment = []) {
    const chunk = state.within(() => loadChunk(source, '=test', 'bt', environment));
    if (typeof chunk === 'string') throw new Error(chunk);
    return new Run(state, chunk, [], limits);
  }
  /** What the source prints. */
  function run(source, environment) {
    writes.length = 0;
    const running = start(source, {}, environment && [environment]);
    running.thread.environment = environment;
    const outcome = running.advance();
    running.thread.environment = undefined;
    if (outcome.kind !== 'returned') throw new Error(outcome.error ?? outcome.abort.reason);
    return writes.join('');
  }
  return { state, writes, start, run };
}

export const output = (source, options) => newState(options).run(source);
