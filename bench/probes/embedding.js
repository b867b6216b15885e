// `node --expose-gc embedding.js ENGINE PROBE` prints one figure: microseconds or bytes.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const [engine, probe] = process.argv.slice(2);
const { createState } = await import(`../embedders/${engine}.js`);

const SHORTEST_BATCH_MS = 250;
const STATES_WEIGHED = 200;

/** Doubles the batch until it is long enough; the shorter ones warm up. `work(n)` must give `n`. */
async function microsecondsEach(work) {
  for (let count = 16; ; count *= 2) {
    const start = performance.now();
    const done = await work(count);
    const ms = performance.now() - start;
    assert.equal(done, count);
    if (ms >= SHORTEST_BATCH_MS) return (ms * 1000) / count;
  }
}

async function luaLoop(body) {
  const state = await createState();
  state.define('add', (a, b) => a + b);
  state.evaluate(`function work(count) local done = 0 ${body} return done end`);
  return microsecondsEach(state.lookUp('work'));
}

async function usedState() {
  const state = await createState();
  assert.equal(state.evaluate('return 1 + 1'), 2);
  return state;
}

function heapBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function weigh(shape) {
  const state = await createState();
  state.evaluate(`builders = (function() ${readFileSync(new URL('memory.lua', import.meta.url))} end)()`);
  const before = heapBytes();
  state.evaluate(`kept = builders.${shape}()`);
  const bytes = heapBytes() - before;
  assert(state.evaluate('return #kept') > 0);
  return bytes;
}

const PROBES = {
  switch: () =>
    luaLoop(`local step = coroutine.wrap(function(n) while true do n = coroutine.yield(n + 1) end end)
      for _ = 1, count do done = step(done) end`),
  catch: () =>
    luaLoop(`local function fail() error("no") end
      for _ = 1, count do if not pcall(fail) then done = done + 1 end end`),
  callHost: () => luaLoop('for _ = 1, count do done = add(done, 1) end'),
  async callLua() {
    const state = await createState();
    state.evaluate('function sum(a, b) return a + b end');
    const sum = state.lookUp('sum');
    return microsecondsEach((count) => {
      let done = 0;
      for (let i = 0; i < count; i++) done = sum(done, 1);
      return done;
    });
  },
  create: () =>
    microsecondsEach(async (count) => {
      for (let i = 0; i < count; i++) (await usedState()).close();
      return count;
    }),
  async stateHeap() {
    await usedState();
    const before = heapBytes();
    const states = [];
    while (states.length < STATES_WEIGHED) states.push(await usedState());
    return (heapBytes() - before) / states.length;
  },
  integers: () => weigh('integers'),
  floats: () => weigh('floats'),
  objects: () => weigh('objects'),
};

console.log(await PROBES[probe]());
