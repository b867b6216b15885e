// `node test/support/regenerate.js [NAME...]` writes the expected output of test/lua, from C Lua.
import { writeFileSync } from 'node:fs';
import { cLua } from './processes.js';
import { commandOutput, SCRIPTS } from './scripts.js';

const names = process.argv.slice(2);
for (const script of SCRIPTS) {
  if (names.length > 0 && !names.some((name) => script.path.includes(name))) continue;
  writeFileSync(script.outputFile, commandOutput(cLua(script.version), script));
}
