import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { lint } from './lint.js';

try {
  const { values, positionals } = parseArgs({ options: { lua: { type: 'string' } }, allowPositionals: true });
  if (positionals.length === 0) throw new Error('usage: node index.js [--lua 5.1|5.3|5.4] FILE...');
  for (const file of positionals) {
    for (const { line, column, message, frame } of lint(readFileSync(file), values.lua)) {
      console.log(`${file}:${line}:${column}: ${message}\n${frame}\n`);
      process.exitCode = 1;
    }
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
