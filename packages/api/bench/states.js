// Copies of a state, against making it again. Penlight is read once, so loading it touches no file.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { compile, Lua } from '../dist/index.js';

/** Where Debian's lua-penlight is. */
const PENLIGHT = '/usr/share/lua/5.4/pl';

/** These need LuaFileSystem, or change the state that loads them. */
const LEFT_OUT = ['app', 'dir', 'file', 'path', 'test', 'init', 'strict', 'import_into'];

function measurePenlight(measure) {
  const names = readdirSync(PENLIGHT).map((file) => file.replace(/\.lua$/, ''));
  const sources = names
    .filter((name) => !LEFT_OUT.includes(name))
    .map((name) => [`pl.${name}`, readFileSync(`${PENLIGHT}/${name}.lua`)]);
  const preload = sources.map(([name]) => `require "${name}"`).join('\n');
  const options = { sandbox: false, modules: Object.fromEntries(sources), preload };
  const chunks = Object.fromEntries(sources.map(([name, source]) => [name, compile(source, { name })]));
  const vm = new Lua(options);
  const bytes = vm.snapshot();
  measure(`load Penlight (${sources.length} modules)`, () => new Lua(options));
  measure('load Penlight from compiled chunks', () => new Lua({ ...options, modules: chunks }));
  measure('fork with Penlight', () => vm.fork());
  measure(`snapshot with Penlight (${Math.round(bytes.length / 1000)} KB)`, () => vm.snapshot());
  measure('restore with Penlight', () => Lua.restore(bytes, options));
}

export function measureStates(measure) {
  const fresh = new Lua();
  measure('fork of a new state', () => fresh.fork());
  const count = 100_000;
  const large = new Lua({
    preload: `rows = {}; for i = 1, ${count} do rows[i] = { id = i, name = "row " .. i } end`,
  });
  const bytes = large.snapshot();
  measure('fork, for each of 100,000 records', () => large.fork(), count);
  measure('snapshot, for each of them', () => large.snapshot(), count);
  measure('restore, for each of them', () => Lua.restore(bytes), count);
  if (existsSync(PENLIGHT)) measurePenlight(measure);
  else console.log(`Penlight is not in ${PENLIGHT}: install lua-penlight to measure it`);
}
