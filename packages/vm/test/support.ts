import { compile } from '@perilune/compiler';
import { openLibraries, standardLibraries } from '@perilune/stdlib';
import { State } from '@perilune/vm';
import { vi } from 'vitest';

export const MODES = ['off', 'auto', 'always'];

export function newState(options) {
  const state = new State(options);
  openLibraries(state, standardLibraries);
  return state;
}

export function run(source, options = {}, state = newState(options)) {
  return state.call(state.load(compile(source, { name: '=test', version: options.version })));
}

/** The JavaScript that is generated while `action` runs. */
export function generatedBy(action) {
  const texts = [];
  const construct = (target, parameters) => {
    if (parameters.length > 1) texts.push(parameters.join(','));
    return new target(...parameters);
  };
  vi.stubGlobal('Function', new Proxy(Function, { construct }));
  try {
    action();
  } finally {
    vi.unstubAllGlobals();
  }
  return texts;
}
