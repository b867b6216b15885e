import { compile } from '@perilune/compiler';
import { openLibraries, standardLibraries } from '@perilune/stdlib';
import { State } from '@perilune/vm';

export const TIERS = ['off', 'always'] as const;

/** A state with every library. `run` takes and gives byte strings, and `output` is what has been printed. */
export function openState(options = {}) {
  const state = new State(options);
  const pieces = [];
  openLibraries(state, standardLibraries, {
    host: { stdout: { write: (bytes) => pieces.push(Buffer.from(bytes).toString('latin1')) } },
  });
  const { version = '5.4' } = options;
  const load = (source) => state.load(compile(source, { name: '=test', version, encoding: 'bytes' }));
  return {
    run: (source, values = [], limits = {}) => state.call(load(source), values, limits),
    output: () => pieces.join(''),
  };
}
