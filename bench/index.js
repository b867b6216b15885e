import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { ENGINES, findNode, writeCodeCache } from './engines.js';
import { local } from './process.js';
import { measurePrograms } from './programs.js';
import { fault } from './report.js';
import { SUITES } from './suites.js';
import { printProgramTables } from './tables.js';
import {
  embeddingTargets,
  largeTargets,
  memoryTargets,
  printTargets,
  programTargets,
  scalingTargets,
  startupTargets,
} from './targets.js';

const LAYERS = ['lexer', 'parser', 'compiler', 'vm', 'stdlib', 'api', 'cli'];
const SUITE_TARGETS = { programs: programTargets, large: largeTargets };
const PROBES = {
  embedding: embeddingTargets,
  startup: startupTargets,
  memory: memoryTargets,
  scaling: scalingTargets,
};
const CHOICES = {
  sections: ['layers', ...Object.keys(SUITES), ...Object.keys(PROBES)],
  engines: ENGINES.map(({ id }) => id),
  programs: Object.values(SUITES).flatMap(({ programs }) => programs.map(({ name }) => name)),
};

const USAGE = `Usage: pnpm bench [options]

  --sections A,B  ${CHOICES.sections.join(', ')}
  --engines A,B   ${CHOICES.engines.join(', ')} (lua, the reference, always runs)
  --programs A,B  names of files in bench/programs or bench/large; alone, it implies their sections
  --fennel DIR    a copy of Fennel's repository, after \`make fennel.lua\`, for the large section
  --node A,B      paths of other Nodes, on which programs and large also run; may be repeated
  --repeats N     report the median of N runs, for which the engines take turns (default 1)
  --scale X       multiply the work in the programs section by X (default 1)
  --chart         draw docs/benchmark.svg`;

function readOptions() {
  const text = { type: 'string' };
  const flag = { type: 'boolean' };
  const { values } = parseArgs({
    options: {
      sections: text,
      engines: text,
      programs: text,
      fennel: text,
      node: { ...text, multiple: true },
      repeats: text,
      scale: text,
      chart: flag,
      help: flag,
    },
  });
  if (values.programs) values.sections ??= Object.keys(SUITES).join();
  const options = { ...values, repeats: Number(values.repeats ?? 1), scale: Number(values.scale ?? 1) };
  for (const [name, known] of Object.entries(CHOICES)) {
    options[name] = values[name]?.split(',') ?? known;
    const unknown = options[name].find((choice) => !known.includes(choice));
    if (unknown !== undefined) throw new Error(`--${name} takes ${known.join(', ')}; not '${unknown}'.`);
  }
  if (!Number.isInteger(options.repeats) || options.repeats < 1) throw new Error('--repeats takes a count.');
  if (!(options.scale > 0)) throw new Error('--scale takes a positive number.');
  if (options.chart && !Object.keys(SUITES).every((section) => options.sections.includes(section)))
    throw new Error('--chart needs the programs and large sections.');
  if (options.fennel !== undefined && !existsSync(`${options.fennel}/fennel.lua`))
    throw new Error(`--fennel finds no fennel.lua in '${options.fennel}': run \`make fennel.lua\` there.`);
  const otherNodes = (values.node ?? []).flatMap((paths) => paths.split(','));
  options.nodes = [process.execPath, ...otherNodes].map(findNode);
  return options;
}

function installedEngines(ids) {
  return ENGINES.filter(({ id }) => id === 'lua' || ids.includes(id)).filter((engine) => {
    if (engine.isInstalled(engine)) return true;
    if (engine.ours) fault(`${engine.label} is not built: run \`pnpm build\`.`);
    else console.log(`${engine.label} is not installed, and is left out.\n`);
    return false;
  });
}

function runLayers() {
  for (const name of LAYERS) {
    const cwd = local(`../packages/${name}`);
    if (!existsSync(`${cwd}/bench/index.js`)) continue;
    console.log(`## ${name}\n`);
    const { status } = spawnSync(process.execPath, ['bench/index.js'], { cwd, stdio: 'inherit' });
    if (status !== 0) fault(`the benchmark of ${name}`);
    console.log();
  }
}

/** Measures and prints a suite. Gives its rows and targets on each Node. */
function runSuite(section, options) {
  const { title, programs, measures, engineIds = CHOICES.engines } = SUITES[section];
  const chosen = programs.filter(({ name }) => options.programs.includes(name));
  if (chosen.length === 0) return [];
  console.log(`## ${title}\n`);
  if (!options.engines.some(({ id }) => id === 'lua')) {
    console.log('Left out: times and results are compared with those of `lua5.4`.\n');
    return [];
  }
  const supplied = chosen.filter(({ name, needs }) => {
    if (!needs || options[needs]) return true;
    console.log(`${name} is left out: it needs --${needs}.\n`);
    return false;
  });
  const engines = options.engines.filter(({ id }) => id !== 'lua' && engineIds.includes(id));
  return measurePrograms(supplied, { ...options, engines }).map((rows, index) => {
    const node = options.nodes[index];
    const hasOthers = options.nodes.length > 1;
    if (hasOthers) console.log(`### ${node.label}\n`);
    printProgramTables(rows, measures, engines);
    const prefix = hasOthers ? `${node.label}: ` : '';
    const targets = SUITE_TARGETS[section](rows).map((row) => ({ ...row, measure: prefix + row.measure }));
    return { node, rows, targets };
  });
}

function main(chosen) {
  console.log(
    `Node ${process.versions.node} on ${process.platform}, ${cpus().length} × ${cpus()[0]?.model}\n`,
  );
  const options = { ...chosen, engines: installedEngines(chosen.engines) };
  if (options.sections.includes('layers')) runLayers();
  const suites = Object.keys(SUITES).filter((section) => options.sections.includes(section));
  if (suites.length > 0) options.nodes.forEach(writeCodeCache);
  const reports = suites.flatMap((section) => runSuite(section, options));
  if (options.chart) {
    const rows = reports.filter(({ node }) => node === options.nodes[0]).flatMap((report) => report.rows);
    writeFileSync(local('../docs/benchmark.svg'), drawChart(rows, options.engines));
  }
  const targets = reports.flatMap((report) => report.targets);
  for (const [section, measure] of Object.entries(PROBES)) {
    if (options.sections.includes(section)) targets.push(...measure(options));
  }
  if (targets.length === 0) return;
  console.log('## Targets\n');
  printTargets(targets);
}

try {
  const options = readOptions();
  if (options.help) console.log(USAGE);
  else main(options);
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
