import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { cLua, JIT_MODES, missingOracle, perilune, runCommand } from './support/processes.js';

const cwd = fileURLToPath(new URL('libraries', import.meta.url));

/** `status` is what the script ends with: LuaUnit counts the tests that are meant to go wrong. */
const LIBRARIES = [
  { name: 'dkjson', module: 'dkjson', debian: 'lua-dkjson', status: 0 },
  { name: 'inspect', module: 'inspect', debian: 'lua-inspect', status: 0 },
  { name: 'penlight', module: 'pl.List', debian: 'lua-penlight', status: 0 },
  { name: 'luaunit', module: 'luaunit', debian: 'lua-unit', status: 4 },
];

for (const [version, modes] of [
  ['5.4', JIT_MODES],
  ['5.1', ['off', 'always']],
]) {
  // Debian files inspect under 5.3 but not 5.4. C modules are hidden, so that both sides run the same code.
  const env = { LUA_PATH: `/usr/share/lua/${version}/?.lua;/usr/share/lua/5.3/?.lua`, LUA_CPATH: './?.none' };

  describe.each(LIBRARIES)(`Lua ${version}: $name`, ({ name, module, debian, status }) => {
    const run = (command) => runCommand(command, [`use-${name}.lua`], { cwd, env });

    test.for(modes)('prints what C Lua prints, with jit %s', (jit, { skip }) => {
      const missing = missingOracle(version, [module], env);
      if (missing) skip(`${missing} (Debian: lua${version}, ${debian})`);
      const expected = run(cLua(version));
      expect(expected).toMatchObject({ status, stderr: '' });
      expect(run(perilune(version, jit))).toEqual(expected);
    });
  });
}
