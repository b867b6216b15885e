import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { openState, TIERS } from './support';

const SCRIPT = fileURLToPath(new URL('random-calls.lua', import.meta.url));
const ROUNDS = '100';

const COMMON = ['patterns', 'literals', 'format', 'strings', 'math', 'tables', 'sort'];
const FAMILIES = {
  '5.4': [...COMMON, 'pack', 'utf8', 'random'],
  '5.3': [...COMMON, 'pack', 'utf8', 'bits'],
  '5.1': [...COMMON, 'bits'],
};

describe.each(Object.entries(FAMILIES))('random calls agree with C Lua %s', (version, families) => {
  const cases = families.flatMap((family) =>
    TIERS.map((jit, index) => ({ family, jit, seed: `${index + 1}` })),
  );

  test.for(cases)('$family, jit $jit', ({ family, jit, seed }, { skip }) => {
    const oracle = spawnSync(`lua${version}`, [SCRIPT, family, ROUNDS, seed], { encoding: 'latin1' });
    if (oracle.error) skip(`lua${version} is not installed`);
    if (oracle.stderr.includes("module 'bit' not found")) skip('LuaBitOp is not installed');
    expect(oracle.stderr).toBe('');
    const { run, output } = openState({ version, jit });
    run(readFileSync(SCRIPT, 'latin1'), [family, ROUNDS, seed]);
    expect(output()).toBe(oracle.stdout);
  });
});
