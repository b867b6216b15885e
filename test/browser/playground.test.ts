import { join, resolve } from 'node:path';
import { beforeAll, expect, inject, test } from 'vitest';
import { run } from '../packages/pack.js';
import { launch, serve } from './chromium.js';

const session = { page: undefined, errors: [] };

beforeAll(async () => {
  const site = join(inject('scratch'), 'playground');
  run('examples/playground', resolve('node_modules/.bin/vite'), 'build', '--outDir', site);
  const [server, browser] = await Promise.all([serve(site), launch()]);
  session.page = await browser.newPage();
  session.page.on('pageerror', (error) => session.errors.push(error));
  await session.page.goto(server.url);
  return async () => {
    await Promise.all([browser.close(), server.close()]);
    expect(session.errors).toEqual([]);
  };
});

const textOf = (selector) => expect.poll(() => session.page.textContent(selector));

async function type(source) {
  await session.page.click('.cm-content');
  await session.page.keyboard.press('ControlOrMeta+a');
  await session.page.keyboard.insertText(source);
}

async function runSource(source) {
  await type(source);
  await session.page.click('#run');
}

test('every sample runs, and the endless one stops', async () => {
  const { page } = session;
  for (const label of await page.locator('#sample option:enabled').allTextContents()) {
    await page.selectOption('#sample', { label });
    await textOf('#output').not.toBe('');
    if (label === 'Endless loop') await page.click('#stop');
    await textOf('#status').toMatch(label === 'Endless loop' ? /^Stopped/ : /^Finished/);
  }
});

test.each([
  'while true do end',
  'while true do print(("x"):rep(99)) end',
  'x = ("a"):rep(99):find(("a-"):rep(30) .. "b")',
])('the page stays usable during %s', async (source) => {
  await runSource(`print("begun") ${source}`);
  await textOf('#output').toContain('begun');
  await session.page.click('#stop');
  await textOf('#status').toMatch(/^Stopped/);
  await runSource('print(1 + 1)');
  await textOf('#output').toBe('2\n');
});

test('output, errors and trees are text, never HTML', async () => {
  await runSource('print("<b>a</b>") error("<b>b</b>")');
  await textOf('#output').toMatch(/^<b>a<\/b>\n.*main\.lua:1: <b>b<\/b>/);
  await session.page.click('#ast-tab');
  await textOf('#ast').toContain('<b>a</b>');
  await session.page.click('#bytecode-tab');
  await textOf('#bytecode').toContain('<b>a</b>');
  expect(await session.page.locator('b').count()).toBe(0);
});

test('diagnostics and runs follow the dialect', async () => {
  await type('print(7 // 2)');
  await session.page.selectOption('#version', '5.1');
  await textOf('#problems').toContain("unexpected symbol near '/'");
  await session.page.selectOption('#version', '5.3');
  await textOf('#problems').toBe('No syntax errors');
  await runSource('print(_VERSION)');
  await textOf('#output').toBe('Lua 5.3\n');
});
