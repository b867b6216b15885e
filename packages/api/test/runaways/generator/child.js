// Judges the cases of a seed from one number up to another. It writes a line of JSON before each, so that its parent
// knows which one it died in, and another if the case fails.

import { writeSync } from 'node:fs';
import { caseOf } from './cases.js';
import { judge } from './judge.js';

const [seed, start, end] = process.argv.slice(2).map(Number);

function report(message) {
  writeSync(1, `${JSON.stringify(message)}\n`);
}

for (let number = start; number < end; number++) {
  const generated = caseOf(seed, number);
  report({ number, generated });
  const problem = judge(generated);
  if (problem !== undefined) report({ problem });
}
