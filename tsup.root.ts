import type { Options } from 'tsup';
import api from './packages/api/tsup.config.ts';

// The root package is the api with the packages under it bundled in, from the sources that tsconfig.json leads to.
export default {
  ...api,
  entry: Object.fromEntries(Object.entries(api.entry).map(([name, path]) => [name, `packages/api/${path}`])),
  plugins: [
    {
      name: 'let a port find its worker in this package',
      renderChunk: (code) => ({ code: code.replace('@perilune/api/package.json', 'perilune/package.json') }),
    },
  ],
} satisfies Options;
