// The long run. Arguments: a seed, a count of cases, and perhaps the number of the first.

import { relative } from 'node:path';
import { runCases } from './supervise.js';

const [seed, count, first = 0] = process.argv.slice(2).map(Number);
const command = `node ${relative('.', process.argv[1])}`;
if (![seed, count, first].every((number) => Number.isInteger(number) && number >= 0)) {
  console.error(`usage: ${command} SEED COUNT [FIRST]`);
  process.exit(2);
}

let failures = 0;
await runCases({ seed, count, first }, ({ number, generated, problem }) => {
  const { subject, form, version, jit, scale, structure = 'no structure', setup, source } = generated;
  failures++;
  console.log(`${subject} ${form} (Lua ${version}, jit ${jit}, ${scale}, ${structure}): ${problem}`);
  console.log(`  ${setup.join('; ')}\n  ${source}\n  replay: ${command} ${seed} 1 ${number}\n`);
});
console.log(`${failures} of ${count} cases failed, in ${Math.round(performance.now() / 1000)} s`);
process.exitCode = failures === 0 ? 0 : 1;
