import { inGroup, meanOf, ratio } from './programs.js';
import { figure, printTable } from './report.js';

const MEASURES = {
  ms: { unit: 'ms', caption: "Wall time of a fresh process, as a multiple of C Lua 5.4's. Lower is faster." },
  cpuMs: { unit: 'ms', caption: "CPU time (user and system, of all threads), as a multiple of C Lua 5.4's." },
  // Not a multiple: most of a JavaScript engine's memory is Node's own, whatever the program.
  megabytes: { unit: 'MB', caption: 'Peak resident memory, in MB.', absolute: true },
};

function columnsOf(measure, engines) {
  const { unit, absolute } = MEASURES[measure];
  const columns = engines.map(({ id, label }) => ({
    label,
    read: (row) => (absolute ? row.results[id]?.[measure] : ratio(row, id, { measure })),
  }));
  columns.unshift({ label: `C Lua (${unit})`, read: (row) => row.reference[measure] });
  if (!absolute && ['perilune', 'off'].every((id) => engines.some((engine) => engine.id === id)))
    columns.push({ label: 'auto / off', read: (row) => ratio(row, 'perilune', { over: 'off', measure }) });
  return columns;
}

function printMeasure(rows, measure, engines) {
  const columns = columnsOf(measure, engines);
  const cell = (value) => (Number.isFinite(value) ? figure(value) : 'n/a');
  const lines = [...new Set(rows.map(({ group }) => group))].flatMap((group) => {
    const members = inGroup(rows, group);
    return [
      ...members.map((row) => [row.name, ...columns.map(({ read }) => cell(read(row)))]),
      [
        `**${group}, geometric mean**`,
        ...columns.map(({ read }) => `**${cell(meanOf(members.map(read)))}**`),
      ],
    ];
  });
  console.log(`${MEASURES[measure].caption}\n`);
  printTable(['Program', ...columns.map(({ label }) => label)], lines);
}

/** Prints a table for each measure that was taken, and the notes on them. */
export function printProgramTables(rows, measures, engines) {
  for (const measure of measures) {
    if (rows.some(({ reference }) => measure in reference)) printMeasure(rows, measure, engines);
  }
  for (const { label, scale } of engines) {
    if (scale)
      console.log(`- ${label} does ${scale} of the work, and is compared with C Lua doing the same.`);
  }
  for (const note of rows.flatMap((row) => row.notes)) console.log(`- ${note}`);
  console.log('- A mean covers the programs that the engine can run.\n');
}
