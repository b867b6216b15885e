// One step of a small workflow: restore it, run it to its next host call, and store it again.

import { fileURLToPath } from 'node:url';
import { Lua, park } from '../dist/index.js';

const SCRIPT = `
  local order, total = ..., 0
  local function approved(amount)
    local ok, answer = pcall(approve, amount)
    return ok and answer == "yes"
  end
  while true do
    for _, item in ipairs(order.items) do
      if approved(item.cents) then total = total + item.cents end
    end
  end`;

const STEPS = 4000;

export async function measureParking() {
  const options = { globals: { approve: (amount) => park({ amount }) } };
  const order = { id: 7, items: [250, 1200, 80].map((cents) => ({ name: `item of ${cents}`, cents })) };
  let { snapshot } = await new Lua(options).start(SCRIPT, { name: 'order.lua', args: [order] });
  const times = [];
  while (times.length < STEPS) {
    const start = performance.now();
    ({ snapshot } = await Lua.resume(snapshot, { values: ['yes'] }, options));
    times.push(performance.now() - start);
  }
  const median = times.sort((left, right) => left - right)[STEPS / 2] * 1000;
  const name = `resume and park again (${(snapshot.length / 1000).toFixed(1)} KB)`;
  console.log(`${name.padEnd(40)} ${median.toFixed(1).padStart(7)} µs    median of ${STEPS}`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await measureParking();
