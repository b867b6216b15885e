import type { Options } from 'tsup';
import api from './packages/api/tsup.config.ts';
import { PUBLIC_ENTRIES } from './scripts/entries.js';

// The root package has the public entries of all packages in one build, from the sources that tsconfig.json leads to.
export default {
  ...api,
  entry: Object.fromEntries([
    ...PUBLIC_ENTRIES.map(({ rootName, source }) => [rootName.slice('perilune/'.length) || 'index', source]),
    ['port/worker', `packages/api/${api.entry['port/worker']}`],
  ]),
  // The user waits for this build, and `pnpm typecheck` has checked the code.
  dts: { compilerOptions: { noCheck: true } },
  plugins: [
    {
      name: 'let a port find its worker in this package',
      renderChunk: (code) => ({ code: code.replace('@perilune/api/package.json', 'perilune/package.json') }),
    },
  ],
} satisfies Options;
