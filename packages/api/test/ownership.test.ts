// Whose call it is, when callbacks, handles and modules are shared between calls that overlap.

import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { onBothTiers, rejectionOf, sleep } from './support';

// With the clock stopped no slice ends, so calls take turns only where they wait.
beforeEach(() => void vi.spyOn(performance, 'now').mockReturnValue(0));
afterEach(() => vi.restoreAllMocks());

/** A promise, and the function that fulfils it. */
function gate() {
  let open: (value?: unknown) => void;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** A call that the test ends by its signal. */
function stoppable(vm, code) {
  const controller = new AbortController();
  const ended = rejectionOf(vm.evalAsync(code, { signal: controller.signal }));
  return async () => {
    controller.abort('stopped');
    expect(await ended).toBe('stopped');
  };
}

const STYLES = {
  'an async function': (body) => async (value) => body(value),
  'a function that returns a promise': (body) => (value) => body(value),
};

onBothTiers((create) => {
  describe.each(Object.keys(STYLES))('with %s', (style) => {
    const preload = 'function answer() return 42 end';

    test.each(['earlier', 'later'])(
      'stopping the %s of two calls that pass one function spares the other',
      async (which) => {
        const { open, opened } = gate();
        const vm = create({ preload, globals: { wait: STYLES[style]((f) => opened.then(() => f())) } });
        const start = () => vm.evalAsync('return wait(answer)');
        const first = which === 'later' ? start() : undefined;
        const stop = stoppable(vm, 'wait(answer)');
        const spared = first ?? start();
        await stop();
        open();
        expect(await spared).toEqual([42]);
      },
    );

    test.each(['got', 'was handed', 'gets afterwards'])(
      'a call that ends spares the handle that the host %s',
      async (way) => {
        let kept: () => unknown;
        const on = (f) => {
          kept = f;
        };
        const vm = create({ preload, globals: { on, hang: STYLES[style](() => gate().opened) } });
        if (way === 'got') kept = vm.get('answer');
        if (way === 'was handed') vm.eval('on(answer)');
        await stoppable(vm, 'hang(answer)')();
        expect((kept ?? vm.get('answer'))()).toBe(42);
      },
    );
  });

  test.each([
    ['passed alone', 'use(act)', (_vm, f) => f],
    ['passed to another function before', 'note(act) use(act)', (_vm, f) => f],
    ['passed to another function meanwhile', 'use(function() note(act) return act end)', (_vm, f) => f()],
    ['in a table', 'use({act})', (_vm, [f]) => f],
    ['read from a handle', 'use(setmetatable({act}, {}))', (_vm, table) => table.get(1)],
    ['copied from a handle', 'use(setmetatable({act}, {}))', (_vm, table) => table.toJS()[0]],
    ['met in iteration', 'use(setmetatable({act}, {}))', (_vm, table) => [...table][0][1]],
    ['used as an argument', 'use(act)', (vm, f) => () => vm.call('pcall', f)],
  ])('a callback ends with its call when it is %s', async (_way, code, reach) => {
    for (const isKnown of [false, true]) {
      const { open, opened } = gate();
      let late: Promise<unknown>;
      const use = async (value) => {
        const callback = reach(vm, await value);
        late = opened.then(() => callback());
        await late;
      };
      const vm = create({ globals: { use, note() {} }, preload: 'function act() ran = true end' });
      const known = isKnown && vm.get('act');
      const stop = stoppable(vm, code);
      await sleep(0);
      vm.eval('note(act)');
      await stop();
      open();
      expect([await rejectionOf(late), vm.get('ran')]).toEqual(['stopped', undefined]);
      if (known) expect([known(), vm.get('ran')]).toEqual([undefined, true]);
    }
  });

  test('a second try stays within the limits, whoever saw the callback during the first', async () => {
    const retry = async (action) => void (await vm.callAsync(action, 1).catch(() => vm.callAsync(action, 2)));
    const vm = create({ globals: { retry, note() {} } });
    const code =
      'local function act(try) note(act) assert(try > 1) for i = 1, 1e6 do end ran = true end retry(act)';
    const { error } = await vm.tryEvalAsync(code, { limits: { instructions: 10_000 } });
    expect([error?.limit, vm.get('ran')]).toEqual(['instructions', undefined]);
  });

  test.each([
    ['synchronous', (action) => action],
    ['asynchronous', (action) => async (f) => action(f)],
  ])('%s functions know a handler again in a later call', async (_kind, wrap) => {
    const handlers = new Set();
    const globals = {
      on: wrap((f) => void handlers.add(f)),
      off: wrap((f) => handlers.delete(f)),
      note() {},
    };
    const vm = create({ globals, limits: { instructions: 1e6 } });
    await vm.evalAsync('function f() end function g() end note(g) on(f) on(g)');
    expect(await vm.evalAsync('return off(f), off(g)')).toEqual([true, true]);
  });

  test('a call that a limit ends releases what its waiting callbacks held', async () => {
    const start = (f) => void f.callAsync().catch(() => {});
    const vm = create({ globals: { start, hang: () => gate().opened } });
    const code = 'start(function() local big = ("x"):rep(1e6) hang() end) while true do end';
    expect((await vm.tryEvalAsync(code, { limits: { instructions: 1e6 } })).error.limit).toBe('instructions');
    await sleep(0);
    vm.gc();
    expect(vm.memoryUsed).toBeLessThan(5e5);
    expect(vm.fork().eval('return 1')).toEqual([1]);
  });

  describe.each(['5.1', '5.3', '5.4'])('require in calls of Lua %s that overlap', (version) => {
    const open = (modules, globals = {}) =>
      create({ version, modules, globals: { runs: 0, pause: () => sleep(1), ...globals } });
    const all = (vm, ...codes) => Promise.all(codes.map((code) => vm.evalAsync(code)));

    test.each([
      ['waits', { m: 'runs = runs + 1 pause() return {ready = true}' }],
      ['is found late', () => sleep(1, 'runs = runs + 1 return {ready = true}')],
      ['registers early', { m: 'runs = runs + 1 local m = {} package.loaded.m = m pause() m.ready = true' }],
    ])('loads once a module that %s', async (_kind, modules) => {
      const vm = open(modules);
      const code = 'return coroutine.wrap(function() return require("m").ready end)()';
      expect([await all(vm, code, code, code), vm.get('runs')]).toEqual([[[true], [true], [true]], 1]);
    });

    test('lets the next call load what the first was stopped in, and stops one that waits', async () => {
      const vm = open(
        { m: 'runs = runs + 1 if runs == 1 then hang() end return runs' },
        { hang: () => gate().opened },
      );
      const [stopLoader, stopWaiter] = [stoppable(vm, 'require "m"'), stoppable(vm, 'require "m"')];
      const others = all(vm, 'return (require "m")', 'return (require "m")');
      await stopWaiter();
      await stopLoader();
      expect(await others).toEqual([[2], [2]]);
    });

    test('does not wait for a call that has caught the failure and goes on', async () => {
      const { open: finish, opened } = gate();
      const vm = open({ m: 'runs = runs + 1 pause() assert(runs > 1)' }, { linger: () => opened });
      const first = vm.evalAsync('pcall(require, "m") linger()');
      expect(await vm.evalAsync('return (require "m")')).toEqual([true]);
      finish();
      await first;
    });

    test('does not deadlock on modules that need each other', async () => {
      const needing = (other) => `package.loaded[...] = {} pause() require "${other}" runs = runs + 1`;
      const vm = open({ a: needing('b'), b: needing('a') });
      await all(vm, 'require "a"', 'require "b"');
      expect(vm.get('runs')).toBe(2);
    });
  });
});
