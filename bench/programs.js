// Measures programs. A row is `{ name, group, reference, results, notes }`, with a result for each engine that
// printed what C Lua printed. A result has its figures, and in `baseline` those of C Lua for the same work.
import { C_LUA, commandOn } from './engines.js';
import { canMeter, medianRuns, run, runMetered } from './process.js';
import { fault, geometricMean, progress } from './report.js';

/** One row for each Node. Native engines run once for all of them. */
function measureProgram({ name, group, script }, options, runOne) {
  const { engines, nodes, repeats, scale } = options;
  const commands = new Map();
  function plan(command, share = 1) {
    const whole = [...command, ...script({ ...options, scale: scale * share })];
    const key = JSON.stringify(whole);
    commands.set(key, whole);
    return key;
  }
  const referenceKey = plan(C_LUA);
  const plans = nodes.map((node) =>
    engines.map((engine) => [engine, plan(C_LUA, engine.scale), plan(commandOn(node, engine), engine.scale)]),
  );

  progress(name);
  const runs = medianRuns([...commands.values()], repeats, runOne);
  const outcomes = new Map([...commands.keys()].map((key, index) => [key, runs[index]]));
  const reference = outcomes.get(referenceKey);

  return plans.map((comparisons) => {
    const row = { name, group, reference, results: {}, notes: [] };
    if (reference.failure) return { ...row, notes: [`C Lua cannot run ${name}: ${reference.failure}`] };
    for (const [engine, baselineKey, key] of comparisons) {
      const [baseline, actual] = [outcomes.get(baselineKey), outcomes.get(key)];
      if (!actual.failure && actual.output === baseline.output) {
        row.results[engine.id] = { ...actual, baseline };
        continue;
      }
      const reason = actual.failure ?? `it prints "${actual.output}", not "${baseline.output}"`;
      row.notes.push(`${engine.label} cannot run ${name}: ${reason}`);
      if (engine.ours) fault(row.notes.at(-1));
    }
    return row;
  });
}

/** For each Node, the rows of all the programs. */
export function measurePrograms(programs, options) {
  const runOne = canMeter() ? runMetered : run;
  if (runOne === run) console.log('CPU time and memory are left out: they need GNU `time` and `timeout`.\n');
  const measured = programs.map((program) => measureProgram(program, options, runOne));
  progress();
  return options.nodes.map((_, index) => measured.map((rows) => rows[index]));
}

/** One engine's figure over another's (or C Lua's). It is NaN when either is missing. */
export function ratio({ results }, id, { over, measure = 'ms' } = {}) {
  const overC = (result) => result?.[measure] / result?.baseline[measure];
  return overC(results[id]) / (over ? overC(results[over]) : 1);
}

/** The geometric mean of the figures that there are. */
export function meanOf(figures) {
  const known = figures.filter(Number.isFinite);
  return known.length > 0 ? geometricMean(known) : Number.NaN;
}

export const meanRatio = (rows, id, comparison) => meanOf(rows.map((row) => ratio(row, id, comparison)));

export const inGroup = (rows, group) => rows.filter((row) => row.group === group);
