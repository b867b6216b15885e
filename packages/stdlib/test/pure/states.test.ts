import { expect, test } from 'vitest';
import { openState } from './support';

test('each state has its own string metatable', () => {
  openState().run('getmetatable("").__index = nil string.rep = nil');
  expect(openState().run('return ("a"):rep(2)')).toEqual(['aa']);
});

test('each state has its own random generator', () => {
  const [one, other] = [openState(), openState()];
  const draw = 'return math.random(1000), math.random(1000), math.random(1000)';
  for (const { run } of [one, other]) run('math.randomseed(42)');
  expect(one.run(draw)).toEqual(other.run(draw));
  expect(openState().run('return math.random(0)')).not.toEqual(openState().run('return math.random(0)'));
});

test('the generator is a list in the registry, whichever part of its table holds it', () => {
  const source = `
    math.randomseed(7)
    local registry, copy = debug.getregistry(), {}
    for i = 1, 30 do copy[-i] = true end
    for i = 8, 1, -1 do copy[i] = registry._RANDOM[i] end
    local expected = math.random(0)
    registry._RANDOM = copy
    return math.random(0) == expected`;
  expect(openState().run(source)).toEqual([true]);
});

test('a seed may be a float, as since Lua 5.4.7', () => {
  expect(openState().run('return math.randomseed(12.75)')).toEqual([12, 0]);
});

test('dialects that alternate do not share compiled patterns', () => {
  const source = 'return ("g!"):match("%g+")';
  const results = ['5.4', '5.1', '5.3', '5.1'].flatMap((version) => openState({ version }).run(source));
  expect(results).toEqual(['g!', 'g', 'g!', 'g']);
});

test('patterns work on after the cache has filled, and when too long for it', () => {
  const source = `
    for i = 1, 3000 do assert(("n" .. i):match("^n(" .. i .. ")$") == tostring(i)) end
    return #("ab"):rep(2000):match(("[a]%a"):rep(2000))`;
  expect(openState().run(source)).toEqual([4000]);
});

test.each(['^%s*k', '^%s*key%s*=(.-);', '(%a+)%s*=.*,', 'y =%s*%d-2', '%f[%w]%w?%w*,'])(
  'a pattern that starts with %j costs the same whether it is new or kept',
  (start) => {
    const roundsWith = (step) => {
      const { run } = openState();
      const source = `
        local start, step = ...
        for round = 1, 1e6 do
          rounds = round
          string.find("  key = 112, more; text", start .. "[" .. 1000000 + round * step .. "]*")
        end`;
      expect(() => run(source, [start, step], { instructions: 1e5 })).toThrow(/instruction/);
      return run('return rounds')[0];
    };
    expect(roundsWith(1)).toBe(roundsWith(0));
  },
);

test('a source that is loaded again and again keeps its own name, dialect and environment each time', () => {
  const source = `
    local results = {}
    for i = 1, 6 do
      local chunk = load("x = (x or 0) + 1 return x, debug.getinfo(1, 'S').source", "=" .. i // 4, "t", { debug = debug })
      results[i] = table.concat({ chunk() })
    end
    return table.concat(results, " "), load("return '1' + 1")(), load("return '1' + 1")()`;
  const [names, , sum] = openState().run(source);
  expect([names, sum]).toEqual(['1=0 1=0 1=0 1=1 1=1 1=1', 2]);
  expect(openState({ version: '5.3' }).run(source)[2]).toEqual({ value: 2 });
});
