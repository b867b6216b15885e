import type { Options } from 'tsup';

// Start-up counts, so each command is one CommonJS file: Node's module loaders take longer than all the rest.
export default {
  entry: { perilune: 'src/perilune/main.ts', perilunec: 'src/perilunec/main.ts' },
  format: 'cjs',
  target: 'es2022',
  clean: true,
  removeNodeProtocol: false,
  noExternal: [/^@perilune\//],
  // Its paths lead to the sources of the other packages.
  tsconfig: '../../tsconfig.json',
} satisfies Options;
