// `node run.js ENGINE FILE [ARGUMENT...]` runs a Lua file in an engine that has no command of its own.
const { LUA_PATH = '' } = process.env;
const [engine, ...script] = process.argv.slice(2);
const { createState } = await import(`./${engine}.js`);
const state = await createState();
state.exposeFiles?.();

state.evaluate(`
  function main(path, file, ...)
    if path ~= "" then package.path = path end
    arg = { [0] = file, ... }
    assert(loadfile(file))(...)
  end`);
state.lookUp('main')(LUA_PATH, ...script);
