import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { PortError, spawn, whereis } from '@perilune/api/port';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder, open, watchWorkers } from './port-support';
import { rejectionOf, sleep } from './support';

const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
const never = () => new Promise(() => {});

test('respawn and despawn stop an endless loop, and account for every message', async () => {
  let spinning = 0;
  const { port, errors } = await open({ callbacks: { spinning: () => spinning++ } });
  for (const [round, verb] of ['respawn', 'despawn'].entries()) {
    const calls = [port.load('port.cast.spinning() spin()'), port.call('echo')].map(rejectionOf);
    port.cast('echo');
    await until(() => expect(spinning).toBe(round + 1));
    await Promise.all([port[verb](), port[verb]()]);
    expect((await Promise.all(calls)).map(({ code }) => code)).toEqual([`${verb}ed`, `${verb}ed`]);
    expect(errors[round].message).toBe(`1 cast did not finish: port '${port.name}' was ${verb}ed`);
  }
});

test('when the worker dies every call rejects, and respawn brings it back', async () => {
  const workers = watchWorkers();
  const { port, errors } = await open();
  const calls = [port.load('port.sleep(1e6)'), port.call('spin')].map(rejectionOf);
  await workers[0].terminate();
  for (const error of await Promise.all(calls))
    expect([error instanceof PortError, error.code]).toEqual([true, 'died']);
  expect([port.status, errors.length, whereis(port.name)]).toEqual(['dead', 1, port]);
  await expect(port.call('echo')).rejects.toThrow('is dead: respawn it');
  await port.respawn();
  expect(await port.call('multiply', 2, 3)).toEqual([6]);
});

test('restart backs off while main.lua fails, and messages wait for it', async () => {
  const workers = watchWorkers();
  let starts = 0;
  const starting = () => (++starts === 2 || starts === 3 ? Promise.reject(new Error('not yet')) : starts);
  const { port, errors } = await open({ restart: true, callbacks: { starting } }, 'starting');
  const timers = vi.spyOn(globalThis, 'setTimeout');
  await workers[0].terminate();
  expect(port.status).toBe('starting');
  await until(() => expect(errors).toHaveLength(3));
  expect(await port.call('late')).toEqual(['late']);
  expect(port.results).toEqual([4]);
  expect(timers.mock.calls.map(([, delay]) => delay)).toEqual([25, 50, 100]);
  timers.mockRestore();
  await workers.at(-1).terminate();
  await port.despawn();
  await sleep(250);
  expect(workers).toHaveLength(4);
});

test('a respawn that fails rejects, with the messages that wait for it, and can be tried again', async () => {
  let starts = 0;
  const starting = () => (++starts === 2 ? Promise.reject(new Error('not now')) : starts);
  const { port, errors } = await open({ callbacks: { starting } }, 'starting');
  const failures = await Promise.all([port.respawn(), port.call('late')].map(rejectionOf));
  for (const { message } of failures) expect(message).toBe('main.lua:2: not now');
  expect([port.status, port.results, errors]).toEqual(['dead', [1], []]);
  expect(await port.respawn()).toEqual([3]);
});

test('while main.lua waits, only what its callbacks send may run', async () => {
  const starting = async () => {
    await sleep(20);
    return (await whereis('starting').call('early'))[0];
  };
  const spawning = spawn('starting', folder('starting'), { callbacks: { starting } });
  expect(await whereis('starting').call('late')).toEqual(['late']);
  expect((await spawning).results).toEqual(['early']);
  await whereis('starting').despawn();
  const stuck = rejectionOf(spawn('starting', folder('starting'), { callbacks: { starting: never } }));
  await whereis('starting').despawn();
  expect((await stuck).code).toBe('despawned');
});

test('the time limit ends a wait, and a late answer does no harm', async () => {
  let answer = (_value?) => {};
  const slow = () =>
    new Promise((resolve) => {
      answer = resolve;
    });
  const { port } = await open({ limits: { time: 400 }, callbacks: { slow } });
  const calls = [port.load('port.call.slow() note(1)'), port.load('port.sleep(1e6)'), port.call('spin')];
  for (const error of await Promise.all(calls.map(rejectionOf))) expect(error.limit).toBe('time');
  answer();
  await sleep(5);
  expect(await port.load('return #log')).toEqual([0]);
});

test('the queue is bounded', async () => {
  const { port } = await open({ maxQueue: 2 });
  port.cast('echo');
  const last = port.call('echo', 1);
  expect(() => port.cast('echo')).toThrow('is full: 2 messages are unfinished');
  await expect(port.call('echo')).rejects.toMatchObject({ code: 'queue-full' });
  expect([await last, await port.call('echo', 2)]).toEqual([[1], [2]]);
});

test('an error that nothing handles goes to the console', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  for (const onError of [undefined, () => Promise.reject(new Error('handler'))]) {
    const { port } = await open({ onError });
    port.cast('fail', 'lost?');
    await port.call('echo');
  }
  await until(() => expect(logged).toHaveBeenCalledTimes(3));
  expect(logged.mock.calls.join()).toMatch(
    /^(Unhandled in port .*main.lua:7: lost\?.*traceback.*){2}handler/s,
  );
  logged.mockRestore();
});

test.each(['print(1)', 'port.cast.hear()'])('a flood of %s waits for the host', async (statement) => {
  const workers = watchWorkers();
  const { port } = await open({ stdout() {}, callbacks: { hear() {} } });
  let heard = 0;
  workers[0].on('message', () => {
    if (heard++ > 0) return;
    // The host stands still, and then reads only what has piled up.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
    port.despawn();
  });
  await rejectionOf(port.load(`while true do ${statement} end`));
  await port.despawn();
  expect(heard).toBeLessThan(2048);
});

test('timers, unfinished callbacks and the size of a message are bounded', async () => {
  const { port } = await open({ callbacks: { never }, limits: { memory: 2 ** 24 } });
  const countOf = async (statement) =>
    port.load(
      `local n = 0 local _, e = pcall(function() while true do ${statement} n = n + 1 end end) return n, e`,
    );
  await port.load('big = ("x"):rep(2^20 - 100)');
  expect(await countOf('port.cast.never(big)')).toEqual([64, expect.stringContaining('too many callbacks')]);
  expect(await countOf('port.after(1e6, print)')).toEqual([
    10_000,
    expect.stringContaining('too many timers'),
  ]);
  await expect(port.load('local t = {} for i = 1, 1e4 do t[i] = big end return t')).rejects.toMatchObject({
    limit: 'memory',
  });
});

test('100,000 calls over four ports settle exactly once, while workers are terminated', async () => {
  const TOTAL = 100_000;
  const workers = watchWorkers();
  const callbacks = { double: async (value) => value * 2 };
  const ports = await Promise.all(
    [0, 1, 2, 3].map(async () => (await open({ restart: true, callbacks })).port),
  );
  const settled = new Uint8Array(TOTAL);
  const counts = { right: 0, wrong: 0, died: 0, respawned: 0 };
  let next = 0;
  async function client(port) {
    while (next < TOTAL) {
      const id = next++;
      if (id % 20_000 === 5000) workers.filter(({ threadId }) => threadId >= 0)[(id / 5000) % 3]?.terminate();
      const call = id % 10 === 0 ? port.call('port.call.double', id) : port.call('multiply', id, 2);
      if (id % 40_000 === 35_000) port.respawn().catch(() => {});
      const outcome = await call.then(
        ([result]) => (result === id * 2 ? 'right' : 'wrong'),
        ({ code }) => code,
      );
      counts[outcome]++;
      settled[id]++;
    }
  }
  await Promise.all(ports.flatMap((port) => Array.from({ length: 100 }, () => client(port))));
  expect(settled.every((times) => times === 1)).toBe(true);
  expect(counts.right + counts.died + counts.respawned).toBe(TOTAL);
  expect(counts.right).toBeGreaterThan(TOTAL * 0.95);
  expect([counts.died > 0, counts.respawned > 0]).toEqual([true, true]);
  expect(ports.map(({ pending }) => pending)).toEqual([0, 0, 0, 0]);
});

test('both builds of an installed package share their ports, and the process can exit', async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'perilune port '));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const name of ['lexer', 'parser', 'compiler', 'vm', 'stdlib', 'api']) {
    const installed = join(cwd, 'node_modules/@perilune', name);
    mkdirSync(installed, { recursive: true });
    for (const part of ['package.json', 'dist']) {
      cpSync(fileURLToPath(new URL(`../../${name}/${part}`, import.meta.url)), join(installed, part), {
        recursive: true,
      });
    }
  }
  const program = `
    import { createRequire } from 'node:module';
    import * as esm from '@perilune/api/port';
    const cjs = createRequire(process.cwd() + '/')('@perilune/api/port');
    const folder = new URL('${folder('service')}');
    const callbacks = { leave: () => b.unref() };
    const [a, b] = await Promise.all([esm.spawn('a', folder), cjs.spawn('b', folder, { callbacks })]);
    console.log(cjs.spawn !== esm.spawn, cjs.whereis('a') === a, esm.whereis('b') === b);
    await a.load('port.interval(1, function() end)');
    await a.despawn();
    await b.unref().load('port.interval(1, function() end) port.sleep(20) print("unreferenced")');
    await b.ref().load('port.after(50, function() print("alive") port.cast.leave() end)');
  `;
  // Where Node can require a module, both ways would give the same build.
  const separately = process.features.require_module ? ['--no-experimental-require-module'] : [];
  const flags = [...separately, '--input-type=module', '--eval', program];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, flags, { cwd, timeout: 60_000 });
  expect([stdout, stderr]).toEqual(['true true true\nunreferenced\nalive\n', '']);
});
