import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const PERILUNE = fileURLToPath(new URL('../../packages/cli/bin/perilune.js', import.meta.url));
const TIMEOUT_MS = 100_000;
const LARGEST_OUTPUT = 1 << 28;

export const VERSIONS = ['5.4', '5.3', '5.1', '5.5'];
export const JIT_MODES = ['off', 'always', 'auto'];

export const cLua = (version) => [`lua${version}`];
export const perilune = (version, jit) => [process.execPath, PERILUNE, '--lua', version, '--jit', jit];

/** The caller's environment without its LUA_INIT, LUA_PATH and the like. */
function environment(added) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('LUA_'));
  return { ...Object.fromEntries(inherited), ...added };
}

export function runCommand([program, ...flags], args, { cwd, input = '', env } = {}) {
  const { error, status, stdout, stderr } = spawnSync(program, [...flags, ...args], {
    cwd,
    input,
    env: environment(env),
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
    maxBuffer: LARGEST_OUTPUT,
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

/** Why C Lua, with these modules, cannot serve as the oracle here; undefined when it can. */
export function missingOracle(version, modules = [], env = {}) {
  const fails = (code) => spawnSync(cLua(version)[0], ['-e', code], { env: environment(env) }).status !== 0;
  if (fails('')) return `lua${version} is not installed`;
  const absent = modules.find((name) => fails(`require '${name}'`));
  return absent && `lua${version} has no module '${absent}'`;
}
