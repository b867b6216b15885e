import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { SHIPPING_TESTS } from './vitest.shipping.config.ts';

const packages = fileURLToPath(new URL('packages', import.meta.url));

export default defineConfig({
  resolve: {
    // Imports reach the source. Tests that start a process or a worker use the built packages.
    alias: [
      { find: /^@perilune\/(\w+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@perilune\/(\w+)\/([\w-]+)$/, replacement: `${packages}/$1/src/$2.ts` },
    ],
  },
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    exclude: [...SHIPPING_TESTS, '**/node_modules/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
