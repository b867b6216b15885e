import { build as b, parse, print, transform } from '@perilune/parser';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { shape, VERSIONS } from './support';

const [x, y] = [b.identifier('x'), b.identifier('y')];

test('source in the house style prints as it is', () => {
  const source = `\ufeff#!/usr/bin/env lua
-- Settings
local limits <const> = {
  low = 0x10, -- inclusive
  -- none yet
  high = { 1e3, 'é', [[long]] },
}

--[[ Says hello. ]]
function greeter:greet(name, --[[optional]] title, ...)
  if not name then
    -- nothing to do
  elseif #name > 3 then
    print "long"
    -- and no more
  else
    goto done
  end
  repeat
    -- spin
  until f(1, -- one
    2)
  ::done::
end
-- the end
`;
  expect(print(parse(source))).toBe(source);
  expect(print(JSON.parse(JSON.stringify(parse(source))))).toBe(source);
});

test('a comment before `...` stays among the parameters', () => {
  expect(print(parse('function f(a, --[[more]] ...) g() end'))).toContain('f(a, --[[more]] ...)');
});

test.each([
  'local function f(a) -- luacheck: ignore\n  return 1\nend\n',
  'if a then -- one\n  f()\nelseif b then -- two\nelse -- three\n  -- four\n  g()\nend -- five\n',
  't = { -- sizes\n  1, -- small\n}\n',
  'q -- all\n  :where(1) -- adults\n  -- one page\n  :limit(2)\n',
  'if a -- x\n  and -- y\n  b -- z\nthen\n  go()\nend\n',
  'f(--[[first]] a, --[[second]] b)\n',
  '-- Licence\n\nlocal a\n\n-- About b\nlocal b\nlocal c\n\n::done::\n\n-- The end\n',
  'f();\n\n(g)()\n',
])('keeps the comments and blank lines of %j', (source) => {
  expect(print(parse(source))).toBe(source);
  expect(print(parse(source.replaceAll('\n\n', '\n\n \n').replaceAll('\n', '\r\n')))).toBe(source);
});

test.each([
  ['-- Licence\n\ntrace()\nlocal x', '-- Licence\n\nlocal x\n'],
  ['-- Licence\ntrace()', '-- Licence\n'],
  ['local x\n\n-- Part two\n\n-- Noisy\ntrace() -- very\nlocal y', 'local x\n\n-- Part two\n\nlocal y\n'],
  ['local x\n\n-- Noisy\ntrace()\n-- About y\nlocal y', 'local x\n\n-- About y\nlocal y\n'],
  ['if x then -- why\n  trace()\nend', 'if x then -- why\nend\n'],
  ['do\n  local x\n  trace()\n  -- last\nend', 'do\n  local x\n  -- last\nend\n'],
])('a statement removed from %j takes only its own comments', (source, text) => {
  expect(print(transform(parse(source), { CallStatement: () => null }))).toBe(text);
});

test('takes options', () => {
  expect(print(parse('do f() --c\nend'), { indent: '\t', comments: false })).toBe('do\n\tf()\nend\n');
  expect(parse('--c', { comments: false })).toMatchObject({ comments: [] });
});

test('a string that is not UTF-8 as written keeps its bytes', () => {
  expect(print(parse('f"\xc3\\\xa9"', { version: '5.1', encoding: 'bytes' }))).toBe('f "é"\n');
  expect(print(parse(Buffer.from('f("é", [[é]], "\\xc3©") -- é', 'latin1')))).toBe(
    'f("\\233", "\\233", "é") -- é\n',
  );
});

describe('built trees', () => {
  test.each([
    [b.binary('*', b.binary('+', x, y), x), '(x + y) * x'],
    [b.binary('^', b.number(-2), b.number(-2)), '(-2) ^ -2'],
    [b.unary('-', b.unary('-', x)), '- -x'],
    [b.methodCall(b.string('a\n"\x001'), 'rep', [b.float(2)]), '("a\\n\\"\\0001"):rep(2.0)'],
    [b.index(b.table(), parse('return [[k]]').body[0].values[0]), '({})[ [[k]]]'],
    [
      b.table([NaN, -Infinity, -0, 1e21, -(2n ** 63n)].map(b.number)),
      '{ 0.0 / 0.0, -1e999, -0.0, 1e+21, 0x8000000000000000 }',
    ],
    [
      b.do([b.callStatement(b.call(x)), b.callStatement(b.call(b.function([], [])))]),
      'do\n  x();\n  (function() end)()\nend',
    ],
    [b.do([b.return(), b.break()]), 'do\n  do return end\n  break\nend'],
  ])('print %#', (node, text) => {
    expect(print(node)).toBe(text);
  });

  test('are what the parser makes', () => {
    const chunk = b.chunk([
      b.localFunction('f', b.function(['a', '...'], [b.return([b.parenthesized(b.vararg())])])),
      b.functionStatement(b.member(x, 'y'), b.function([], []), 'm'),
      b.local(
        ['t', b.localName('u', 'const')],
        [b.table([b.namedField('k', b.nil()), b.computedField(x, y)])],
      ),
      b.if(
        [
          [x, [b.goto('out')]],
          [b.boolean(true), []],
        ],
        [b.assignment([x], [b.number(2n ** 60n)])],
      ),
      b.numericFor('i', [x, y], [b.while(x, [b.break()])]),
      b.genericFor(['k'], [x], [b.repeat([], b.string(Uint8Array.of(255, 0)))]),
      b.label('out'),
    ]);
    expect(JSON.parse(shape(parse(print(chunk))))).toEqual(JSON.parse(shape(chunk)));
  });

  test('keep their grouping whatever the operators', () => {
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 4 },
        fc.constant(x),
        fc.tuple(fc.constantFrom('-', 'not', '~'), tie('expression')).map((parts) => b.unary(...parts)),
        fc
          .tuple(
            fc.constantFrom(...'or and < | ~ & << .. - // ^ ^'.split(' ')),
            tie('expression'),
            tie('expression'),
          )
          .map((parts) => b.binary(...parts)),
      ),
    }));
    fc.assert(
      fc.property(expression, (built) => {
        const [parsed] = parse(print(b.return([built]))).body[0].values;
        expect(shape(transform(parsed, { ParenthesizedExpression: (node) => node.expression }))).toBe(
          shape(built),
        );
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  test.each(['a\nb()', '[[a', 'a\n]=] b() ]==', 'a\n[[b]]'])(
    'keep the comment %j from becoming code',
    (value) => {
      for (const version of VERSIONS) {
        const tree = parse(print({ ...b.return(), leadingComments: [b.comment(value)] }), { version });
        expect(tree).toMatchObject({ body: [{ type: 'ReturnStatement' }], comments: [{ value }] });
      }
    },
  );

  test.each([
    [() => b.identifier('end'), '"end" is not a Lua name'],
    [() => b.member(x, 'a b'), '"a b" is not a Lua name'],
    [() => b.binary('!=', x, y), '"!=" is not a binary operator'],
    [() => b.number(2n ** 63n), 'is not a 64-bit integer'],
    [() => b.local([]), 'expected at least one name'],
    [() => print({ type: 'Literal' }), "expected a Lua syntax node, got type 'Literal'"],
    [() => print(b.call('f')), 'expected a Lua syntax node, got string'],
    [() => print(b.return(['x'])), 'expected a Lua syntax node, got string'],
    [() => print(b.binary('+', x)), 'expected a Lua syntax node, got undefined'],
  ])('refuse bad input %#', (attempt, message) => {
    expect(attempt).toThrow(message);
  });
});
