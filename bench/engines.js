import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { local, run } from './process.js';

export const C_LUA = ['lua5.4'];
export const PERILUNE = [process.execPath, local('../packages/cli/bin/perilune.js')];

/** Every check is armed, and no program comes near a limit. */
const LIMITS = ['--max-instructions', '1000000000000', '--max-memory', '1073741824', '--timeout', '600000'];

const hasCommand = ({ command }) => !run([...command, '-v']).failure;
const isBuilt = () => existsSync(PERILUNE[1]) && existsSync(local('../packages/api/dist/index.js'));
const hosted = (id) => [process.execPath, local('embedders/run.js'), id];

function hasPackage({ id }) {
  try {
    return Boolean(createRequire(import.meta.url).resolve(id));
  } catch {
    return false;
  }
}

const perilune = (id, label, flags) => ({
  id,
  label,
  command: [...PERILUNE, ...flags],
  ours: true,
  isInstalled: isBuilt,
});

/** An engine with a `scale` does that share of the work, and is compared with C Lua doing the same. */
export const ENGINES = [
  { id: 'lua', label: 'C Lua 5.4', command: C_LUA, isInstalled: hasCommand },
  perilune('perilune', 'Perilune', []),
  perilune('limits', 'Perilune, all limits', LIMITS),
  perilune('off', 'Perilune, jit off', ['--jit', 'off']),
  { id: 'luajit', label: 'LuaJIT', command: ['luajit'], isInstalled: hasCommand },
  { id: 'wasmoon', label: 'wasmoon', command: hosted('wasmoon'), isInstalled: hasPackage },
  { id: 'fengari', label: 'fengari', command: hosted('fengari'), isInstalled: hasPackage, scale: 0.1 },
];

/** The Node at a path, with its version. */
export function findNode(path) {
  const { failure, output } = run([path, '--print', 'process.versions.node']);
  if (failure) throw new Error(`--node cannot run '${path}': ${failure}`);
  return { path, label: `Node ${output}` };
}

/** An engine's command on the given Node. That of a native engine stays as it is. */
export const commandOn = (node, { command }) =>
  command[0] === process.execPath ? [node.path, ...command.slice(1)] : command;

/** Perilune's first run on a version of Node writes a code cache, which its users pay for only once. */
export const writeCodeCache = (node) => run([...commandOn(node, { command: PERILUNE }), '-e', '']);
