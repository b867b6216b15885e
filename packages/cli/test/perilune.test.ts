import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';

const PERILUNE = fileURLToPath(new URL('../bin/perilune.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'perilune-'));
const hasShell = process.platform !== 'win32';

afterAll(() => rmSync(folder, { recursive: true }));

function file(name, contents) {
  writeFileSync(join(folder, name), contents, 'latin1');
  return name;
}

function execute(program, words, { input = '', env } = {}) {
  const options = {
    cwd: folder,
    env: { PATH: process.env.PATH, ...env },
    encoding: 'latin1',
    timeout: 60_000,
  };
  const { status, stdout, stderr } = spawnSync(program, words, {
    ...options,
    input: Buffer.from(input, 'latin1'),
  });
  return { status, stdout, stderr };
}

const perilune = (words, options) => execute(process.execPath, [PERILUNE, ...words], options);
const shell = (line) => execute('sh', ['-c', line], { env: { LUA: PERILUNE } });

file('show.lua', 'print(arg[-1], arg[0], #arg, ...)');
file('answer.lua', 'return { value = 42 }');

file(
  'show-flags.cjs',
  `const v8 = require('node:v8'), { setFlagsFromString } = v8;
  v8.setFlagsFromString = (flags) => {
    require('node:fs').writeSync(1, flags + '\\n');
    setFlagsFromString(flags);
  };`,
);

const withFlagsShown = (source) =>
  execute(process.execPath, ['-r', './show-flags.cjs', PERILUNE, '-e', source]);

test('V8 knows each flag that a large script is tuned with, also in a library call that outlasts its slice', () => {
  const source = `assert(load(("-- padding\\n"):rep(4000)))
    local size, found = 10000
    repeat
      local start = os.clock()
      size, found = size + size // 2, ("a"):rep(size):find("a-[bc]")
    until os.clock() - start > 0.6
    print(found)`;
  const { status, stdout, stderr } = withFlagsShown(source);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/inlined.*\n--no-use-osr\n.*--use-osr\n.*nil\n/s);
});

// Has V8 optimise built-ins that it inlines as loops, while the flags that it is given go back and forth.
file(
  'switch-flags.cjs',
  `const { setFlagsFromString } = require('node:v8');
  const flags = process.argv.slice(2);
  const others = flags.map((flag) => flag.replace('--no-', '--').replace(/=(\\d+)/, (_, number) => '=' + number * 2));
  setFlagsFromString('--allow-natives-syntax');
  const prepare = new Function('work', '%PrepareFunctionForOptimization(work)');
  const optimize = new Function('work', '%OptimizeFunctionOnNextCall(work, "concurrent")');
  const isOptimized = new Function('work', 'return %ActiveTierIsTurbofan(work)');
  const calls = 'list.push(list.shift()); sum += text.startsWith(text.slice(1)) + list.includes(sum) + list.map(Math.abs).length;';
  let rounds = 0;
  for (; rounds < 20; rounds++) {
    const work = new Function('text', 'list', 'let sum = ' + rounds + ';' + calls.repeat(4) + 'return sum');
    prepare(work);
    work('aaa', [1, 2]);
    optimize(work);
    for (let turn = 0; !isOptimized(work); turn++) {
      setFlagsFromString((turn % 2 ? flags : others).join(' '));
      if (turn % 16 === 0) work('aaa', [1, 2]);
    }
  }
  console.log(rounds);`,
);

test('V8 bears a change of each of those flags while another thread is optimising', () => {
  const flags = withFlagsShown('assert(load(("-- padding\\n"):rep(4000))) for _ = 1, 1e6 do end').stdout;
  expect(flags).toMatch(/inlined/);
  const outcome = execute(process.execPath, ['switch-flags.cjs', ...flags.trim().split(/\s+/)]);
  expect(outcome).toMatchObject({ status: 0, stdout: '20\n', stderr: '' });
});

test('a chunk that is loaded again and again does not make a script large', () => {
  const { stdout } = withFlagsShown('for _ = 1, 1e5 do assert(load("return 1")) end print("done")');
  expect(stdout).toMatch(/done\n$/);
  expect(stdout).not.toMatch(/inlined/);
});

describe.each(['5.1', '5.3', '5.4'])('as lua%s', (version) => {
  const hasOracle = execute(`lua${version}`, ['-v']).status === 0;
  const withoutBanner = (text) => text.replace(/^Lua 5.*\n/, '').replaceAll(`lua${version}:`, 'perilune:');

  test
    .runIf(hasOracle)
    .each([
      [['-e', 'x = 1', '-lanswer', '-eprint(x, answer and answer.value)', '--', 'show.lua', 'a', '-e']],
      [
        ['-e', 'io.write(package.path:sub(1, 2), x)', '-', 'a'],
        { input: 'print(...)', env: { LUA_INIT: 'x = 2', LUA_PATH: 'a;;' } },
      ],
      [[], { input: 'print(1) local = ' }],
      [['absent.lua']],
      [['-e', 'error(setmetatable({}, { __tostring = function() return "mine" end }))']],
      [['-e', 'io.write "unflushed" os.exit(300)']],
      [['-i'], { input: 'x =\n1\n=x, nil\n_PROMPT = "? "\nx = = 1\n' }],
    ])('%j %j', (words, options) => {
    const [ours, theirs] = [
      perilune(['--lua', version, ...words], options),
      execute(`lua${version}`, words, options),
    ];
    expect(ours.status).toBe(theirs.status);
    expect(withoutBanner(ours.stdout)).toBe(withoutBanner(theirs.stdout));
    expect(withoutBanner(ours.stderr)).toBe(withoutBanner(theirs.stderr));
  });
});

test('an error has a traceback, and finalizers still run', () => {
  const source = 'kept = setmetatable({}, { __gc = function() print "gc" error "late" end }) error {}';
  expect(perilune(['-W', '-e', source])).toEqual({
    status: 1,
    stdout: 'gc\n',
    stderr: `perilune: (error object is a table value)
stack traceback:
\t[C]: in function 'error'
\t(command line):1: in main chunk
\t[C]: in ?
Lua warning: error in __gc ((command line):1: late)
`,
  });
});

test('a variable with a version wins, and -E ignores both', () => {
  const env = {
    LUA_INIT: 'x = 1',
    LUA_INIT_5_4: `@${file('init.lua', 'x = 2')}`,
    LUA_PATH_5_4: 'p',
    LUA_PATH: 'q',
  };
  const words = ['-e', 'print(x, package.path:sub(1, 1))'];
  expect(perilune(words, { env }).stdout).toBe('2\tp\n');
  expect(perilune(['-E', ...words], { env }).stdout).toBe('nil\t/\n');
});

test.each([
  [['-x'], "unrecognized option '-x'"],
  [['-e'], "'-e' needs argument"],
  [['--lua=5.2'], "'--lua' needs one of 5.1, 5.3, 5.4, 5.5, not '5.2'"],
  [['--max-memory', '1T'], "'--max-memory' needs a positive number, not '1T'"],
])('refuses %j', (words, message) => {
  const { status, stderr } = perilune(words);
  expect([status, ...stderr.split('\n', 2)]).toEqual([
    1,
    `perilune: ${message}`,
    'usage: perilune [options] [script [args]]',
  ]);
});

test('--help and -v', () => {
  expect(perilune(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('--max-memory') });
  expect(perilune(['-v']).stdout).toMatch(/^Lua 5\.4 \(Perilune \d+\.\d+\.\d+.*\)\n$/);
});

test.each([
  ['--max-instructions', '1e5', 'while true do pcall(function() while true do end end) end', 'instructions'],
  ['--timeout', '100', 'kept = setmetatable({}, { __gc = function() while true do end end })', 'time'],
  ['--max-memory', '4M', 'local t = {} for i = 1, 1e9 do t[i] = {} end', 'memory'],
])('%s', (flag, value, source, limit) => {
  const { status, stderr } = perilune([flag, value, '-e', source]);
  expect([status, stderr.split('\n')[0]]).toEqual([1, `perilune: ${limit} limit exceeded`]);
});

test('--sandbox runs the script, and reaches no other file', () => {
  const script = file('boxed.lua', 'print(..., (pcall(require, "answer"))) os.getenv "PATH"');
  const { stdout, stderr } = perilune(['--sandbox', script, 'a'], { env: { LUA_INIT: 'print "init"' } });
  expect([stdout, stderr.split('\n')[0]]).toEqual([
    'a\tfalse\n',
    'perilune: boxed.lua:1: os.getenv is sandboxed',
  ]);
});

test('the prompt takes expressions of several lines, and shows tables with cycles', () => {
  const input = 't = { 1, "a\\n", b = {}, ["c d"] = { true } } t.t = t\nt\nmath.max(1,\n2)\n';
  expect(perilune(['-i'], { input }).stdout.split('\n').slice(2)).toEqual([
    '> t',
    '{ 1, "a\\n", b = {}, ["c d"] = { true }, t = <cycle> }',
    '> math.max(1,',
    '>> 2)',
    '2',
    '> ',
    '',
  ]);
});

test('the prompt answers help and exit, but not within a chunk nor once they are defined', () => {
  const { stdout, stderr } = perilune(['-i'], { input: 'help\nexit()\nprint(\nexit\n)\nhelp = 7\nhelp\n' });
  expect(stdout).toMatch(/^> help\nType an expression/m);
  expect(stdout).toContain(
    '> exit()\nTo leave, press Ctrl-D or call os.exit().\n> print(\n>> exit\n>> )\nnil\n',
  );
  expect(stdout).toContain('> help\n7\n');
  expect(stderr).toBe('');
});

test('debug.debug runs commands until cont', () => {
  expect(
    perilune(['-e', 'debug.debug() print(x)'], { input: 'x = 1\nerror "e"\ncont\nx = 2\n' }),
  ).toMatchObject({
    stdout: '1\n',
    stderr: 'lua_debug> lua_debug> (debug command):1: e\nlua_debug> ',
  });
});

describe('source files', () => {
  const source = '#!/usr/bin/env lua\nprint("é",\ndebug.getinfo(1).currentline)';

  test.each([
    ['UTF-8 with a mark and CRLF', Buffer.from(`\ufeff${source.replaceAll('\n', '\r\n')}`), '\xc3\xa9'],
    ['Latin-1', Buffer.from(source, 'latin1'), '\xe9'],
    ['UTF-16', Buffer.from(`\ufeff${source}`, 'utf16le'), '\xc3\xa9'],
  ])('%s', (_name, bytes, letter) => {
    expect(perilune([file('saved.lua', bytes)]).stdout).toBe(`${letter}\t3\n`);
  });

  test.each([
    [Buffer.from('print(1)', 'utf16le'), 'the source looks like UTF-16; save it as UTF-8'],
    [Buffer.from('print(“a”)'), `U+201C is a curly quote; use ' or "`],
  ])('a syntax error is explained, in a module too', (bytes, hint) => {
    file('pasted.lua', bytes);
    expect(perilune(['-l', 'pasted']).stderr.split('\n').at(-2)).toBe(`hint: ${hint}`);
  });
});

describe.runIf(hasShell)('in a shell', () => {
  test('arg[-1] starts the same version again', () => {
    const script = file('again.lua', `os.execute(arg[-1] .. " -e 'print(_VERSION)'")`);
    expect(perilune(['--lua', '5.1', '--jit', 'off', script]).stdout).toBe('Lua 5.1\n');
  });

  test('every byte passes through slow pipes', () => {
    const bytes = Buffer.from(Array.from({ length: 500_000 }, (_, index) => (index * 7) % 256));
    const copy = `"$LUA" -e 'for line in io.lines(nil, "L") do io.write(line) end'`;
    shell(`(sleep 0.3; cat ${file('bytes', bytes)}) | ${copy} | (sleep 0.6; cat > copy)`);
    expect(readFileSync(join(folder, 'copy')).equals(bytes)).toBe(true);
  });

  test('a closed pipe ends it silently', () => {
    expect(shell(`("$LUA" -e 'while true do print "y" end'; echo $? >&2) | head -1`)).toMatchObject({
      stdout: 'y\n',
      stderr: '141\n',
    });
  });

  test('output keeps its order with stderr and commands', () => {
    const source = 'io.write(1) io.stderr:write(2) io.write(3) os.execute "echo 4" io.write(5)';
    expect(shell(`"$LUA" -e '${source}' 2>&1`).stdout).toBe('1234\n5');
  });

  test('standard input seeks if it is a file', () => {
    const source = 'print(io.read(2), io.stdin:seek(), io.stdin:seek("set", 1), io.read "a")';
    expect(shell(`"$LUA" -e '${source}' < ${file('digits', '0123')}`).stdout).toBe('01\t2\t1\t123\n');
  });

  test.runIf(process.platform === 'linux')('an argument keeps bytes that are not UTF-8', () => {
    expect(shell(`"$LUA" -- show.lua "$(printf '\\351')" ''`).stdout).toBe('--\tshow.lua\t2\t\xe9\t\n');
  });
});

describe.runIf(hasShell)('Ctrl-C', () => {
  async function interrupt(source, repeats = false) {
    const child = spawn(process.execPath, [PERILUNE, '-e', source]);
    onTestFinished(() => child.kill('SIGKILL'));
    let output = '';
    child.stdout.on('data', (data) => {
      output += data;
    });
    const closed = once(child, 'close');
    await once(child.stdout, 'data');
    while (child.kill('SIGINT') && repeats) await sleep(100);
    const [status, signal] = await closed;
    return { ending: signal ?? status, output };
  }

  test('is an error that a script can catch', async () => {
    expect(await interrupt('print(pcall(function() print "ready" while true do end end))')).toEqual({
      ending: 0,
      output: 'ready\nfalse\tinterrupted!\n',
    });
  });

  test.each(['io.read()', '("a"):rep(1e6):find ".-.-b"'])(
    'ends a script that is stuck in %s',
    async (call) => {
      expect((await interrupt(`print "ready" return ${call}`, true)).ending).toBe('SIGINT');
    },
  );
});
