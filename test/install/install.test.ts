import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { PUBLIC_ENTRIES } from '../../scripts/entries.js';
import { install, run } from '../packages/pack.js';

/** The ways to load a package: Node's flags, and the function. */
const LOADERS = {
  import: [[], '(name) => import(name)'],
  require: [[], 'require'],
  'require of the CommonJS files': [
    process.features.require_module ? ['--no-experimental-require-module'] : [],
    'require',
  ],
};

/** Runs the body of an async function that has `load` and `thrownBy`, and gives its result. */
function evaluate(project, loader, body) {
  const [flags, load] = LOADERS[loader];
  writeFileSync(
    join(project, 'script.cjs'),
    `const load = ${load};
     const thrownBy = async (action) => { try { await action(); } catch (error) { return error; } };
     (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`,
  );
  return JSON.parse(run(project, process.execPath, ...flags, 'script.cjs'));
}

function testApiAndCommands(api, project) {
  test.each(Object.keys(LOADERS))('the api, its Node host and its ports work by %s', (loader) => {
    writeFileSync(join(project(), 'main.lua'), 'return 6 * 7');
    const body = `const { Lua, LuaError } = await load('${api}');
      const { nodeHost } = await load('${api}/node');
      const { spawn } = await load('${api}/port');
      const vm = new Lua({ host: nodeHost({ root: '.' }), jit: 'always' });
      const port = await spawn('answer', '.');
      const results = [vm.evalFile('main.lua'), await port.load('return 1 + 1')];
      const errors = [await thrownBy(() => vm.eval('error()')), await thrownBy(() => port.load('error("x")'))];
      await port.despawn();
      return [results, errors.map((error) => error instanceof LuaError)];`;
    expect(evaluate(project(), loader, body)).toEqual([
      [[42], [2]],
      [true, true],
    ]);
  });

  test.each(Object.keys(LOADERS))('a library can be written with the api alone, by %s', (loader) => {
    const body = `const { Lua } = await load('${api}');
      const { checkNumber, defineLibrary } = await load('${api}/library');
      const twice = defineLibrary({ name: 'twice', functions: { of: (values) => checkNumber(values, 1) * 2 } });
      return new Lua({ modules: { twice } }).eval('return require("twice").of(21)');`;
    expect(evaluate(project(), loader, body)).toEqual([42]);
  });

  test.runIf(process.features.require_module)('import and require give the same classes', () => {
    expect(evaluate(project(), 'import', `return require('${api}').Lua === (await load('${api}')).Lua`)).toBe(
      true,
    );
  });

  test('its types check in both kinds of module', () => {
    const source = `import { Lua } from '${api}'; import { nodeHost } from '${api}/node'; import { spawn } from '${api}/port';
      export const [text]: [string] = new Lua({ host: nodeHost() }).eval<[string]>('return "x"');
      import { call, defineLibrary, defineType } from '${api}/library';
      const Box = defineType<{ size: number }>({ name: 'Box', size: ({ size }) => size });
      new Lua({ modules: { box: defineLibrary({ name: 'box', types: [Box], functions: {
        *make(values) { const [made] = yield call(values[0]); return [Box.create({ size: 1 }, made), true]; },
        // @ts-expect-error
        wrong: () => ({}),
      } }) } });
      // @ts-expect-error
      spawn('a', '.', { version: '5.0' });`;
    for (const file of ['a.mts', 'b.cts']) writeFileSync(join(project(), file), source);
    const flags = ['--noEmit', '--strict', '--module', 'node16', '--target', 'es2022'];
    expect(run(project(), resolve('node_modules/.bin/tsc'), ...flags, 'a.mts', 'b.cts')).toBe('');
  });

  test('both commands work', () => {
    const command = (name, ...args) => run(project(), join(project(), 'node_modules/.bin', name), ...args);
    command('perilunec', '-o', 'hello.luac', resolve('examples/hello.lua'));
    expect(command('perilune', 'hello.luac')).toMatch(/^Hello from Lua 5\.4!\n/);
    expect(command('perilune', '--lua', '5.1', '-e', 'print(_VERSION)')).toBe('Lua 5.1\n');
  });
}

describe('the seven tarballs', () => {
  testApiAndCommands('@perilune/api', () => inject('project'));

  test.each(Object.keys(LOADERS))(
    'an error is an instance of the class that another package exports, by %s',
    (loader) => {
      const body = `const [lexer, parser, compiler, vm, stdlib] =
        await Promise.all(['lexer', 'parser', 'compiler', 'vm', 'stdlib'].map((name) => load('@perilune/' + name)));
      const state = new vm.State();
      stdlib.openLibraries(state, [(await load('@perilune/stdlib/base')).baseLibrary]);
      return [
        await thrownBy(() => lexer.tokenize('"')) instanceof compiler.ParseError,
        await thrownBy(() => parser.parse('x =')) instanceof lexer.ParseError,
        await thrownBy(() => compiler.compile('x =')) instanceof parser.ParseError,
        await thrownBy(() => state.call(state.load(compiler.compile('assert(false)')))) instanceof vm.RuntimeError,
      ];`;
      expect(evaluate(inject('project'), loader, body)).toEqual([true, true, true, true]);
    },
  );
});

test('the parser needs only the lexer', () => {
  const { lexer, parser } = inject('tarballs');
  const project = install(join(inject('scratch'), 'parser'), '--offline', lexer, parser);
  expect(readdirSync(join(project, 'node_modules/@perilune'))).toEqual(['lexer', 'parser']);
  const body = `const { parse, print } = await load('@perilune/parser'); return print(parse('x=1')).trim();`;
  for (const loader of Object.keys(LOADERS)) expect(evaluate(project, loader, body)).toBe('x = 1');
});

describe('the last commit, installed from git', () => {
  const project = join(inject('scratch'), 'git');
  const readme = readFileSync('README.md', 'utf8');
  const [, address] = /^npm install (\S+)$/m.exec(readme);
  beforeAll(() => void install(project, address.replace('file:///path/to/clone', pathToFileURL('.').href)));

  test('is one package', () => {
    expect(readdirSync(join(project, 'node_modules')).filter((name) => name[0] !== '.')).toEqual([
      'perilune',
    ]);
  });

  testApiAndCommands('perilune', () => project);

  test("runs the README's first command", () => {
    const [, command, shown] = /^(npx perilune .*?) +# (.*)$/m.exec(readme);
    expect(run(project, 'sh', '-c', `npm_config_offline=true ${command}`)).toBe(`${shown}\n`);
  });

  test("runs the README's examples, with the results that they show", () => {
    const examples = Array.from(readme.matchAll(/^```js\n(.*?)^```/gms), ([, code]) => code);
    expect(examples.length).toBeGreaterThan(0);
    for (const example of examples) {
      const checked = example
        .replace(/^(.*); \/\/ => (.*)$/gm, 'assert.deepEqual($1, $2);')
        .replace(/^(.*); \/\/ throws (.*)$/gm, 'assert.throws(() => $1, (error) => String(error) === `$2`);');
      expect(checked).not.toBe(example);
      writeFileSync(join(project, 'example.mjs'), `import assert from 'node:assert/strict';\n${checked}`);
      run(project, process.execPath, 'example.mjs');
    }
  });

  test.each(Object.keys(LOADERS))('has every public entry of the tarballs, by %s', (loader) => {
    const exportsIn = (folder, key) =>
      evaluate(
        folder,
        loader,
        `const names = ${JSON.stringify(PUBLIC_ENTRIES.map((entry) => entry[key]))};
         return Promise.all(names.map(async (name) => Object.keys(await load(name)).sort()));`,
      );
    expect(exportsIn(project, 'rootName')).toEqual(exportsIn(inject('project'), 'name'));
  });

  test.each(Object.keys(LOADERS))('its entries share their classes, by %s', (loader) => {
    const body = `const [lexer, parser, compiler, vm, library] =
        await Promise.all(['lexer', 'parser', 'compiler', 'vm', 'library'].map((name) => load('perilune/' + name)));
      return [
        await thrownBy(() => parser.parse('x =')) instanceof lexer.ParseError,
        await thrownBy(() => compiler.compile('x =')) instanceof parser.ParseError,
        vm.Table === library.Table,
      ];`;
    expect(evaluate(project, loader, body)).toEqual([true, true, true]);
  });

  test.each([
    ['node16', 'node16'],
    ['commonjs', 'node10'],
  ])('every entry has types with --module %s --moduleResolution %s', (module, resolution) => {
    const lines = PUBLIC_ENTRIES.map(
      ({ rootName }, index) => `export * as entry${index} from '${rootName}';`,
    );
    writeFileSync(join(project, 'entries.ts'), lines.join('\n'));
    const flags = ['--noEmit', '--strict', '--target', 'es2022', '--module', module];
    expect(
      run(
        project,
        resolve('node_modules/.bin/tsc'),
        ...flags,
        '--moduleResolution',
        resolution,
        'entries.ts',
      ),
    ).toBe('');
  });
});
