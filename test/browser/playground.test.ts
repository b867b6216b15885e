import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, inject, onTestFinished, test } from 'vitest';
import { run } from '../packages/pack.js';
import { launch, serve } from './chromium.js';

const session = { browser: undefined, url: '', page: undefined, errors: [] };

beforeAll(async () => {
  const site = join(inject('scratch'), 'playground');
  run('examples/playground', resolve('node_modules/.bin/vite'), 'build', '--outDir', site);
  const [server, browser] = await Promise.all([serve(site), launch()]);
  Object.assign(session, { browser, url: server.url });
  session.page = await visit(server.url);
  return async () => {
    await Promise.all([browser.close(), server.close()]);
    expect(session.errors).toEqual([]);
  };
});

/** Opens an address as a new visitor. */
async function visit(url, options) {
  const page = await (await session.browser.newContext(options)).newPage();
  page.on('pageerror', (error) => session.errors.push(error));
  await page.goto(url);
  return page;
}

const textOf = (selector, page = session.page) => expect.poll(() => page.textContent(selector));
const markedLines = () =>
  expect.poll(() => session.page.locator('.cm-line:has(.cm-failure)').allTextContents());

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
  await session.page.click('#embed-tab');
  await textOf('#embedding').toContain('<b>a<');
  await runSource('return "<b>c</b>", { "<b>d</b>" }');
  await textOf('#output').toContain('{ "<b>d</b>" }');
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

test.each([
  ['5.4', 'return 1, 1.0, nil, "a\\n\\"", 2^63', '1\n1.0\nnil\n"a\\n\\""\n9.2233720368548e+18\n'],
  ['5.1', 'local t = { 1, x = { true } } t.t = t return t', '{ 1, x = { true }, t = <cycle> }\n'],
  ['5.5', 'global<const> * return setmetatable({}, { __tostring = function() return "mine" end })', 'mine\n'],
  ['5.3', 'print, select, type, string.format = nil return "still"', '"still"\n'],
])('shows what is returned in Lua %s by %s', async (version, source, shown) => {
  await session.page.selectOption('#version', version);
  await runSource(source);
  await textOf('#output').toBe(`Returned:\n${shown}`);
});

test.each([
  ['local function f(t)\n  return t.x\nend\nf()', '  return t.x'],
  ['local a = 1\nerror({})\nreturn a', 'error({})'],
  ['local f = load("\\n\\nerror(1)")\nf()\nreturn', 'f()'],
  ['local a = 1\nerror("main.lua:99: beyond", 0)', 'error("main.lua:99: beyond", 0)'],
])('marks the line that fails in %j, until the next edit', async (source, line) => {
  await runSource(source);
  await markedLines().toEqual([line]);
  expect(await session.page.textContent('#output')).toMatch(/\tmain\.lua:\d: in main chunk$/);
  await type(`${source} `);
  await markedLines().toEqual([]);
});

test('a link carries the program and its dialect, and replaces no kept program before an edit', async () => {
  await session.page.selectOption('#version', '5.1');
  await type('print(_VERSION, "é & #+%41 <b>")');
  await session.page.click('#share');
  const link = session.page.url();
  const other = await visit(session.url);
  onTestFinished(() => other.close());
  await textOf('#status', other).toMatch(/^Finished/);
  const kept = () => other.evaluate('localStorage.getItem("perilune-playground")');
  const own = await kept();
  await other.goto(link);
  await textOf('#status', other).toContain('came with the link');
  await other.reload();
  await textOf('#status', other).toContain('came with the link');
  await other.click('#run');
  await textOf('#output', other).toBe('Lua 5.1\té & #+%41 <b>\n');
  expect(await kept()).toBe(own);
  await other.selectOption('#version', '5.3');
  await expect.poll(() => other.url()).toBe(session.url);
  expect(await kept()).toContain('%41');
});

test('a damaged link opens in the default dialect', async () => {
  const page = await visit(`${session.url}#version=');x&source=return+%E0%A4%A`);
  onTestFinished(() => page.close());
  await textOf('.cm-content', page).toMatch(/^return /);
  expect(await page.inputValue('#version')).toBe('5.4');
});

test('the JavaScript tab has a module that runs the very same text', async () => {
  const text = `\`; throw 1; \` \${x} \\n \\\` </script> <!-- $& é\u2028\u202e\n🌑\\`;
  await session.page.selectOption('#version', '5.3');
  await type(`print(_VERSION, [[${text}]]) return 42`);
  await session.page.click('#embed-tab');
  await textOf('#embedding').toContain('return 42');
  const code = await session.page.textContent('#embedding');
  expect(code).not.toMatch(/<\/script|<!--|\u202e/);
  writeFileSync(join(inject('project'), 'embedded.mjs'), code.replace("'perilune'", "'@perilune/api'"));
  expect(run(inject('project'), process.execPath, 'embedded.mjs')).toBe(`Lua 5.3\t${text}\n[ 42 ]\n`);
});

test('the manual is part of the site', async () => {
  const page = await visit(new URL(await session.page.getAttribute('#manual', 'href'), session.url).href);
  onTestFinished(() => page.close());
  await expect.poll(() => page.evaluate('document.images[0]?.naturalWidth')).toBeGreaterThan(0);
  await page.click('a[href="?page=docs/command-line.md"]');
  await textOf('#the-prompt', page).toBe('The prompt');
});

test('every control fits a phone', async () => {
  const page = await visit(session.url, { viewport: { width: 360, height: 640 } });
  onTestFinished(() => page.close());
  const controls = await page.locator(':is(button, select, a):visible').all();
  expect(controls.length).toBeGreaterThan(0);
  for (const control of controls) {
    const { x, width } = await control.boundingBox();
    expect(x + width).toBeLessThanOrEqual(360);
  }
});
