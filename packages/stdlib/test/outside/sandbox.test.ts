import { memoryHost } from '@perilune/stdlib';
import { findLibraryFunction } from '@perilune/stdlib/internal';
import { Table } from '@perilune/vm/internal';
import { describe, expect, test } from 'vitest';
import { newState, VERSIONS } from './support';

const FILES = { 'lib.lua': 'return "lib"', 'notes.txt': 'private words' };

const sandbox = (options) =>
  newState({ sandbox: true, host: memoryHost(FILES, { env: { A: 'b', LUA_PATH: 'hidden' } }), ...options });

describe.each(VERSIONS)('Lua %s', (version) => {
  test('refuses all of io, os, debug and package but the allow-list', () => {
    const source = `local open = {}
      for _, name in ipairs { 'io', 'os', 'debug', 'package' } do
        for key, member in pairs(require(name)) do
          local path = name .. '.' .. key
          if type(member) == 'function' and select(2, pcall(member)) ~= path .. ' is sandboxed' then
            open[#open + 1] = path
          end
        end
      end
      table.sort(open)
      io.write(table.concat(open, ' '))`;
    expect(sandbox({ version }).run(source)).toBe(
      `debug.traceback io.write os.clock os.date os.difftime os.time${version === '5.1' ? ' package.seeall' : ''}`,
    );
  });

  test.each([
    ["dofile 'lib.lua'", 'test:1: dofile is sandboxed'],
    ["loadfile 'lib.lua'", 'loadfile is sandboxed'],
    ['io.stdin:read()', 'io.stdin is sandboxed'],
    ['io.stdin:lines()', 'io.stdin is sandboxed'],
    ["io.stderr:write 'x'", 'io.stderr is sandboxed'],
    ["io.stdout:seek 'set'", 'io.stdout is sandboxed'],
    ["io.stdout:setvbuf 'full'", 'io.stdout is sandboxed'],
    ['assert((loadstring or load)(string.dump(function() end)))', 'attempt to load a binary chunk'],
    ["package.path = '?.txt' require 'notes'", "module 'notes' not found"],
    ["package.path = 'notes.txt\\0?.lua' require 'x'", "module 'x' not found"],
    ["package.cpath = '?.txt' require 'notes'", "module 'notes' not found"],
  ])('%s', (source, message) => {
    expect(() => sandbox({ version }).run(source)).toThrow(message);
  });

  test("writes, and requires the host's modules", () => {
    expect(
      sandbox({ version }).run("io.stdout:write((require 'lib'), ' ') io.stdout:flush() print(package.path)"),
    ).toBe('lib ./?.lua;./?/init.lua\n');
  });

  test('shares no table between states', () => {
    sandbox({ version }).run(
      'getmetatable(io.stdout).__index.write = nil os.time = nil package.preload.x = print',
    );
    expect(sandbox({ version }).run('io.stdout:write(type(os.time), type(package.preload.x))')).toBe(
      'functionnil',
    );
  });
});

describe('allow and deny', () => {
  test('take a function or a library, and the narrower wins', () => {
    const { run } = sandbox({
      allow: ['io', 'os.getenv'],
      deny: ['io.popen', 'os', 'string.rep', 'require'],
    });
    expect(run("print(os.getenv 'A', io.open('notes.txt'):read(7), io.stdin:read())")).toBe(
      'b\tprivate\tnil\n',
    );
    for (const path of ['io.popen', 'os.time', 'require'])
      expect(() => run(`${path}()`)).toThrow(`${path} is sandboxed`);
    expect(() => run("local _ = ('x'):rep(2)")).toThrow('string.rep is sandboxed');
  });

  test('deny wins a tie, and works without the sandbox', () => {
    const { run } = sandbox({ sandbox: false, allow: ['os.exit'], deny: ['os.exit'] });
    expect(run("print(os.getenv 'A', pcall(os.exit))")).toBe('b\tfalse\tos.exit is sandboxed\n');
  });

  test('denying io.write closes the way through io.stdout', () => {
    expect(() => sandbox({ deny: ['io.write'] }).run("io.stdout:write 'x'")).toThrow(
      'io.stdout is sandboxed',
    );
  });

  test('refuse what names nothing, but take the names of other versions', () => {
    expect(() => sandbox({ allow: ['os.getEnv'] })).toThrow(
      "allow: 'os.getEnv' names no standard library or function",
    );
    expect(() => sandbox({ deny: 'io' })).toThrow('deny must be an array');
    expect(sandbox({ deny: ['setfenv', 'bit32'] }).run('print(setfenv)')).toBe('nil\n');
  });
});

test('a stand-in is found by its name', () => {
  const standIn = sandbox().state.globals.get('os').get('exit');
  expect(findLibraryFunction(standIn.definition.name)).toBe(standIn);
  expect(findLibraryFunction('sandboxed math.sin').definition.name).toBe('sandboxed math.sin');
  expect(findLibraryFunction('sandboxed nothing')).toBeUndefined();
});

describe('a script with an environment of its own', () => {
  function confined(version) {
    const { state, run } = sandbox({ version });
    run(`secret = 'secret' function trusted(callback, ...) return (callback(...)) end
      given = { print = print, pcall = pcall, getfenv = getfenv, setfenv = setfenv, module = module, load = load,
        loadstring = loadstring, trusted = trusted, wrap = coroutine.wrap, seeall = package.seeall }`);
    expect(state.globals.get('given')).toBeInstanceOf(Table);
    return (source) => run(source, state.globals.get('given'));
  }

  test.each([
    'getfenv(0).secret',
    'getfenv(print).secret',
    'getfenv(trusted).secret',
    'trusted(function() return getfenv(2).secret end)',
    'wrap(function() return getfenv(0) end)().secret',
    "loadstring('return secret')()",
    "(function() module '_G' return secret end)()",
    "(function() module('m', seeall) return secret end)()",
    '(function() setfenv(0, {}) return getfenv(trusted).secret end)()',
  ])('does not see the globals through %s', (expression) => {
    expect(confined('5.1')(`print(${expression})`)).toBe('nil\n');
  });

  test("changes its own functions' environments, and no others", () => {
    const run = confined('5.1');
    expect(run('local f = setfenv(function() return x end, { x = 1 }) print(f(), getfenv(f).x)')).toBe(
      '1\t1\n',
    );
    expect(() => run('setfenv(trusted, {})')).toThrow('cannot change environment');
    expect(() => run("trusted(module, '_G', print)")).toThrow('cannot change the environment of its caller');
  });

  test('loads chunks into that environment in Lua 5.4 too', () => {
    expect(confined('5.4')("print(load('return secret')())")).toBe('nil\n');
  });
});
