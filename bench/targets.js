// Each function gives rows `{ measure, detail, value, unit, atMost | atLeast }` for `printTargets`.
import { C_LUA, PERILUNE } from './engines.js';
import { local, medianRun, run } from './process.js';
import { meanRatio } from './programs.js';
import { fault, figure, printTable, progress } from './report.js';

const STARTUP_RUNS = 21;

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
  return figures.sort((a, b) => a - b)[repeats >> 1];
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

export function programTargets(rows) {
  const programs = rows.filter((row) => !row.library);
  const libraries = rows.filter((row) => row.library);
  const slowest = (measure, group, atMost) => {
    const ran = group.filter((row) => row.ratios.perilune);
    const [row] = ran.sort((a, b) => b.ratios.perilune - a.ratios.perilune);
    return { measure, detail: row?.name, value: row?.ratios.perilune, unit: "× C Lua's time", atMost };
  };
  const mean = (measure, id, otherId, unit, target) => ({
    measure,
    value: meanRatio(programs, id, otherId),
    unit,
    ...target,
  });
  return [
    mean('programs, geometric mean', 'perilune', undefined, "× C Lua's time", { atMost: 0.7 }),
    slowest('the slowest program', programs, 2),
    slowest('the slowest library workload', libraries, 1.5),
    mean('programs', 'wasmoon', 'perilune', '× as fast as wasmoon', { atLeast: 1 }),
    mean('programs, `--jit off`', 'fengari', 'off', '× as fast as fengari', { atLeast: 4 }),
    mean('programs, `--jit off` (an aim)', 'wasmoon', 'off', '× as fast as wasmoon', { atLeast: 1 }),
    mean('programs, all limits set', 'limits', 'perilune', '× the time without', { atMost: 1.15 }),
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
    const { failure, ms } = medianRun([...command, '-e', ''], STARTUP_RUNS * options.repeats);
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
