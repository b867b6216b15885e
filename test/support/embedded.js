// embedded.js JIT -e SCRIPT: runs a script as an embedder with no options would.

import { Lua } from '../../packages/api/dist/index.js';

const [jit, , script] = process.argv.slice(2);
new Lua({ jit }).eval(script);
