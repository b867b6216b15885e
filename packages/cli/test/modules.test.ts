// Debian's programs, which need C modules, must print what they print under C Lua.

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith } from '../../stdlib/test/outside/support';

const PERILUNE = [process.execPath, fileURLToPath(new URL('../bin/perilune.js', import.meta.url))];

const FILES = {
  'src/sum.lua':
    '--- Sums.\n-- @module sum\nlocal M, idle = {}\n--- Adds.\n-- @param a one\nfunction M.add(a, b) return a + b + (c or 0) end\nreturn M\n',
  'spec/sum_spec.lua':
    'describe("sum", function() it("adds", function() assert.equal(3, require("sum").add(1, 2)) end)\nit("fails", function() assert.same({ 1 }, { 2 }) end) end)\n',
};

function run([command, ...values], cwd = folderWith(FILES)) {
  const { status, stdout, stderr } = spawnSync(command, values, { cwd, encoding: 'utf8' });
  const page = `${cwd}/doc/index.html`;
  const texts = [stdout, stderr, existsSync(page) ? readFileSync(page, 'utf8') : ''];
  return [status, ...texts.map((text) => text.replaceAll(cwd, '').replace(/0x[\da-f]+/g, 'address'))];
}

test.for([
  ['luacheck', ['src', 'spec']],
  ['busted', ['-o', 'TAP']],
  ['ldoc', ['--testing', 'src']],
])('%s', ([name, values], { skip }) => {
  const program = `/usr/bin/${name}`;
  skip(!existsSync(program), `${name} is not installed`);
  expect(run([...PERILUNE, '--lua', '5.1', program, ...values])).toEqual(run(['lua5.1', program, ...values]));
});

test('a Lua file of the same name comes first, and a sandbox has no modules', () => {
  const folder = folderWith({ 'struct.lua': 'return "mine"' });
  const source = 'print((require "struct"), require("cjson").encode { 1 }, #package.searchers)';
  expect(run([...PERILUNE, '-e', source], folder)[1]).toBe('mine\t[1]\t4\n');
  expect(run([...PERILUNE, '--sandbox', '-e', 'require "lfs"'])[2]).toContain("module 'lfs' not found");
});
