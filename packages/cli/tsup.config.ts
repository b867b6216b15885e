import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import type { Options } from 'tsup';

// Start-up counts, so each command is one CommonJS file: Node's module loaders take longer than all the rest.
export default {
  entry: { launch: 'src/launch.ts', perilune: 'src/perilune/main.ts', perilunec: 'src/perilunec/main.ts' },
  format: 'cjs',
  target: 'es2022',
  clean: true,
  // Names stay, for profiles.
  minifyWhitespace: true,
  removeNodeProtocol: false,
  noExternal: [/^@perilune\//],
  // Its paths lead to the sources of the other packages.
  tsconfig: '../../tsconfig.json',
  plugins: [
    {
      name: 'prepare for src/launch.ts',
      renderChunk(code, { path }) {
        if (!path.endsWith('perilune.cjs')) return undefined;
        // esbuild escapes what is not ASCII in strings, but not in regular expressions.
        const ascii = code.replace(
          /[^\0-\x7f]/g,
          (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
        );
        const hash = createHash('sha256').update(ascii).digest('hex');
        return { code: `(function (require, __dirname) {${ascii}})\n// sha256 ${hash}\n` };
      },
    },
  ],
  // The first run writes the code cache.
  async onSuccess() {
    execFileSync(process.execPath, ['bin/perilune.js', '-E', '-e', '']);
  },
} satisfies Options;
