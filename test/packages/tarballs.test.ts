import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { PACKAGES, run } from './pack.js';

describe.each(PACKAGES)('@perilune/%s', (name) => {
  const tarball = inject('tarballs')[name];
  const folder = join(inject('project'), 'node_modules/@perilune', name);
  const read = (path) => readFileSync(join(folder, path), 'utf8');
  const manifest = read('package.json');

  test('passes publint', () => {
    expect(run('.', resolve('node_modules/.bin/publint'), 'run', tarball, '--strict')).toContain('publint');
  });

  test.skipIf(name === 'cli')('has the right types for import, require, bundlers and node10', () => {
    const report = run('.', resolve('node_modules/.bin/attw'), tarball, '--profile', 'strict');
    expect(report).toContain(`@perilune/${name}`);
  });

  test('has its licence, and a README whose links need no repository', () => {
    expect(read('LICENSE')).toBe(readFileSync('LICENSE', 'utf8'));
    const prose = read('README.md').replace(/```[\s\S]*?```|`[^`\n]*`/g, '');
    expect(prose).toContain(`# @perilune/${name}`);
    expect(prose.match(/\]\((?!https:|#)[^)]*\)/g)).toBe(null);
    for (const [path] of read('README.md').matchAll(/\bdocs\/[\w-]+\.md/g))
      expect(existsSync(path), path).toBe(true);
  });

  test('depends on no third party', () => {
    const names = Object.keys(JSON.parse(manifest).dependencies ?? {});
    expect(names.filter((dependency) => !dependency.startsWith('@perilune/'))).toEqual([]);
  });

  test('holds no chunk that nothing loads', () => {
    const files = readdirSync(join(folder, 'dist'), { recursive: true }).filter((path) =>
      /\.c?js$/.test(path),
    );
    const code = files.map((path) => read(`dist/${path}`)).join();
    expect(files.filter((path) => path.startsWith('chunk-') && !code.includes(basename(path)))).toEqual([]);
  });
});
