// Holds the order of each package's folders: at run time a file imports only from its own folder and those below it.

import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

/** The folders under each `src`, lowest first. A subfolder is a folder of its own, and `.` is `src` itself. */
const ORDERS: Record<string, string> = {
  lexer: '.',
  parser: '.',
  compiler: 'bytecode generator .',
  vm: 'text machine values code frames debug semantics gc runtime interpreter jit copy .',
  stdlib:
    'core host sandbox io string table math utf8 os base load package debug node authoring modules/cjson modules/lpeg modules .',
  api: 'support values calls live modules states port port/worker redis .',
  cli: 'perilune/output perilune/repl perilune perilunec .',
};

/** The source of each file, by its path under `src`. */
type Sources = Record<string, string>;

function sourcesOf(name: string): Sources {
  const root = `packages/${name}/src`;
  const paths = readdirSync(root, { recursive: true }).map((path) => String(path).replaceAll(sep, '/'));
  return Object.fromEntries(
    paths
      .filter((path) => path.endsWith('.ts'))
      .map((path) => [path, readFileSync(`${root}/${path}`, 'utf8')]),
  );
}

/** The files of the same package that are still imported once the types are gone. */
function runTimeImports(path: string, source: string): string[] {
  const script = ts.transpile(source, { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext });
  return ts
    .preProcessFile(script)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.') && !fileName.endsWith('.json'))
    .map(({ fileName }) => posix.join(posix.dirname(path), fileName));
}

function breaches(order: string, sources: Sources): string[] {
  const folders = order.split(' ');
  const rankOf = (path: string) => folders.indexOf(posix.dirname(path));
  const used = new Set(Object.keys(sources).map(posix.dirname));
  return [
    ...folders.filter((folder) => !used.has(folder)).map((folder) => `${folder} has no files`),
    ...Object.entries(sources).flatMap(([path, source]) => {
      if (rankOf(path) < 0) return `${path} is in a folder that has no place in the order`;
      return runTimeImports(path, source)
        .filter((target) => rankOf(target) > rankOf(path))
        .map((target) => `${path} imports ${target}, which is above it`);
    }),
  ];
}

test.each(readdirSync('packages'))('the folders of %s import only from below', (name) => {
  expect(Object.keys(ORDERS)).toContain(name);
  expect(breaches(ORDERS[name], sourcesOf(name))).toEqual([]);
});

test.each(['vm', 'api'])('the architecture shows the order of %s', (name) => {
  const page = readFileSync('docs/architecture.md', 'utf8');
  const [, row] = new RegExp(`^\\| ${name} \\|(.*)`, 'm').exec(page);
  const shown = Array.from(row.matchAll(/`([\w/]+)`/g), ([, folder]) => folder);
  expect([...shown, '.'].join(' ')).toBe(ORDERS[name]);
});

test.each([
  ["import { a } from '../top'; a();", 1],
  ["import '../top';", 1],
  ["export * from '../top';", 1],
  ["export const later = () => import('../top');", 1],
  ["import type { A } from '../top'; export type B = A;", 0],
  ["import { type A } from '../top'; export type B = A;", 0],
  ["import { a } from './beside'; a();", 0],
])('%s in a lower folder makes %i breaches', (source, count) => {
  expect(breaches('low .', { 'low/file.ts': source, 'top.ts': '' })).toHaveLength(count);
});

test('a folder that is not declared, or is gone, is noticed', () => {
  expect(breaches('gone .', { 'new/file.ts': '', 'top.ts': '' })).toEqual([
    'gone has no files',
    'new/file.ts is in a folder that has no place in the order',
  ]);
});
