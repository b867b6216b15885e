// Start-up: the commands take turns, so that a busy moment falls on all of them alike. They get no
// environment, because NODE_EXTRA_CA_CERTS, for one, makes Node itself several times slower to start.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ROUNDS = 40;

const bin = (name) => fileURLToPath(new URL(`../bin/${name}.js`, import.meta.url));
const commands = [
  ['node -e ""', ['-e', '']],
  ['perilune -e ""', [bin('perilune'), '-e', '']],
  ['perilune -e "print(1)"', [bin('perilune'), '-e', 'print(1)']],
  ['perilunec -v', [bin('perilunec'), '-v']],
].map(([name, words]) => ({ name, words, times: [] }));

for (let round = 0; round < ROUNDS; round++) {
  for (const { name, words, times } of commands) {
    const start = performance.now();
    const { status } = spawnSync(process.execPath, words, { stdio: 'ignore', env: {} });
    times.push(performance.now() - start);
    if (status !== 0) throw new Error(`${name} failed`);
  }
}

const median = ({ times }) => times.toSorted((one, other) => one - other)[ROUNDS >> 1];
for (const command of commands) {
  const ratio = median(command) / median(commands[0]);
  console.log(
    `${command.name.padEnd(36)} ${median(command).toFixed(1).padStart(7)} ms    ${ratio.toFixed(2)}×`,
  );
}
