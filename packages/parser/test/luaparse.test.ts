import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import ours, { parse } from '@perilune/parser/luaparse';
import luamin from 'luamin';
import luaparse from 'luaparse';
import { describe, expect, test } from 'vitest';
import { hasLua } from './support';

const EVERYTHING = { scope: true, locations: true, ranges: true };
const LIBRARIES = '/usr/share/lua';

const SAMPLE = `#!/usr/bin/lua
--[==[
long]==] local a, b = (1 + 2) * -3, 0xffffffffffffffff; -- short
function t.u:m(p, --[[more]] ...) return self, (...), p; end
local function f() return f end
for i = i, 2, 3 do local j = i end for k, v in k do break end
repeat local r until r and not nil or false
if a then g "s\\65\\n" elseif b then g { 1, (2), x = 2; [3] = [[\r\nx\r\n]] } else a.b[1], c = ("x"):rep(2) end
while true do do end end (f)();`;

describe('gives the tree of luaparse', () => {
  test.each([
    [SAMPLE, {}],
    [SAMPLE, { comments: false, encodingMode: 'pseudo-latin1' }],
    ['', {}],
    [' -- only\n', {}],
    ['; goto a ; ::a:: x = 1 ;;', { luaVersion: '5.2' }],
    ['x = 1 // 2 | ~3 .. "\\u{20ac}\\xff\uf7e9" -- €', { luaVersion: '5.3', encodingMode: 'x-user-defined' }],
    ['goto a ::a:: goto = 1ULL + 0x2aLL + 3i', { luaVersion: 'LuaJIT' }],
    ['größe = 1', { extendedIdentifiers: true }],
  ])('for sample %#', (source, options) => {
    expect(parse(source, options)).toStrictEqual(luaparse.parse(source, options));
    const all = { ...options, ...EVERYTHING };
    expect(parse(source, all)).toStrictEqual(luaparse.parse(source, all));
  });

  test.skipIf(!existsSync(LIBRARIES))("for Debian's Lua libraries", () => {
    const files = readdirSync(LIBRARIES, { recursive: true }).filter((name) => name.endsWith('.lua'));
    const options = { ...EVERYTHING, luaVersion: '5.3', encodingMode: 'pseudo-latin1' };
    let compared = 0;
    for (const source of new Set(files.map((name) => readFileSync(`${LIBRARIES}/${name}`, 'latin1')))) {
      let expected: unknown;
      try {
        expected = luaparse.parse(source, options);
      } catch {
        continue;
      }
      expect(JSON.stringify(parse(source, options)) === JSON.stringify(expected), source.slice(0, 200)).toBe(
        true,
      );
      compared++;
    }
    expect(compared).toBeGreaterThan(30);
  });
});

test('calls back in the order of luaparse', () => {
  const [mine, theirs] = [ours, luaparse].map((parser) => {
    const events = [];
    parser.parse(SAMPLE, {
      scope: true,
      comments: false,
      onCreateNode: ({ type }) => events.push(type),
      onCreateScope: () => events.push('{'),
      onDestroyScope: () => events.push('}'),
      onLocalDeclaration: (name) => events.push(name),
    });
    return events;
  });
  expect(mine).toEqual(theirs);
});

test('takes the source in pieces', () => {
  expect(parse({ wait: true }).write('x = ').end('1')).toEqual(luaparse.parse('x = 1'));
});

test('reads Lua 5.4 and 5.5', () => {
  const source = 'local a <const> global g, a = 1 global function f(...rest) return rest, a end';
  expect(parse(source, { luaVersion: '5.5', scope: true }).body).toMatchObject([
    { type: 'LocalStatement', variables: [{ name: 'a', attribute: 'const' }] },
    { type: 'GlobalStatement', variables: [{ name: 'g' }, { name: 'a' }], init: [{ value: 1 }] },
    {
      isGlobal: true,
      parameters: [{ type: 'VarargLiteral', identifier: { name: 'rest' } }],
      body: [{ arguments: [{ isLocal: true }, { isLocal: false }] }],
    },
  ]);
});

test('throws errors of the same shape', () => {
  const [mine, theirs] = [ours, luaparse].map((parser) => {
    try {
      return parser.parse('x = 1\nif x do');
    } catch (error) {
      return [error instanceof SyntaxError, error.message, error.index, error.line, error.column];
    }
  });
  expect(mine).toEqual(theirs);
  expect(() => parse('x = "€"', { encodingMode: 'pseudo-latin1' })).toThrow(
    'code unit U+20AC is not allowed',
  );
  expect(() => parse('', { luaVersion: '6' })).toThrow("Lua version '6' not supported");
  expect(() => parse('', { version: '5.4' })).toThrow("unknown option 'version'");
});

test.skipIf(!hasLua('5.4'))('luamin minifies from it', () => {
  const source = `local function twice(text) return (text .. "!"):rep(2) end -- loud
    local first, second = 1, 2
    print(twice("a"), (first + second) * 3)`;
  const small = luamin.minify(parse(source, { scope: true }));
  expect(small).toBe(luamin.minify(source));
  expect(spawnSync('lua5.4', ['-e', small], { encoding: 'utf8' }).stdout).toBe('a!a!\t9\n');
});
