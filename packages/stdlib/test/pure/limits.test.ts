import { describe, expect, test } from 'vitest';
import { openState, TIERS } from './support';

function limitOf(action) {
  try {
    action();
  } catch (error) {
    return error.reason ?? error.message;
  }
  return 'none';
}

const SPINNERS = {
  backtracking: `("a"):rep(40):find(("a*"):rep(40) .. "b")`,
  'optional items': `("a"):rep(60):match(("a?"):rep(60) .. ("a"):rep(60) .. "b")`,
  'a balanced match at each position': `("("):rep(1e6):find("%b()")`,
  'a plain search that almost matches': `("a"):rep(2e6):find(("a"):rep(1e6) .. "b", 1, true)`,
  'a template of empty captures': `("a"):rep(1e5):gsub("(b*)", ("%1"):rep(1e5))`,
  'a huge move': 'table.move({}, 1, 1e15, 2)',
  'an insertion in a huge list':
    'table.insert(setmetatable({}, { __len = function() return 1e15 end }), 1, 0)',
  'a sort of long strings': `local t, a, b = {}, ("a"):rep(1e6) .. "x", ("a"):rep(1e6) .. "y"
    for i = 1, 2e4 do t[i] = i % 3 == 0 and a or b end table.sort(t)`,
};

const GLUTTONS = {
  rep: `("x"):rep(1e9)`,
  'rep of a separator': `(""):rep(1e9, "x")`,
  gsub: `("x"):rep(1e4):gsub(".", ("y"):rep(1e4))`,
  'gsub inside gsub': `local big = ("x"):rep(1e3)
    local function nest() local n = 0
      big:gsub(".", function() n = n + 1 if n == 900 then nest() end return big end) end nest()`,
  concat: `local t, s = {}, ("x"):rep(1e5) for i = 1, 1e3 do t[i] = s end table.concat(t)`,
  format: `local t, s = {}, ("x"):rep(1e5) for i = 1, 1e3 do t[i] = s end ("%s"):rep(1e3):format(table.unpack(t))`,
  pack: `string.pack("c100000000", "")`,
  'a compiled pattern': `("a"):find(("[a]"):rep(1e5))`,
  'a move that feeds itself':
    'local t = { 1 } table.move(t, 1, 1e15, 2, setmetatable({}, { __newindex = t }))',
};

describe.each(TIERS)('jit %s', (jit) => {
  test.each(Object.entries(SPINNERS))('the limits stop %s', (_name, source) => {
    const { run } = openState({ jit });
    expect(limitOf(() => run(`pcall(function() ${source} end)`, [], { instructions: 1e6 }))).toBe(
      'instructions',
    );
    expect(limitOf(() => run(`pcall(function() ${source} end)`, [], { time: 20 }))).toBe('time');
    expect(run('return ("ab"):match("b")')).toEqual(['b']);
  });

  test.each(Object.entries(GLUTTONS))('the memory limit stops %s', (_name, source) => {
    const { run } = openState({ jit, memory: 4 * 2 ** 20 });
    expect(limitOf(() => run(`pcall(function() ${source} end)`))).toBe('memory');
  });

  test('garbage does not reach the memory limit', () => {
    const { run } = openState({ jit, memory: 4 * 2 ** 20 });
    expect(run(`local n = 0 for i = 1, 20 do n = n + #("x"):rep(1e6):upper() end return n`)).toEqual([2e7]);
  });
});

test('a call costs the same whether or not its pattern and format have been compiled before', () => {
  const { run } = openState();
  const source = `local tag = ... return ("k = 12"):gsub("(%a) = (%d+)" .. tag .. "?", "%2%1" .. tag), (tag .. "%5d"):format(3)`;
  const succeeds = (tag, instructions) => limitOf(() => run(source, [tag], { instructions })) === 'none';
  let known = 1;
  while (!succeeds('A', known)) known++;
  expect([succeeds('B', known - 1), succeeds('C', known)]).toEqual([false, true]);
});

test.each([
  ['5.4', `return ("x"):rep(2^30)`, 'not enough memory'],
  ['5.4', `return ("x"):rep(2^31)`, 'resulting string too large'],
  ['5.4', 'return table.unpack({}, 1, 1e6)', 'too many results to unpack'],
  ['5.4', `return ("x"):rep(1e6):byte(1, -1)`, 'string slice too long'],
  ['5.4', `return ("a"):rep(200):match(("a?"):rep(200))`, 'pattern too complex'],
  ['5.4', `return ("a"):match(("()"):rep(33))`, 'too many captures'],
  ['5.1', 'return unpack({}, 1, 8000)', 'too many results to unpack'],
])('Lua %s refuses %s', (version, source, message) => {
  expect(() => openState({ version }).run(source)).toThrow(message);
});

test.each([
  ['5.4', `return select("#", table.unpack({}, 1, 999000))`, 999000],
  ['5.4', `return #("a"):rep(199):match(("a?"):rep(199))`, 199],
  ['5.4', `return select("#", ("a"):match(("()"):rep(32)))`, 32],
  ['5.1', `return #("a"):rep(5000):match(("a?"):rep(5000))`, 5000],
])('Lua %s allows %s', (version, source, result) => {
  expect(openState({ version }).run(source)).toEqual([result]);
});
