import { defineConfig } from 'vitest/config';

/** The tests of what users install. They need the npm registry, git and Chromium, so `pnpm test` leaves them out. */
export const SHIPPING_TESTS = ['test/{packages,install,browser,runtimes}/*.test.ts'];

export default defineConfig({
  test: {
    include: SHIPPING_TESTS,
    globalSetup: 'test/packages/pack.js',
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 20_000 } },
  },
});
