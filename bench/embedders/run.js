// `node run.js ENGINE FILE SCALE` runs a Lua file in an engine that has no command of its own.
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';

const { LUA_PATH = '' } = process.env;
const [engine, file, scale] = process.argv.slice(2);
const { createState } = await import(`./${engine}.js`);
const state = await createState();

state.define('readProgram', () => readFileSync(file, 'utf8'));
state.define('readModule', (name) => {
  const paths = LUA_PATH.replaceAll('?', name.replaceAll('.', '/')).split(';');
  const path = paths.find(existsSync);
  return path && readFileSync(path, 'utf8');
});

state.evaluate(`
  table.insert(package.searchers, 2, function(name)
    local source = readModule(name)
    return source and assert(load(source, "=" .. name))
  end)
  function main(name, scale)
    local program, message = load(readProgram(""), "=" .. name)
    if not program then error(message, 0) end
    program(scale)
  end`);
state.lookUp('main')(basename(file), scale);
