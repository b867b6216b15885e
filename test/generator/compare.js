import { readFileSync } from 'node:fs';
import { engineOutput } from '../support/engine.js';
import { cLua, JIT_MODES, runCommand } from '../support/processes.js';

const HARNESS = readFileSync(new URL('harness.lua', import.meta.url), 'utf8');

/** One script that runs all the programs in turn. */
export const batchScript = (programs) =>
  HARNESS + programs.map((program) => `check [==[\n${program}\n]==]\n`).join('');

const TIERS = [...JIT_MODES.map((jit) => ({ jit })), { jit: 'always', isChecked: true }];

const byProgram = (output) => output.split('end of program\n');

export function cLuaOutputs(programs, version) {
  const { status, stdout, stderr } = runCommand(cLua(version), ['-'], { input: batchScript(programs) });
  if (status !== 0) throw new Error(`A generated program is faulty: ${stderr}`);
  return byProgram(stdout).slice(0, -1);
}

/** The first program on which a tier differs from C Lua or, without it, from the dispatch loop. */
export async function firstDisagreement(programs, version, hasCLua) {
  const chunks = [{ name: 'stdin', source: batchScript(programs) }];
  const tierOutputs = async (tier) => byProgram(await engineOutput(chunks, { version, ...tier }));
  const expected = hasCLua ? cLuaOutputs(programs, version) : await tierOutputs({ jit: 'off' });
  for (const { jit, isChecked } of TIERS) {
    const actual = await tierOutputs({ jit, isChecked });
    const index = programs.findIndex((_, i) => actual[i] !== expected[i] || i === actual.length - 1);
    if (index < 0) continue;
    const [ours, theirs] = [actual, expected].map((outputs) => outputs[index].split('\n'));
    const line = Math.max(
      0,
      ours.findIndex((text, i) => text !== theirs[i]),
    );
    const lines = [
      programs[index],
      '',
      `expected    ${theirs[line]}`,
      `${`jit ${jit}`.padEnd(12)}${ours[line]}`,
    ];
    return { index, report: lines.join('\n') };
  }
  return undefined;
}
