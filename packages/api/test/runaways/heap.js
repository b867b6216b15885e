// Prints by how many bytes each long loop grows the heap, and what became of a dropped handle. Needs `--expose-gc`.

import { setTimeout as sleep } from 'node:timers/promises';
import { Lua } from '@perilune/api';

const ROUNDS = 100_000;
const heapUsed = () => globalThis.gc() ?? process.memoryUsage().heapUsed;

const vm = new Lua({ globals: { later: async () => {}, take() {} } });
const growth = {};
let before = 0;

for (const [name, step] of Object.entries({
  evals: (round) => vm.eval(`take(function() end) return setmetatable({k${round} = 1}, {})`),
  states: () => new Lua().eval('return function() end'),
})) {
  // No turn of the event loop comes between the two measurements.
  for (let round = 0; round < ROUNDS; round++) {
    if (round === ROUNDS / 10) before = heapUsed();
    step(round);
  }
  growth[name] = heapUsed() - before;
}

const { signal } = new AbortController();
const view = vm.with({ signal, limits: { time: 60_000 } });
before = heapUsed();
for (let round = 0; round < ROUNDS / 5; round++) await view.callAsync('later');
growth.awaits = heapUsed() - before;

const make = 'return setmetatable({}, {__gc = function() finalized = true end})';
const handles = vm.eval(make);
const finalized = [];
for (let round = 0; round < 2; round++) {
  await sleep(10);
  heapUsed();
  vm.gc();
  finalized.push(vm.get('finalized') ?? false);
  handles.pop();
}

console.log(JSON.stringify({ growth, finalized }));
