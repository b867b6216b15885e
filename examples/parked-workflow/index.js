import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { formatError, Lua } from '@perilune/api';

// Both processes use the same options, and the restored state finds `pay` in them again.
const OPTIONS = {
  globals: { pay: (amount) => console.log(`Paid ${amount.toFixed(2)}`) },
  limits: { instructions: 1e6 },
};

function start() {
  const vm = new Lua(OPTIONS);
  const body = vm.load(readFileSync(new URL('expense.lua', import.meta.url)), { name: 'expense.lua' });
  vm.eval('ask = coroutine.yield; workflow = coroutine.create(...)', { args: [body] });
  return vm;
}

function park(vm, path) {
  // A crash while writing must not cost the workflow its last good state.
  writeFileSync(`${path}.new`, vm.snapshot());
  renameSync(`${path}.new`, path);
}

const [path = 'expense.state', answer] = process.argv.slice(2);

try {
  const vm = existsSync(path) ? Lua.restore(readFileSync(path), OPTIONS) : start();
  const step =
    'local ok, text = coroutine.resume(workflow, ...); assert(ok, text); return text, coroutine.status(workflow)';
  const [text, status] = vm.eval(step, { args: [answer] });
  if (status === 'suspended') park(vm, path);
  else rmSync(path, { force: true });
  console.log(status === 'suspended' ? text : `Done: ${text}`);
} catch (error) {
  console.error(formatError(error));
  process.exitCode = 1;
}
