import { existsSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { LuaFactory } from 'wasmoon';

const factory = new LuaFactory();

/** wasmoon sees only a file system in memory. Copying at the first `open` charges it for no file it leaves unread. */
function exposeFiles(wasm) {
  const { FS } = wasm.module;
  // For relative paths, the working folder must be the same. Mounting a file in it makes the folder.
  factory.mountFileSync(wasm, resolve('.wasmoon'), '');
  FS.chdir(process.cwd());

  const open = FS.open;
  const seen = new Set();
  FS.open = (name, ...rest) => {
    const path = resolve(name);
    if (!seen.has(path)) {
      seen.add(path);
      const isFile = existsSync(path) && statSync(path).isFile();
      if (isFile) factory.mountFileSync(wasm, path, readFileSync(path));
    }
    return open.call(FS, path, ...rest);
  };
}

export async function createState() {
  const engine = await factory.createEngine();
  return {
    evaluate: (code) => engine.doStringSync(code),
    define: (name, host) => engine.global.set(name, host),
    lookUp: (name) => engine.global.get(name),
    exposeFiles: () => exposeFiles(engine.global.lua),
    close: () => engine.global.close(),
  };
}
