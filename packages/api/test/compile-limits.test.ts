import { afterEach, describe, expect, test, vi } from 'vitest';
import { Lua } from '../src/index';

const MEBIBYTE = 2 ** 20;

afterEach(() => vi.restoreAllMocks());

/** Makes each reading of the clock a millisecond later than the last. */
function tickAtEachReading() {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now++);
}

// Each ends in a syntax error, so a limit that is reported instead was found before the end.
const bulky = {
  tokens: `return {${'1,'.repeat(2e5)} =`,
  lines: `${'\n'.repeat(1e6)} =`,
  escapes: `return "${'a\\n'.repeat(3e5)}" =`,
};

const slow = {
  ...bulky,
  comments: `${'--[[]]'.repeat(1e5)} =`,
  'long names': `${`${'n'.repeat(2e4)}=1 `.repeat(100)} =`,
  'gotos that leave many blocks': `${'do '.repeat(150)}${'goto x '.repeat(1000)}${'end '.repeat(150)} =`,
};

describe.each([
  ['eval', (vm, source) => vm.tryEval(source)],
  ['load', (vm, source) => vm.tryEval('load(...)', { args: [source] })],
])('compiling under %s', (_name, run) => {
  test.each(Object.keys(bulky))('ends at the memory limit: %s', (kind) => {
    const vm = new Lua({ limits: { memory: 4 * MEBIBYTE } });
    expect(run(vm, bulky[kind]).error?.limit).toBe('memory');
    expect(vm.eval('return load("return 1")()')).toEqual([1]);
  });

  test.each(Object.keys(slow))('ends at the time limit: %s', (kind) => {
    const vm = new Lua({ limits: { time: 50 } });
    tickAtEachReading();
    expect(run(vm, slow[kind]).error?.limit).toBe('time');
  });

  test('counts what the code takes, besides the tree', () => {
    const vm = new Lua({ limits: { memory: 2 * MEBIBYTE } });
    const source = `local f = {${'a,'.repeat(3.5e4)}} return ${'1,'.repeat(300)}1`;
    expect(run(vm, source).error?.limit).toBe('memory');
  });

  test('does not count the words of a comment', () => {
    const vm = new Lua({ limits: { memory: 4 * MEBIBYTE } });
    expect(run(vm, `--[[${'a '.repeat(2e5)}]]`).ok).toBe(true);
  });
});

test('equal numbers share a constant however many there are, and an integer never shares with a float', () => {
  const numerals = Array.from({ length: 600 }, (_, index) => `${index},${index}.0`).join();
  const source = `local t = {${numerals}, 599, 599.0} return math.type(t[1201]), math.type(t[1202]), t[1201]`;
  expect(new Lua().eval(source)).toEqual(['integer', 'float', 599]);
});
