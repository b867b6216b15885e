import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, inject, onTestFinished, test } from 'vitest';
import { run } from '../packages/pack.js';
import { launch, serve } from './chromium.js';

/** A little above what the bundle measures, so that growth is a decision. */
const MOST_GZIPPED_BYTES = 165_200;

const SCRIPT = `local function fib(n) return n < 2 and n or fib(n - 1) + fib(n - 2) end
  local word = coroutine.wrap(function() coroutine.yield((("é b"):gsub("%l", shout))) end)()
  return fib(24), word, load("return math.maxinteger .. ''")()`;

const MAIN = `import { Lua } from '@perilune/api';
  const vm = new Lua({ globals: { shout: async (text) => text.toUpperCase() } });
  vm.evalAsync(${JSON.stringify(SCRIPT)}).catch(String).then((results) => {
    document.querySelector('output').textContent = JSON.stringify(results);
  });`;

const site = join(inject('project'), 'site');
let log = '';

beforeAll(() => {
  mkdirSync(site);
  writeFileSync(join(site, 'index.html'), '<output></output><script type="module" src="main.js"></script>');
  writeFileSync(join(site, 'main.js'), MAIN);
  log = run(site, resolve('node_modules/.bin/vite'), 'build');
});

test('Vite bundles the api with no configuration, as one file of a bounded size', () => {
  expect(log).toContain('built in');
  const files = readdirSync(join(site, 'dist/assets'));
  expect(files).toHaveLength(1);
  const { length } = gzipSync(readFileSync(join(site, 'dist/assets', files[0])));
  console.log(`The api is ${length} bytes, minified and gzipped.`);
  expect(length).toBeLessThan(MOST_GZIPPED_BYTES);
});

test.each([
  ['with no policy', {}, []],
  [
    'under a policy without unsafe-eval, trying it once',
    { 'Content-Security-Policy': "default-src 'self'" },
    ['eval'],
  ],
])('it runs in Chromium %s', async (_, headers, refusals) => {
  const [server, browser] = await Promise.all([serve(join(site, 'dist'), headers), launch()]);
  onTestFinished(() => Promise.all([browser.close(), server.close()]));
  const page = await browser.newPage();
  await page.addInitScript(
    `refused = []; addEventListener('securitypolicyviolation', (event) => refused.push(event.blockedURI))`,
  );
  await page.goto(server.url);
  await expect.poll(() => page.textContent('output')).toBe('[46368,"é B","9223372036854775807"]');
  await expect.poll(() => page.evaluate('refused')).toEqual(refusals);
});
