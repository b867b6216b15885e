// Runs the runaway scripts on one tier, and prints for each which limit stopped it. Arguments: the tier, and
// perhaps a pattern for the names to run.

import { Lua } from '@perilune/api';
import { GROWING, SLOW, SPINNING } from './scripts.js';

const [jit, pattern = ''] = process.argv.slice(2);
const memory = 32 * 2 ** 20;
/** At the default depth, a stack would reach the memory limit first. */
const callDepth = 25_000;
const list = Array.from({ length: 10_000 }, (_, index) => index);

function run(name, code, limits) {
  const kept = [];
  const globals = {
    take() {},
    keep: (value) => void kept.push(value),
    give: () => list,
    slow: () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5),
    each: (list, callback) => callback() ?? list,
    call(callback) {
      try {
        callback();
      } catch {}
    },
  };
  const version = name.includes('5.1') ? '5.1' : '5.4';
  const vm = new Lua({ jit, version, globals, limits: { memory }, modules: {}, stdout() {}, stderr() {} });
  const start = performance.now();
  const { error } = vm.tryEval(code, { limits });
  const time = Math.round(performance.now() - start);
  const [after] = vm.eval('return 1 + 1');
  console.log(JSON.stringify({ name, stoppedBy: error?.limit ?? error?.message.slice(0, 80), after, time }));
}

for (const [scripts, limits] of [
  [SPINNING, { instructions: 5e5, callDepth }],
  [SPINNING, { time: 10, callDepth }],
  [SLOW, { time: 100 }],
  [GROWING, { memory }],
]) {
  const [limit] = Object.keys(limits);
  for (const [name, code] of Object.entries(scripts)) {
    if (new RegExp(pattern).test(`${limit}: ${name}`)) run(`${limit}: ${name}`, code, limits);
  }
}
