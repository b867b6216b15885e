import { parse } from '@perilune/parser';
import Benchmark from 'benchmark';
import { measure, readSources } from '../../lexer/bench/support.js';
import { dump, undump, verify } from '../dist/bytecode.js';
import { compile } from '../dist/index.js';

// Every figure in MB/s is of source text, so that the rows can be compared.
const sources = readSources();
const options = { name: '=bench' };
const trees = sources.map((source) => parse(source));
const prototypes = sources.map((source) => compile(source, options));
const chunks = prototypes.map((prototype) => dump(prototype));

measure('compile source', sources, (source) => compile(source, options));
measure('compile a tree', sources, (tree) => compile(tree, options), trees);
measure('dump', sources, (prototype) => dump(prototype), prototypes);
measure('undump, with verify', sources, undump, chunks);
measure('verify', sources, verify, prototypes);

const { hz, stats, error } = new Benchmark(() => compile('return price * 2 > limit'), { maxTime: 1.5 }).run();
if (error) throw error;
console.log(
  `${'compile one line'.padEnd(36)} ${(1e6 / hz).toFixed(1).padStart(7)} µs    ±${stats.rme.toFixed(1)}%`,
);
