import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { afterAll, expect, test } from 'vitest';
import { withConstantsInlined } from '../scripts/inline-constants.ts';

const folder = mkdtempSync(join(tmpdir(), 'perilune-'));
afterAll(() => rmSync(folder, { recursive: true }));

const IMPORTS = `import { A, B as Renamed, Kind, LARGE, LATER, LIST, OPEN, SIZES, ZERO } from './constants';\n`;
writeFileSync(
  join(folder, 'constants.ts'),
  `export const A = -2, B = (1 << 4) * A, LARGE = 2 ** 53, ZERO = -0, LIST = [1];
  export let LATER = 1;
  export const SIZES = { slot: 8 } as const, OPEN = { slot: 8 };
  export enum Kind { First = 3, Second }`,
);

function inlined(source) {
  const path = join(folder, 'main.ts');
  writeFileSync(path, IMPORTS + source);
  const program = ts.createProgram([path], { noLib: true, types: [] });
  return withConstantsInlined(program.getTypeChecker(), program.getSourceFile(path)).replace(IMPORTS, '');
}

test.each([
  ['f(A ** 2, 1 - A, Renamed.toString())', 'f((-2) ** 2, 1 - (-2), (-32).toString())'],
  ['f({ [Kind.Second]: Kind[Kind.First], A: A })', 'f({ [(4)]: Kind[(3)], A: (-2) })'],
  ['f(SIZES.slot, OPEN.slot)', 'f((8), OPEN.slot)'],
  ['const { A: x = A } = y', 'const { A: x = (-2) } = y'],
])('inlines %s', (source, result) => {
  expect(inlined(source)).toBe(result);
});

test.each([
  'f(LARGE, ZERO, LATER, LIST.length)',
  'f({ A }, y.A, "A", (A = 1) => A); export { A }',
  'let x: typeof A | Kind.First',
  'for (const N of [1]) f(N)',
])('leaves %s', (source) => {
  expect(inlined(source)).toBe(source);
});
