import { tokenize } from '@perilune/lexer';
import { build as b, parse, print, rewrite, transform, walk } from '@perilune/parser';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { shape, verdict } from './support';

const numRuns = Number(process.env.FUZZ_RUNS ?? 400);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const x = b.identifier('x');
const call = (name) => b.callStatement(b.call(b.identifier(name)));
const sum = b.binary('+', x, b.number(1));
const old = (replacement) => ({ Identifier: ({ name }) => (name === 'old' ? replacement : undefined) });
const oldCall = (replace) => ({
  CallStatement: (node) => (node.call.callee?.name === 'old' ? replace(node) : undefined),
});
const dropped = oldCall(() => null);
const guarded = oldCall((node) => b.if([[x, [node]]]));
const parenthesized = b.callStatement(b.call(b.parenthesized(x)));

test.each([
  [
    'local  a   = old( 1,2 ) ;  -- keep\r\n\r\n\treturn a',
    old(x),
    'local  a   = x( 1,2 ) ;  -- keep\r\n\r\n\treturn a',
  ],
  ['\ufeff#!lua\nold()', old(x), '\ufeff#!lua\nx()'],
  ['a = 2*old - old.b', old(sum), 'a = 2*(x + 1) - (x + 1).b'],
  ['a = -old..old..c', old(b.number(-1)), 'a = - -1 ..-1 ..c'],
  ['return"a"', { StringLiteral: () => x }, 'return x'],
  ['f"a"  g{ 1 }', { StringLiteral: () => x }, 'f(x)  g{ 1 }'],
  [
    'a = a|b  ==  c',
    { BinaryExpression: (node) => ({ ...node, operator: node.operator === '|' ? 'or' : '~=' }) },
    'a = (a or b)  ~=  c',
  ],
  ['f()\nold.a = 1', old(b.string('s')), 'f()\n;("s").a = 1'],
  ['f()\nold();\n(g)()', dropped, 'f()\n;(g)()'],
  ['f();\nold()', oldCall(() => parenthesized), 'f();\n(x)()'],
  ['old() f()', oldCall(() => b.return()), 'do return end f()'],
  ['-- Licence\nold()\n\nf() old() -- why\ndo old() end', dropped, '-- Licence\n\nf() -- why\ndo end'],
  ['f(old, a,  old) t = {\n  old,\n  1,\n  old,\n}', old(null), 'f(a) t = {\n  1,\n}'],
  ['function f(old, ...) local a  = old end', old(null), 'function f(...) local a end'],
  [
    'do\r\n\told(1,\r\n\t\t[[\r\n]]) -- why\r\nend',
    guarded,
    'do\r\n\tif x then\r\n\t\told(1,\r\n\t\t\t[[\r\n]])\r\n\tend -- why\r\nend',
  ],
  ['do\n    old() -- why\nend', oldCall((node) => [node, call('g')]), 'do\n    old() -- why\n    g()\nend'],
  [
    'f()\n\n-- About g\ng()',
    { Chunk: (node) => ({ ...node, body: [node.body[0], call('h'), node.body[1]] }) },
    'f()\nh()\n\n-- About g\ng()',
  ],
  [
    'f( 1 ) -- f\ng( 2 ) -- g\n',
    { Chunk: (node) => ({ ...node, body: node.body.toReversed() }) },
    'g( 2 ) -- g\nf( 1 ) -- f\n',
  ],
  [
    't = {\n  1, -- one\n}',
    { TableExpression: (node) => ({ ...node, fields: [...node.fields, x] }) },
    't = {\n  1, -- one\n  x,\n}',
  ],
  [
    'if old then\n  f()\nelseif  b  then -- b\nend',
    { IfClause: (node) => (node.condition.name === 'old' ? null : undefined) },
    'if  b  then -- b\nend',
  ],
  [
    'local f = function( a ) --a\n  return  a\nend',
    { LocalStatement: (node) => b.localFunction('f', node.values[0]) },
    'local function f( a ) --a\n  return  a\nend',
  ],
  [
    'do\n  old( )\nend',
    oldCall((node) => ({ ...node, leadingComments: [b.comment(' a')], trailingComments: [b.comment(' b')] })),
    'do\n  -- a\n  old( ) -- b\nend',
  ],
  [
    'function f(...)  g() --g\n\n\n  end',
    {
      FunctionExpression: (node) => ({ ...node, parameters: [x] }),
      CallExpression: (node) => ({ ...node, arguments: [x, sum] }),
    },
    'function f(x, ...)  g(x, x + 1) --g\n\n\n  end',
  ],
  ['f( old )', { Identifier: (node) => void Object.assign(node, { name: 'x' }) }, 'x( x )'],
  ['f( 1 )  old()', oldCall(() => parse('g  "s"').body[0]), 'f( 1 )  g "s"'],
])('rewrites %j', (source, handlers, text) => {
  expect(rewrite(source, handlers)).toBe(text);
});

test('gives bytes for bytes, in the encoding that they have', () => {
  const bytes = (text, encoding) => Uint8Array.from(Buffer.from(text, encoding));
  const handlers = old(b.string('é'));
  expect(rewrite(bytes('\ufefff("ü", old) -- ß', 'utf8'), handlers)).toEqual(
    bytes('\ufefff("ü", "é") -- ß', 'utf8'),
  );
  expect(rewrite(bytes('f("ü", old) -- ß', 'latin1'), handlers)).toEqual(
    bytes('f("ü", "\\195\\169") -- ß', 'latin1'),
  );
});

test('takes a long chain', () => {
  const source = `return old${' + a.b'.repeat(20_000)}`;
  expect(rewrite(source, old(x))).toBe(source.replace('old', 'x'));
});

test('refuses what it cannot use', () => {
  expect(() => rewrite('', {}, { luaVersion: '5.1' })).toThrow("unknown option 'luaVersion'");
  expect(() => rewrite('')).toThrow('expected a function, or an object');
  expect(() => rewrite('x =', {})).toThrow('unexpected symbol near <eof>');
});

const COMMON = [
  'local a , b = 1 , 2.5e3 ; a , b . c = b [ 1 ] , - a ^ 2 .. "x" ; ( g ) . h = a',
  'function t . u : m ( a , b , ... ) f ( ) return a , self ; end local function f ( ) end',
  'if a then f ( ) ; elseif not b then g "s" elseif c then else h { 1 , x = 2 ; [ 3 ] = 4 , y , z ( ) , } end',
  'for i = 1 , 10 , 2 do f ( ) break end for k , v in pairs ( t ) do ( f ) ( k , v , 1 ) end',
  "while a < b and c or d do repeat local x = # t until x end x = a : b ( ) : c 'd' [[e]] . f",
];
const PROGRAMS = {
  5.1: COMMON,
  luajit: [...COMMON, 'local größe = 1ULL .. 3i :: a :: f ( )'],
  5.5: [
    ...COMMON,
    'local < const > p , q = 1 , 2 global < const > * global r , s = 1 global function u ( a , ... w ) end',
  ],
};
const GAPS = [' ', ' ', ' ', '', '', '  ', '\n', '\r\n\t', '\n\n  ', ' --a\n', '\n--b\n', '--[[c]]'];

const isStatement = (node) => node.type.endsWith('Statement');
const isValue = (node, parent) =>
  [
    'values',
    'arguments',
    'fields',
    'iterators',
    'left',
    'right',
    'operand',
    'condition',
    'index',
    'value',
    'callee',
    'object',
  ].some((key) => [parent?.[key]].flat().includes(node)) && !node.type.endsWith('Field');
const listOf = (node, parent) =>
  Object.values(parent ?? {}).find((field) => Array.isArray(field) && field.includes(node));

const noted = (node) => ({ ...node, trailingComments: [b.comment('new')] });
const VALUE_EDITS = [
  () => x,
  () => b.number(-1),
  () => b.number(1),
  () => sum,
  () => b.string('s'),
  () => b.function(['p'], [call('g')]),
  (node) => b.binary('^', node, x),
  (node) => b.unary('-', node),
  (node) => b.call(node, [x]),
  (node) => (node.type === 'BinaryExpression' ? { ...node, operator: 'or' } : noted(node)),
  (node) => ({ ...node, leadingComments: [b.comment('new')] }),
];
const STATEMENT_EDITS = [
  () => call('g'),
  () => parenthesized,
  () => b.return([x]),
  (node) => b.do([node]),
  (node) => [node, parenthesized],
  (node) => [b.local(['v'], [x]), node],
  (node) => (node.body ? { ...node, body: [call('g'), ...node.body.toReversed()] } : noted(node)),
  (node) => (node.clauses ? { ...node, elseClause: null } : node),
];
const LIST_EDITS = [() => null, (node) => [node, node]];

/** Handlers for some edits of a source, and the ranges that they may change. */
function plan(source, version, picks) {
  const candidates = [];
  walk(parse(source, { version }), (node, parent) => {
    const list = listOf(node, parent);
    const canVary =
      list &&
      (list !== parent.names || list[0] !== node) &&
      (list[0] !== node ||
        isStatement(node) ||
        list === parent.arguments ||
        list === parent.fields ||
        list === parent.parameters);
    const edits = [
      ...(isStatement(node) ? STATEMENT_EDITS : isValue(node, parent) ? VALUE_EDITS : []),
      ...(canVary ? [...LIST_EDITS, ...LIST_EDITS] : []),
    ];
    if (edits.length > 0) candidates.push({ node, parent, edits });
    // The name of a function statement is not any expression.
    return parent?.name !== node;
  });
  const keyOf = ({ type, start, end }) => `${type} ${start} ${end}`;
  const chosen = picks.map(([place, kind]) => {
    const { node, parent, edits } = candidates[place % candidates.length];
    return { node, parent, edit: edits[kind % edits.length] };
  });
  const byKey = new Map(chosen.map(({ node, edit }) => [keyOf(node), edit]));
  return { chosen, handler: (node) => byKey.get(keyOf(node))?.(node) };
}

describe.each(Object.keys(PROGRAMS))('random edits of Lua %s', (version) => {
  const options = { version };
  const sources = fc
    .tuple(
      fc.constantFrom(...PROGRAMS[version]),
      fc.array(fc.constantFrom(...GAPS), { minLength: 60, maxLength: 60 }),
    )
    .map(([program, gaps]) => {
      let index = 0;
      return program.replace(/ /g, (_, at) => {
        const gap = gaps[index++ % gaps.length];
        const [before, after] = [program[at - 1], program[at + 1]];
        if (after === '(' && version !== '5.5') return ' ';
        return /[(){},;]/.test(before + after) || /^\s/.test(gap) ? gap : ` ${gap}`;
      });
    });
  const cases = (maxLength) =>
    fc.sample(fc.tuple(sources, fc.array(fc.tuple(fc.nat(), fc.nat()), { minLength: 1, maxLength })), {
      numRuns,
      seed,
      unbiased: true,
    });

  test('give the tree that transform gives', () => {
    let compared = 0;
    for (const [source, picks] of cases(6)) {
      const { handler } = plan(source, version, picks);
      // Printing adds the parentheses and blocks that the transformed tree needs.
      const printed = print(transform(parse(source, options), handler), { comments: false });
      if (verdict(printed, options) !== 'ok') continue;
      const text = rewrite(source, handler, options);
      const label = JSON.stringify({ source, text, printed });
      expect(verdict(text, options), label).toBe('ok');
      expect(shape(parse(text, options)), label).toBe(shape(parse(printed, options)));
      compared++;
    }
    expect(compared).toBeGreaterThan(numRuns * 0.8);
  });

  test('touch nothing outside the changed node', () => {
    for (const [source, picks] of cases(1)) {
      const { handler, chosen } = plan(source, version, picks);
      const [{ node, parent, edit }] = chosen;
      const result = edit(node);
      const text = rewrite(source, handler, options);
      const label = JSON.stringify({ source, text });
      // A parent's own tokens change with a list that changes, or with a call that had no parentheses.
      const isAlone = result && !Array.isArray(result) && parent.parenthesized !== false;
      const changed = isAlone ? node : parent;
      const [before, after] = [source.slice(0, changed.start), source.slice(changed.end)];
      expect(text.startsWith(before), label).toBe(true);
      if (result?.trailingComments?.[0].value === 'new' || (!isAlone && changed.type.endsWith('Clause'))) {
        // A new comment ends its line, and a clause has the space and the semicolon after it.
        const squeezed = (piece) => piece.replace(/--new|[\s;]/g, '');
        expect(squeezed(text).endsWith(squeezed(after.replace(/^[ \t]*--a/, ''))), label).toBe(true);
      } else expect(text.endsWith(after), label).toBe(true);
      const commentsOf = (piece) =>
        tokenize(piece, { version, comments: true }).filter(({ type }) => type === 'Comment');
      // The comments at the end of a clause's block are the clause's.
      const end =
        node.type === 'IfClause'
          ? tokenize(source, options).find(({ start }) => start >= node.end).start
          : node.end;
      const outside = commentsOf(source).filter(({ start }) => start < node.start || start >= end);
      expect(commentsOf(text).length, label).toBeGreaterThanOrEqual(outside.length);
    }
  });
});
