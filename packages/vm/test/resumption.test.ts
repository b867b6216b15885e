import { describe, expect, test } from 'vitest';
import { generatedBy, run } from './support';

const ROUNDS = 30_000;

/** Each is the body of a coroutine that is resumed with 0 to 3 values, and whose yields are added up. */
const BODIES = {
  'nested loops': `
    for i = 1, math.huge do
      for j = 1, 3 do local k = 0.5 repeat k = k + (yield(i + j + k) or 1) until k > 2 end
      yield(i)
    end`,
  'a loop at the very start': 'while true do yield(1) end',
  'floats and wide integers that stay unboxed': `
    local x, h = 0.0, 1
    while true do x, h = x + 1.0, h * 6364136223846793005 + 1 yield(x, h % 7) yield(h >> 60) end`,
  'several results, and all of them': `
    while true do local a, b, c = yield(1) yield(select("#", yield(a, b, c))) yield(#{ yield() }) end`,
  varargs: `
    local function repeating(...) for _ = 1, 50 do yield(select("#", ...), ...) end end
    while true do repeating() repeating(1, 2) end`,
  'an iterator that yields': `
    local function step(_, i) yield(i) if i < 5 then return i + 1, i end end
    while true do for i, previous in step, nil, 0 do yield(i * previous) end end`,
  'a loop over pairs or a function': `
    local function step(_, i) yield(7) if not i then return 1, 2 end end
    for round = 1, math.huge do for _, v in round % 2 == 0 and next or step, { 3, 4 } do yield(v) end end`,
  'captured variables': `
    while true do local n = 0 local function add() n = n + 1 end add() yield(n) add() yield(n) end`,
  'pcall and errors': `
    local function risky(i) yield(i) if i % 3 == 0 then error(i) end return 2 end
    for i = 1, math.huge do yield((select(2, pcall(risky, i)))) end`,
  'variables to close': `
    local closer = setmetatable({}, { __close = function() yield(5) end })
    while true do local c <close> = closer yield(1) end`,
  'recursion and tail calls': `
    local function pass(n) return yield(n) end
    local function walk(depth) if depth > 0 then walk(depth - 1) pass(depth) walk(depth - 1) end end
    while true do walk(6) end`,
  'a jump into the middle of a loop': `
    local n = 0
    goto inside
    ::top:: yield(1)
    ::inside:: n = n + 1 yield(n % 5)
    goto top`,
  'more calls than there are resume points': `while true do ${'yield(yield(2) or 3) '.repeat(12)} end`,
};

function drive(body, between = '') {
  return `
    local yield = coroutine.yield
    local thread = coroutine.create(function() ${body} end)
    local total = 0
    for round = 1, ${ROUNDS} do
      local results = table.pack(assert(coroutine.resume(thread, table.unpack({ 1, 2, 3 }, 1, round % 4))))
      for i = 2, results.n do total = (total * 3 + (results[i] or 0)) % 1000003 end
      ${between}
    end
    return tostring(total)`;
}

function expectAsInLoop(source, jit) {
  const expected = run(source, { jit: 'off' });
  return generatedBy(() => expect(run(source, { jit })).toEqual(expected));
}

describe.each(['auto', 'always'])('frames go on in generated code (%s)', (jit) => {
  test.each(Object.entries(BODIES))('%s', (_name, body) => {
    expectAsInLoop(drive(body), jit);
  });

  test.each(['nested loops', 'a loop at the very start', 'an iterator that yields'])(
    '%s has resume points',
    (name) => {
      const source = `
      local yield = coroutine.yield
      local step = coroutine.wrap(function() ${BODIES[name]} end)
      for _ = 1, ${ROUNDS * 10} do step() end`;
      expect(generatedBy(() => run(source, { jit })).join()).toMatch(/if\(at===\d+\)break/);
    },
  );

  test('a variable that the debug library changes meanwhile may have any type', () => {
    const body = 'local step, total = 1, 0 while true do total = total + step yield(total) end';
    const change =
      'if round % 7000 == 0 then debug.setlocal(thread, 1, 1, ({ 0.5, "2", 1 << 40 })[round % 3 + 1]) end';
    expectAsInLoop(drive(body, change), jit);
  });

  test('a hook that is set meanwhile sees the lines that follow', () => {
    const hook = `if round == ${ROUNDS - 100} then debug.sethook(thread, function(_, line) total = total + line end, "l") end`;
    expectAsInLoop(drive(BODIES['nested loops'], hook), jit);
  });

  test('a frame that is used again shows where it is now', () => {
    const body = 'while true do\n yield(1)\n yield(2)\n end';
    expectAsInLoop(drive(body, 'total = total + debug.getinfo(thread, 1, "l").currentline'), jit);
  });

  test('in Lua 5.1 it has replaced as many frames by tail calls as before', () => {
    const source = `
      local function body() while true do coroutine.yield() end end
      local thread = coroutine.create(function() return body() end)
      for _ = 1, ${ROUNDS} do coroutine.resume(thread) end
      return debug.traceback(thread)`;
    expect(run(source, { jit, version: '5.1' })).toEqual(run(source, { jit: 'off', version: '5.1' }));
  });
});
