import { Lua } from '../../packages/api/dist/index.js';

export function createState() {
  const state = new Lua();
  return {
    evaluate: (code) => state.eval(code)[0],
    define: (name, host) => state.set(name, host),
    lookUp: (name) => state.get(name),
    close() {},
  };
}
