import {
  defineModule,
  Lua,
  LuaCopyError,
  LuaError,
  LuaLimitError,
  memoryHost,
  multi,
  park,
} from '@perilune/api';
import { describe, expect, test } from 'vitest';
import { seal } from './fixtures/damage.js';
import { rejectionOf, sleep, thrownBy } from './support';

const VERSIONS = ['5.1', '5.3', '5.4', '5.5'] as const;

const modules = {
  asking: 'local name = ...; local value = ask(1); return { value = value + ask(2), name = name }',
  outer: 'return { inner = require "asking".value + ask(3) }',
  silent: 'seen = ask(1)',
  failing: 'ask(1); error("broken", 0)',
  installed: defineModule({ install: () => '(...).value = ask(4)' }),
};

const globals = {
  ask: (value) => park(value),
  askLater: async (value) => park(await sleep(0, value)),
  later: (value) => sleep(0, value),
};

const OPTIONS = { globals, modules };

const doubling = (waiting) => ({ values: [waiting * 2] });

/** Resumes a script until it ends, each time in a new state. */
async function finish(code, options = {}, answer: (waiting) => object = doubling) {
  const all = { ...OPTIONS, ...options };
  const sizes = [];
  let outcome = await new Lua(all).start(code, { name: 'script' });
  while (!outcome.done) {
    sizes.push(outcome.snapshot.length);
    outcome = await Lua.resume(outcome.snapshot, answer(outcome.waiting), all);
  }
  return { values: outcome.values, sizes };
}

async function parked(code, options = {}) {
  return (await new Lua({ ...OPTIONS, ...options }).start(code, { name: 'script' })).snapshot;
}

const CLOSER = `local log = {}
  local function closer(n) return setmetatable({}, { __close = function() log[#log + 1] = ask(n) end }) end`;

/** Each has its first dialect, and must give what it gives when `ask` simply returns. */
const SCRIPTS = [
  ['a tail call', '5.1', 'return ask(1)'],
  [
    'varargs and open lists',
    '5.1',
    'return (function(...) return select("#", ask(1), ...), { ask(2) }, ... end)(1, nil)',
  ],
  [
    'pcall and xpcall',
    '5.1',
    'return select(2, pcall(ask, 1)), xpcall(function() error(ask(2), 0) end, tostring)',
  ],
  [
    'message handlers',
    '5.1',
    `local function handler(message) return message .. ask(1) end
     local a = select(2, xpcall(function() for i = 1, {} do end end, handler))
     local b = select(2, xpcall(function() local t; return t.x end, handler))
     local c = select(2, xpcall(function() return "a" .. {} .. "b" end, handler))
     return a, b, c, xpcall(error, function() return ask(2) end)`,
  ],
  [
    'nested coroutines',
    '5.1',
    `local outer; outer = coroutine.create(function(a)
       local inner = coroutine.wrap(function() coroutine.yield(ask(a), coroutine.status(outer)); error(ask(5), 0) end)
       local b = coroutine.yield(inner())
       return ask(b), coroutine.running() == outer, pcall(inner)
     end)
     return { coroutine.resume(outer, 1) }, ask(7), { coroutine.resume(outer, 2) }, coroutine.status(outer)`,
  ],
  [
    'a coroutine that fails',
    '5.1',
    'return coroutine.resume(coroutine.create(function() error({ ask(1) }) end))',
  ],
  [
    'a host function as a body',
    '5.3',
    'return coroutine.wrap(ask)(1), ask(2), select(2, coroutine.running())',
  ],
  [
    'metamethods',
    '5.1',
    `local meta, stored = {}
     for _, event in ipairs { "index", "add", "unm", "concat", "call", "len", "eq", "lt" } do
       meta["__" .. event] = function() return ask(#event) end
     end
     function meta.__newindex(_, _, value) stored = ask(value) end
     function meta.__tostring() return "text" .. ask(1) end
     local a, b = setmetatable({}, meta), setmetatable({}, meta)
     a.x = 4
     return a.x, a[1], a + 1, "x" + a, -a, "p" .. "q" .. a .. "r", a(), #a, a == b, a < b, stored, tostring(a)`,
  ],
  [
    'globals behind a metatable',
    '5.1',
    'setmetatable(_G, { __index = function(_, key) return ask(#key) end }); return missing',
  ],
  [
    'iterators',
    '5.1',
    `local sum, t = 0, { 1, 2, x = 3, y = 4, [2.5] = 5 }
     for key, value in pairs(t) do t[key] = nil; sum = sum * 3 + ask(value) end
     for _, value in ipairs { 1, 2 } do sum = sum + ask(value) end
     for i in function(_, i) if i < 8 then return ask(i) end end, nil, 1 do sum = sum + i end
     for digit in ("1 2"):gmatch "%d" do sum = sum + ask(tonumber(digit)) end
     for value in coroutine.wrap(function() for i = 1, 2 do coroutine.yield(ask(i)) end end) do sum = sum + value end
     return sum`,
  ],
  [
    '__pairs, and ipairs over __index',
    '5.3',
    `local sum, proxy = 0, setmetatable({}, {
       __pairs = function() return next, { ask(1) } end,
       __index = function(_, i) if i < 3 then return ask(i) end end })
     for _, value in pairs(proxy) do sum = sum + value end
     for _, value in ipairs(proxy) do sum = sum + value end
     return sum`,
  ],
  [
    'the bodies of modules',
    '5.1',
    `return { require "outer" }, require "asking", require "silent", seen, require "installed",
       { pcall(require, "failing") }, load and (loadstring or load)("return ask(9)")()`,
  ],
  [
    'variables that are closed',
    '5.4',
    `${CLOSER}
     local function f(...) local a <close>, b = closer(1), ask(2); local c <close> = closer(3); return b, ... end
     local results = { f(7, 8) }
     local ok, message = pcall(function() local a <close> = closer(4); local b <close> = closer(5); error("x", 0) end)
     for _ in next, { 1 }, nil, closer(6) do ask(0) break end
     local co = coroutine.create(function() local a <close> = closer(7); coroutine.yield() end)
     coroutine.resume(co)
     return results, ok, message, coroutine.close(co), log,
       pcall(coroutine.wrap(function() local a <close> = closer(8); error({}) end))`,
  ],
  [
    'a coroutine that closes itself',
    '5.5',
    `${CLOSER}; return log, coroutine.resume(coroutine.create(function() local a <close> = closer(1); coroutine.close() end))`,
  ],
  [
    'hot code',
    '5.1',
    `local function step(i, x) if i % 9000 == 0 then return ask(i) + x end return x + 0.5 end
     local x, fs = 0.25, {}
     for i = 1, 30000 do x = step(i, x); if i % 10000 == 0 then fs[#fs + 1] = function() return i + x end; ask(i) end end
     return x, fs[1](), fs[3]()`,
  ],
  [
    'deep recursion',
    '5.1',
    'local function f(n) return n == 0 and ask(1) or 1 + f(n - 1) end; return f(5000)',
  ],
  [
    'awaits in between',
    '5.1',
    'return later(1) + ask(2) + coroutine.wrap(function() return askLater(later(3)) end)()',
  ],
  [
    'a hook that is set',
    '5.1',
    `local events = {}
     debug.sethook(function(event) events[#events + 1] = event end, "crl")
     local value = ask(1)
     debug.sethook()
     return value, events`,
  ],
  ['a traceback', '5.1', 'local function f() ask(1); return (debug.traceback("here")) end; return (f())'],
];

describe.each(['off', 'always'])('jit %s', (jit) => {
  const cases = SCRIPTS.flatMap(([title, since, code]) =>
    VERSIONS.filter((version) => version >= since).map((version) => [title, version, code]),
  );
  test.each(cases)('a call parks in %s (%s)', async (_title, version, code) => {
    const options = { version, jit, allow: ['debug'] };
    const double = (value) => value * 2;
    const plain = { ...globals, ask: double, askLater: async (value) => double(value) };
    const expected = await new Lua({ ...options, modules, globals: plain }).evalAsync(code, {
      name: 'script',
    });
    const { values, sizes } = await finish(code, options);
    expect(values).toEqual(expected);
    expect(sizes.length).toBeGreaterThan(0);
  });

  test.each([
    ['table.sort({ 2, 1 }, function() return ask(1) end)', "inside a callback of 'table.sort'"],
    ['("a"):gsub(".", askLater)', "inside a callback of 'string.gsub'"],
    ['table.sort({ 2, 1 }, coroutine.wrap(function() ask(1) end))', "inside a callback of 'table.sort'"],
    [
      'print(setmetatable({}, { __tostring = function() return ask(1) end }))',
      "inside a callback of 'print'",
    ],
    ['callBack(function() ask(1) end)', 'inside a callback of a host function'],
    ['debug.sethook(function() debug.sethook(); ask(1) end, "l")\nlocal x = 1', 'inside a debug hook'],
    ['local file <close> = io.open("log"); ask(1)', "it holds an open file (at the call -> local 'file'"],
    ['local f = anonymous(); ask(1)', 'a host function that was not given at a path'],
    ['wrapped()', 'cannot pass park(), which a host function must return by itself'],
  ])('%s is refused, and the script can go on and park', async (statement, problem) => {
    const more = { callBack: (f) => f(), anonymous: () => () => {}, wrapped: () => multi(park()) };
    const options = {
      jit,
      allow: ['debug', 'io'],
      host: memoryHost({ log: '' }),
      globals: { ...globals, ...more },
    };
    const { values } = await finish(
      `local _, message = pcall(function() ${statement} end); return message, ask(4)`,
      options,
    );
    expect(values).toEqual([expect.stringContaining(problem), 8]);
  });

  test('a snapshot does not grow with the parks, even of a script that leaves garbage', async () => {
    const { values, sizes } = await finish(
      `local cache, meta, queue, sum = setmetatable({}, { __mode = "k" }), { __gc = function() end }, {}
       coroutine.wrap(function()
         for i = 200, 400 do
           cache[setmetatable({}, meta)], queue[i], queue[i - 1] = i, i, nil
           sum = select(2, pcall(ask, i))
         end
       end)()
       return sum`,
      { jit },
    );
    expect(values).toEqual([800]);
    expect(Math.max(...sizes.slice(20))).toBeLessThanOrEqual(Math.max(...sizes.slice(0, 20)));
    expect(sizes[3]).toBeLessThan(10_000);
  });
});

test('start gives what the script waits for as it is, or its results', async () => {
  const waiting = { at: new Date() };
  const vm = new Lua({ globals: { wait: () => park(waiting) } });
  expect(await vm.start('return ...', { args: [1, 2] })).toStrictEqual({ done: true, values: [1, 2] });
  const outcome = await vm.start('wait()');
  expect(outcome).toStrictEqual({ done: false, waiting, snapshot: expect.any(Uint8Array) });
  expect(outcome.waiting).toBe(waiting);
});

test('in the state that parked, the call is over and nothing of it is closed', async () => {
  const vm = new Lua(OPTIONS);
  await vm.start(`co = coroutine.create(function() ask(1) end)
    local a <close> = setmetatable({}, { __close = function() closed = true end })
    coroutine.resume(co); after = true`);
  expect(vm.fork().eval('return coroutine.status(co), closed, after')).toEqual([
    'dead',
    undefined,
    undefined,
  ]);
  expect((await vm.start('ask(2)')).waiting).toBe(2);
});

test('one snapshot is resumed any number of times, with results or an error', async () => {
  const snapshot = await parked(
    'n = 1; local all = { pcall(function() return ask(), ask end) }; n = n + 1; return n, all[1], all[2]',
  );
  const resume = async (answer) => (await Lua.resume(snapshot, answer, OPTIONS)).values;
  expect(await resume({ values: [{ a: 1 }] })).toEqual([2, true, { a: 1 }]);
  expect(await resume({})).toEqual([2, true, undefined]);
  expect(await resume({ error: 'refused' })).toEqual([2, false, 'refused']);
  expect(await resume({ error: { code: 403 } })).toEqual([2, false, { code: 403 }]);
  expect(await resume({ error: false })).toEqual([2, false, false]);
  expect(await resume({ error: new Error('refused') })).toEqual([2, false, 'script:1: refused']);
  expect(await resume({ error: new LuaError('no', { value: 7 }) })).toEqual([2, false, 7]);
});

test('an error that the script does not catch rejects, with its place and cause', async () => {
  const snapshot = await parked('local function inner()\nask()\nend\ninner()');
  const cause = new Error('refused');
  const error = await rejectionOf(Lua.resume(snapshot, { error: cause }, OPTIONS));
  expect(error).toMatchObject({ name: 'LuaError', message: 'script:2: refused', line: 2, cause });
  expect(error.traceback).toContain("script:2: in local 'inner'");
});

test('limits, the sandbox, the signal and decoding are those of the resume', async () => {
  const spin = 'for i = 1, 20 do for j = 1, 1000 do end; ask(i) end; return "done"';
  expect((await finish(spin, { limits: { instructions: 5000 } })).values).toEqual(['done']);
  const snapshot = await parked(
    'local big = ("x"):rep(1e6); local f = os.getenv; return (ask() or f)(#big)',
    { sandbox: false },
  );
  const resume = (options, values = []) => Lua.resume(snapshot, { values }, { ...OPTIONS, ...options });
  await expect(resume({})).rejects.toThrow('os.getenv is sandboxed');
  await expect(resume({ limits: { memory: 5e5 } })).rejects.toThrow(new LuaLimitError('memory'));
  await expect(resume({ signal: AbortSignal.abort(new Error('stop')) })).rejects.toThrow('stop');
  expect((await resume({ decode: 'bytes' }, [() => 'a'])).values).toEqual([Uint8Array.of(97)]);
  const endless = Lua.resume(
    await parked('ask(); while true do end'),
    {},
    { ...OPTIONS, limits: { instructions: 1e4 } },
  );
  await expect(endless).rejects.toThrow('instruction limit exceeded');
});

test('a call that has passed a limit is not parked, and refusals are charged', async () => {
  const controller = new AbortController();
  const stop = () => park(controller.abort(new Error('stop')));
  await expect(new Lua({ globals: { stop } }).start('stop()', { signal: controller.signal })).rejects.toThrow(
    'stop',
  );
  const vm = new Lua({ ...OPTIONS, limits: { instructions: 1e5 } });
  const spinning = vm.start('local f = ...; for i = 1, 1e9 do tries = i; pcall(ask) end', {
    args: [() => {}],
  });
  await expect(spinning).rejects.toThrow('instruction limit exceeded');
  expect(vm.get('tries')).toBeLessThan(500);
});

test('only a call that came through start, and is alone in its state, parks', async () => {
  const vm = new Lua(OPTIONS);
  const refusal = [false, 'cannot park the state: the call did not come through start or Lua.resume'];
  expect(vm.eval('return pcall(ask)')).toEqual(refusal);
  expect(await vm.evalAsync('return pcall(askLater)')).toEqual(refusal);
  const other = vm.evalAsync('later()');
  const outcome = await vm.start(
    'local _, message = pcall(ask); later(); later(); local me = coroutine.running(); ask(); return message, me == coroutine.running()',
  );
  await other;
  expect((await Lua.resume(outcome.snapshot, {}, OPTIONS)).values).toEqual([
    'cannot park the state: another call is under way',
    true,
  ]);
});

test('neither a finalizer nor the text of an uncaught error parks', async () => {
  const { values } = await finish(
    'setmetatable({}, { __gc = function() why = select(2, pcall(ask)) end }); ask(1); return why',
  );
  expect(values).toEqual([expect.stringContaining('inside a finalizer')]);
  await expect(
    finish('error(setmetatable({}, { __tostring = function() return select(2, pcall(ask)) end }))'),
  ).rejects.toThrow('inside the __tostring of an uncaught error');
});

test('a call keeps the environment that it was given', async () => {
  for (const version of VERSIONS) {
    const options = { ...OPTIONS, version };
    const { snapshot } = await new Lua(options).start('x = ask(); return x, y, print', {
      env: { ask: globals.ask, y: 2 },
    });
    expect((await Lua.resume(snapshot, { values: [1] }, options)).values).toEqual([1, 2, undefined]);
  }
});

test('a method of a host object parks, and so does a file that dofile runs', async () => {
  class Desk {}
  const classes = [[Desk, { methods: { ask: (_self, value) => park(value) } }]];
  const host = memoryHost({ 'step.lua': 'return desk:ask(3) + 1' });
  const options = { allow: ['dofile'], host, globals: { desk: new Desk() } };
  const vm = new Lua({ ...options, globals: {} }).defineUserdata(...classes[0]);
  vm.set('desk', options.globals.desk);
  const { waiting, snapshot } = await vm.start('return dofile "step.lua"');
  expect((await Lua.resume(snapshot, doubling(waiting), { ...options, classes })).values).toEqual([7]);
});

test('a resume with a lower call depth or many values goes on, in a call of another state too', async () => {
  const snapshot = await parked(
    'local function f(n) if n == 0 then return #{ ask() } end; return 0 + f(n - 1) end; return f(500)',
  );
  const options = { ...OPTIONS, limits: { callDepth: 100 } };
  const inner = async () => (await Lua.resume(snapshot, { values: Array(3000).fill(1) }, options)).values[0];
  expect((await finish('return inner() + ask(1)', { globals: { ...globals, inner } })).values).toEqual([
    3002,
  ]);
});

test('prepare replaces globals and modules, and leaves the parked stack alone', async () => {
  const snapshot = await parked(
    `rate = 1; weak = setmetatable({}, { __mode = "v" })
     co = coroutine.create(function() local held = {}; weak[1] = held; ask(); return weak[1] == held end)
     return require "rules", select(2, coroutine.resume(co)), require "rules", rate`,
    { modules: { rules: 'return "old"' } },
  );
  const prepare = async (vm) => {
    vm.set('rate', await sleep(0, 2));
    vm.set('package.loaded.rules', undefined);
    vm.gc();
    expect(vm.eval('return coroutine.resume(co)')).toEqual([false, 'cannot resume non-suspended coroutine']);
    expect(() => vm.snapshot()).toThrow('an asynchronous call is pending');
  };
  const options = { globals, modules: { rules: 'return "new"' }, prepare };
  expect((await Lua.resume(snapshot, {}, options)).values).toEqual(['old', true, 'new', 2]);
  await expect(
    Lua.resume(snapshot, {}, { globals, prepare: (vm) => vm.eval('error("no", 0)') }),
  ).rejects.toThrow(/^no$/);
  await expect(Lua.resume(snapshot, {}, { globals, prepare: (vm) => vm.close() })).rejects.toThrow(
    'the state is closed',
  );
});

test('wrong snapshots and arguments say what is wrong', async () => {
  const snapshot = await parked('pcall(ask)');
  expect(thrownBy(() => Lua.restore(snapshot, OPTIONS))).toEqual(
    new LuaCopyError('cannot restore the state: the snapshot holds a parked call: use Lua.resume'),
  );
  for (const [values, problem] of [
    [[new Lua().snapshot()], 'cannot resume the state: the snapshot holds no parked call: use Lua.restore'],
    [[snapshot.subarray(0, 99)], 'its checksum does not match'],
    [[new Uint8Array(40)], 'the bytes are no snapshot'],
    [[undefined], 'a snapshot must be a Uint8Array, not undefined'],
    [[snapshot], 'it needs a function at options.globals.ask'],
    [[snapshot, [true]], 'the answer must be a plain object, not an array'],
    [[snapshot, OPTIONS], "unknown key 'globals' in the answer: use values, error"],
    [[snapshot, { values: true }], 'values must be an array, not true'],
    [[snapshot, { values: [], error: 'x' }], 'values or an error, not both'],
    [[snapshot, { values: [Symbol()] }, OPTIONS], 'cannot pass a symbol to Lua (at result #1)'],
    [[snapshot, {}, null], 'the options of resume must be a plain object, not null'],
    [[snapshot, {}, { ...OPTIONS, prepare: 1 }], 'prepare must be a function'],
    [[snapshot, {}, { ...OPTIONS, version: '5.1' }], 'the snapshot is of Lua 5.4'],
  ]) {
    await expect(Lua.resume(...values)).rejects.toThrow(problem);
  }
});

test('a parked call with any one byte of its stack changed gives a refusal or a Lua error', async () => {
  const snapshot = await parked(`return coroutine.resume(coroutine.create(function()
    return xpcall(function() for i = 1, {} do end end, coroutine.wrap(function() return require "asking" end)) end))`);
  const options = { ...OPTIONS, limits: { instructions: 1e5 }, stdout() {} };
  const bytes = Buffer.from(snapshot);
  const offsets = new Set(Array.from({ length: 40 }, (_, index) => 18 + index));
  for (const name of ['resumed', 'wrapResumed', 'handling', 'moduleRan']) {
    for (let at = -12; at < 20; at++) offsets.add(bytes.indexOf(name) + (at < 0 ? at : at + name.length));
  }
  const kinds = new Set();
  for (const at of offsets) {
    for (const byte of [0, 2, snapshot[at] - 1, snapshot[at] + 1]) {
      const forged = seal(snapshot.with(at, byte));
      const error = await Lua.resume(forged, { values: [1] }, options).then(
        ({ values = [] }) => {
          expect(String(values)).not.toMatch(/Cannot |is not |undefined/);
        },
        (thrown) => thrown,
      );
      if (error !== undefined)
        expect([error instanceof LuaError, error.cause], error.stack).toEqual([true, undefined]);
      kinds.add(error?.name);
    }
  }
  expect([...kinds]).toEqual(expect.arrayContaining(['LuaCopyError', undefined]));
});
