import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compile } from '@perilune/compiler';
import { disassemble, dump, undump } from '@perilune/compiler/bytecode';
import { parse } from '@perilune/parser';
import { afterEach, beforeEach, expect, test } from 'vitest';

let folder = '';

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'perilunec-'));
  write('a.lua', 'x = "é"\n');
  write('b.lua', 'print(x, 7 / 7)\n');
});
afterEach(() => rmSync(folder, { recursive: true }));

const write = (name, content) => writeFileSync(join(folder, name), content);
const read = (name) => readFileSync(join(folder, name));

function command(name, words, input) {
  const program = fileURLToPath(new URL(`../bin/${name}.js`, import.meta.url));
  const result = spawnSync(process.execPath, [program, ...words], { cwd: folder, input, maxBuffer: 2 ** 28 });
  return { status: result.status, bytes: result.stdout, out: `${result.stdout}`, err: `${result.stderr}` };
}

const perilunec = (words, input) => command('perilunec', words.split(' ').filter(Boolean), input);

test('writes luac.out, which -l alone then lists', () => {
  const expected = compile(read('a.lua'), { name: '@a.lua' });
  expect(perilunec('a.lua')).toMatchObject({ status: 0, out: '', err: '' });
  expect(undump(read('luac.out'))).toEqual(expected);
  expect(perilunec('-l').out).toBe(disassemble(expected));
});

test('-l -l lists in full, and -p writes nothing', () => {
  expect(perilunec('-p -l -l a.lua').out).toBe(
    [
      'main <a.lua:0,0> (2 instructions)',
      '0+ params, 1 register, 1 upvalue, 0 locals, 2 constants, 0 functions',
      '  0  [1]  SetUpvalueField  u0:_ENV "x" "\\195\\169"',
      '  1  [1]  Return           r0 #0',
      'constants (2):',
      '  0  "x"',
      '  1  "\\195\\169"',
      'locals (0):',
      'upvalues (1):',
      '  0  _ENV  r0',
      '',
    ].join('\n'),
  );
  expect(existsSync(join(folder, 'luac.out'))).toBe(false);
});

test('reads standard input and writes standard output, in the chosen dialect', () => {
  const { bytes } = perilunec('--lua 5.1 -o - -', '#!lua\nreturn 1');
  expect(undump(bytes)).toMatchObject({ version: '5.1', source: '=stdin', constants: [1] });
});

test('-s strips a binary chunk too, even after a # line', () => {
  const chunk = compile('local x = 1');
  write('-chunk', Buffer.concat([Buffer.from('#!perilune\n'), dump(chunk)]));
  expect(perilunec('-s -o small -- -chunk').status).toBe(0);
  expect(new Uint8Array(read('small'))).toEqual(dump(chunk, { strip: true }));
});

test('combines several files, each with its own name', () => {
  perilunec('a.lua b.lua');
  expect(undump(read('luac.out')).children.map(({ source }) => source)).toEqual(['@a.lua', '@b.lua']);
});

test('reports every error of every file, and leaves the output alone', () => {
  write('luac.out', 'old');
  write('bad.lua', 'x = = 1\nlocal y = “a”\n');
  write('wide.lua', `f(${'1,\n'.repeat(300)}1)`);
  write('cut.luac', dump(compile('')).subarray(0, 20));
  const { status, err } = perilunec('bad.lua missing.lua a.lua wide.lua cut.luac');
  expect(status).toBe(1);
  expect(err.match(/^perilunec: .*/gm)).toEqual([
    "perilunec: bad.lua:1: unexpected symbol near '='",
    "perilunec: bad.lua:2: unexpected symbol near '<\\226>'",
    'perilunec: cannot open missing.lua: no such file or directory',
    "perilunec: wide.lua:255: function or expression needs too many registers near '1'",
    'perilunec: cut.luac: bad binary format (truncated chunk)',
  ]);
  expect(err).toContain('> 1 | x = = 1\n    |     ^\n');
  expect(err).toMatch(/^hint: .*curly quote/m);
  expect(`${read('luac.out')}`).toBe('old');
});

test('--ast prints a line of JSON for each file', () => {
  const trees = perilunec('--ast a.lua b.lua').out.trimEnd().split('\n');
  expect(trees.map((line) => JSON.parse(line))).toEqual([parse(read('a.lua')), parse(read('b.lua'))]);
});

test('--ast prints a chain too deep for JSON.stringify', () => {
  const { out } = perilunec('--ast -', `return 1${'+1'.repeat(20_000)}`);
  expect(JSON.parse(out).body[0].values[0].end).toBe(40_008);
});

test('--tokens prints tokens and comments, with offsets in bytes', () => {
  expect(JSON.parse(perilunec('--tokens -', '"é" --x').out)).toMatchObject([
    { type: 'String', start: 0, end: 4, raw: '"é"' },
    { type: 'Comment', start: 5, value: 'x' },
  ]);
});

test('-v and --help need no file', () => {
  expect(perilunec('-v')).toMatchObject({ status: 0, out: expect.stringMatching(/^Perilune \d.*Lua 5\.4/) });
  expect(perilunec('--help')).toMatchObject({ status: 0, out: expect.stringContaining('--tokens') });
});

test.each([
  ['', 'no input files given\nusage:'],
  ['-x', "unrecognized option '-x'\nusage:"],
  ['-o -s a.lua', "'-o' needs argument"],
  ['--lua 5.2 a.lua', "'--lua' needs 5.1, 5.3, 5.4 or 5.5"],
  ['--ast -l a.lua', "'--ast' makes no bytecode"],
  ['-o none/out a.lua', 'cannot write none/out: no such file or directory'],
  ['a.lua old.luac', 'cannot combine chunks for Lua 5.4 and Lua 5.1'],
  ['--lua 5.3 old.luac', 'old.luac: compiled for Lua 5.1, not 5.3'],
  ['--ast old.luac', "old.luac: '--ast' needs source"],
])('refuses `%s`', (words, message) => {
  write('old.luac', dump(compile('', { version: '5.1' })));
  expect(perilunec(words)).toMatchObject({
    status: 1,
    err: expect.stringContaining(`perilunec: ${message}`),
  });
});

test.each([
  ['5.4', 'é\t1.0\n'],
  ['5.1', 'é\t1\n'],
])('perilune runs each combined file in turn, in Lua %s', (version, out) => {
  perilunec(`--lua ${version} -s a.lua b.lua`);
  expect(command('perilune', ['--lua', version, 'luac.out'])).toMatchObject({ status: 0, out });
});
