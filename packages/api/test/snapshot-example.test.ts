import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';

const EXAMPLE = 'examples/parked-workflow';

test('the parked workflow prints what its README shows, one process a step', () => {
  const cwd = mkdtempSync(join(tmpdir(), 'perilune-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  // Bundled, so that the example needs no `npm install` here.
  const options = { bundle: true, platform: 'node', format: 'esm', tsconfig: 'tsconfig.json' } as const;
  buildSync({ ...options, entryPoints: [`${EXAMPLE}/index.js`], outfile: join(cwd, 'index.mjs') });
  copyFileSync(`${EXAMPLE}/expense.lua`, join(cwd, 'expense.lua'));
  const readme = readFileSync(`${EXAMPLE}/README.md`, 'utf8');
  const printed = Array.from(readme.matchAll(/^node index\.js (.*)/gm), ([, words]) => {
    const { stdout, stderr } = spawnSync(process.execPath, ['index.mjs', ...words.split(' ')], { cwd });
    return `${stdout}${stderr}`;
  });
  expect(printed.join('')).toBe(/```text\n([^`]*)/.exec(readme)[1]);
  expect(readdirSync(cwd).sort()).toEqual(['expense.lua', 'index.mjs']);
}, 30_000);
