import { compile } from '@perilune/compiler';
import Benchmark from 'benchmark';
import { State } from '../dist/index.js';

const ROUNDS = 100_000;

// Each is the set-up and the body of a loop, and needs no library.
const KERNELS = {
  'integer arithmetic': ['local x = 0', 'x = (x + i * 3) % 1000'],
  'float arithmetic': ['local x = 0.5', 'x = x * 0.5 + i / 3'],
  '64-bit hash': ['local x = 1', 'x = (x ~ i) * 0x100000001b3'],
  call: ['local function f(a, b) return a + b end local x = 0', 'x = f(x, 1)'],
  'field read and write': ['local x = { a = 1, b = 2 }', 'x.a = x.b + i'],
  'array read and write': ['local x = { 1, 2, 3, 4 }', 'x[i % 4 + 1] = x[1]'],
  'new table': ['local x', 'x = { a = i, b = x and 1 }'],
  'new closure': ['local x', 'x = function() return i end'],
};

function nanosecondsPerRound(source, jit) {
  const state = new State({ jit });
  const kernel = state.load(compile(source));
  const { hz, error } = new Benchmark(() => state.call(kernel), { maxTime: 0.4 }).run();
  if (error) throw error;
  return (1e9 / hz / ROUNDS).toFixed(1).padStart(14);
}

console.log(`${'ns per round'.padEnd(22)} dispatch loop       JS tier`);
for (const [name, [setUp, body]] of Object.entries(KERNELS)) {
  const source = `${setUp} for i = 1, ${ROUNDS} do ${body} end return x`;
  console.log(name.padEnd(22) + nanosecondsPerRound(source, 'off') + nanosecondsPerRound(source, 'auto'));
}
