import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { compile } from '@perilune/compiler';
import { State } from '@perilune/vm';
import Benchmark from 'benchmark';
import { cjsonLibrary } from '../dist/cjson.js';
import { openLibraries, standardLibraries } from '../dist/index.js';
import { lpegLibrary } from '../dist/lpeg.js';
import { nodeHost } from '../dist/node.js';

const CASES = fileURLToPath(new URL('cases.lua', import.meta.url));
const MODULE_CASES = fileURLToPath(new URL('modules.lua', import.meta.url));

/** With the argument `modules`, it times cjson and lpeg beside the C modules. */
const timesModules = process.argv[2] === 'modules';
const ARGUMENTS = timesModules ? ['1', MODULE_CASES] : ['0.25'];
const LIBRARIES = timesModules ? [...standardLibraries, cjsonLibrary, lpegLibrary] : standardLibraries;

/** Nanoseconds by case, from what the script printed. */
function readTimes(output) {
  const rows = output.split('\n').filter((line) => line !== '');
  return new Map(rows.map((row) => row.split('\t')).map(([name, time]) => [name, Number(time)]));
}

function timePerilune() {
  let output = '';
  const write = (bytes) => {
    output += Buffer.from(bytes);
  };
  const state = new State();
  openLibraries(state, LIBRARIES, { host: { ...nodeHost(), stdout: { write } } });
  state.call(state.load(compile(readFileSync(CASES, 'utf8'), { name: '=cases' })), ARGUMENTS);
  return readTimes(output);
}

const peer = spawnSync('lua5.4', [CASES, ...ARGUMENTS], { encoding: 'utf8' });
if (peer.error) console.log('lua5.4 is not installed, and is left out');
const peerTimes = readTimes(peer.stdout ?? '');

for (const [name, time] of timePerilune()) {
  const ratio = peerTimes.has(name) ? `  ${(time / peerTimes.get(name)).toFixed(2)} of C Lua's time` : '';
  console.log(`${name.padEnd(36)} ${time.toFixed(0).padStart(7)} ns${ratio}`);
}

const open = () => openLibraries(new State(), standardLibraries);
const { hz, stats, error } = new Benchmark(open, { maxTime: 1.5 }).run();
if (error) throw error;
console.log(
  `${'a state with every library'.padEnd(36)} ${(1e6 / hz).toFixed(1).padStart(7)} µs  ±${stats.rme.toFixed(1)}%`,
);
