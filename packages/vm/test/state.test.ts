import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { compile } from '@perilune/compiler';
import { dump } from '@perilune/compiler/bytecode';
import { Float, RuntimeError, State, Table, typeName } from '@perilune/vm';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { run } from './support';

test('a bare state runs a chunk on values of the vm', () => {
  const state = new State();
  state.globals.set('list', Table.fromList([1, 2, 3]));
  const results = state.call(state.load(compile('return #list + ..., 4 / 2, 1 << 60, {}')), [1]);
  expect(results.slice(0, 3)).toEqual([4, new Float(2), 2n ** 60n]);
  expect(results.map(typeName)).toEqual(['number', 'number', 'number', 'table']);
});

test('errors and limits are thrown as RuntimeError', () => {
  expect(() => run('local t t.x = 1')).toThrow("test:1: attempt to index a nil value (local 't')");
  const state = new State();
  const spin = state.load(compile('while true do end'));
  expect(() => state.call(spin, [], { instructions: 1000 })).toThrow('instructions limit exceeded');
  expect(() => state.within(() => state.globals.set(undefined, 1))).toThrow(RuntimeError);
});

test('wrong options and dialects are refused', () => {
  expect(() => new State({ version: '5.2' })).toThrow("unknown Lua version '5.2'");
  expect(() => new State({ jit: true })).toThrow("unknown jit mode 'true'");
  expect(() => new State().load(compile('', { version: '5.1' }))).toThrow('cannot load a Lua 5.1 chunk');
});

test('a precompiled chunk runs in a bundle that holds no parser, even where code generation is forbidden', () => {
  const source = `
    local squares = {}
    for i = 1, 20000 do squares[i] = i * i end
    return ("%d:%s"):format(#squares, table.concat(squares, ",", 1, 3))`;
  const contents = `
    import { undump } from '@perilune/compiler/bytecode';
    import { openLibraries } from '@perilune/stdlib';
    import { stringLibrary } from '@perilune/stdlib/string';
    import { tableLibrary } from '@perilune/stdlib/table';
    import { State } from '@perilune/vm';
    const state = new State();
    openLibraries(state, [stringLibrary, tableLibrary]);
    console.log(...state.call(state.load(undump(Uint8Array.of(${dump(compile(source))})))));`;
  const resolveDir = fileURLToPath(new URL('../../api', import.meta.url));
  const { metafile, outputFiles } = buildSync({
    stdin: { contents, resolveDir },
    tsconfigRaw: {},
    bundle: true,
    write: false,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const bundled = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  expect(bundled.some((path) => path.includes('vm/dist'))).toBe(true);
  expect(bundled.filter((path) => /parser\/|compiler\/dist\/index/.test(path))).toEqual([]);
  expect(/malformed number|unexpected symbol/.exec(outputFiles[0].text)?.[0]).toBeUndefined();
  for (const flags of [[], ['--disallow-code-generation-from-strings']]) {
    const { stdout, stderr } = spawnSync(process.execPath, flags, {
      input: outputFiles[0].text,
      encoding: 'utf8',
    });
    expect({ stdout, stderr }).toEqual({ stdout: '20000:1,4,9\n', stderr: '' });
  }
});
