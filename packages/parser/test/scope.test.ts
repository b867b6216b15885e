import { analyzeScopes, build, parse, walk } from '@perilune/parser';
import { expect, test } from 'vitest';

/** Each use of a name, with the offset of the declaration (or the kind of implicit variable) behind it. */
function resolve(source, version = '5.4') {
  const chunk = parse(source, { version });
  const scopes = analyzeScopes(chunk);
  const uses = [];
  walk(chunk, {
    Identifier(node) {
      const reference = scopes.referenceOf(node);
      const variable = reference?.variable ?? reference?.environment;
      if (reference)
        uses.push(`${node.name} ${reference.kind} ${variable?.declaration?.start ?? variable?.kind}`);
    },
  });
  return uses;
}

test.each([
  ['local a = a return a', ['a global environment', 'a local 6']],
  ['local function f() return f end', ['f upvalue 15']],
  ['local a do local a end return a.a, {a = 1}', ['a local 6']],
  ['repeat local a until a return a', ['a local 13', 'a global environment']],
  ['for i = i, 2 do i = 1 end', ['i global environment', 'i local 4']],
  ['for k in k do k() end', ['k global environment', 'k local 4']],
  ['function t:m() return self end', ['t global environment', 'self local self']],
  ['local _ENV = _ENV x = 1', ['_ENV upvalue environment', 'x global 6']],
])('resolves %j', (source, uses) => {
  expect(resolve(source)).toEqual(uses);
});

test('Lua 5.1 has arg and no _ENV', () => {
  expect(resolve('return function(...) return arg, _ENV end, arg', '5.1')).toEqual([
    'arg local arg',
    '_ENV global undefined',
    'arg global undefined',
  ]);
  const { functions } = analyzeScopes(
    parse('f(function(...) end, function(...) f(...) end)', { version: '5.1' }),
  );
  expect(functions.map(({ usesVararg }) => usesVararg)).toEqual([false, false, true]);
});

test('says what is captured and what is reassigned', () => {
  const source = 'local a, b, c <const>, _ENV; b = 1; function a() return c, global end function c:m() end';
  const { variables } = analyzeScopes(parse(source));
  const names = (quality) => variables.filter((variable) => variable[quality]).map(({ name }) => name);
  expect(names('captured')).toEqual(['c', '_ENV']);
  expect(names('reassigned')).toEqual(['a', 'b']);
  expect(names('attribute')).toEqual(['c']);
  expect(names('shadows')).toEqual(['_ENV']);
});

test('a goto in Lua 5.3 prefers the label of its own block', () => {
  const chunk = parse('::a:: do goto a; local x ::a:: end goto a', { version: '5.3' });
  const { labelOf } = analyzeScopes(chunk);
  const [outer, block, lastJump] = chunk.body;
  expect(labelOf(block.body[0])).toEqual({ node: block.body[2], gotos: [block.body[0]], endsBlock: true });
  expect(labelOf(lastJump)).toEqual({ node: outer, gotos: [lastJump], endsBlock: false });
});

test('finds the broken rules of a built tree', () => {
  const shared = build.identifier('a');
  const chunk = build.chunk([
    build.callStatement(build.call(shared)),
    build.local([build.localName('a', 'close'), build.localName('b', 'close')]),
    build.assignment([shared], [build.function([], [build.return([build.vararg()])])]),
    build.goto('nowhere'),
    build.break(),
  ]);
  expect(analyzeScopes(chunk).problems.map(({ message }) => message)).toEqual([
    'multiple to-be-closed variables in local list',
    "attempt to assign to const variable 'a'",
    'one Identifier node stands in two places with different meanings; build it twice',
    "cannot use '...' outside a vararg function",
    "no visible label 'nowhere' for <goto>",
    'break outside loop',
  ]);
});
