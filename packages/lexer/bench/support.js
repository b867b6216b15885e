import { readdirSync, readFileSync } from 'node:fs';
import Benchmark from 'benchmark';

const programs = new URL('../../../bench/programs/', import.meta.url);

/** The text of the files named on the command line, or else of the repository's benchmark programs. */
export function readSources() {
  const named = process.argv.slice(2);
  const own = () =>
    readdirSync(programs)
      .filter((name) => name.endsWith('.lua'))
      .map((name) => new URL(name, programs));
  return (named.length > 0 ? named : own()).map((file) => readFileSync(file, 'utf8'));
}

/** Runs `work` on each item, prints how fast it got through `sources`, and returns that in MB/s. */
export function measure(name, sources, work, items = sources) {
  const { hz, stats, error } = new Benchmark(
    () => {
      for (const item of items) work(item);
    },
    { maxTime: 1.5 },
  ).run();
  if (error) throw error;
  const speed = (hz * Buffer.byteLength(sources.join(''))) / 1e6;
  console.log(`${name.padEnd(36)} ${speed.toFixed(1).padStart(7)} MB/s  ±${stats.rme.toFixed(1)}%`);
  return speed;
}
