import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { Lua } from '../src/index';

const [{ text: program }] = buildSync({
  entryPoints: [fileURLToPath(new URL('runaways/stack.js', import.meta.url))],
  bundle: true,
  write: false,
  platform: 'node',
  format: 'esm',
  tsconfig: 'tsconfig.json',
}).outputFiles;

function problemsOf(kilobytes, ...parameters) {
  const flags = [`--stack-size=${kilobytes}`, '--input-type=module', '-', ...parameters];
  return JSON.parse(
    execFileSync(process.execPath, flags, { input: program, timeout: 100_000, encoding: 'utf8' }),
  );
}

test.each(['off', 'auto', 'always'])(
  'recursion works on a stack of 500 KB, jit %s',
  { timeout: 100_000 },
  (jit) => {
    expect(problemsOf(500, 'recursion', jit)).toEqual([]);
  },
);

test.each(['off', 'always'])(
  'wherever the stack runs out, the state and its forks stay right, jit %s',
  { timeout: 100_000 },
  (jit) => {
    expect(problemsOf(200, 'edge', jit)).toEqual([]);
  },
);

test("SpiderMonkey's overflow while code is generated is a Lua error, and does not end code generation", () => {
  const original = globalThis.Function;
  let attempts = 0;
  globalThis.Function = new Proxy(original, {
    construct(target, parameters) {
      if (attempts++ === 0) throw Object.assign(new Error('too much recursion'), { name: 'InternalError' });
      return new target(...parameters);
    },
  });
  try {
    const vm = new Lua({ jit: 'always' });
    expect(vm.tryEval('return 1').error.message).toMatch(/stack overflow$/);
    expect(vm.eval('return 2')).toEqual([2]);
    expect(attempts).toBeGreaterThan(1);
  } finally {
    globalThis.Function = original;
  }
});
