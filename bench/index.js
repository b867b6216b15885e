import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { ENGINES } from './engines.js';
import { local } from './process.js';
import { PROGRAMS, programTable } from './programs.js';
import { fault } from './report.js';
import {
  embeddingTargets,
  memoryTargets,
  printTargets,
  programTargets,
  scalingTargets,
  startupTargets,
} from './targets.js';

const LAYERS = ['lexer', 'parser', 'compiler', 'vm', 'stdlib', 'api', 'cli'];
const PROBES = {
  embedding: embeddingTargets,
  startup: startupTargets,
  memory: memoryTargets,
  scaling: scalingTargets,
};
const CHOICES = {
  sections: ['layers', 'programs', ...Object.keys(PROBES)],
  engines: ENGINES.map(({ id }) => id),
  programs: PROGRAMS,
};

const USAGE = `Usage: pnpm bench [options]

  --sections A,B  ${CHOICES.sections.join(', ')}
  --engines A,B   ${CHOICES.engines.join(', ')} (lua, the reference, always runs)
  --programs A,B  names of files in bench/programs; alone, it implies --sections programs
  --repeats N     report the median of N runs (default 1)
  --scale X       multiply each program's work by X (default 1)
  --chart         draw docs/benchmark.svg`;

function readOptions() {
  const text = { type: 'string' };
  const flag = { type: 'boolean' };
  const { values } = parseArgs({
    options: {
      sections: text,
      engines: text,
      programs: text,
      repeats: text,
      scale: text,
      chart: flag,
      help: flag,
    },
  });
  if (values.programs) values.sections ??= 'programs';
  const options = { ...values, repeats: Number(values.repeats ?? 1), scale: Number(values.scale ?? 1) };
  for (const [name, known] of Object.entries(CHOICES)) {
    options[name] = values[name]?.split(',') ?? known;
    const unknown = options[name].find((choice) => !known.includes(choice));
    if (unknown !== undefined) throw new Error(`--${name} takes ${known.join(', ')}; not '${unknown}'.`);
  }
  if (!Number.isInteger(options.repeats) || options.repeats < 1) throw new Error('--repeats takes a count.');
  if (!(options.scale > 0)) throw new Error('--scale takes a positive number.');
  if (options.chart && !options.sections.includes('programs'))
    throw new Error('--chart needs the programs section.');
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

function runPrograms(options) {
  console.log('## Programs\n');
  if (!options.engines.some(({ id }) => id === 'lua')) {
    console.log('Left out: times and results are compared with those of `lua5.4`.\n');
    return [];
  }
  const rows = programTable(options);
  if (options.chart) writeFileSync(local('../docs/benchmark.svg'), drawChart(rows, options.engines));
  return programTargets(rows);
}

function main(chosen) {
  console.log(
    `Node ${process.versions.node} on ${process.platform}, ${cpus().length} × ${cpus()[0]?.model}\n`,
  );
  const options = { ...chosen, engines: installedEngines(chosen.engines) };
  if (options.sections.includes('layers')) runLayers();
  const targets = options.sections.includes('programs') ? runPrograms(options) : [];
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
