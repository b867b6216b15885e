import { describe, expect, test } from 'vitest';
import { openState, TIERS } from './support';

// `pause` either does nothing or collects, which moves the whole stack to the heap. It also matches a
// pattern, which overwrites what the matcher keeps.
const PRELUDE = `
  local stops = ...
  local function pause() ("x = 1"):match("(%a) = (%d)") if stops then collectgarbage() end end
  local function proxy(items)
    return setmetatable({}, {
      __len = function() pause() return #items end,
      __index = function(_, key) pause() return items[key] end,
      __newindex = function(_, key, item) pause() items[key] = item end,
    })
  end
  local Box = {}
  function Box.__lt(a, b) pause() return a.n < b.n end
  function Box.__tostring(box) pause() return "box" .. box.n end
  function Box.__add() pause() return "added" end
  local function box(n) return setmetatable({ n = n }, Box) end
`;

const CASES = [
  [`return ("a=1, b=2"):gsub("(%a)=(%d)", function(k, v) pause() return v .. k end)`, ['1a, 2b', 2]],
  [`return ("abc"):gsub(".", proxy({ a = "A", c = 3 }))`, ['Ab3', 3]],
  [`return ("%s|%6s|%d"):format(box(1), box(2), 3)`, ['box1|  box2|3']],
  ['return "x" + box(1)', ['added']],
  ['return math.max(box(1), box(3), box(2)).n, math.min(box(2), box(1)).n', [3, 1]],
  ['local t = { 1, 2, 3 } table.insert(proxy(t), 2, 9) return table.unpack(t)', [1, 9, 2, 3]],
  ['local t = { 1, 2, 3 } return table.remove(proxy(t), 1), table.unpack(t)', [1, 2, 3]],
  ['local t = { 1, 2, 3 } table.move(proxy(t), 1, 3, 2, proxy({})) return table.unpack(proxy(t))', [1, 2, 3]],
  ['local t = { 1, 2, 3 } table.move(proxy(t), 1, 3, 2) return table.concat(proxy(t), ",")', ['1,1,2,3']],
  ['local t = { 5, 2, 8, 1, 9, 3, 7 } table.sort(proxy(t)) return table.concat(t)', ['1235789']],
  [
    `local t = { 5, 2, 8, 1, 9, 3, 7 }
     table.sort(t, function(a, b) pause() return a > b end) return table.concat(t)`,
    ['9875321'],
  ],
  ['local t = { box(3), box(1), box(4), box(2) } table.sort(t) return t[1].n, t[2].n, t[4].n', [1, 2, 4]],
];

describe.each(TIERS)('jit %s', (jit) => {
  test.each(CASES)('goes on after a stop: %s', (source, expected) => {
    const { run } = openState({ jit });
    expect(run(PRELUDE + source, [false])).toEqual(expected);
    expect(run(PRELUDE + source, [true])).toEqual(expected);
  });

  test('an item that only the function holds is not collected', () => {
    const source = `
      local weak = setmetatable({}, { __mode = "v" })
      local list = setmetatable({}, { __index = function(_, key)
        collectgarbage()
        weak[key] = {}
        return weak[key]
      end })
      local one, two = table.unpack(list, 1, 3)
      return weak[1] == one, weak[2] == two`;
    expect(openState({ jit }).run(source)).toEqual([true, true]);
  });

  test('a comparator may grow the list that is being sorted', () => {
    const source = `
      local t = { 4, 1, 5, 2, 6, 3, 8, 7 }
      table.sort(t, function(a, b) t[#t + 1] = 0 return a < b end)
      return table.concat(t, "", 1, 8)`;
    expect(openState({ jit }).run(source)).toEqual(['12345678']);
  });
});

test('a long list sorts when its first split is very uneven', () => {
  const source = `
    local t = {}
    for i = 1, 3001 do t[i] = i * 7919 % 3001 + 10 end
    t[1], t[1501], t[3001] = 1, 2, 3
    table.sort(t, function(a, b) return a < b end)
    for i = 2, #t do if t[i - 1] >= t[i] then return i end end
    return #t, t[3]`;
  expect(openState().run(source)).toEqual([3001, 3]);
});
