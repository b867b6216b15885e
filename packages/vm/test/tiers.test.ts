import { compile } from '@perilune/compiler';
import { beforeEach, describe, expect, test } from 'vitest';
import { history } from '../src/jit/subject';
import { generatedBy, MODES, newState, run } from './support';

const HOT = `
  local function step(total, i) return total + i % 7 end
  local total = 0
  for i = 1, 200000 do total = step(total, i) end
  return total`;

// As in a small program that has run for a while.
beforeEach(() => {
  history.profiled = 1e6;
  history.met = 0;
});

test("a process's first units come sooner, but not for a script that is over at once", () => {
  history.profiled = 0;
  const count = (rounds) => generatedBy(() => run(HOT.replace('200000', rounds))).length;
  expect([count(5000), count(40000)]).toEqual([0, 2]);
  history.profiled = 1e6;
  expect(count(15000)).toBe(0);
});

test('a program of many functions waits longer for code, but not one that loads much data', () => {
  const count = (chunk) => {
    history.met = 0;
    run(`for _ = 1, 100 do ${chunk} end`);
    return generatedBy(() => run(HOT.replace('200000', 40000))).length;
  };
  const data = `return { ${'{ x = 1 }, '.repeat(100)} }`;
  expect([count(`load("return function() ${data} end")()()`), count(`load("${data}")()`)]).toEqual([0, 2]);
});

test('only hot code is generated under auto, all under always, and none under off', () => {
  const count = (source, jit) => generatedBy(() => run(source, { jit })).length;
  expect([count(HOT, 'off'), count('return 1', 'auto'), count('return 1', 'always')]).toEqual([0, 0, 1]);
  expect(count(HOT, 'auto')).toBe(2);
});

test('code is generated only once it has run long enough to pay', () => {
  const count = (rounds) => generatedBy(() => run(HOT.replace('200000', rounds))).length;
  expect([count(5000), count(200000)]).toEqual([0, 2]);
});

test('slow arithmetic gets code sooner', () => {
  const count = (operator) =>
    generatedBy(() =>
      run(`local h = 1 for i = 1, 15000 do h = (h ${operator} i) ${operator} 3 ${operator} 5 end`),
    ).length;
  expect([count('+'), count('~')]).toEqual([0, 1]);
});

test('a bitwise operator on a whole float needs no general code', () => {
  const source =
    'local total = 0 for i = 1, 200000 do total = total + (i & 2 ^ (i % 4) - 1) end return total';
  const texts = generatedBy(() => expect(run(source)).toEqual([400000]));
  expect(texts.map((text) => text.includes('===null'))).toEqual([false]);
});

test('a function with a brief loop gets one unit for both', () => {
  const source = `
    local function sum(list) local total = 0 for i = 1, #list do total = total + list[i] end return total end
    local list = { 1, 2, 3, 4, 5, 6, 7, 8 }
    return ${'sum(list) + '.repeat(9)}(function() for _ = 1, 15000 do sum(list) end return 0 end)()`;
  const texts = generatedBy(() => expect(run(source)).toEqual([324]));
  expect(texts.map((text) => text.includes('(closure,registers'))).toEqual([false]);
});

test('a function that yields at many places gets no code for each', () => {
  const source = `
    local script = load("local wait = ... return function(o) " .. ("o.x = o.x + 1 wait(o.x) "):rep(200) .. " end")
    local o = { x = 0 }
    for _ = 1, 200 do
      local thread = coroutine.create(script(coroutine.yield))
      while coroutine.resume(thread, o) do end
    end
    return o.x`;
  expect(generatedBy(() => expect(run(source)).toEqual([40000])).length).toBeLessThan(3);
});

test.each([
  [
    'is chosen',
    'for _, up in ipairs { false, true, false } do for i = 0, 3e5 // 1 | 0, up and 2 or 1 do n = n + 1 end end',
    750003,
  ],
  [
    'becomes a float',
    'for _, from in ipairs { 1, 1.0, 1 } do for i = from, 300000 do n = n + i - i + 1 end end n = n | 0',
    900000,
  ],
  [
    'is changed by the debug library',
    'for i = 1, 600000 do n = n + 1 if i == 300000 then debug.setlocal(1, 4, 3) end end',
    400000,
  ],
])('the code of a loop is right, and settles, if its step %s', (_, loop, rounds) => {
  const texts = generatedBy(() => expect(run(`local n = 0 ${loop} return n`)).toEqual([rounds]));
  expect(texts.length).toBeGreaterThan(0);
  expect(texts.length).toBeLessThan(6);
});

test('states share the code of a chunk', () => {
  const chunk = compile(HOT);
  const counts = [newState(), newState()].map(
    (state) => generatedBy(() => expect(state.call(state.load(chunk))).toEqual([599997])).length,
  );
  expect(counts).toEqual([2, 0]);
});

test.each(['auto', 'always'])('no name or string of the script enters generated code (%s)', (jit) => {
  const source = `
    local secretLocal = { secretField = 1, ["secret'\\"); throw 1; //"] = 2 }
    function secretGlobal(secretParameter) return secretParameter .. "secret text" end
    for i = 1, 99999 do secretLocal.secretField = #secretGlobal(i) + secretLocal["secret'\\"); throw 1; //"] end
    return secretLocal.secretField`;
  const texts = generatedBy(() => expect(run(source, { jit })).toEqual([18]));
  expect(texts.length).toBeGreaterThan(1);
  expect(texts.join()).not.toMatch(/secret|test/);
});

test('a small function that calls nothing is inlined, and one that calls another is not', () => {
  const isInlined = (source) => generatedBy(() => run(source)).some((text) => text.includes('inlined:'));
  expect(isInlined(HOT)).toBe(true);
  expect(isInlined(HOT.replace('i % 7', '#tostring(i)'))).toBe(false);
});

test('a function that keeps yielding gets one unit, which serves all its resume points', () => {
  const source = `
    local thread = coroutine.create(function() for _ = 1, 200000 do coroutine.yield() coroutine.yield(1) end end)
    while coroutine.resume(thread) do end`;
  const resumePoints = (text) => new Set(text.match(/at===\d+/g)).size;
  expect(
    generatedBy(() => run(source))
      .map(resumePoints)
      .sort(),
  ).toEqual([0, 2]);
});

test('code whose guards keep failing settles', () => {
  const source = `
    local values = { 1, 2.5, "3", 1 << 62, -4, setmetatable({}, { __add = function() return 0 end }) }
    local function use(x, t) return x + 1, t.key, string.byte("abc", t.key) end
    for i = 1, 200000 do use(values[i // 5000 % 6 + 1], { ["k" .. i % 9] = 1, key = i % 5 }) end`;
  expect(generatedBy(() => run(source)).length).toBeLessThan(25);
});

describe.each(MODES)('jit %s', (jit) => {
  test('recursion ends at exactly the call depth', () => {
    const source = `
      local depth = 0
      local function descend() depth = depth + 1 descend() end
      local _, message = pcall(descend)
      return depth, message`;
    // The main chunk and pcall are the other two frames.
    expect(run(source, { jit, callDepth: 5000 })).toEqual([4998, 'test:3: stack overflow']);
    expect(run(source, { jit })).toEqual([199_998, 'test:3: stack overflow']);
  });

  test('an inlined call counts towards the call depth', () => {
    const source = `
      local depth = 0
      local function note() depth = depth + 1 end
      local function descend(n) note() if n > 0 then descend(n - 1) end end
      for _ = 1, 5000 do descend(20) end
      depth = 0
      pcall(descend, 1e9)
      return depth`;
    expect(run(source, { jit, callDepth: 500 })).toEqual([497]);
  });

  test('frames with many registers do not exhaust the JavaScript stack', () => {
    const names = Array.from({ length: 190 }, (_, index) => `v${index}`);
    const source = `
      local function descend(n)
        local ${names} = ${names.map(() => 'n + 0.5')}
        return n == 0 and 0 or descend(n - 1) + v189 - v0 + 1
      end
      return math.tointeger(descend(8000))`;
    expect(run(source, { jit })).toEqual([8000]);
  });

  test('an iterator function in hot code may be cut to one result', () => {
    const source = 'local last for _ = 1, 3000 do last = type((ipairs({}))) end return last';
    expect(run(source, { jit })).toEqual(['function']);
  });

  test('a hook that only counts fires at the same instructions as one that does more', () => {
    const source = `
      local function step(n) return n % 7 + select("#", pcall(math.abs, n)) end
      local function events(mask)
        local seen = {}
        debug.sethook(function(event) if event == "count" then seen[#seen + 1] = debug.getinfo(2, "l").currentline end end, mask, 97)
        local total = 0
        for i = 1, 5000 do total = total + step(i) end
        debug.sethook()
        return table.concat(seen, " "), #seen
      end
      local counted, count = events("")
      return counted == events("r"), count`;
    const [isSame, count] = run(source, { jit });
    expect(isSame).toBe(true);
    expect(count).toBeGreaterThan(500);
  });

  test('a limit ends a loop under a hook that only counts', () => {
    const state = newState({ jit });
    const chunk = state.load(compile('debug.sethook(function() end, "", 1e9) while true do end'));
    expect(() => state.call(chunk, [], { instructions: 1e5 })).toThrow('instructions limit exceeded');
  });

  test('a frame on the heap keeps its registers while other calls run at its depth', () => {
    const source = `
      local function wait(a, b) local c = a .. b coroutine.yield() return a, b, c end
      local function body(a, b) return table.concat({ wait(a, b) }) end
      local threads, texts = {}, {}
      for i = 1, 3 do threads[i] = coroutine.wrap(body) threads[i]("x", i) end
      for i = 1, 3 do texts[i] = threads[i]() end
      return table.concat(texts, " ")`;
    expect(run(source, { jit })).toEqual(['x1x1 x2x2 x3x3']);
  });

  test('the iterator of ipairs may pass 2^31', () => {
    const source = `
      local step = ipairs({})
      local function last(list, start) local found for i in step, list, start do found = i | 0 end return found end
      for _ = 1, 30000 do last({ 1, 2, 3 }, 0) end
      return last({ [2147483648] = true }, 2147483647)`;
    expect(run(source, { jit })).toEqual([2147483648]);
  });

  test('frames that go on after a yield, inside loops and with an open list, meet new types', () => {
    const source = `
      local yield = coroutine.yield
      local function relay(x) return select("#", yield(x)) end
      local summer = coroutine.wrap(function()
        local total = 0
        for _ = 1, 50 do
          for _ = 1, 50 do total = total + yield(total) + relay(total) end
        end
        return total
      end)
      local total = summer()
      for round = 1, 2500 do
        summer(round > 2000 and 0.5 or 1)
        if round > 2400 then total = summer(1, 2, 3) else total = summer(1) end
      end
      return tostring(total)`;
    expect(run(source, { jit })).toEqual([`${2000 + 250 + 2400 + 300}.0`]);
  });

  test('a metamethod that hot code calls directly may change, fail or yield', () => {
    const source = `
      local meta = { __mul = function(_, b) return b end }
      local object, log = setmetatable({}, meta), {}
      local function times(b) return object * b end
      for i = 1, 3000 do times(i) end
      meta.__mul = coroutine.yield
      log[1] = select(2, coroutine.wrap(times)(7))
      meta.__mul = nil
      return log[1], select(2, pcall(times, 1))`;
    expect(run(source, { jit })).toEqual([
      7,
      "test:4: attempt to perform arithmetic on a table value (upvalue 'object')",
    ]);
  });

  test('generated code does not show in the count of memory', () => {
    const source = `
      local function work() local x = 0 for i = 1, 5000 do x = x + i end end
      collectgarbage()
      local before = collectgarbage("count")
      work()
      local uncollected = collectgarbage("count")
      collectgarbage()
      return uncollected - before < 3, collectgarbage("count") - before < 1`;
    expect(run(source, { jit })).toEqual([true, true]);
  });

  test('a ladder too deep for nested blocks', () => {
    const labels = Array.from({ length: 150 }, (_, index) => index);
    const source = `
      local total = 0
      for i = 0, 2999 do
        ${labels.map((label) => `if i % 150 == ${label} then goto l${label} end`).join('\n')}
        ${labels.map((label) => `::l${label}:: total = total + 0.5`).join('\n')}
      end
      return math.tointeger(total)`;
    expect(run(source, { jit })).toEqual([(20 * 150 * 151) / 4]);
  });

  test('a message handler that overflows the stack is not called again and again', () => {
    const source = `
      local calls = 0
      local function loop() assert(pcall(loop)) end
      local _, message = xpcall(loop, function() calls = calls + 1 loop() end)
      return calls, message`;
    expect(run(source, { jit, callDepth: 2000 })).toEqual([1, 'error in error handling']);
  });

  test('a weak table lets go of the long key of a dead value at once', () => {
    const source = `
      local cache = setmetatable({}, { __mode = "v" })
      cache[("k"):rep(1 << 20)] = {}
      collectgarbage()
      return collectgarbage("count") < 512`;
    expect(run(source, { jit })).toEqual([true]);
  });

  test('a table that becomes weak after the fact is cleared by allocation alone', () => {
    const source = `
      local mode = {}
      local cache = setmetatable({ {} }, mode)
      mode.__mode = "v"
      while cache[1] do local _ = {} end
      return true`;
    expect(run(source, { jit })).toEqual([true]);
  });

  test('a line hook sees the register of a local that is not yet in scope, and the registry knows the hook', () => {
    const source = `
      local seen = {}
      local function subject()
        local value = 1
        return value
      end
      local function hook() if debug.getinfo(2, "f").func == subject then seen[#seen + 1] = debug.getlocal(2, 1) end end
      debug.sethook(hook, "l") subject()
      local registered = debug.getregistry()._HOOKKEY[coroutine.running()]
      debug.sethook()
      return table.concat(seen, " "), registered == hook`;
    expect(run(source, { jit })).toEqual(['(temporary) value', true]);
  });

  test.each([
    ['5.3', 4],
    ['5.4', 3],
  ])('a one-line loop of three rounds in Lua %s fires %i line events', (version, events) => {
    const source = `
      local subject, events = load("for i = 1, 3 do x = i end"), 0
      debug.sethook(function() if debug.getinfo(2, "f").func == subject then events = events + 1 end end, "l")
      subject()
      debug.sethook()
      return events`;
    expect(run(source, { jit, version })).toEqual([events]);
  });

  test.each([
    ['5.3', 2],
    ['5.4', 1],
  ])('Lua %s calls level %i of a finalizer "__gc"', (version, level) => {
    const source = `
      local name
      setmetatable({}, { __gc = function() name = debug.getinfo(${level}, "n").name end })
      collectgarbage()
      return name`;
    expect(run(source, { jit, version })).toEqual(['__gc']);
  });

  test('Lua 5.1 reads a numeral up to a zero byte', () => {
    expect(run('return tonumber("0x10\\0z")', { jit, version: '5.1' })).toEqual([16]);
    expect(run('return tonumber("0x10\\0z")', { jit })).toEqual([undefined]);
  });
});

test('a function whose types take long to settle gets no code', () => {
  const isGenerated = (count) => {
    const names = Array.from({ length: count }, (_, index) => `a${index}`);
    const source = `local ${names} = ${names.map(() => 1)}
      for _ = 1, 2 do ${names
        .slice(1)
        .map((name, index) => `a${index} = ${name}`)
        .join(' ')} ${names.at(-1)} = "x" end
      return a0`;
    const texts = generatedBy(() => expect(run(source, { jit: 'always' })).toEqual([1]));
    return texts.some((text) => !text.includes('(closure,registers'));
  };
  expect([isGenerated(10), isGenerated(190)]).toEqual([true, false]);
});

test("a function's heat counts the loops that it leaves in their first round", () => {
  const source = `
    local function step(n) while true do ${'n = n + 1 '.repeat(60)} if n > 0 then return n end end end
    ${'step(0) '.repeat(10)} for _ = 1, 40000 do step(0) end`;
  const texts = generatedBy(() => run(source));
  expect(texts.some((text) => !text.includes('(closure,registers'))).toBe(true);
});
