import { analyzeScopes, build, parse, print, transform, walk } from '@perilune/parser';
import { describe, expect, test } from 'vitest';

test('walk enters, leaves and skips', () => {
  const events = [];
  walk(parse('return f(a), b').body[0], {
    enter: (node, parent) => events.push(`${node.name ?? node.type} in ${parent?.type}`),
    CallExpression: () => false,
    leave: (node) => events.push(`/${node.name ?? node.type}`),
  });
  expect(events).toEqual([
    'ReturnStatement in undefined',
    'CallExpression in ReturnStatement',
    '/CallExpression',
    'b in ReturnStatement',
    '/b',
    '/ReturnStatement',
  ]);
});

describe('transform', () => {
  test('works from the leaves up, and leaves its input alone', () => {
    const tree = parse('f() return 1 + 2 + 3');
    const before = structuredClone(tree);
    const folded = transform(tree, {
      BinaryExpression: ({ left, right }) => build.number(left.value + right.value),
    });
    expect(print(folded)).toBe('f()\nreturn 6\n');
    expect(tree).toEqual(before);
    expect(folded.body[0]).toBe(tree.body[0]);
  });

  test('removes and splices, and moves comments over', () => {
    const tree = transform(parse('-- why\ndo a() b() end -- so\ndebug() if a then else end'), {
      DoStatement: (node) => node.body,
      CallStatement: (node) => (node.call.callee.name === 'debug' ? null : undefined),
      ElseClause: () => null,
    });
    expect(print(tree)).toBe('-- why\na()\nb() -- so\nif a then end\n');
  });

  test('prints the comment of a wrapped node once', () => {
    const tree = transform(parse('-- why\nf()'), { CallStatement: (node) => build.do([node]) });
    expect(print(tree)).toBe('-- why\ndo\n  f()\nend\n');
  });

  test('refuses to remove what a node needs', () => {
    expect(() => transform(parse('return -a'), { Identifier: () => null })).toThrow(
      'UnaryExpression.operand must be one node, but the transformer gave 0',
    );
  });
});

describe('long flat input', () => {
  const count = 100_000;
  test.each([
    ['sum', `x = 1${' --[[c]] + a'.repeat(count)}\n`],
    ['field chain', `x = y${'.a'.repeat(count)}\n`],
    ['call chain', `x${'(a)'.repeat(count)}\n`],
    ['elseif ladder', `if x then${' elseif a then'.repeat(count)} end\n`],
    ['table', `x = {\n${'  a,\n'.repeat(count)}}\n`],
  ])('a %s goes through every tool', (_, source) => {
    const tree = transform(parse(source), {
      Identifier: (node) => (node.name === 'a' ? { ...node, name: 'b' } : node),
    });
    expect(analyzeScopes(tree).problems).toEqual([]);
    expect(print(tree) === source.replace(/\ba\b/g, 'b')).toBe(true);
  });
});
