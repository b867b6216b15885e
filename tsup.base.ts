import type { Options } from 'tsup';
import { inlineConstants } from './scripts/inline-constants.ts';

/** The build that every package shares: ESM, CommonJS and types for each entry. */
export function packageBuild(entry: string[]): Options {
  return {
    entry,
    format: ['esm', 'cjs'],
    target: 'es2022',
    dts: true,
    clean: true,
    // Entries of one package must share one copy of each class, in both formats.
    splitting: true,
    // Rollup then makes the CommonJS files. tsup's other way wraps the operands of `??` in closures, even a `yield`.
    // It also drops imports of chunks that bind no name, which `sideEffects: false` makes bundlers warn of.
    treeshake: { moduleSideEffects: false },
    removeNodeProtocol: false,
    esbuildPlugins: [inlineConstants()],
  };
}
