import { describe, expect, test } from 'vitest';
import { openState, TIERS } from './support';

const LENGTH = 2 ** 18;

const OPERANDS = `
  unpack = unpack or table.unpack
  function long(piece) return piece:rep(${LENGTH}) end
  function list(item, count) local t = {} for i = 1, count or ${LENGTH} do t[i] = item or i * 7919 % 100003 end return t end
  numeral = ("0"):rep(2 ^ 17)`;

/** Each gives a function and its arguments, for one call that takes long. */
const LONG_CALLS = {
  reverse: 'string.reverse, long "aaaaaaaaaaaaaaaa"',
  'upper of bytes': 'string.upper, long(("\\255"):rep(16))',
  'a search for special characters': 'string.find, "", long "a"',
  'a greedy repeat': 'string.find, long "a", "%a*"',
  'a lazy repeat': 'string.find, long "a", "^%a-%d"',
  'giving back a repeat': 'string.find, long "a", "^.*%d"',
  'a search for the first byte': 'string.find, long "a", "%d"',
  'a balanced match': 'string.find, long "(", "^%b()"',
  'a long needle': 'string.find, long "a", long "a", 1, true',
  'compiling a pattern': 'string.match, "", long "."',
  'compiling a set': 'string.match, "", "[" .. long "%a" .. "]"',
  'compiling a format': 'string.format, long "%%"',
  'expanding a template': 'string.gsub, "a", "a", long "%0"',
  '%q': 'string.format, "%q", long "a"',
  '%p': 'string.format, "%p", long "a"',
  'a layout': 'string.packsize, long "b"',
  'a size in a layout': 'string.packsize, "c" .. long "0"',
  'utf8.len': 'utf8.len, long "a"',
  'utf8.offset': 'utf8.offset, long "a", 1e9',
  'utf8.codes': 'utf8.codes(""), long "\\128", 1',
  'utf8.graphemes': 'utf8.graphemes, long "a"',
  normalizing: 'utf8.nfdnormalize, long "\\u{D7A3}"',
  'tonumber with a base': 'tonumber, long "1", 2',
  concat: 'table.concat, list "a"',
  move: `table.move, list(), 1, ${LENGTH}, 1, {}`,
  'sorting numbers': 'table.sort, list()',
  'sorting strings': 'table.sort, list "a"',
  'unpacking what is not there': `table.unpack, {}, 1, ${LENGTH}`,
  'numerals as bytes': 'string.char, unpack(list(numeral, 32))',
  'numerals as code points': 'utf8.char, unpack(list(numeral, 32))',
  'numerals for bit': ['5.1', 'bit.bor, unpack(list(numeral, 32))'],
  'numerals for bit32': ['5.3', 'bit32.bor, unpack(list(numeral, 32))'],
  'numerals for math.max': ['5.1', 'math.max, unpack(list(numeral, 32))'],
};

/** Each is a set-up, and a call that does much work, perhaps only to fail. */
const COSTLY_CALLS = {
  'concat with a bad last item': ['t = list "a" t[#t] = true', 'table.concat, t'],
  'concat with a bad first item': [
    't = setmetatable(list(), { __index = {} }) t[1] = true',
    'table.concat, t',
  ],
  'sort with a bad last item': ['t = list() t[#t] = true', 'table.sort, t'],
  'tonumber of no numeral': ['s = long "1" .. "!"', 'tonumber, s, 2'],
  'pack with a late zero': ['s = long "a" .. "\\0"', 'string.pack, "z", s'],
  'unpack with no zero': ['s = long "a"', 'string.unpack, "z", s'],
  'the greatest of long strings': ['s = long "a"', 'math.max, s, s'],
  'many searchers': ['package.searchers = list(os.clock, 2000)', 'require, "x"'],
};

const GREEDY_CALLS = {
  'captures that overlap': 'long "aaaa":match(("("):rep(32) .. ".*" .. (")"):rep(32))',
  'patterns that wait for a callback': `local pattern = "a" .. ("b?"):rep(4000)
    local function nest(depth) ("a"):gsub(pattern, function() if depth < 20 then nest(depth + 1) end end) end nest(1)`,
  'formats that wait for a callback': `local format, depth = ("%s"):rep(1e4), 0
    local function nest(self) depth = depth + 1 if depth > 20 then error("deep") end return format:format(self) end
    nest(setmetatable({}, { __tostring = nest }))`,
  'pcall of pcall': 'pcall(unpack(list(pcall, 3000)))',
};

function opened(options) {
  const { run } = openState(options);
  run(OPERANDS);
  return run;
}

const stoppedBy = (reason) => expect.objectContaining({ reason });

describe.each(TIERS)('jit %s', (jit) => {
  test.each(Object.entries(LONG_CALLS))('the limits are looked at all through %s', (_name, entry) => {
    const [version, call] = Array.isArray(entry) ? entry : ['5.4', entry];
    const run = opened({ jit, version });
    run(`call = { ${call} }`);
    // It fires late enough that the looks before and after the work cannot see it.
    let looks = 0;
    const signal = {
      get aborted() {
        return ++looks > 16;
      },
    };
    expect(() => run('call[1](unpack(call, 2))', [], { signal })).toThrow(stoppedBy('signal'));
  });

  test.each(Object.entries(COSTLY_CALLS))('%s is charged', (_name, [setup, call]) => {
    const run = opened({ jit });
    run(setup);
    expect(() => run(`for i = 1, 20 do pcall(${call}) end`, [], { instructions: 20_000 })).toThrow(
      stoppedBy('instructions'),
    );
  });

  test.each(Object.entries(GREEDY_CALLS))('the memory limit stops %s', (_name, source) => {
    expect(() => opened({ jit, memory: 2 ** 22 })(source)).toThrow(stoppedBy('memory'));
  });

  test('a move into a hash part ends before it has made many times the limit', () => {
    const run = opened({ jit, memory: 2 ** 23 });
    const [target] = run('source, target = list(), {} return target');
    expect(() => run('table.move(source, 1, #source, 2 ^ 25, target)')).toThrow(stoppedBy('memory'));
    expect([target.get(2 ** 25), target.get(2 ** 25 + LENGTH - 1)]).toEqual([7919, undefined]);
  });
});

test.each([
  ['integers', 'i * 7919 % 100003', 3e5],
  ['floats', 'i * 7919 % 100003 / 7 + 0.01', 3e5],
  ['strings', 'tostring(i * 7919 % 10007)', 4e4],
])('%s that are sorted in blocks are all there, in order', (_name, item, count) => {
  const source = `local t, left = {}, {}
    for i = 1, ${count} do t[i] = ${item} left[t[i]] = (left[t[i]] or 0) + 1 end
    table.sort(t)
    for i = 1, ${count} do
      left[t[i]] = left[t[i]] - 1
      if left[t[i]] < 0 or i > 1 and t[i] < t[i - 1] then return i end
    end`;
  expect(openState().run(source)).toEqual([]);
});

test.each(['NFC', 'NFD'])('%s in pieces is that of the whole text, wherever a piece ends', (form) => {
  const { run } = openState();
  const bytesOf = (text) => Buffer.from(text).toString('latin1');
  const tricky = 'e\u0301\u0323\u1112\u1161\u11ab\u00e9\u0323\u0b47\u0b3e\u{1d15e}\u0334';
  for (let before = 4060; before < 4100; before++) {
    const text = 'a'.repeat(before) + tricky.repeat(300);
    const [normalized] = run(`return utf8.${form.toLowerCase()}normalize(...)`, [bytesOf(text)]);
    expect(normalized).toBe(bytesOf(text.normalize(form)));
  }
  const acrossPieces = bytesOf('a'.repeat(3900) + '\u0301'.repeat(257));
  expect(() => run('utf8.nfcnormalize(...)', [acrossPieces])).toThrow('combining marks');
});
