import { analyzeScopes, build, parse, print } from '@perilune/parser';
import { describe, expect, test } from 'vitest';
import { expectWellFormed, shape, verdict } from './support';

const version = '5.5';
const names = (count) => Array.from({ length: count }, (_, index) => `a${index}`).join();

describe('Lua 5.5', () => {
  test.each([
    'global a, b <const> = 1, 2',
    'global <const> a, b',
    'global *',
    'global <const> *',
    'global function f(a, ...rest) end',
    'local <const> a, b <close> = 1',
    'global = global(global.global)',
  ])('prints %s as it was written', (source) => {
    const chunk = parse(source, { version });
    expectWellFormed(chunk);
    expect(print(chunk)).toBe(`${source}\n`);
    expect(analyzeScopes(chunk).problems).toEqual([]);
  });

  test.each([
    ['global a; b = 1', "1: variable 'b' not declared"],
    ['global a; return { b\n}', "1: variable 'b' not declared"],
    ['global a; function b() end', "1: variable 'b' not declared"],
    ['do global a end b = 1', 'ok'],
    ['global *; global a; b = 1', 'ok'],
    ['local b; global a; b, _ENV = 1', 'ok'],
    ['global <const> *; a = 1', "1: attempt to assign to const variable 'a'"],
    ['global a; global <const> *; a = 1', 'ok'],
    ['global a <close>', '1: global variables cannot be to-be-closed'],
    ['global _ENV, a; a = 1', "1: _ENV is global when accessing variable 'a'"],
    ['local <close> a, b', '1: multiple to-be-closed variables in local list'],
    ['for i = 1, 2 do i = 1 end', "1: attempt to assign to const variable 'i'"],
    ['for k, v in f do v = 1 end', 'ok'],
    ['function f(...t) t = 1 end', "1: attempt to assign to const variable 't'"],
    ['goto a; global *; ::a::\nf()', "2: <goto a> at line 1 jumps into the scope of '*'"],
    ['break', "1: break outside loop near 'break'"],
    [`global ${names(300)} local ${names(200)} local c <const> = 1`, 'ok'],
    [`local ${names(201)};`, "1: too many local variables (limit is 200) in main function near ';'"],
  ])('judges source %# as C Lua does', (source, expected) => {
    expect(verdict(source, { version })).toBe(expected);
  });

  test.each([
    ['global x', '5.4'],
    ['global <const> *', '5.1'],
    ['local <const> x = 1', '5.4'],
    ['function f(...rest) end', '5.3'],
    ['for i = 1, 2 do i = 1 end', '5.5'],
  ] as const)('names the dialect in the hint for %s under %s', (source, other) => {
    expect(parse(source, { version: other, recover: true }).errors[0].hint).toContain('Lua 5.5');
  });

  test('a declared global hides a local until its block ends', () => {
    const chunk = parse('local a; do global a; a = 1 end return a', { version });
    const { globals, variables } = analyzeScopes(chunk);
    expect(globals.map(({ node, declaredBy }) => [node.start, declaredBy?.start])).toEqual([[22, 12]]);
    expect(variables[1].references).toHaveLength(1);
  });

  test('builders make the trees that the parser does', () => {
    const built = build.chunk(
      [
        build.globalAll('const'),
        build.global(['a', build.globalName('b', 'const')], [build.nil()]),
        build.globalFunction('f', build.function(['...rest'], [])),
      ],
      version,
    );
    expect(shape(parse(print(built), { version }))).toBe(shape(built));
  });
});
