import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { GROWING, SLOW, SPINNING } from './runaways/scripts.js';

/** What a program prints, as one JSON value a line, in a process with a small heap. */
function outputOf(name, ...parameters) {
  const entryPoints = [fileURLToPath(new URL(`runaways/${name}`, import.meta.url))];
  const options = { bundle: true, write: false, platform: 'node', format: 'esm', tsconfig: 'tsconfig.json' };
  const flags = ['--max-old-space-size=256', '--expose-gc', '--input-type=module', '-', ...parameters];
  return new Promise((resolve, reject) => {
    const child = execFile(process.execPath, flags, { timeout: 280_000 }, (error, stdout) => {
      if (error) reject(new Error(`${error.message}\nafter ${stdout.slice(-200)}`));
      else resolve(JSON.parse(`[${stdout.trim().replaceAll('\n', ',')}]`));
    });
    child.stdin.end(buildSync({ ...options, entryPoints }).outputFiles[0].text);
  });
}

const stopped = (limit, scripts) =>
  Object.keys(scripts).map((name) => ({ name: `${limit}: ${name}`, stoppedBy: limit, after: 2 }));

test.concurrent.each(['off', 'always'])(
  'every runaway script is stopped, jit %s',
  { timeout: 300_000 },
  async (jit) => {
    expect(await outputOf('child.js', jit)).toMatchObject([
      ...stopped('instructions', SPINNING),
      ...stopped('time', { ...SPINNING, ...SLOW }),
      ...stopped('memory', GROWING),
    ]);
  },
);

test.concurrent('long loops leave the heap flat, and a dropped handle is no root', {
  timeout: 300_000,
}, async () => {
  const [{ growth, finalized }] = await outputOf('heap.js');
  expect(Object.keys(growth)).toEqual(['evals', 'states', 'awaits']);
  for (const [name, bytes] of Object.entries(growth)) expect(bytes, name).toBeLessThan(5e6);
  expect(finalized).toEqual([false, true]);
});
