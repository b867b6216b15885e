import { readFileSync } from 'node:fs';
import { runScript } from './sandbox.js';
import { tools } from './tools.js';

const [path = 'plan.lua'] = process.argv.slice(2);
const { ok, values, error, output, calls } = await runScript(readFileSync(path, 'utf8'), tools);

console.log(`${output}tools called: ${calls.join(', ') || 'none'}`);
if (ok) console.log('results:', ...values);
else console.log(error);
process.exitCode = ok ? 0 : 1;
