import { expect, test } from 'vitest';
import { perilune, runCommand } from '../../../test/support/processes.js';
import { SCRIPT_FOLDER } from '../../../test/support/scripts.js';

const SCRIPTS =
  'closures coercions coroutines expressions goto hot-numbers hot-tables indexing integers metamethods number-loops runtime-errors tables varargs yields';

// Other versions of V8 give other reasons, and optimise in more steps.
test.runIf(process.versions.v8.startsWith('11.3.'))(
  'V8 keeps the first code that it makes of the dispatch loop',
  () => {
    const [node, ...command] = perilune('5.4', 'off');
    const source = `
    local function idle() end
    for _ = 1, 1e6 do idle() end
    for name in ("${SCRIPTS}"):gmatch("%S+") do dofile("5.4/" .. name .. ".lua") end`;
    const flags = ['--trace-opt', '--trace-deopt', '--no-concurrent-recompilation', '--no-concurrent-osr'];
    const { stdout, stderr } = runCommand([node, ...flags, ...command], ['-l', 'prelude', '-e', source], {
      cwd: SCRIPT_FOLDER,
    });
    expect(stderr).toBe('');
    const lines = stdout
      .split('\n')
      .filter((line) => /<(JSFunction|SharedFunctionInfo) execute[ >]/.test(line));
    expect(lines.some((line) => line.includes('completed compiling'))).toBe(true);
    expect(lines.filter((line) => /bailout|marking dependent/.test(line))).toEqual([]);
  },
);
