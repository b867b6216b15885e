/** Three significant digits, without an exponent. */
export const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** Prints a Markdown table whose first column is text and whose others are aligned right. */
export function printTable(header, rows) {
  const widths = header.map((_, i) => Math.max(3, ...[header, ...rows].map((row) => row[i].length)));
  const rule = widths.map((width, i) => (i === 0 ? '-'.repeat(width) : `${'-'.repeat(width - 1)}:`));
  for (const row of [header, rule, ...rows]) {
    const cells = row.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i])));
    console.log(`| ${cells.join(' | ')} |`);
  }
  console.log();
}

/** Shows what is being measured on a terminal, and keeps it out of redirected output. */
export function progress(text = '') {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

/** A fault of ours, unlike a missed target or a peer's shortcoming, fails the run. */
export function fault(text) {
  progress();
  console.error(`FAILED ${text}`);
  process.exitCode = 1;
}
