import { readFileSync } from 'node:fs';
import { compile, ParseError } from '@perilune/compiler';
import { dump } from '@perilune/compiler/bytecode';
import { build, parse, print, walk } from '@perilune/parser';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileVerified, fixture, fuzzing, instructionsOf, luaFilesIn, VERSIONS, verdict } from './support';

const returning = (value, version) => build.chunk([build.return([value])], version);
const name = build.identifier;

describe('inputs', () => {
  test('text, bytes and a byte string give the same function', () => {
    const expected = compile('return "é"', { name: '@é' });
    expect(expected).toMatchObject({ constants: ['\xc3\xa9'], source: '@\xc3\xa9' });
    expect(compile(new TextEncoder().encode('return "é"'), { name: '@é' })).toEqual(expected);
    expect(compile('return "\xc3\xa9"', { name: '@\xc3\xa9', encoding: 'bytes' })).toEqual(expected);
  });

  test('the source is its own default name', () => {
    expect(compile('return "é"').source).toBe('return "\xc3\xa9"');
  });

  test('a first line with # is skipped unless strict', () => {
    expect(verdict('#!lua\nreturn')).toBe('ok');
    expect(verdict('#!lua\nreturn', { strict: true })).toBe("1: unexpected symbol near '#'");
  });

  test('anything else is refused', () => {
    for (const input of [undefined, null, 1, build.nil()]) {
      expect(() => compile(input)).toThrow('compile needs a string, a Uint8Array or a Chunk node');
    }
    expect(() => compile('', { version: '5.2' })).toThrow('unknown Lua version');
    expect(() => compile('', { name: 1 })).toThrow('must be a string');
  });
});

describe('trees', () => {
  const source = fixture('tour.lua').toString();

  test('a parsed tree with its source compiles as the source does, also after JSON', () => {
    expect(compile(JSON.parse(JSON.stringify(parse(source))), { source })).toEqual(compile(source));
  });

  test.each([
    [
      '5.1',
      'local _ENV = 1 function f(...) return arg, _ENV, x end function g(...) return function() return arg end, ... end',
    ],
    ['5.1', 'function t:m(self, arg, ...) local self = self return function() return self, arg end end'],
    [
      '5.3',
      'local x = x local _ENV = { x } function f() y = _ENV end do local _ENV return function() return z end end',
    ],
    [
      '5.4',
      'repeat local a = a until function() return a end for i = i, 2 do f = function() return i end end return i',
    ],
    [
      '5.4',
      'local k <const> = 1 do goto a local b ::a:: ::b:: end ::c:: if k then goto c end return function() return k end',
    ],
    [
      '5.5',
      'local x, _ENV = 1, {} return function() global x, y = x, 2 global function f() return f, x end end',
    ],
    [
      '5.5',
      'local x do global x x = 1 end x = 2 return function(...v) return v.n, function(...w) return w, v[1] end end',
    ],
    ['5.5', 'return function(..._ENV) return a.b, _ENV.n end'],
  ])('names mean the same in a source and in its tree, in Lua %s: %s', (version, source) => {
    expect(compile(source, { version })).toEqual(compile(parse(source, { version }), { source }));
  });

  test('a built tree has no lines, and needs no parentheses', () => {
    const sum = build.binary('+', name('a'), build.number(1));
    const prototype = compileVerified(returning(build.binary('*', sum, build.number(2))));
    expect(instructionsOf(prototype)).toEqual(instructionsOf(compile('return (a + 1) * 2')));
    expect(prototype).toMatchObject({ source: '=?', lines: new Int32Array(0) });
  });

  test("the tree's version is the default", () => {
    expect(compile(returning(build.number(1), '5.1')).constants).toEqual([1]);
    expect(compile(returning(build.number(1), '5.1'), { version: '5.3' }).constants).toEqual([1n]);
  });

  function nest(count, wrap) {
    let node = name('a');
    for (let index = 0; index < count; index++) node = wrap(node, index);
    return returning(node);
  }

  test('a long chain is not too deep', () => {
    expect(verdict(nest(20_000, (node) => build.binary('..', node, name('a'))))).toBe('ok');
  });

  const ring = build.member(name('a'), 'b');
  ring.object = build.call(build.call(ring));
  const tooDeep = 'syntax tree has too many levels (limit is 250)';
  const locals = Array.from({ length: 201 }, (_, index) => `v${index}`);
  test.each([
    [tooDeep, nest(20_000, (node) => build.unary('-', node))],
    [tooDeep, nest(20_000, (node, index) => build.binary(index % 2 ? '+' : 'or', node, name('a')))],
    ['a node contains itself', returning(ring)],
    ['ReturnStatement.values[] must be an expression, not undefined', returning(undefined)],
    ['Chunk.body[] must be a statement, not NilLiteral', build.chunk([build.nil()])],
    [
      'Identifier.name must be a name, not "é"'.replace('é', '\xc3\xa9'),
      returning({ ...name('a'), name: 'é' }),
    ],
    ['must be a number of its kind, not 1.5', returning({ ...build.number(1), value: 1.5 })],
    ['this version of Lua has, not "//"', returning(build.binary('//', name('a'), name('b')), '5.1')],
    [
      'this version of Lua has, not "const"',
      build.chunk([build.local([build.localName('a', 'const')])], '5.3'),
    ],
    ["no visible label 'out'", build.chunk([build.goto('out')])],
    ['break outside loop', build.chunk([build.break()])],
    ['too many local variables (limit is 200) in main function', build.chunk([build.local(locals)])],
    ["unexpected symbol near '='", parse('x = = 1', { recover: true })],
  ])('refuses: %s', (message, tree) => {
    expect(verdict(tree)).toContain(message);
  });

  test('a damaged tree gives valid bytecode or a ParseError', () => {
    const junk = [undefined, null, 1, -1, Number.NaN, 'x', true, [], [null], {}, { type: 'constructor' }];
    const property = fc.property(
      fc.nat(),
      fc.nat(),
      fc.nat(),
      fc.boolean(),
      (where, which, what, hasSource) => {
        const tree = parse(source, { comments: false });
        const nodes = [];
        walk(tree, (node) => void nodes.push(node));
        const node = nodes[1 + (where % (nodes.length - 1))];
        const keys = Object.keys(node);
        node[keys[which % keys.length]] = what % 2 ? junk[what % junk.length] : nodes[what % nodes.length];
        expect(verdict(tree, hasSource ? { source } : {})).toMatch(/^ok$|^\d+: ./);
      },
    );
    fc.assert(property, fuzzing(200));
  });
});

/** What a program is apart from its lines. */
function essence({ lines, source, lineDefined, lastLineDefined, children, ...rest }) {
  const unplaced = { lines: new Int32Array(0), source: '', lineDefined: 0, lastLineDefined: 0 };
  return { ...rest, ...unplaced, children: children.map(essence) };
}

describe.each([
  ['Penlight', '/usr/share/lua/5.4/pl'],
  ['the folder LUA_SUITE', process.env.LUA_SUITE],
])('%s', (_, folder) => {
  const files = luaFilesIn(folder);
  test.skipIf(files.length === 0)('compiles to the same instructions when printed, and from its tree', () => {
    for (const file of files) {
      const bytes = readFileSync(file);
      let dialects = 0;
      for (const version of [...VERSIONS, '5.5'] as const) {
        let tree: unknown;
        try {
          tree = parse(bytes, { version });
        } catch (error) {
          if (error instanceof ParseError) continue;
          throw error;
        }
        const [original, printed] = [bytes, print(tree)].map((each) =>
          Buffer.from(dump(essence(compileVerified(each, { version })))),
        );
        expect(printed.equals(original), `${file} as Lua ${version}`).toBe(true);
        const fromTree = Buffer.from(dump(compile(tree, { source: bytes })));
        expect(fromTree.equals(dump(compile(bytes, { version }))), `the tree of ${file}`).toBe(true);
        dialects++;
      }
      expect(dialects, file).toBeGreaterThan(0);
    }
  });
});
