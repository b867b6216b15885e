import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { formatError, Lua, park } from '@perilune/api';

// Every process uses the same options, and a resumed script finds `ask` and `pay` in them again.
const OPTIONS = {
  globals: {
    ask: (question) => park(question),
    pay: (amount) => console.log(`Paid ${amount.toFixed(2)}`),
  },
  limits: { instructions: 1e6 },
};

function start() {
  const script = readFileSync(new URL('expense.lua', import.meta.url));
  return new Lua(OPTIONS).start(script, { name: 'expense.lua' });
}

const [path = 'expense.state', answer] = process.argv.slice(2);

try {
  const { done, values, waiting, snapshot } = existsSync(path)
    ? await Lua.resume(readFileSync(path), { values: [answer] }, OPTIONS)
    : await start();
  if (done) {
    rmSync(path, { force: true });
  } else {
    // A crash while writing must not cost the workflow its last good state.
    writeFileSync(`${path}.new`, snapshot);
    renameSync(`${path}.new`, path);
  }
  console.log(done ? `Done: ${values[0]}` : waiting);
} catch (error) {
  console.error(formatError(error));
  process.exitCode = 1;
}
