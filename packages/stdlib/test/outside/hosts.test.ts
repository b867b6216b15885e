import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { memoryHost } from '@perilune/stdlib';
import { addSearcher, decodeSourceFile, Exit, flushAll, textOutput } from '@perilune/stdlib/internal';
import { nodeHost } from '@perilune/stdlib/node';
import { atRest, findNative, machine, native } from '@perilune/vm/internal';
import { describe, expect, test } from 'vitest';
import { folderWith, newState, output } from './support';

describe('an empty host', () => {
  test('offers only the clock', () => {
    const source = `print(io.open 'x') print(os.remove 'x') print(io.read(), os.getenv 'PATH', os.execute())
      print(pcall(io.popen, 'true')) print(os.time() > 1e9, os.clock() >= 0)`;
    expect(output(source)).toBe(
      `${'nil\tx: Operation not supported\t95\n'.repeat(2)}nil\tnil\tfalse\nfalse\t'popen' not supported\ntrue\ttrue\n`,
    );
  });

  test('leaves the collector idle', () => {
    const { state, run } = newState({ host: memoryHost() });
    run("io.open('a', 'w'):close()");
    expect(state.heap.isWatched()).toBe(false);
  });
});

describe('a host of the application', () => {
  test('gets each print and write at once, in one piece', () => {
    const { run, writes } = newState();
    run(
      "print(1, 'a') io.write('b', 2) print(3, setmetatable({}, { __tostring = function() io.write '!' return '' end }))",
    );
    expect(writes).toEqual(['1\ta\n', 'b2', '3', '!', '\t\n']);
  });

  test('gets names as text, and its errors reach the script', () => {
    const paths = [];
    const open = (path) => {
      paths.push(path);
      throw path === 'é' ? new Error('no café') : Object.assign(new Error(), { code: 'EROFS' });
    };
    expect(output("print(io.open '\\xc3\\xa9') print(io.open '\\xe9')", { host: { open } })).toBe(
      'nil\t\xc3\xa9: no caf\xc3\xa9\t5\nnil\t\xe9: Read-only file system\t30\n',
    );
    expect(paths).toEqual(['é', '\udce9']);
  });

  test('sets the clock', () => {
    const host = { now: () => 86_400_500, clock: () => 2, timeZone: 'Asia/Kathmandu' };
    expect(output("print(os.time(), os.clock(), os.date '%F %R %z')", { host })).toBe(
      '86400\t2.0\t1970-01-02 05:30 +0530\n',
    );
  });

  test('may take text, with a character that two writes split', () => {
    const texts = [];
    const stderr = textOutput((text) => texts.push(text));
    output("io.stderr:write 'a\\xc3' io.stderr:write '\\xa9'", { host: { stderr } });
    expect(texts).toEqual(['a', 'é']);
  });

  test('may add a searcher that waits', () => {
    const { state, start } = newState({ sandbox: true });
    addSearcher(
      state,
      native('waiting searcher', (name) => atRest(() => machine.run.waitFor(name))),
    );
    const run = start("return (require 'slow')");
    expect(run.advance()).toEqual({ kind: 'waiting', awaited: 'slow' });
    run.proceed(() => findNative('type'));
    expect(run.advance().values).toEqual(['string']);
  });
});

describe('memoryHost', () => {
  test('shows the application what a script wrote', () => {
    const host = memoryHost({ 'lib/a.lua': 'return "é"' }, { env: { HOME: '/ñ' }, stdin: 'typed\n' });
    const { state, run } = newState({ host });
    run(
      "io.open('/out/../b', 'w'):write(require 'lib.a', os.getenv 'HOME', io.read(), tostring(os.getenv 'constructor'))",
    );
    flushAll(state);
    expect(host.list()).toEqual(['lib/a.lua', 'b']);
    expect(host.readText('./b')).toBe('é/ñtypednil');
    expect(host.readFile('absent')).toBeUndefined();
  });

  test('fills up, and frees a removed file once it is closed', () => {
    const source = `local a, b = io.open('a', 'w'), io.open('b', 'w')
      local function fill(file) file:setvbuf 'no' print(select(2, file:write(('x'):rep(6000)))) end
      fill(a) fill(b) os.remove 'a' fill(b) a:close() fill(b) b:seek('set', 2^40) fill(b)`;
    const full = 'No space left on device\t28\n';
    expect(output(source, { host: memoryHost({}, { capacity: 10_000 }) })).toBe(`\n${full}${full}\n${full}`);
  });

  test('refuses contents that are no bytes', () => {
    expect(() => memoryHost({ a: 1 })).toThrow("the contents of 'a' must be a string or a Uint8Array");
  });
});

describe('nodeHost with a root', () => {
  function confined() {
    const folder = folderWith({ outside: 'out', 'root/in': 'in', 'root/sub/deep': 'deep', 'root-2/x': '' });
    const root = join(folder, 'root');
    const links = { up: '..', out: '../outside', full: join(folder, 'outside'), dangling: '../new' };
    for (const [name, target] of Object.entries({
      ...links,
      loop: 'loop',
      near: 'sub',
      own: join(root, 'in'),
    })) {
      symlinkSync(target, join(root, name));
    }
    return { folder, root, run: newState({ host: nodeHost({ root }) }).run };
  }

  test('reaches what is inside, through links too', () => {
    const { root, run } = confined();
    for (const path of ['in', 'sub/../in', 'near/../in', 'own', join(root, 'in')]) {
      expect(run(`io.write(io.open('${path}'):read 'a')`)).toBe('in');
    }
    expect(run("print(io.open 'loop')")).toBe('nil\tloop: Too many levels of symbolic links\t40\n');
  });

  test('reaches nothing outside, and does not show what exists there', () => {
    const { folder, run } = confined();
    const through = [
      '../outside',
      '../absent',
      'sub/../../outside',
      'up/outside',
      `${folder}/outside`,
      `${folder}/root-2/x`,
    ];
    for (const path of [...through, 'out', 'full', 'dangling']) {
      expect(run(`print((select(3, io.open('${path}'))), (select(3, io.open('${path}', 'w'))))`)).toBe(
        '13\t13\n',
      );
    }
    for (const path of [...through, '.']) {
      const calls = [`remove('${path}')`, `rename('${path}', 'x')`, `rename('in', '${path}')`];
      for (const call of calls) expect(run(`print((select(3, os.${call})))`)).toBe('13\n');
    }
    expect(run("print(os.remove 'out', os.execute(), os.getenv 'PATH')")).toBe('true\tfalse\tnil\n');
    expect(readFileSync(join(folder, 'outside'), 'utf8')).toBe('out');
    expect(existsSync(join(folder, 'new'))).toBe(false);
  });

  test('must be a folder', () => {
    expect(() => nodeHost({ root: join(folderWith(), 'absent') })).toThrow('is not a folder');
  });

  test.runIf(process.platform === 'linux')('keeps a name that is not UTF-8', () => {
    const root = folderWith();
    output("io.open('caf\\xe9', 'w'):close()", { host: nodeHost({ root }) });
    expect(readdirSync(root, 'latin1')).toEqual(['caf\xe9']);
  });
});

describe.skipIf(process.platform === 'win32')('commands', () => {
  const run = (source, version) =>
    output(source, { version, host: nodeHost({ env: { ...process.env, A: 'b' } }) });

  test('give their status', () => {
    const source = "print(os.execute '') print(os.execute 'exit 3') print(io.popen('kill -9 $$'):close())";
    expect(run(source)).toBe('true\texit\t0\nnil\texit\t3\nnil\tsignal\t9\n');
    expect(run(source, '5.1')).toBe('0\n768\ntrue\n');
  });

  test('stream, so an endless one can be read', () => {
    expect(
      run("local pipe = io.popen 'yes $A 2>/dev/null' print(pipe:read(), pipe:seek()) pipe:close()"),
    ).toBe('b\tnil\tIllegal seek\t29\n');
  });

  test('keep their output after they end, and take all their input', () => {
    const path = join(folderWith(), 'copy');
    const source = `local early = io.popen 'echo early'
      local pipe = io.popen('cat > ${path}', 'w') pipe:write(('\\xff\\0'):rep(2e5)) pipe:close()
      print(#io.popen('cat ${path}'):read 'a', early:read())`;
    expect(run(source)).toBe('400000\tearly\n');
  });
});

describe('limits', () => {
  const endless = { open: () => ({ read: (size) => new Uint8Array(size).fill(32), write() {} }) };

  test.each(["read 'a'", 'read()', 'read(2^40)'])('%s of an endless file meets the memory limit', (call) => {
    const { start } = newState({ host: endless, memory: 2 ** 20 });
    expect(start(`io.open('x'):${call}`).advance().abort.reason).toBe('memory');
  });

  test.each(["io.open('x'):read 'n'", "dofile 'x'"])('%s meets the instruction limit', (source) => {
    expect(newState({ host: endless }).start(source, { instructions: 1e4 }).advance().abort.reason).toBe(
      'instructions',
    );
  });

  test.each([
    "os.date(('%c'):rep(1e5))",
    "package.path = (';'):rep(1e5) require 'x'",
    "module(('.'):rep(1e5))",
  ])('%s meets the memory limit', (source) => {
    const { start } = newState({ version: '5.1', host: memoryHost(), memory: 2 ** 20 });
    expect(start(source).advance().abort.reason).toBe('memory');
  });

  test('modules that require each other fail soon', () => {
    const host = memoryHost({ 'a.lua': "require 'b'", 'b.lua': "require 'a'" });
    expect(() => output("require 'a'", { host })).toThrow("C stack overflow (module 'a' may require itself)");
  });

  test('a path has at most 4096 bytes', () => {
    const source = "for n = 4096, 4097 do print((select(3, io.open(('a'):rep(n))))) end";
    expect(output(source, { host: memoryHost() })).toBe('2\n36\n');
  });

  test('a memory limit bounds open files, but not dropped ones', () => {
    const { run } = newState({ host: endless, memory: 2 ** 20 });
    expect(run("for i = 1, 200 do assert(io.open 'x') end print 'done'")).toBe('done\n');
    expect(() => run("local t = {} for i = 1, 200 do t[i] = assert(io.open 'x') end")).toThrow(
      'Too many open files',
    );
  });
});

describe('os.exit', () => {
  const prelude = `local kept = setmetatable({}, { __gc = function() io.write 'gc' end })
    local x <close> = setmetatable({}, { __close = function() io.write 'close ' end })
    io.open('log', 'w'):write 'flushed'`;

  test.each([
    ['pcall(os.exit, 3)', 3, ''],
    ['os.exit(false)', 1, ''],
    ['coroutine.wrap(os.exit)(true, true)', 0, 'close gc'],
  ])('%s', (call, code, written) => {
    const host = memoryHost();
    const { start, writes } = newState({ host });
    expect(start(`${prelude} ${call} print 'after'`).advance().abort.detail).toStrictEqual(new Exit(code));
    expect(writes.join('')).toBe(written);
    expect(host.readText('log')).toBe('flushed');
  });
});

test.each([
  ['\xef\xbb\xbf#!lua\r\nx', '\nx'],
  ['#only', ''],
  ['#!lua\n\x1bbinary', '\x1bbinary'],
  ['\xff\xfe\xe9\0\n\0', '\xc3\xa9\n'],
  ['\xfe\xff\0#\0\n\0x', '\nx'],
  ['\xef\xbb\xe9', '\xef\xbb\xe9'],
])('decodeSourceFile(%j)', (bytes, source) => {
  expect(decodeSourceFile(bytes)).toBe(source);
});
