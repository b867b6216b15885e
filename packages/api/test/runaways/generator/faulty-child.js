// Stands in for `child.js`, with a fault in each case, to show that faults are found and that a run outlives them.

import { writeSync } from 'node:fs';
import { judge } from './judge.js';
import { VERSIONS } from './subjects.js';

const judged = (source) => () =>
  judge({ version: VERSIONS[0], jit: 'off', scale: 'brief', setup: [], source, calls: 1 });

/** The judge's sandbox reads the host's clock for `os.time`, which is how a fault gets into a call. */
const withClock = (now) => () => {
  Date.now = now;
  return judged('os.time()')();
};

const hoard = [];

const FAULTS = [
  () => process.kill(process.pid, 'SIGKILL'),
  judged('table.sort = type'),
  withClock(() => undefined.time),
  withClock(() => hoard.push(new Array(2 ** 22).fill(0))),
  withClock(() => {
    for (const start = process.cpuUsage(); process.cpuUsage(start).user < 200_000; );
    return 0;
  }),
];

const [, start, end] = process.argv.slice(2).map(Number);
for (let number = start; number < end; number++) {
  writeSync(1, `${JSON.stringify({ number })}\n`);
  writeSync(1, `${JSON.stringify({ problem: FAULTS[number]() ?? 'none' })}\n`);
}
