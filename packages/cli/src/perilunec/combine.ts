import { Opcode, type Prototype } from '@perilune/compiler/bytecode';
import { CommandError } from './options';

const ENVIRONMENT = '_ENV';

/** One main function that runs each of several in turn, with its own environment. */
export function combine(chunks: readonly Prototype[]): Prototype {
  if (chunks.length === 1) return chunks[0];
  const { version } = chunks[0];
  const code = chunks.flatMap((_, index) => [Opcode.Closure, 0, index, 0, Opcode.Call, 0, 0, 0]);
  return {
    version,
    source: '=(perilunec)',
    lineDefined: 0,
    lastLineDefined: 0,
    parameterCount: 0,
    isVararg: true,
    registerCount: 1,
    code: Int32Array.from([...code, Opcode.Return, 0, 0, 0]),
    constants: [],
    upvalues: [{ name: ENVIRONMENT, inRegister: true, index: 0 }],
    children: chunks.map((chunk) => {
      if (chunk.version !== version) {
        throw new CommandError(`cannot combine chunks for Lua ${version} and Lua ${chunk.version}`);
      }
      if (chunk.upvalues.length > 1)
        throw new CommandError('cannot combine a function with several upvalues');
      return {
        ...chunk,
        upvalues: chunk.upvalues.map(({ name }) => ({ name, inRegister: false, index: 0 })),
      };
    }),
    lines: new Int32Array(0),
    locals: [],
  };
}
