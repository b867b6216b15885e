import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { Lua, LuaLimitError, memoryHost } from '@perilune/api';
import { nodeHost } from '@perilune/stdlib/node';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../outside/support';
import { modules } from './support';

const WIDE = 'local t = { "leaf" } for _ = 1, 15 do t = { t, t, t, t, t, t, t, t } end';

test('the modules import nothing but the public interface and each other', () => {
  const root = new URL('../../src/modules/', import.meta.url);
  const files = readdirSync(root, { recursive: true }).filter((path) => path.endsWith('.ts'));
  const imports = files.flatMap((path) => {
    const file = new URL(path, root);
    return Array.from(readFileSync(file, 'utf8').matchAll(/from '(.+)';/g), ([, name]) =>
      name[0] === '.' ? new URL(name, file).href : name,
    );
  });
  expect(new Set(imports.filter((name) => !name.startsWith(root.href)))).toEqual(
    new Set([new URL('../authoring/index', root).href]),
  );
});

describe.each(['off', 'always'])('jit %s', (jit) => {
  const newLua = (options = {}) => new Lua({ modules, jit, ...options });

  test.each([
    [`${WIDE} require("cjson.safe").encode(t)`, { instructions: 1e6 }],
    [`${WIDE} require("cjson").encode(t)`, { memory: 4e6 }],
    ['local c = require "cjson" c.encode_sparse_array(false, 0) c.encode { [2^30] = 1 }', { memory: 4e6 }],
    [`${WIDE} require("cmsgpack").pack(t)`, { instructions: 1e5 }],
    [
      'require("struct").pack("b!1073741824i32", 1, 1) require("struct").size(("b"):rep(5e5))',
      { instructions: 2e5 },
    ],
    [
      'local l = require "lpeg" l.match({ "a" * l.V(1) * "b" + "a" * l.V(1) * "c" + "a" }, ("a"):rep(90))',
      { instructions: 1e6 },
    ],
    ['local l = require "lpeg" l.match((l.Cp() * l.Cp() * 1) ^ 0, ("a"):rep(1e6))', { memory: 4e6 }],
    ['require("system.core").sleep(1e9)', { instructions: 1e5 }],
  ])('a limit ends %s', (source, limits) => {
    expect(() => newLua({ limits, host: { sleep() {} } }).eval(source)).toThrow(LuaLimitError);
  });

  test('a document deeper than the stack is an error of the script', () => {
    const source = 'local c = require "cjson" c.decode_max_depth(1e9) return pcall(c.decode, ("["):rep(1e6))';
    expect(newLua().eval(source)).toEqual([false, expect.stringContaining('stack overflow')]);
  });

  test('settings, null and open folders survive a fork and a snapshot', () => {
    const options = { modules, jit, host: memoryHost({ 'a/b': '' }) };
    const vm = new Lua(options);
    vm.eval(`cjson = require "cjson" cjson.encode_number_precision(3) list = cjson.decode "[null, 1.2345]"
    folder = select(2, require("lfs").dir "a") folder:next()`);
    for (const copy of [vm.fork(), Lua.restore(vm.snapshot(), options)]) {
      expect(copy.eval('return cjson.encode(list), folder:next(), folder:next()')).toEqual([
        '[null,1.23]',
        '..',
        'b',
      ]);
    }
  });

  test('a lock is refused with its path', () => {
    const vm = newLua({ host: nodeHost({ root: folderWith() }) });
    vm.eval('held = require("lfs").lock_dir "."');
    expect(() => vm.fork()).toThrow(/lock metatable.*_G\.held/);
  });

  test.each([
    'attributes ".."',
    'attributes "out/secret"',
    'mkdir "../new"',
    'chdir "out"',
    'touch "out/secret"',
    'link("../secret", "copy")',
    'link("../secret", "copy", true)',
  ])('lfs.%s stays inside a root', (call) => {
    const outer = folderWith({ secret: '', 'root/file': '' });
    symlinkSync(outer, `${outer}/root/out`);
    const [result, message] = newLua({ host: nodeHost({ root: `${outer}/root` }) }).eval(
      `return require("lfs").${call}`,
    );
    expect([result, message]).toEqual([undefined, expect.stringContaining('Permission denied')]);
  });

  test('a host without the methods answers that they are not supported', () => {
    expect(newLua({ host: {} }).eval('return require("lfs").mkdir "a"')).toEqual([
      undefined,
      'Operation not supported',
      95,
    ]);
  });

  test('the terminal and the clocks are those of the host', () => {
    let now = 5000;
    const host = {
      stdin: { isTerminal: () => true },
      now: () => now,
      sleep: (seconds) => {
        now += seconds * 1000;
      },
    };
    const source = `local term, system = require "term.core", require "system.core" system.sleep(0.5)
    return term.isatty(io.stdin), term.isatty(io.stdout), system.gettime(), system.monotime()`;
    expect(newLua({ host, sandbox: false }).eval(source)).toEqual([
      true,
      false,
      expect.closeTo(5.5),
      expect.closeTo(5.5),
    ]);
  });

  test('patterns survive a fork and a snapshot, however long their chain', () => {
    const vm = newLua();
    vm.eval(`local l = require "lpeg"
    local word = l.P(false)
    for index = 1, 12000 do word = word + l.P("w" .. index .. ";") end
    list = l.P { "list", list = l.Ct(l.V "item" ^ 0), item = word / string.upper + "(" * l.V "list" * ")" }
    list:match ""`);
    for (const copy of [vm.fork(), Lua.restore(vm.snapshot(), { modules })]) {
      expect(copy.eval('return list:match "w7;(w12000;)"')).toEqual([['W7;', ['W12000;']]]);
    }
  });

  // Debian's LPeg is 1.0, which lacks these.
  test.each([
    ['(l.Cc(0) * (l.R "09" % function(sum, digit) return sum + digit end) ^ 0):match "1234"', 10],
    ['select(2, pcall(l.match, l.P(1) % print, "a"))', 'no previous value for accumulator capture'],
    ['l.C(l.utfR(0x61, 0x20ac) ^ 1):match "aé€😀"', 'aé€'],
    ['l.utfR(0, 0x10ffff):match "\\xc0\\x80"', undefined],
    ['(2 * l.B(l.utfR(0x80, 0x7ff))):match "é"', 3],
  ])('LPeg 1.1 has %s', (source, expected) => {
    expect(newLua().eval(`local l = require "lpeg" return ${source}`)).toEqual([expected]);
  });

  test('an empty array of the host is encoded as one, and an empty table as an object', () => {
    const source = 'return require("cjson").encode { ..., {} }';
    expect(newLua().eval(source, { args: [[]] })).toEqual(['[[],{}]']);
  });

  test('a file cannot be locked, and says so', () => {
    const source = 'return require("lfs").lock(io.open("a", "w"), "w")';
    expect(newLua({ host: memoryHost(), sandbox: false }).eval(source)).toEqual([
      undefined,
      'Operation not supported',
    ]);
  });

  test('a capture may wait, and match while another match is under way', async () => {
    const source = `local l = require "lpeg"
    local letters = l.Ct(l.C(1) ^ 0)
    local word = l.R "az" ^ 1 / function(text) return later(#letters:match(text)) end
    return table.concat(l.Ct((l.Cmt(word, function(_, _, size) return true, size end) + word + 1) ^ 0):match(...), ",")`;
    const lua = newLua({ globals: { later: async (value) => value } });
    const both = ['one three', 'a bc defg'].map((text) => lua.evalAsync(source, { args: [text] }));
    expect(await Promise.all(both)).toEqual([['3,5'], ['1,2,4']]);
  });

  test('keys that start alike stay apart', () => {
    const text = String.raw`[{"name":1,"names":2,"nam\"":3,"":4},{"names":5,"nam\"e":6,"name":7,"":8}]`;
    const source = 'local c = require "cjson" return c.encode(c.decode(...))';
    expect(newLua().eval(source, { args: [text] })).toEqual([text]);
  });
});
