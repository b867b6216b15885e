import { cpSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runCommand } from '../../../test/support/processes.js';

const DAMAGES = {
  missing: (cache) => rmSync(cache),
  'of another bundle': (cache) => writeFileSync(cache, `// sha256 ${'0'.repeat(64)}\n`),
  'cut short': (cache) => writeFileSync(cache, readFileSync(cache).subarray(0, 1000)),
};

test.each(Object.entries(DAMAGES))('a code cache that is %s is made whole, and then used', (_, damage) => {
  const folder = mkdtempSync(join(tmpdir(), 'perilune-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const part of ['bin', 'dist'])
    cpSync(new URL(`../${part}`, import.meta.url), join(folder, part), { recursive: true });
  const cache = join(folder, `dist/perilune-${process.version}-${process.arch}.cache`);
  const command = [process.execPath, join(folder, 'bin/perilune.js')];
  const run = () => runCommand(command, ['-e', 'print(6 * 7)'], { env: { NODE_OPTIONS: '' } });

  damage(cache);
  expect(run()).toEqual({ status: 0, stdout: '42\n', stderr: '' });
  const { size, ino } = statSync(cache);
  // Without its functions compiled, a cache is smaller than its source.
  expect(size).toBeGreaterThan(statSync(join(folder, 'dist/perilune.cjs')).size);
  expect(run().stdout).toBe('42\n');
  expect(statSync(cache).ino).toBe(ino);
});
