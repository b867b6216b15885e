// Each function gives rows `{ measure, detail, value, unit, atMost | atLeast }` for `printTargets`.
import { C_LUA, PERILUNE } from './engines.js';
import { local, medianRuns, run } from './process.js';
import { inGroup, meanRatio, ratio } from './programs.js';
import { fault, figure, median, printTable, progress } from './report.js';

const STARTUP_RUNS = 21;
const TIMES = { ms: 'wall time', cpuMs: 'CPU time' };

/** The median of the numbers that a command prints, or NaN when it fails. */
function printedFigure(label, command, repeats) {
  progress(label);
  const figures = [];
  while (figures.length < repeats) {
    const { failure, output } = run(command);
    if (failure) {
      fault(`${label}: ${failure}`);
      return Number.NaN;
    }
    figures.push(Number(output));
  }
  return median(figures);
}

const isChosen = ({ engines }, id) => engines.some((engine) => engine.id === id);

function probe(options, id, name) {
  if (!isChosen(options, id)) return Number.NaN;
  const command = [process.execPath, '--expose-gc', local('probes/embedding.js'), id, name];
  return printedFigure(`${name} on ${id}`, command, options.repeats);
}

const listFigures = (figures, unit) =>
  Object.entries(figures)
    .filter(([, value]) => Number.isFinite(value))
    .map(([name, value]) => `${name} ${figure(value)} ${unit}`)
    .join(', ');

function worst(measure, rows, comparison, unit, atMost) {
  const figures = rows.map((row) => ({ detail: row.name, value: ratio(row, 'perilune', comparison) }));
  const [highest] = figures.filter(({ value }) => Number.isFinite(value)).sort((a, b) => b.value - a.value);
  return { measure, ...highest, unit, atMost };
}

const autoOverOff = (title, rows) =>
  worst(`${title}, the most that \`auto\` loses`, rows, { over: 'off' }, '× the time of `--jit off`', 1.1);

const meanOverC = (title, rows, measure, atMost) => ({
  measure: `${title}, geometric mean`,
  value: meanRatio(rows, 'perilune', { measure }),
  unit: `× C Lua's ${TIMES[measure]}`,
  atMost,
});

const lead = (title, rows, id, peer, { measure = 'ms', atLeast = 1 } = {}) => ({
  measure: `${title}, ${TIMES[measure]} beside ${peer}`,
  value: meanRatio(rows, peer, { over: id, measure }),
  unit: `× as fast as ${peer}`,
  atLeast,
});

export function programTargets(rows) {
  const kernels = inGroup(rows, 'kernels');
  return [
    meanOverC('kernels', kernels, 'ms', 0.7),
    worst('the slowest kernel', kernels, {}, "× C Lua's wall time", 1.5),
    worst('the slowest library workload', inGroup(rows, 'libraries'), {}, "× C Lua's wall time", 1.5),
    autoOverOff('kernels and libraries', rows),
    lead('kernels', kernels, 'perilune', 'wasmoon'),
    lead('kernels, `--jit off`', kernels, 'off', 'wasmoon'),
    lead('kernels, `--jit off`', kernels, 'off', 'fengari', { atLeast: 4 }),
    {
      measure: 'kernels, all limits set',
      value: meanRatio(kernels, 'limits', { over: 'perilune' }),
      unit: '× the time without',
      atMost: 1.15,
    },
  ];
}

export function largeTargets(rows) {
  const title = 'large programs';
  return [
    meanOverC(title, rows, 'ms', 1.3),
    meanOverC(title, rows, 'cpuMs', 2),
    autoOverOff(title, rows),
    lead(title, rows, 'perilune', 'wasmoon'),
    lead(title, rows, 'perilune', 'wasmoon', { measure: 'cpuMs' }),
    lead(`${title}, \`--jit off\``, rows, 'off', 'wasmoon'),
  ];
}

export function embeddingTargets(options) {
  return [
    ['switch', 'resume and yield', 'wasmoon', 5],
    ['catch', 'an error caught by `pcall`', 'wasmoon', 5],
    ['callHost', 'Lua calls a host function', 'wasmoon', 10],
    ['callLua', 'the host calls a Lua function', 'wasmoon', 10],
    ['create', 'a new state and a one-line eval', 'fengari', 3],
  ].map(([name, measure, peer, atLeast]) => {
    const ids = ['perilune', 'wasmoon', 'fengari'];
    const times = Object.fromEntries(ids.map((id) => [id, probe(options, id, name)]));
    const value = times[peer] / times.perilune;
    return { measure, detail: listFigures(times, 'µs'), value, unit: `× as fast as ${peer}`, atLeast };
  });
}

export function startupTargets(options) {
  if (!isChosen(options, 'perilune')) return [];
  const commands = { perilune: PERILUNE, node: [process.execPath] };
  const times = {};
  for (const [name, command] of Object.entries(commands)) {
    const [{ failure, ms }] = medianRuns([[...command, '-e', '']], STARTUP_RUNS * options.repeats);
    if (failure) fault(`starting ${name}: ${failure}`);
    times[name] = ms;
  }
  const detail = listFigures(times, 'ms');
  return [
    {
      measure: '`perilune -e ""`',
      detail,
      value: times.perilune / times.node,
      unit: '× `node -e ""`',
      atMost: 1.7,
    },
  ];
}

/** Perilune's side is the growth of the JavaScript heap, not its own estimate. */
export function memoryTargets(options) {
  const heap = (id) => probe(options, id, 'stateHeap') / 1000;
  const state = {
    measure: 'the heap of a state',
    detail: listFigures({ fengari: heap('fengari') }, 'KB'),
    value: heap('perilune'),
    unit: ' KB',
    atMost: 100,
  };
  const data = Object.entries({
    integers: 'an array of a million integers',
    floats: 'an array of a million floats',
    objects: '100,000 small objects',
  }).map(([shape, measure]) => {
    const weigh = [...C_LUA, local('probes/weigh.lua'), local('probes/memory.lua'), shape];
    const lua = isChosen(options, 'lua') ? printedFigure(measure, weigh, 1) / 1e6 : Number.NaN;
    const perilune = probe(options, 'perilune', shape) / 1e6;
    const detail = listFigures({ perilune, 'C Lua': lua }, 'MB');
    return { measure, detail, value: perilune / lua, unit: "× C Lua's memory", atMost: 2 };
  });
  return [state, ...data];
}

export function scalingTargets(options) {
  if (!isChosen(options, 'perilune')) return [];
  return [
    ['append', 'append', 300_000],
    ['concatenate', '`..` in a loop', 100_000],
    ['delete', '`pairs` with deletion', 30_000],
    ['queue', 'a queue', 100_000],
    ['gsub', '`gsub`', 50_000],
    ['source', 'source size', 3000],
  ].map(([name, title, size]) => ({
    measure: `10 times the input: ${title}`,
    detail: `from ${size.toLocaleString('en')} items`,
    value: printedFigure(name, [...PERILUNE, local('probes/scaling.lua'), name, `${size}`], options.repeats),
    unit: '× the time',
    atMost: 13,
  }));
}

export function printTargets(rows) {
  progress();
  const lines = rows.map(({ measure, detail = '', value, unit, atMost, atLeast }) => {
    const target = atMost ? `at most ${atMost}` : `at least ${atLeast}`;
    if (!Number.isFinite(value)) return [measure, 'not measured', target, '', detail];
    const met = atMost ? value <= atMost : value >= atLeast;
    return [measure, `${figure(value)}${unit}`, target, met ? 'yes' : '**no**', detail];
  });
  printTable(['Measure', 'Result', 'Target', 'Met', 'Figures'], lines);
}
