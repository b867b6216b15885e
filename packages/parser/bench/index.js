import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import luaparse from 'luaparse';
import { measure, readSources } from '../../lexer/bench/support.js';
import { analyzeScopes, build, parse, print, rewrite, walk } from '../dist/index.js';
import { parse as parseAsLuaparse } from '../dist/luaparse.js';

const peer = (source) => luaparse.parse(source, { luaVersion: '5.3', ranges: true });

// luaparse has no Lua 5.4, so both get only the files that it takes.
const sources = readSources().filter((source) => {
  try {
    return peer(source);
  } catch {
    return false;
  }
});

const ours = measure('parse', sources, (source) => parse(source));
const theirs = measure('luaparse with ranges', sources, peer);
measure('parse without comments', sources, (source) => parse(source, { comments: false }));
measure('the luaparse entry with ranges', sources, (source) =>
  parseAsLuaparse(source, { luaVersion: '5.3', ranges: true }),
);
const trees = sources.map((source) => parse(source));
measure('analyze scopes', sources, analyzeScopes, trees);
measure('walk', sources, (tree) => walk(tree, {}), trees);
measure('print', sources, (tree) => print(tree), trees);

// One file of all the sources and one of ten times as much, with every name changed and every other call removed.
const handlers = {
  Identifier: ({ name }) => build.identifier(`${name}_`),
  CallStatement: ({ start, end }) => ((end - start) % 2 === 0 ? null : undefined),
};
const whole = sources.map((source) => `do\n${source.replace(/^#.*/, '')}\nend\n`).join('');
const [usual, large] = [whole, whole.repeat(10)].map((source) =>
  measure(`rewrite ${Math.round(source.length / 1000)} KB`, [source], (text) => rewrite(text, handlers)),
);

const entry = {
  contents: "export { parse } from '../dist/index.js'",
  resolveDir: fileURLToPath(new URL('.', import.meta.url)),
};
const [bundle] = buildSync({
  stdin: entry,
  bundle: true,
  minify: true,
  format: 'esm',
  write: false,
}).outputFiles;

console.log(`rewriting ten times the source takes ${((10 * usual) / large).toFixed(1)} times as long`);
console.log(`a bundle of parse alone is ${gzipSync(bundle.contents, { level: 9 }).length} bytes gzipped`);
console.log(`parse is ${(ours / theirs).toFixed(2)} times as fast as luaparse, on ${sources.length} files`);
