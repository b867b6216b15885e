import { readdirSync } from 'node:fs';
import { C_LUA } from './engines.js';
import { local, medianRun } from './process.js';
import { fault, figure, geometricMean, printTable, progress } from './report.js';

export const PROGRAMS = readdirSync(local('programs'))
  .map((file) => file.replace(/\.lua$/, ''))
  .sort((a, b) => isLibrary(a) - isLibrary(b) || a.localeCompare(b));

function isLibrary(name) {
  return name.startsWith('lib-');
}

/** One row: each engine's time as a ratio to C Lua's, where it prints what C Lua prints. */
function measureProgram(name, { engines, repeats, scale }) {
  const time = (command, size) => medianRun([...command, local(`programs/${name}.lua`), `${size}`], repeats);
  const reference = time(C_LUA, scale);
  const row = { name, library: isLibrary(name), ms: reference.ms, ratios: {}, notes: [] };
  if (reference.failure) return { ...row, notes: [`C Lua cannot run ${name}: ${reference.failure}`] };

  for (const engine of engines) {
    progress(`${name} on ${engine.label}`);
    const size = scale * (engine.scale ?? 1);
    const expected = size === scale ? reference : time(C_LUA, size);
    const actual = time(engine.command, size);
    if (!actual.failure && actual.output === expected.output) {
      row.ratios[engine.id] = actual.ms / expected.ms;
      continue;
    }
    const reason = actual.failure ?? `it prints "${actual.output}", not "${expected.output}"`;
    row.notes.push(`${engine.label} cannot run ${name}: ${reason}`);
    if (engine.ours) fault(row.notes.at(-1));
  }
  return row;
}

/** The geometric mean of one engine's time over another's (or C Lua's), on the rows that both ran. */
export function meanRatio(rows, id, otherId) {
  const ratios = rows.map((row) => row.ratios[id] / (otherId ? row.ratios[otherId] : 1));
  const shared = ratios.filter(Number.isFinite);
  return shared.length > 0 ? geometricMean(shared) : undefined;
}

/** Measures and prints the table, and gives its rows. */
export function programTable(options) {
  const engines = options.engines.filter(({ id }) => id !== 'lua');
  const rows = options.programs.map((name) => measureProgram(name, { ...options, engines }));
  progress();

  const cell = (value) => (value === undefined ? 'n/a' : figure(value));
  const lines = [];
  for (const library of [false, true]) {
    const group = rows.filter((row) => row.library === library);
    if (group.length === 0) continue;
    for (const row of group)
      lines.push([row.name, cell(row.ms), ...engines.map(({ id }) => cell(row.ratios[id]))]);
    const title = `**${library ? 'libraries' : 'programs'}, geometric mean**`;
    lines.push([title, '', ...engines.map(({ id }) => `**${cell(meanRatio(group, id))}**`)]);
  }
  console.log("Wall time of a fresh process, as a multiple of C Lua 5.4's. Lower is faster.\n");
  printTable(['Program', 'C Lua (ms)', ...engines.map(({ label }) => label)], lines);

  for (const { label, scale } of engines) {
    if (scale)
      console.log(`- ${label} does ${scale} of the work, and is compared with C Lua doing the same.`);
  }
  for (const note of rows.flatMap((row) => row.notes)) console.log(`- ${note}`);
  console.log('- A mean covers the programs that the engine can run.\n');
  return rows;
}
