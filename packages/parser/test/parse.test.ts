import { parse, print, walk } from '@perilune/parser';
import { describe, expect, test } from 'vitest';
import { hasLua, VERSIONS, verdict, verdictsOfC } from './support';

const errorOf = (source, version = '5.4') => parse(source, { version, recover: true }).errors[0];

describe('the tree', () => {
  test('has the exact range of each node', () => {
    const source = 'function a.b:c(d) return -(e)[1], f{g=2} end; local h <const> if i then j"" else end';
    const seen = [];
    walk(parse(source), (node) => seen.push(`${node.type} ${source.slice(node.start, node.end)}`));
    expect(seen.filter((line) => !/^(Identifier \w$|Chunk)/.test(line))).toEqual([
      'FunctionStatement function a.b:c(d) return -(e)[1], f{g=2} end',
      'MemberExpression a.b',
      'FunctionExpression (d) return -(e)[1], f{g=2} end',
      'ReturnStatement return -(e)[1], f{g=2}',
      'UnaryExpression -(e)[1]',
      'IndexExpression (e)[1]',
      'ParenthesizedExpression (e)',
      'NumberLiteral 1',
      'CallExpression f{g=2}',
      'TableExpression {g=2}',
      'NamedField g=2',
      'NumberLiteral 2',
      'LocalStatement local h <const>',
      'LocalName h <const>',
      'IfStatement if i then j"" else end',
      'IfClause if i then j""',
      'CallStatement j""',
      'CallExpression j""',
      'StringLiteral ""',
      'ElseClause else',
    ]);
  });

  test('keeps the offsets of keywords and operators', () => {
    const source = 'while a + b do if f {} then repeat until function () end end end';
    const found = [];
    walk(parse(source), (node) => {
      for (const key in node) if (key.endsWith('Start')) found.push(source.slice(node[key]).split(' ')[0]);
    });
    expect(found).toEqual(['do', '+', 'then', '{}', 'until', '()']);
  });

  test.each([
    [
      'a or b and c < d | e ~ f & g << h .. i + j * k',
      '(a or (b and (c < (d | (e ~ (f & (g << (h .. (i + (j * k))))))))))',
    ],
    ['a - b - c', '((a - b) - c)'],
    ['a .. b .. c', '(a .. (b .. c))'],
    ['-a ^ -b ^ c * d', '((-(a ^ (-(b ^ c)))) * d)'],
    ['not a == b', '((nota) == b)'],
  ])('groups %s', (source, grouped) => {
    const group = ({ name, operator, operand, left, right }) =>
      name ?? (operand ? `(${operator}${group(operand)})` : `(${group(left)} ${operator} ${group(right)})`);
    expect(group(parse(`return ${source}`).body[0].values[0])).toBe(grouped);
  });

  test('survives JSON', () => {
    const tree = parse('-- note\nreturn 1e999, 9223372036854775807, 1.0, "\\xff", nil\n');
    expect(JSON.parse(JSON.stringify(tree))).toStrictEqual(tree);
  });

  test('counts offsets in bytes when the source is bytes', () => {
    const bytes = Buffer.from('\ufeff#!é\nf"é"');
    for (const tree of [parse(bytes), parse(bytes.toString('latin1'), { encoding: 'bytes' })]) {
      expect(tree).toMatchObject({ bom: true, shebang: '#!é' });
      expect(tree.body[0].call.arguments).toMatchObject([
        { start: 9, end: 13, value: 'é', bytes: '\xc3\xa9', raw: '"é"' },
      ]);
    }
  });
});

describe('errors', () => {
  test.each([
    ['5.4', 'if x then\n', "2: 'end' expected (to close 'if' at line 1) near <eof>"],
    ['5.1', 'if x then', "1: 'end' expected near '<eof>'"],
    ['5.4', 'f\n(1\n2)', "3: ')' expected (to close '(' at line 2) near '2'"],
    ['5.3', 'f\n(1\n2)', "3: ')' expected (to close '(' at line 1) near '2'"],
    ['5.1', 'f\n(1)', "2: ambiguous syntax (function call x new statement) near '('"],
    ['5.4', '(n) = 1', "1: syntax error near '='"],
    ['5.4', 'return function() return ... end', "1: cannot use '...' outside a vararg function near '...'"],
    ['5.4', '::a:: do ::a:: end', "1: label 'a' already defined on line 1"],
    ['5.3', '::a:: do ::a:: end', 'ok'],
    ['5.4', 'goto a local x ::a:: ;', 'ok'],
    ['5.4', 'repeat goto a local x ::a:: until x', "1: <goto a> at line 1 jumps into the scope of local 'x'"],
    ['5.4', '::a:: function f() goto a end\nf()', "2: no visible label 'a' for <goto> at line 1"],
    ['5.4', 'break\n', '2: break outside loop at line 1'],
    ['5.3', 'break', '1: <break> at line 1 not inside a loop'],
    ['5.1', 'break', "1: no loop to break near '<eof>'"],
    ['5.4', 'local a <const> = 1 function a() end', "1: attempt to assign to const variable 'a'"],
    ['5.4', 'local a <const> = 1 function f(a) a = 1 end', 'ok'],
    ['5.4', 'local a <fixed>', "1: unknown attribute 'fixed'"],
    ['5.4', 'local a <close>, b <close>', '1: multiple to-be-closed variables in local list'],
    ['5.4', '#!lua', "1: unexpected symbol near '#'"],
    ['5.4', '\ufeff', "1: unexpected symbol near '<\\239>'"],
  ])('in Lua %s, %j gives %s', (version, source, expected) => {
    expect(verdict(source, { version, strict: true })).toBe(expected);
  });

  test.each([
    ['x = {', true],
    ['x = [[', true],
    ['x = "a', true],
    ['x = "a\n', false],
    ['x = }', false],
    ['goto a', false],
  ])('%j is incomplete: %s', (source, incomplete) => {
    for (const version of ['5.3', '5.4']) expect(errorOf(source, version).incomplete).toBe(incomplete);
  });

  test.each([
    ['if a != b then end', '5.4', '~='],
    ['if a && b then end', '5.4', "'and'"],
    ['a += 1', '5.4', 'compound assignment'],
    ['a = b // c', '5.1', '5.3 or later'],
    ['goto done', '5.1', '5.3 or later'],
    ['local a <const> = 1', '5.3', 'need Lua 5.4'],
  ])('%j has a hint', (source, version, hint) => {
    expect(errorOf(source, version).hint).toContain(hint);
  });
});

describe.each(VERSIONS)('the limits of Lua %s', (version) => {
  test.each([
    ['x = ', '(', '1', ')', 198],
    ['x = ', '{', '', '}', 199],
    ['x = ', 'a..', 'a', '', 198],
    ['x = ', '- ', 'a', '', 198],
    ['', 'do ', '', ' end', 200],
    ['', 'function f() ', '', ' end', 200],
    ['a', ',a', '=1', '', 199],
  ])('bound the nesting of %j%j', (head, open, middle, close, most) => {
    const nest = (depth) => head + open.repeat(depth) + middle + close.repeat(depth);
    expect(verdict(nest(most), { version })).toBe('ok');
    expect(verdict(nest(most + 1), { version })).toMatch(
      /too many (C|syntax) levels|C stack overflow|in assignment/,
    );
    expect(parse(nest(100_000), { version, recover: true }).errors).toHaveLength(1);
  });

  test.skipIf(!hasLua(version))('count locals as C Lua does', () => {
    const endings = [
      'local b, c',
      'local function b() end',
      'for b = 1, 2 do local c end',
      'for b, c in d do end',
    ];
    const sources = [194, 195, 196, 197, 198, 199, 200].flatMap((count) => {
      const names = Array(count).fill('a').join();
      return [
        ...endings.map((ending) => `local ${names} ${ending}`),
        `\nfunction t:m(${names}, ...) local b end`,
      ];
    });
    expect(sources.map((source) => verdict(source, { version }))).toEqual(verdictsOfC(sources, version));
  });
});

describe('recovery', () => {
  test.each([
    ['local a =\nlocal b = 2\nc d e\nprint(b', [2, 3, 4], 'local a =\nlocal b = 2\nc d e\nprint(b)\n'],
    ['x = ; y = ; z = 1', [1, 1], 'x =\ny =\nz = 1\n'],
    ['if a\n  f()\nend\nend\ng()', [2, 4], 'if a then\n  f()\nend\nend\ng()\n'],
    ['t = {\n  a = 1\n  b = 2\n}', [3], 't = { a = 1, b = 2 }\n'],
    ['function f()\n  x = a.\nend\ny = 3z', [3, 4], 'function f()\n  x = a.\nend\n\ny = 3z\n'],
  ])('finds each error of %j once', (source, lines, printed) => {
    const tree = parse(source, { recover: true });
    expect(tree.errors.map(({ line }) => line)).toEqual(lines);
    expect(print(tree)).toBe(printed);
  });
});
