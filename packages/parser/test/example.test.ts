import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lint } from '../../../examples/unused-variables/lint.js';

const findings = (source) => lint(source).map(({ line, column, message }) => `${line}:${column}: ${message}`);

test('the example linter finds unused variables', () => {
  const sample = readFileSync(new URL('../../../examples/unused-variables/sample.lua', import.meta.url));
  expect(findings(sample)).toEqual([
    "1:36: parameter 'depth' is never used",
    "2:9: variable 'calls' is assigned but never read",
    "7:5: loop variable 'index' is never used",
  ]);
  expect(findings('local _, guard <close> = f() function t:m() end')).toEqual([]);
  expect(findings('local a = = 1')).toEqual(["1:11: unexpected symbol near '='"]);
});
