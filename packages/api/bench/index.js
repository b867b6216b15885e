// The host boundary. Run it with `--expose-gc` to see the size of a state too.

import Benchmark from 'benchmark';
import { compile, Lua, live } from '../dist/index.js';
import { measureParking } from './parking.js';
import { measureStates } from './states.js';

/** `action` does `count` operations. */
function measure(name, action, count = 1) {
  const { hz, stats, error } = new Benchmark(action, { maxTime: 1.5 }).run();
  if (error) throw error;
  const time = 1e9 / hz / count;
  const [figure, unit] = time < 1e4 ? [time.toFixed(0), 'ns'] : [(time / 1e3).toFixed(1), 'µs'];
  console.log(`${name.padEnd(40)} ${figure.padStart(7)} ${unit}    ±${stats.rme.toFixed(1)}%`);
}

const record = { id: 1, name: 'Ada', email: 'ada@example.com', score: 0.5, tags: ['x', 'y'] };
const vm = new Lua({ globals: { add: (a, b) => a + b, echo: (value) => value, record } });
vm.eval(`
  function sum(a, b) return a + b end
  function repeatedly(callee, a, b) for _ = 1, 1000 do callee(a, b) end end`);
const [sum, repeatedly, add, echo] = ['sum', 'repeatedly', 'add', 'echo'].map((name) => vm.get(name));
const chunk = compile('return 1 + 1');
const records = Array.from({ length: 1000 }, (_, id) => ({ ...record, id, tags: ['x', 'y'] }));
const table = vm.encode(records);

measure('Lua calls the host, with numbers', () => repeatedly(add, 1, 2), 1000);
measure('Lua calls the host, with a string', () => repeatedly(echo, 'a short text'), 1000);
measure('Lua calls the host, with a record', () => repeatedly(echo, record), 1000);
measure('the host calls a function handle', () => sum(1, 2));
measure('the host calls by path', () => vm.call('sum', 1, 2));
measure('get by path', () => vm.get('record.name'));
measure('eval of one line', () => vm.eval('return 1 + 1'));
measure('eval of a chunk', () => vm.eval(chunk));
measure('encode a record', () => vm.encode(records), records.length);
measure('decode a record', () => table.toJS(), records.length);
measure('new Lua() and an eval of one line', () => new Lua().eval('return 1 + 1'));

const nested = Array.from({ length: 10_000 }, (_, id) => ({
  ...record,
  id,
  tags: ['x', 'y'],
  place: { x: id, y: 2 },
}));
const [count, identity] = vm.eval('return function(list) return #list end, function(...) return ... end');
const one = nested.slice(0, 1);
measure('pass 1 record live', () => count(live(one)));
measure('pass 10,000 records live', () => count(live(nested)));
measure('copy 10,000 records in and out', () => identity(nested));
measure('JSON.stringify and JSON.parse of them', () => JSON.parse(JSON.stringify(nested)));
measureStates(measure);
await measureParking();

if (globalThis.gc !== undefined) {
  const heapUsed = () => globalThis.gc() ?? process.memoryUsage().heapUsed;
  const before = heapUsed();
  const states = Array.from({ length: 1000 }, () => new Lua({ preload: 'x = 1 + 1' }));
  const size = (heapUsed() - before) / states.length / 1000;
  console.log(`${'heap of a state'.padEnd(40)} ${size.toFixed(1).padStart(7)} KB`);
}
