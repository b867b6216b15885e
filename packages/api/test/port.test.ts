import {
  compile,
  float,
  formatError,
  LuaError,
  LuaLimitError,
  LuaSyntaxError,
  multi,
  park,
} from '@perilune/api';
import { PortError, spawn, whereis } from '@perilune/api/port';
import { describe, expect, test, vi } from 'vitest';
import { folder, open } from './port-support';
import { rejectionOf, sleep } from './support';

const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

describe.each(['off', 'always'])('jit %s', (jit) => {
  test('spawn, call, cast, load, push, respawn and despawn', async () => {
    const { port } = await open({ jit, globals: { 'app.version': 3 } });
    expect([port.results, port.status, port.pending]).toEqual([['ready', 6], 'running', 0]);
    expect(await port.call('multiply', 2, 3)).toEqual([6]);
    expect(await port.call(['string', 'rep'], 'a', 2)).toEqual(['aa']);
    port.cast('note', 'x');
    await port.push({ name: 'Ada', 'app.user.id': 7, multiply: undefined });
    expect(await port.load('return log, name, app, multiply, ...', { args: [1] })).toEqual([
      ['x'],
      'Ada',
      { version: 3, user: { id: 7 } },
      undefined,
      1,
    ]);
    expect(await port.respawn()).toEqual(['ready', 6]);
    expect(whereis(port.name)).toBe(port);
    expect(await port.load('return #log, name, app')).toEqual([0, undefined, { version: 3 }]);
    await port.despawn();
    expect([whereis(port.name), port.status]).toEqual([undefined, 'despawned']);
    await expect(port.call('echo')).rejects.toMatchObject({ code: 'despawned' });
    await expect(port.respawn()).rejects.toBeInstanceOf(PortError);
    expect(() => port.cast('echo')).toThrow('was despawned');
  });

  test('an error fails its call alone, and keeps its class, place and value', async () => {
    const { port, errors } = await open({ jit, allow: ['os.exit'] });
    const [error, after] = await Promise.all([rejectionOf(port.call('fail', 'boom')), port.call('echo', 1)]);
    expect(after).toEqual([1]);
    expect(error).toBeInstanceOf(LuaError);
    expect(error).toMatchObject({ message: 'main.lua:7: boom', source: 'main.lua', line: 7 });
    expect(error.traceback).toMatch(/in function 'error'\n\tmain.lua:7: in /);
    expect(error.frames).toHaveLength(2);
    expect(formatError(error)).toContain('function fail(value)');
    expect((await rejectionOf(port.call('fail', { code: 4 }))).value).toEqual({ code: 4 });
    expect((await rejectionOf(port.load('error({ message = "m", print })'))).value).toBe('m');
    const syntax = await rejectionOf(port.load('x = = 1', { name: 'bad.lua' }));
    expect(syntax).toBeInstanceOf(LuaSyntaxError);
    expect(syntax).toMatchObject({ source: 'bad.lua', line: 1, column: 5 });
    await expect(port.call('absent')).rejects.toThrow("attempt to call a nil value (at 'absent')");
    await expect(port.load('os.exit(3)')).rejects.toMatchObject({ name: 'LuaExitError', code: 3 });
    expect(errors).toEqual([]);
  });

  test('limits apply afresh to each call, cast and timer', async () => {
    const { port, errors } = await open({ jit, limits: { instructions: 1e5, memory: 2 ** 22 } });
    const work = 'for i = 1, 3e4 do end';
    for (let round = 0; round < 10; round++) await port.load(work);
    const error = await rejectionOf(port.call('spin'));
    expect(error).toBeInstanceOf(LuaLimitError);
    expect([error.limit, error.source]).toEqual(['instructions', 'main.lua']);
    await expect(port.load('return ("x"):rep(2^23)')).rejects.toMatchObject({ limit: 'memory' });
    port.cast('spin');
    await port.load(`port.after(0, spin) for i = 1, 9 do port.after(1, function() ${work} note(i) end) end`);
    await until(async () => expect(await port.load('return #log')).toEqual([9]));
    expect(errors.map(({ limit }) => limit)).toEqual(['instructions', 'instructions']);
  });

  test('callbacks are awaited, may fail, and may call the port', async () => {
    const thrown = new RangeError('refused');
    const heard = [];
    const callbacks = {
      pair: async (value) => multi(await sleep(2, value), float(2)),
      nothing() {},
      wait: () => park(),
      hear: (...values) => heard.push(values),
      refuse: () => Promise.reject(thrown),
      deny() {
        throw new LuaError('denied', { value: { code: 403 } });
      },
      leak: () => ({ inner: [Symbol.iterator] }),
      down: async (depth) => (await port.call('descend', depth))[0],
    };
    const { port, errors } = await open({ jit, callbacks });
    expect(await port.load('local a, b = port.call.pair({ 1 }) return a, math.type(b)')).toEqual([
      [1],
      'float',
    ]);
    expect(await port.load('return select("#", port.call.nothing())')).toEqual([0]);
    await expect(port.load('port.call.wait()')).rejects.toThrow('cannot park the state: it is in a port');
    expect(await port.load('return coroutine.wrap(function() return (port.call.pair(5)) end)()')).toEqual([
      5,
    ]);
    await port.load('port.cast.hear(1, nil) port.cast.hear({}) port.cast.refuse()');
    expect(heard).toEqual([[1, undefined], [{}]]);
    expect((await rejectionOf(port.load('port.call.refuse()'))).cause).toBe(thrown);
    expect(await port.load('return pcall(port.call.deny)')).toEqual([false, { code: 403 }]);
    expect(await port.load('return pcall(port.call.toString)')).toEqual([
      false,
      "the host has no callback 'toString'",
    ]);
    await expect(port.load('port.call.leak()')).rejects.toThrow('a symbol to a port (at result #1.inner[0])');
    await expect(port.load('port.cast.hear(1, { print })')).rejects.toThrow('(at argument #2[1])');
    await port.load('function descend(n) return n == 0 and 0 or 1 + port.call.down(n - 1) end');
    expect(await port.call('descend', 300)).toEqual([300]);
    expect(errors).toEqual([thrown]);
  });

  test('messages start in order, and overlap only where one waits', async () => {
    let release = (_value?) => {};
    const gate = new Promise((resolve) => {
      release = resolve;
    });
    const { port } = await open({ jit, callbacks: { gate: () => gate } });
    const waiting = port.load('note(1) port.call.gate() note(6) port.sleep(1) note(7)');
    // This outlasts several time slices, during which a timer becomes due.
    port.load(
      'port.after(0, rawset, _G, "fired", true) local t = os.clock() repeat until os.clock() > t + 0.1 note(fired or 2)',
    );
    port.cast('note', 3);
    port.push({ four: 4 });
    await port.load('note(four) note(5)');
    release();
    await waiting;
    expect(await port.load('return log')).toEqual([[1, 2, 3, 4, 5, 6, 7]]);
  });

  test('timers fire in order, repeat, survive a collection, and can be cancelled', async () => {
    const { port, errors } = await open({ jit });
    const results = await port.load(`
      port.after(20, function(...) note(select('#', ...)) end, nil, nil)
      local first = port.after(1, note, 'a')
      port.after(1, function(t) note(t[1]) end, setmetatable({ 'b' }, { __gc = function(t) t[1] = 'dead' end }))
      local cancelled = port.after(1, note, 'never')
      local ticks, ticker = 0
      ticker = port.interval(1, function()
        ticks = ticks + 1
        if ticks == 3 then port.cancel(ticker) end
        error('tick ' .. ticks, 0)
      end)
      collectgarbage()
      local wasSet = port.cancel(cancelled)
      repeat port.sleep(30) until ticks == 3
      port.sleep(10)
      return log, ticks, wasSet, port.cancel(cancelled), port.cancel(first)`);
    expect(results).toEqual([['a', 'b', 2], 3, true, false, false]);
    expect(errors.map(({ message }) => message)).toEqual(['tick 1', 'tick 2', 'tick 3']);
    await expect(port.load('port.after(-1, print)')).rejects.toThrow("bad argument #1 to 'after'");
    await expect(port.load('port.sleep(0/0)')).rejects.toThrow('a delay must be from 0');
    await expect(port.load('port.interval(1)')).rejects.toThrow('function expected');
  });
});

test('values cross both ways', async () => {
  const { port } = await open();
  const bytes = new Uint8Array([255, 0]);
  const values = [undefined, true, -0, 1.5, Number.NaN, 2n ** 62n, 'é', bytes, [], {}, [1, undefined, 3]];
  values.push(new Map([[1, 'a']]), new Map([[true, { a: [] }]]), JSON.parse('{"__proto__":1}'));
  expect(await port.call('echo', ...values)).toEqual(values);
  expect(await port.call('echo', null, 1n, Buffer.from('ok'))).toEqual([undefined, 1, 'ok']);
  expect(await port.call('math.type', float(1))).toEqual(['float']);
  const ring = { items: Object.freeze([1]) };
  ring.self = ring;
  const [first, second] = await port.call('echo', ring, ring);
  expect([first.self === first, first === second, Object.isFrozen(first.items)]).toEqual([true, true, true]);
  let chain = {};
  for (let length = 0; length < 50_000; length++) chain = { chain };
  let length = 0;
  for (let [link] = await port.call('echo', chain); link.chain; link = link.chain) length++;
  expect(length).toBe(50_000);
  expect(await port.load('return setmetatable({ a = 1 }, { __index = { b = 2 } })')).toEqual([{ a: 1 }]);
});

test('what cannot cross fails only its call, and is named by its path', async () => {
  const { port, errors } = await open();
  for (const [value, message] of [
    [{ a: [0, () => {}] }, 'a function to a port (at argument #2.a[1])'],
    [new Map([['k', new Date()]]), 'an instance of Date to a port (at argument #2.k)'],
    [{ big: 2n ** 64n }, 'a bigint of more than 64 bits to Lua (at argument #2.big)'],
  ]) {
    const error = await rejectionOf(port.call('echo', 0, value));
    expect([error instanceof LuaError, error.message]).toEqual([true, `cannot pass ${message}`]);
  }
  await expect(port.load('return 1, { a = { 1, coroutine.create(print) } }')).rejects.toThrow(
    'cannot pass a thread out of a port (at result #2.a[2])',
  );
  await expect(port.push({ f: () => {} })).rejects.toThrow('(at globals.f)');
  await expect(port.load(compile(''))).rejects.toThrow('the code must be a string or a Uint8Array');
  await expect(port.call('a..b')).rejects.toThrow('a path must be');
  port.cast('load', '');
  expect(await port.call('echo', 1)).toEqual([1]);
  expect(errors).toEqual([]);
});

test('a script chooses how a table crosses', async () => {
  const { port } = await open();
  const crossed = await port.load('return port.aslist{}, port.astuple{ 1 }, port.asmap{ "a" }, port.asmap{}');
  expect(crossed).toEqual([[], [1], new Map([[1, 'a']]), {}]);
  expect(crossed.map(Object.isFrozen)).toEqual([false, true, false, false]);
  await port.load(`function kinds(...)
    local kinds = {}
    for index, value in ipairs({ ... }) do
      kinds[index] = (port.islist(value) and 'L' or '') .. (port.istuple(value) and 'T' or '') .. (port.ismap(value) and 'M' or '')
    end
    return table.concat(kinds, ',')
  end`);
  expect(await port.call('kinds', [], Object.freeze([]), {}, new Map([[1, 1]]), 5)).toEqual(['L,T,M,M,']);
  expect(await port.load('return kinds({ 1 }, {}, { a = 1 }, { [2] = 1 })')).toEqual(['L,M,M,M']);
  await expect(port.load('port.aslist{ a = 1 }')).rejects.toThrow('its keys are not those of a list');
});

test('a script is sandboxed, and cannot leave its folder even without the sandbox', async () => {
  const { port } = await open();
  await expect(port.load('io.open("main.lua")')).rejects.toThrow('io.open is sandboxed');
  await expect(port.load('package.path = "../?.lua" require("secret")')).rejects.toThrow('not found');
  const { port: free } = await open({ sandbox: false, version: '5.1' });
  const reach = 'return io.open("main.lua") ~= nil, io.open("../secret.lua") ~= nil, _VERSION';
  expect(await free.load(reach)).toEqual([true, false, 'Lua 5.1']);
});

test('print shows tables in depth, on the console by default', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const { port } = await open();
  await port.load(`local t = { 1, a = { b = 'é' } } t.t = t
    print('x', t, nil, setmetatable({}, { __tostring = function() return 'own' end })) io.write('end')`);
  expect(log.mock.calls).toEqual([['x\t{ 1, a = { b = "é" }, t = <cycle> }\tnil\town'], ['end']]);
  log.mockRestore();
});

test('spawn refuses bad input, a failing main.lua and a name in use', async () => {
  const refusal = (...values) => expect(spawn('one', ...values)).rejects;
  await refusal(folder('failing')).toThrow('main.lua:1: no good');
  await refusal(folder('')).toThrow('cannot open main.lua');
  await refusal(folder('absent')).toThrow('is not a folder');
  await refusal(folder('service'), { limit: 1 }).toThrow("unknown key 'limit'");
  await refusal(folder('service'), { allow: ['nothing'] }).toThrow('names no standard library');
  await refusal(folder('service'), { callbacks: { a: 1 } }).toThrow('callbacks.a must be a function');
  expect(whereis('one')).toBeUndefined();
  const starting = spawn('one', folder('service'));
  await refusal(folder('service')).toMatchObject({ code: 'name-taken' });
  expect(whereis('one')).toBe(await starting);
  await whereis('one').despawn();
});
