import { fileURLToPath } from 'node:url';
import { Lua } from '@perilune/api';
import { describe, expect, test } from 'vitest';
import { cLua, missingOracle, perilune, runCommand, VERSIONS } from './support/processes.js';

const BROKEN = [fileURLToPath(new URL('support/broken-readers.lua', import.meta.url)), '80'];

/** Gives `text` in pieces of `size`, each through `pass`, and then spaces without end. */
const COUNTING = `
  local function count(text, size, pass)
    local calls = 0
    local chunk, message = load(function()
      calls = calls + 1
      local piece = text:sub((calls - 1) * size + 1, calls * size)
      return pass(piece .. (" "):rep(size - #piece))
    end, "=x")
    return calls, message
  end
  local function same(piece) return piece end
  local LATE = ("x = 1 + y\\n"):rep(2000) .. "local a <const> = 1; a = 2"`;

const LATE_CALLS = 2003;
const LATE_MESSAGE = "x:2001: attempt to assign to const variable 'a'";

describe.each(['off', 'always'])('a reader of load, jit %s', (jit) => {
  const run = (source, options = {}) =>
    new Lua({ jit, sandbox: false, ...options }).eval(`${COUNTING} ${source}`);

  test.for(VERSIONS)('is called as often as in C Lua %s', (version, { skip }) => {
    const missing = missingOracle(version);
    skip(missing !== undefined, missing);
    expect(runCommand(perilune(version, jit), BROKEN)).toEqual(runCommand(cLua(version), BROKEN));
  });

  test('stops at an error that names no token, however late', () => {
    expect(run('return count(LATE, 10, same)')).toEqual([LATE_CALLS, LATE_MESSAGE]);
    expect(run('return count("global g; h = 1", 5, same)', { version: '5.5' })).toEqual([
      3,
      "x:1: variable 'h' not declared",
    ]);
  });

  test('stops at a chunk that the mode refuses', () => {
    const source = 'local n = 0 return select(2, load(function() n = n + 1 return " " end, "x", "b")), n';
    expect(run(source)).toEqual(["attempt to load a text chunk (mode is 'b')", 1]);
  });

  test('is not called again after a pause, and an occasional one changes no count', async () => {
    const lua = new Lua({ jit, globals: { later: async (piece) => piece } });
    const now =
      'local n = 0 return count(LATE, 10, function(p) n = n + 1 return n % 500 == 0 and later(p) or p end)';
    expect(await lua.evalAsync(`${COUNTING} ${now}`)).toEqual([LATE_CALLS, LATE_MESSAGE]);
    const [calls, message] = await lua.evalAsync(`${COUNTING} return count(LATE, 10, later)`);
    expect(message).toBe(LATE_MESSAGE);
    expect(calls).toBeGreaterThanOrEqual(LATE_CALLS);
    expect(calls).toBeLessThanOrEqual((LATE_CALLS * 8) / 7 + 1);
  });

  test('may be paused by time slices', async () => {
    const slow =
      'function(piece) local stop = os.clock() + 0.0001 repeat until os.clock() > stop return piece end';
    const source = `${COUNTING} return select(2, count(LATE, 10, ${slow}))`;
    expect(await new Lua({ jit }).evalAsync(source)).toEqual([LATE_MESSAGE]);
  });

  test('may load, and fail, within the parse', () => {
    const inner =
      'function(piece) assert(count("x = = 1", 1, same) == 6) assert(load(piece:rep(0))) return piece end';
    expect(run(`return count(LATE, 10, ${inner})`)).toEqual([LATE_CALLS, LATE_MESSAGE]);
    const failing = 'function(piece) return piece == "1" and error("no", 0) or piece end';
    expect(run(`return select(2, count(LATE, 1, ${failing})), count(LATE, 10, same)`)).toEqual([
      'no',
      LATE_CALLS,
      LATE_MESSAGE,
    ]);
  });

  test('takes a long token byte by byte, in the memory that the whole source would', () => {
    const source = `local text, at = "return #'" .. ("\\\\n"):rep(5000) .. "', #[[" .. ("a"):rep(200000) .. "]]", 0
      return load(function() at = at + 1 return text:sub(at, at) end)()`;
    expect(run(source, { limits: { memory: 1e6 } })).toEqual([5000, 200000]);
  });
});
