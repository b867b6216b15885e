import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import type { Options } from 'tsup';

/** The modules are a bundle apart. It holds no vm: the command hands it the library interface, as `library`. */
const borrowInterface: NonNullable<Options['esbuildPlugins']>[number] = {
  name: 'borrow the library interface',
  setup(build) {
    build.onResolve({ filter: /\.\.\/authoring\/index$/ }, () => ({
      path: 'library',
      namespace: 'borrowed',
    }));
    build.onLoad({ filter: /./, namespace: 'borrowed' }, async () => {
      const entryPoints = ['../stdlib/src/authoring/index.ts'];
      const { metafile } = await build.esbuild.build({
        entryPoints,
        format: 'esm',
        metafile: true,
        write: false,
      });
      const names = Object.values(metafile.outputs).flatMap((output) => output.exports);
      return { contents: `export const { ${names.join(', ')} } = library;` };
    });
  },
};

// Start-up counts, so each command is one CommonJS file: Node's module loaders take longer than all the rest.
export default {
  entry: {
    launch: 'src/launch.ts',
    perilune: 'src/perilune/main.ts',
    perilunec: 'src/perilunec/main.ts',
    modules: 'src/perilune/bundled-modules.ts',
  },
  format: 'cjs',
  target: 'es2022',
  clean: true,
  // Names stay, for profiles.
  minifyWhitespace: true,
  removeNodeProtocol: false,
  noExternal: [/^@perilune\//],
  // Its paths lead to the sources of the other packages.
  tsconfig: '../../tsconfig.json',
  esbuildPlugins: [borrowInterface],
  plugins: [
    {
      name: 'prepare for src/launch.ts',
      renderChunk(code, { path }) {
        if (path.endsWith('modules.cjs')) {
          return {
            code: `module.exports = (library) => {'use strict';const module = {};${code}\nreturn module.exports};\n`,
          };
        }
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
