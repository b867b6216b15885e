import { spawnSync } from 'node:child_process';
import { compile } from '@perilune/compiler';
import { BytecodeError, undump, verify } from '@perilune/compiler/bytecode';
import { baseLibrary, loadLibrary, openLibraries, stringLibrary, tableLibrary } from '@perilune/stdlib';
import { RuntimeError, State } from '@perilune/vm';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { PRELUDE, randomProgram } from './programs';
import { fixture, fuzzing, hasCommand, VERSIONS } from './support';

function run(prototype, jit, limits = {}) {
  const state = new State({ version: prototype.version, jit, memory: 2 ** 26, callDepth: 1000 });
  openLibraries(state, [baseLibrary, loadLibrary, stringLibrary, tableLibrary]);
  // A JavaScript exception inside the vm would otherwise pass for a Lua error.
  const exceptions = vi.spyOn(state, 'translateException');
  try {
    return state.call(state.load(prototype), [], limits);
  } finally {
    expect(exceptions.mock.calls).toEqual([]);
  }
}

describe.each(['off', 'always'])('with the JS tier %s', (jit) => {
  for (const version of VERSIONS) {
    test.skipIf(!hasCommand(`lua${version}`))(`random programs do what they do in C Lua ${version}`, () => {
      const programs = fc.sample(fc.nat(), fuzzing(15)).map((seed) => randomProgram(seed, version));
      const calls = programs.map((program) => `all = all .. run [==[${program}]==] .. '\\n'`);
      const source = `${PRELUDE} all = ''\n${calls.join('\n')}`;
      const input = `${source} io.write(all)`;
      const expected = spawnSync(`lua${version}`, ['-'], { input, encoding: 'latin1', maxBuffer: 2 ** 30 });
      expect(expected.stderr).toBe('');
      const [output] = run(compile(`${source} return all`, { version, name: '=all' }), jit);
      const ours = output.split('\n');
      expected.stdout.split('\n').forEach((trail, index) => {
        // C Lua 5.4.4 misses a close on some gotos, and later fails on what it left behind.
        if (!trail.includes("metamethod 'close'")) expect(ours[index], programs[index]).toBe(trail);
      });
    });
  }

  test('the fixture of format version 1 gives what C Lua gives for its source', () => {
    expect(run(undump(fixture('tour.v1.luac')), jit)).toEqual([
      '9 5 14 1 49.0 3.5 3 -7 2 7 5 28 1 -8 false closed large 4 9223372036854775807 0.1 5.0 rest 15 50',
    ]);
  });

  test('changed instructions that pass verification can only end in a Lua error', () => {
    const tour = compile(fixture('tour.lua'), { name: '@tour.lua' });
    const word = fc.oneof(fc.integer({ min: -3, max: 10 }), fc.nat(58));
    const property = fc.property(fc.nat(tour.children.length), fc.nat(), word, (which, where, value) => {
      const change = (prototype) => ({
        ...prototype,
        code: prototype.code.with(where % prototype.code.length, value),
      });
      const child = tour.children[which];
      const mutant = child ? { ...tour, children: tour.children.with(which, change(child)) } : change(tour);
      try {
        verify(mutant);
        run(mutant, jit, { instructions: 20_000 });
      } catch (error) {
        if (!(error instanceof BytecodeError || error instanceof RuntimeError)) throw error;
      }
    });
    fc.assert(property, fuzzing(200));
  });
});
