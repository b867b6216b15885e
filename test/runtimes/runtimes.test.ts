// Runs one set of checks, `fixture/checks.js`, on the installed tarballs in each runtime. None may use the network.
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { PUBLIC_ENTRIES } from '../../scripts/entries.js';
import { launch } from '../browser/chromium.js';
import { run } from '../packages/pack.js';

// Inside the project that has the tarballs, so that every runtime finds them.
const folder = join(inject('project'), 'runtimes');
const expected = {};

function bundle(entry, options) {
  const { outputFiles, warnings } = buildSync({
    entryPoints: [join(folder, entry)],
    bundle: true,
    write: false,
    logOverride: { 'ignored-bare-import': 'error' },
    ...options,
  });
  expect(warnings).toEqual([]);
  return outputFiles[0].text;
}

const runInstalled = (command, ...args) => run(folder, join(folder, 'node_modules/.bin', command), ...args);

/** Gives the path of conda-forge's build. Without micromamba, npm's repackaging of Node serves. */
function installNode24() {
  if (spawnSync('micromamba', ['--version']).error) {
    run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', 'node@24.21.0');
    return join(folder, 'node_modules/.bin/node');
  }
  const prefix = join(inject('scratch'), 'node24');
  run(
    folder,
    'micromamba',
    'create',
    '-yq',
    '-p',
    prefix,
    '--override-channels',
    '-c',
    'conda-forge',
    'nodejs=24',
  );
  return join(prefix, 'bin/node');
}

beforeAll(async () => {
  Object.assign(process.env, {
    DENO_DIR: join(inject('scratch'), 'deno'),
    DENO_NO_UPDATE_CHECK: '1',
    DO_NOT_TRACK: '1',
  });
  cpSync('test/runtimes/fixture', folder, { recursive: true });
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline');
  const { CHECKS, TIERS } = await import(join(folder, 'checks.js'));
  for (const [name, [, result]] of Object.entries(CHECKS))
    expected[name] = Object.fromEntries(TIERS.map((jit) => [jit, result]));
});

test.each([
  ['this Node', () => run(folder, process.execPath, 'in-process.js')],
  ['Node 24', () => run(folder, installNode24(), 'in-process.js')],
  ['Bun', () => runInstalled('bun', '--no-install', 'in-process.js')],
  ['Deno', () => runInstalled('deno', 'run', '--cached-only', '--allow-read', 'in-process.js')],
])('%s', (_, start) => {
  expect(JSON.parse(start())).toEqual({ results: expected, missing: [], outside: ['é42', 'é42'] });
});

test('Jest with jsdom', () => {
  writeFileSync(join(folder, 'checks.cjs'), bundle('checks.js', { format: 'cjs', packages: 'external' }));
  runInstalled('jest', '--runInBand', '--cacheDirectory', join(inject('scratch'), 'jest'));
  expect(JSON.parse(readFileSync(join(folder, 'jest.json'), 'utf8'))).toEqual({
    results: expected,
    missing: ['MessageChannel', 'TextDecoder', 'TextEncoder'],
  });
});

test.each([
  ['2026-12-01', { compiles: [true, false], missing: [] }],
  ['2024-01-01', { compiles: [false, false], missing: ['Buffer', 'MessageChannel', 'WeakRef'] }],
])('workerd with the compatibility date %s', (date, traits) => {
  writeFileSync(join(folder, 'worker.js'), bundle('in-workerd.js', { format: 'esm' }));
  writeFileSync(
    join(folder, 'config.capnp'),
    `using Workerd = import "/workerd/workerd.capnp";
     const config :Workerd.Config = (services = [
       (name = "checks", worker = (
         modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "${date}")),
       (name = "internet", network = (allow = [])),
     ]);`,
  );
  const report = JSON.parse(runInstalled('workerd', 'test', 'config.capnp'));
  expect(report).toEqual({ results: expected, sums: [5999997, 5999997, 5999997], ...traits });
});

test('Chromium', async () => {
  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.addScriptTag({ content: bundle('checks.js', { globalName: 'checks' }) });
  expect(await page.evaluate('checks.runChecks()')).toEqual(expected);
});

describe('the globals that docs/runtimes.md lists', () => {
  const listed = (need) =>
    readFileSync('docs/runtimes.md', 'utf8')
      .split('\n')
      .map((line) => line.split(' | '))
      .filter((cells) => need.test(cells[1]))
      .flatMap((cells) => cells[0].match(/(?<=`)\w+(?=`)/g));

  test('are enough, even without the optional ones', async () => {
    const globals = Object.fromEntries(listed(/^required$/).map((name) => [name, globalThis[name]]));
    const script = `delete globalThis.Intl; delete globalThis.WeakRef;
      ${bundle('checks.js', { globalName: 'checks' })} checks.runChecks().then(JSON.stringify)`;
    // Only the checks themselves use `AbortController`.
    expect(JSON.parse(await runInNewContext(script, { ...globals, AbortController }))).toEqual(expected);
  });

  test('are all that the portable entries name', () => {
    const standard = runInNewContext('Object.getOwnPropertyNames(globalThis)');
    const optional = [
      'console',
      'Intl',
      'WeakRef',
      'FinalizationRegistry',
      'SharedArrayBuffer',
      'Atomics',
      'WebAssembly',
    ];
    const names = [
      ...Object.getOwnPropertyNames(globalThis).filter(
        (name) => /^\w+$/.test(name) && !standard.includes(name),
      ),
      ...optional,
    ];
    const entries = PUBLIC_ENTRIES.map(({ name }) => name).filter((entry) => !/\/(node|port)$/.test(entry));
    writeFileSync(
      join(folder, 'all.js'),
      entries.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n'),
    );
    // esbuild replaces a name only where nothing declares it.
    const define = Object.fromEntries(
      names.flatMap((name) => [name, `globalThis.${name}`].map((use) => [use, `GLOBAL_${name}`])),
    );
    const named = new Set(
      bundle('all.js', { format: 'esm', define })
        .match(/(?<=\bGLOBAL_)\w+/g)
        .filter((name) => names.includes(name)),
    );
    expect([...named].sort()).toEqual(listed(/^(required|optional)$/).sort());
  });
});
