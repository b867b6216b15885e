import { tokenize } from '@perilune/lexer';
import { analyzeScopes, parse, print, rewrite } from '@perilune/parser';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expectWellFormed, hasLua, shape, VERSIONS, verdict, verdictsOfC } from './support';

// FUZZ_RUNS=100000 FUZZ_SEED=7 makes a longer or a different run.
const numRuns = Number(process.env.FUZZ_RUNS ?? 1000);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const COMMON = [
  'local a , b = 1 , 2.5e3 ; a , b . c = b [ 1 ] , - a ^ 2 .. "x"',
  'function t . u : m ( a , ... ) return ... , self end local function f ( ) end',
  'if a then f ( ) elseif not b then g "s" else h { 1 , x = 2 ; [ 3 ] = 4 , y , z ( ) } end',
  'for i = 1 , 10 , 2 do break end for k , v in pairs ( t ) do ( f ) ( k ) end',
  'while a < b and c or d do repeat local x = # t until x end do return end',
  "x = a : b ( ) : c 'd' [[e]] . f ; ( g ) . h = function ( ) return ( nil ) , true end",
  'x = "a\\n\\065\\\n" .. [==[\nb]]\r\n]==] .. 0x1F .. \'\xc3\xa9\'',
];
const MODERN = [
  'do goto a ; local x :: a :: ; :: b :: end :: a :: goto a',
  'repeat if x then goto c end goto d :: d :: :: c :: local y until y',
  'while x do :: a :: do goto a ; goto b end local z :: b :: end',
  'x = "\\x41\\u{20AC}\\z  b" .. 0x.8p-1 // 3 << ~ 1 | 2 & 3',
];
const ATTRIBUTES = [
  'local a < const > , b < close > = 1 ; do local a ; a = 1 end function f ( ) b . a = a end',
];

const LUAJIT = [
  'local gr\xc3\xb6\xc3\x9fe , goto = 1ULL + 0x2aLL + 3i , 0b101 .. 1e+2I goto = goto . x',
  'goto a :: a :: ; x = "\\x41\\u{20AC}\\z  b" .. [[ [[ ]] .. 0x.8p-1',
];

const PIECES = [
  ...'and break do else elseif end false for function goto if in local nil not or repeat return then until while'.split(
    ' ',
  ),
  ...'+ - * / // % ^ # & ~ | << >> == ~= <= < > = ( ) { } [ ] :: ; : , . .. ... a b x ::a:: <const> <close>'.split(
    ' ',
  ),
  ...'" \' \\ \\x \\u \\u{ \\z \\9 [[ ]] [= [=[ ]=] 0 1e 0x 9 e p _ $ \0 \x01 \x7f \xe9 \xc2\xa0'.split(' '),
  ...[
    '\n',
    '\n',
    '\n',
    '\r',
    '\r\n',
    '\n\r',
    '\f',
    '--',
    '--c\n',
    '--d\n',
    '\n--e\n',
    '--[[f]]',
    '--[[\n]]',
    'goto a',
    'a = 1',
  ],
];

/** Valid programs with a few tokens or characters added, dropped or replaced. */
function mutants(version) {
  const programs = [
    ...COMMON,
    ...(version === '5.1' ? [] : MODERN),
    ...(version === 'luajit' ? LUAJIT : []),
    ...(version === '5.4' ? ATTRIBUTES : []),
  ];
  const edit = fc.tuple(
    fc.nat(),
    fc.constantFrom(0, 0, 1, 1, 2),
    fc.constantFrom('', '', ...PIECES),
    fc.nat(3),
  );
  const mutant = fc
    .tuple(fc.constantFrom(...programs), fc.array(edit, { maxLength: 4 }))
    .map(([program, edits]) =>
      edits.reduce((source, [at, dropped, piece, mode]) => {
        const separator = mode === 0 ? '' : ' ';
        const parts = source.split(separator);
        parts.splice(at % (parts.length + 1), dropped, piece);
        return parts.join(separator);
      }, program),
    );
  return fc.sample(mutant, { numRuns, seed, unbiased: true });
}

/** Valid programs with comments between any tokens. */
function commented() {
  const comment = fc.constantFrom('--a\n', '\n\n', '\n--b\n', '--[[c]]', '\n--[[d]]', '--[=[\n]=]');
  const source = fc
    .tuple(
      fc.constantFrom(...COMMON.slice(0, -1), ...MODERN.slice(0, -1), ...ATTRIBUTES),
      fc.array(fc.tuple(fc.nat(), comment)),
    )
    .map(([program, comments]) => {
      const parts = program.split(' ');
      for (const [at, text] of comments) parts.splice(at % (parts.length + 1), 0, text);
      return parts.join(' ');
    });
  return fc.sample(source, { numRuns, seed, unbiased: true });
}

/** For each comment, how many tokens precede it. Separators may move, and in Lua 5.1 so may the `(` of a call. */
function tokensBeforeComments(source, options) {
  const loose = options.version === '5.1' || options.version === 'luajit' ? ',;(' : ',;';
  const tokens = tokenize(source, { ...options, comments: true }).filter(({ raw }) => !loose.includes(raw));
  return tokens.flatMap(({ type }, index) => (type === 'Comment' ? [index] : []));
}

function expectSameAfterPrinting(source, version) {
  const tree = parse(source, { version, encoding: 'bytes', strict: true });
  const again = parse(print(tree), { version });
  expectWellFormed(tree);
  expect(rewrite(source, {}, { version, encoding: 'bytes', strict: true })).toBe(source);
  expect(print(again), source).toBe(print(tree));
  expect(tokensBeforeComments(print(tree), { version }), source).toEqual(
    tokensBeforeComments(source, { version, encoding: 'bytes', strict: true }),
  );
  expect(shape(again), source).toBe(shape(tree));
  expect(
    again.comments.map(({ raw }) => raw),
    source,
  ).toEqual(tree.comments.map(({ raw }) => raw));
  expect(analyzeScopes(tree).problems, source).toEqual([]);
}

describe.each([...VERSIONS, '5.2', 'luajit'])('mutated Lua %s', (version) => {
  const sources = mutants(version);
  const options = { version, encoding: 'bytes', strict: true };
  const verdicts = sources.map((source) => verdict(source, options));

  test.skipIf(!hasLua(version))('gets the verdict of C Lua, to the word and the line', () => {
    // Early releases of 5.4 give a call the line of its start; later ones, as we do, that of its parenthesis.
    const settled = (text) => {
      // LuaJIT finds a misplaced jump or label at another time, and so on another line or after another error.
      if (version === 'luajit') return text === 'ok';
      return version === '5.4' ? text.replace(/ \(to close '\(' at line \d+\)/, '') : text;
    };
    const expected = verdictsOfC(sources, version);
    const differences = sources
      .map((source, index) => [source, verdicts[index], expected[index]])
      .filter(([, ours, theirs]) => settled(ours) !== settled(theirs));
    // By an accident of `strchr`, C Lua 5.1 takes a zero byte for the next character of a numeral or of `...`.
    const meant = differences.filter(([source]) => version !== '5.1' || !/[\d.][eE]?\0/.test(source));
    // LuaJIT's `load` skips a first line that starts with `#`.
    expect(meant.filter(([source]) => version !== 'luajit' || source[0] !== '#').slice(0, 5)).toEqual([]);
  });

  test('recovers with the same first error, and gives a tree that every tool takes', () => {
    sources.forEach((source, index) => {
      const tree = parse(source, { ...options, recover: true });
      const [first] = tree.errors;
      expect(first ? `${first.line}: ${first.messageBytes}` : 'ok', source).toBe(verdicts[index]);
      expect(
        () => [expectWellFormed(tree), analyzeScopes(tree), print(tree), first?.codeFrame()],
        source,
      ).not.toThrow();
    });
  });

  test('splits into tokens that join to the source', () => {
    for (const source of sources) {
      const pieces = tokenize(source, { ...options, tolerant: true, comments: true, whitespace: true });
      expect(pieces.map(({ raw }) => raw).join('')).toBe(source);
    }
  });

  test('prints to the same tree and comments when it is valid', () => {
    const valid = [...sources, ...commented()].filter((source) => verdict(source, options) === 'ok');
    expect(valid.length).toBeGreaterThan(numRuns / 10);
    for (const source of valid) expectSameAfterPrinting(source, version);
  });
});
