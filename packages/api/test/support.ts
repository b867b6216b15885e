import { Lua } from '@perilune/api';
import { describe } from 'vitest';

/** Declares the tests once for each tier. `create` makes a state on that tier. */
export function onBothTiers(declare: (create: (options?) => Lua) => void) {
  for (const jit of ['off', 'always'] as const) {
    describe(`jit ${jit}`, () => declare((options = {}) => new Lua({ jit, ...options })));
  }
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}

export function rejectionOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('the promise was fulfilled')),
    (error) => error,
  );
}

export const sleep = (ms, value?) => new Promise((resolve) => setTimeout(resolve, ms, value));
