import { LuaFactory } from 'wasmoon';

const factory = new LuaFactory();

export async function createState() {
  const engine = await factory.createEngine();
  return {
    evaluate: (code) => engine.doStringSync(code),
    define: (name, host) => engine.global.set(name, host),
    lookUp: (name) => engine.global.get(name),
    close: () => engine.global.close(),
  };
}
