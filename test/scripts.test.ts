import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { engineOutput } from './support/engine.js';
import { FUNCTIONS_OF_5_1 } from './support/manual-5.1.js';
import { cLua, JIT_MODES, missingOracle, perilune } from './support/processes.js';
import { commandOutput, SCRIPT_FOLDER, SCRIPTS } from './support/scripts.js';

const prelude = { name: 'prelude.lua', source: readFileSync(join(SCRIPT_FOLDER, 'prelude.lua'), 'utf8') };

for (const script of SCRIPTS) {
  const { version, path, source, input, needs, outputFile } = script;
  const expected = readFileSync(outputFile, 'utf8');

  describe(`Lua ${version}: ${path}`, () => {
    test.each(JIT_MODES)('jit %s', async (jit) => {
      const output =
        input === undefined
          ? await engineOutput([prelude, { name: path, source }], { version, jit })
          : commandOutput(perilune(version, jit), script);
      expect(output).toBe(expected);
    });

    test.runIf(input === undefined)('what generated code infers is true', async () => {
      const options = { version, jit: 'always', isChecked: true };
      expect(await engineOutput([prelude, { name: path, source }], options)).toBe(expected);
    });

    test('C Lua', ({ skip }) => {
      const missing = missingOracle(version, needs);
      if (missing) skip(missing);
      expect(commandOutput(cLua(version), script)).toBe(expected);
    });
  });
}

test('the 5.1 scripts call every function in the index of the manual', () => {
  const text = SCRIPTS.filter(({ version }) => version === '5.1')
    .map(({ source }) => source)
    .join('\n');
  const isCalled = (name) => {
    const [, method] = name.split(/^file:|^string\./);
    const direct = new RegExp(`(?<![\\w.:])${name.replace('.', '\\.')}\\(`);
    return direct.test(text) || (method !== undefined && text.includes(`:${method}(`));
  };
  expect(FUNCTIONS_OF_5_1.filter((name) => !isCalled(name))).toEqual([]);
});
