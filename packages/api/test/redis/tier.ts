import { afterAll, expect } from 'vitest';

/** The module of `Lua`, with every state on one tier. The file fails if the entry made no state through it. */
export function onTier(module, jit) {
  let states = 0;
  afterAll(() => expect(states).toBeGreaterThan(0));
  const Lua = new Proxy(module.Lua, {
    construct(Original, [options]) {
      states++;
      return new Original({ ...options, jit });
    },
  });
  return { ...module, Lua };
}
