import { compile } from '@perilune/compiler';
import { tokenize } from '@perilune/lexer';
import { analyzeScopes, parse, print } from '@perilune/parser';
import { expect, test } from 'vitest';
import { hasLua, verdict, verdictsOfC } from './support';

test.each([
  ['42LL', 'integer', 42, 'LL'],
  ['0xffffffffffffffffll', 'integer', -1, 'LL'],
  ['18446744073709551615LLU', 'integer', '18446744073709551615', 'ULL'],
  ['1.5e1I', 'float', 15, 'i'],
  ['0b101', 'float', 5, undefined],
])('LuaJIT reads %s', (raw, kind, value, suffix) => {
  const [token] = tokenize(raw, { version: 'luajit' });
  const [node, next] = parse(`return ${raw}, 1`, { version: 'luajit' }).body[0].values;
  for (const each of [token, node])
    expect([each.kind, each.value, each.suffix]).toEqual([kind, value, suffix]);
  expect(next).not.toHaveProperty('suffix');
});

const EDGES = [
  ...[
    '1L',
    '1UL',
    '1.5LL',
    '0b',
    '0b12',
    '0b1.1',
    '0b1i',
    '18446744073709551616ULL',
    '0xe+1',
    '1or 2',
    '1//2',
    '~1',
  ]
    .concat([
      '"\\u{d800}"',
      '"\\u{110000}"',
      '"\\u{41}"',
      '"\\q"',
      '"\\300"',
      '"\\xg"',
      '[[ [[ ]]',
      '[[',
      '\x01',
    ])
    .map((text) => `x = ${text}`),
  ...['goto = 1', 'goto goto', 'goto a', '::a:: ::a::', '::a:: do ::a:: end', ';', 'break', 'f\n(1)'],
  ...['goto a local x ::a:: f()', 'local x <const> = 1', 'while x do break f() end', 'gr\xc3\xb6 = 1'],
];

test.for(['5.2', 'luajit'])('%s has its own rules and words', (version, { skip }) => {
  if (!hasLua(version)) skip();
  expect(EDGES.map((source) => verdict(source, { version, encoding: 'bytes' }))).toEqual(
    verdictsOfC(EDGES, version),
  );
});

test('scopes follow the dialect', () => {
  const scopesIn = (version) =>
    analyzeScopes(parse('function f(...) goto a ::a:: return arg end', { version }));
  expect(scopesIn('luajit').globals.map(({ node, environment }) => [node.name, environment])).toContainEqual([
    'arg',
    null,
  ]);
  expect(scopesIn('luajit').labels[0].gotos).toHaveLength(1);
  expect(scopesIn('5.2').globals[0].environment.name).toBe('_ENV');
});

test('a name beyond ASCII is text, whether the source is text or bytes', () => {
  for (const source of ['größe = 1', Buffer.from('größe = 1')]) {
    expect(print(parse(source, { version: 'luajit' }))).toBe('größe = 1\n');
  }
});

test.each(['5.2', 'luajit'])('%s cannot be compiled', (version) => {
  const message = `"${version}" for compiling (it can only be parsed)`;
  expect(() => compile('', { version })).toThrow(message);
  expect(() => compile(parse('', { version }))).toThrow(message);
  expect(() => compile(parse('', { version }), { version: '5.4' })).toThrow(message);
});

test('an unknown option is named', () => {
  expect(() => parse('', { luaVersion: '5.1' })).toThrow("unknown option 'luaVersion'");
  expect(() => print(parse(''), { tabs: true })).toThrow("unknown option 'tabs'");
  expect(() => parse('', '5.1')).toThrow('the options must be an object');
});
