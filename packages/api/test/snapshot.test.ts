import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import {
  defineModule,
  defineUserdata,
  Lua,
  LuaCopyError,
  LuaLimitError,
  memoryHost,
  userdata,
} from '@perilune/api';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { CASES } from './fixtures/scenarios.js';
import { thrownBy } from './support';

const refusalOf = (action) => {
  const error = thrownBy(action);
  expect(error).toBeInstanceOf(LuaCopyError);
  return error.message.replace(/^cannot \w+ the state: /, '');
};

test('a second process restores every scenario', () => {
  const contents = `
    import { readFileSync } from 'node:fs';
    import { deserialize, serialize } from 'node:v8';
    import { Lua } from '@perilune/api';
    const shown = deserialize(readFileSync(0)).map(([bytes, options]) => Lua.restore(bytes, options).call('check'));
    process.stdout.write(serialize(shown));`;
  const [program] = buildSync({
    stdin: { contents, resolveDir: '.' },
    tsconfig: 'tsconfig.json',
    bundle: true,
    write: false,
    platform: 'node',
    format: 'esm',
  }).outputFiles;
  const folder = mkdtempSync(join(tmpdir(), 'perilune-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'restore.mjs'), program.text);
  const input = serialize(
    CASES.map(([, { code }, options]) => [new Lua({ ...options, preload: code }).snapshot(), options]),
  );
  const { stdout, stderr } = spawnSync(process.execPath, [join(folder, 'restore.mjs')], { input });
  expect(String(stderr)).toBe('');
  expect(deserialize(stdout)).toEqual(CASES.map(([, { shown }]) => shown));
}, 60_000);

test('host functions are rebound by the path at which they were given', () => {
  const named = (name) => () => name;
  const vm = new Lua({
    globals: { a: named('old'), 'app.mail': { send: named('old'), list: [named('old')] }, count: 1 },
  });
  vm.set('é.b', new Map([[2, named('old')]]));
  vm.use(defineModule({ scope: 'tools', functions: { c: named('old') } }));
  vm.eval('local b = _G["é"].b[2]; a, swapped, count = b, a, 2; kept = app.mail; app = nil');
  const globals = {
    a: named('a'),
    app: { mail: { send: named('send') } },
    'app.mail.list': [named('item')],
    é: { b: [0, named('b')] },
    tools: defineModule({ functions: { c: named('c') } }),
    count: 1,
  };
  const copy = Lua.restore(vm.snapshot(), { globals, preload: 'error()' });
  const show = 'return a(), swapped(), kept.send(), kept.list[1](), tools.c(), count, app';
  const shown = ['b', 'a', 'send', 'item', 'c', 2, undefined];
  expect(copy.eval(show)).toEqual(shown);
  expect(copy.get('swapped')).toBe(globals.a);
  expect(Lua.restore(copy.snapshot(), { globals }).eval(show)).toEqual(shown);
  expect(refusalOf(() => Lua.restore(vm.snapshot(), { globals: { ...globals, app: {} } }))).toBe(
    'it needs a function at options.globals.app.mail.send',
  );
});

test('a resolver that gives a promise is refused', () => {
  const bytes = new Lua({ modules: { f: () => 1 }, preload: 'require "f"' }).snapshot();
  expect(refusalOf(() => Lua.restore(bytes, { modules: () => Promise.reject(new Error('late')) }))).toBe(
    "it needs the module 'f' at once, and the resolver gave a promise",
  );
});

test('a path leads only through the own members of data', () => {
  const bytes = new Lua({ globals: { 'app.constructor': () => {} } }).snapshot();
  for (const app of [{}, [], new Map(), () => {}, new Date()])
    expect(refusalOf(() => Lua.restore(bytes, { globals: { app } }))).toBe(
      'it needs a function at options.globals.app.constructor',
    );
});

test('the functions of required modules are rebound from a record or a resolver', () => {
  const modulesOf = (word) => ({
    mail: defineModule({ functions: { send: () => word } }),
    data: { get: () => word },
  });
  const bytes = new Lua({
    modules: modulesOf('old'),
    preload: 'send, get = require "mail".send, require "data".get',
  }).snapshot();
  for (const modules of [modulesOf('new'), (name) => modulesOf('new')[name]])
    expect(Lua.restore(bytes, { modules }).eval('return send(), get()')).toEqual(['new', 'new']);
  expect(refusalOf(() => Lua.restore(bytes))).toMatch(
    /^it needs a function at options\.modules\.(mail\.send|data\.get)$/,
  );
  expect(
    Lua.restore(new Lua().snapshot(), { modules: { m: 'return 1' } }).eval('return (require "m")'),
  ).toEqual([1]);
});

class Money {
  constructor(public cents: number) {}
  plus(cents) {
    return this.cents + cents;
  }
}
const codec = { save: (self) => String(self.cents), restore: (text) => new Money(Number(text)) };
defineUserdata(Money, { methods: ['plus'], fields: ['cents'], codec });

test('a userdata goes through its codec, even while one of its methods is being called', () => {
  const vm = new Lua();
  vm.eval(
    'a = ...; b = { [a] = a }; co = coroutine.wrap(function() return a:plus(coroutine.yield()) end); co()',
    { args: [new Money(5)] },
  );
  const bytes = vm.snapshot();
  const copy = Lua.restore(bytes, { classes: [Money] });
  expect(copy.eval('return a, b[a] == a, co(2), a.cents')).toEqual([new Money(5), true, 7, 5]);
  expect(Lua.restore(bytes, { globals: { any: new Money(0) } }).get('a')).toEqual(new Money(5));
  expect(refusalOf(() => Lua.restore(bytes))).toBe('it needs the class Money in options.classes');
  expect(refusalOf(() => Lua.restore(bytes, { classes: [[Money, { codec }]] }))).toBe(
    'it needs the member .plus of the class Money',
  );
  expect(refusalOf(() => Lua.restore(bytes, { classes: [[Money, {}]] }))).toBe(
    'it needs a codec for the class Money',
  );
  expect(() => Lua.restore(bytes, { classes: [Date] })).toThrow(
    'must be a class that defineUserdata has opened',
  );
});

test('a codec may use bytes, belong to one state, and fail', () => {
  const cause = new Error('no');
  const fail = () => {
    throw cause;
  };
  const asBytes = { save: (self) => Uint8Array.of(self.cents), restore: (bytes) => new Money(bytes[0]) };
  const saved = (codec) => {
    const vm = new Lua().defineUserdata(Money, { codec });
    vm.set('a', new Money(255));
    return vm.snapshot();
  };
  const restored = (codec) => Lua.restore(saved(asBytes), { classes: [[Money, { codec }]] });
  expect(restored(asBytes).get('a')).toEqual(new Money(255));
  expect(thrownBy(() => saved({ ...asBytes, save: fail }))).toMatchObject({ cause, path: '_G.a' });
  expect(thrownBy(() => restored({ ...asBytes, restore: fail })).cause).toBe(cause);
  expect(refusalOf(() => saved({ ...asBytes, save: () => 1 }))).toBe(
    'the codec of Money gave neither a string nor a Uint8Array (at _G.a)',
  );
  expect(refusalOf(() => restored({ ...asBytes, restore: () => ({}) }))).toBe(
    'the codec of Money gave no instance of its class',
  );
  expect(() => saved({ save: fail })).toThrow('codec.restore must be a function');
});

test('a userdata without a codec is rebound by path, or refused', () => {
  const [secret, other] = [{}, {}];
  const bytes = new Lua({ globals: { key: userdata(secret) } }).snapshot();
  expect(Lua.restore(bytes, { globals: { key: userdata(other) } }).get('key')).toBe(other);
  expect(refusalOf(() => Lua.restore(bytes, { globals: { key: other } }))).toBe(
    'it needs a userdata at options.globals.key',
  );
  const holding = (value) => () => {
    const vm = new Lua();
    vm.eval('held = { ... }', { args: [value].flat() });
    vm.snapshot();
  };
  for (const value of [new Date(), userdata(1), userdata(null)])
    expect(refusalOf(holding(value))).toBe(
      'it holds a host userdata that has no codec and was not given at a path (at _G.held[1])',
    );
  expect(refusalOf(holding(() => {}))).toBe(
    'it holds a host function that was not given at a path (at _G.held[1])',
  );
  class Twin {}
  defineUserdata(Twin, { name: 'Money', codec: { save: () => '', restore: () => new Twin() } });
  expect(refusalOf(holding([new Money(1), new Twin()]))).toBe('two classes are called Money (at _G.held[2])');
});

test('the options of restore alone decide the sandbox', () => {
  const host = memoryHost({ data: 'text' });
  const code =
    'local open, rep = io.open, string.rep; function try() return open("data"):read(), rep("a", 2) end';
  const unsandboxed = new Lua({ sandbox: false, host, preload: code }).snapshot();
  const sandboxed = new Lua({ preload: code }).snapshot();
  for (const bytes of [unsandboxed, sandboxed]) {
    expect(() => Lua.restore(bytes, { host }).call('try')).toThrow('io.open is sandboxed');
    expect(Lua.restore(bytes, { host, allow: ['io.open'] }).call('try')).toEqual(['text', 'aa']);
    expect(() => Lua.restore(bytes, { host, sandbox: false, deny: ['string'] }).call('try')).toThrow(
      'string.rep is sandboxed',
    );
    expect(() => Lua.restore(bytes).eval('io.stdin:read()')).toThrow('io.stdin is sandboxed');
    expect(Lua.restore(bytes).eval('return (load(string.dump(try)))')).toEqual([undefined]);
  }
  const reading = new Lua({ sandbox: false, preload: 'lines = io.lines()' }).snapshot();
  expect(refusalOf(() => Lua.restore(reading))).toBe(
    'it holds an iterator over io.stdin, which is sandboxed',
  );
  expect(Lua.restore(reading, { allow: ['io.lines'] }).call('lines')).toEqual([]);
});

test('the version is that of the snapshot, and standard files are those of the options', () => {
  const bytes = new Lua({ version: '5.1' }).snapshot();
  expect(Lua.restore(bytes).get('_VERSION')).toBe('Lua 5.1');
  expect(refusalOf(() => Lua.restore(bytes, { version: '5.4' }))).toBe(
    'the snapshot is of Lua 5.1, and the options ask for 5.4',
  );
  const written = [];
  const write = (text) => written.push(text);
  Lua.restore(new Lua({ preload: 'warn "@on"; out = io.write()' }).snapshot(), {
    stdout: write,
    stderr: write,
  }).eval('out:write("a"); warn "b"');
  expect(written).toEqual(['a', 'Lua warning: b\n']);
  expect(() => Lua.restore('text' as never)).toThrow("a snapshot must be a Uint8Array, not 'text'");
  expect(() => Lua.restore(bytes, { limit: 1 } as object)).toThrow("unknown key 'limit'");
});

test.each(['big = ("x"):rep(15e5)', 'big = {}; for i = 1, 1e5 do big[i] = {} end'])(
  'the memory limit applies to %s',
  (preload) => {
    const bytes = new Lua({ preload }).snapshot();
    expect(() => Lua.restore(bytes, { limits: { memory: 1e6 } })).toThrow(LuaLimitError);
    expect(Lua.restore(bytes).memoryUsed).toBeGreaterThan(1e6);
  },
);

test('equal strings and the code of a chunk are stored once, and a removed key not at all', () => {
  const empty = new Lua().snapshot().length;
  const vm = new Lua();
  vm.eval(`local pad = ("x"):rep(20000)
    strings, closures, sessions = {}, {}, {}
    for i = 1, 400 do strings[i], closures[i] = pad .. i % 10 .. pad, function() return i end end
    sessions[("terces"):reverse()] = 1; sessions[next(sessions)] = nil`);
  const bytes = vm.snapshot();
  expect(bytes.length - empty).toBeLessThan(10 * 40_001 + 10_000);
  expect(Buffer.from(bytes).includes('secret')).toBe(false);
  const check =
    'for i, s in ipairs(strings) do assert(#s == 40001 and s:match("%d") + 0 == i % 10) end return #strings';
  expect(Lua.restore(bytes).eval(check)).toEqual([400]);
});

test('saving a restored state gives the same bytes', () => {
  const bytes = new Lua({
    preload: CASES.find(([title]) => title.includes('inside pcall'))[1].code,
  }).snapshot();
  expect(Lua.restore(Buffer.concat([Buffer.of(1), bytes]).subarray(1)).snapshot()).toEqual(bytes);
});
