import luaparse from 'luaparse';
import { measure, readSources } from '../../lexer/bench/support.js';
import { analyzeScopes, parse, print, walk } from '../dist/index.js';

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
const trees = sources.map((source) => parse(source));
measure('analyze scopes', sources, analyzeScopes, trees);
measure('walk', sources, (tree) => walk(tree, {}), trees);
measure('print', sources, (tree) => print(tree), trees);
console.log(`parse is ${(ours / theirs).toFixed(2)} times as fast as luaparse, on ${sources.length} files`);
