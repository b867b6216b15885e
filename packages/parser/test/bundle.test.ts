import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

const resolveDir = fileURLToPath(new URL('../../..', import.meta.url));

function bundle(contents, isFromSources = true) {
  const options = {
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    ...(isFromSources ? { tsconfig: `${resolveDir}/tsconfig.json` } : { tsconfigRaw: '{}' }),
  };
  return buildSync({ ...options, stdin: { contents, resolveDir } }).outputFiles[0].text;
}

test('lexing, parsing, walking and printing take under 18.5 KB minified and gzipped', () => {
  const code = bundle(`export { tokenize } from './packages/lexer/src/index.ts';
    export { parse, walk, print } from './packages/parser/src/index.ts';`);
  expect(gzipSync(code, { level: 9 }).length).toBeLessThan(18_500);
});

test('parsing alone takes at most 13 KB, from the built package', () => {
  const code = bundle(`export { parse } from './packages/parser/dist/index.js';`, false);
  expect(gzipSync(code, { level: 9 }).length).toBeLessThanOrEqual(13_000);
});

test('compiling brings neither the printer nor the dialects that it refuses', () => {
  const marks = /ULL|blankLineStart/;
  expect(bundle(`export { parse } from './packages/parser/src/index.ts';`)).toMatch(marks);
  expect(bundle(`export { compile } from './packages/compiler/src/index.ts';`)).not.toMatch(marks);
});

test('the shared helpers bring no lexer with them', () => {
  const helpers = 'parseFloatNumeral, parseIntegerNumeral, encodeUtf8, decodeUtf8, shortChunkName';
  expect(bundle(`export { ${helpers} } from './packages/lexer/src/internal.ts';`)).not.toMatch(
    /class|elseif/,
  );
});
