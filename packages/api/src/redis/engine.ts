// A state that runs one script at a time, and the scripts that have been compiled.

import { cjsonLibrary } from '@perilune/stdlib/cjson';
import { cmsgpackLibrary } from '@perilune/stdlib/cmsgpack';
import { toBytes } from '@perilune/stdlib/library';
import { structLibrary } from '@perilune/stdlib/struct';
import { type Chunk, compile } from '../calls/chunk';
import type { LuaFunction } from '../calls/handles';
import { Lua } from '../states/lua';
import { LuaSyntaxError } from '../support/errors';
import { coreLibrary, type Job } from './library';
import { PRELUDE } from './prelude';
import { luaString, oneLine, ReplyError } from './replies';

export const SCRIPT_NAME = 'user_script';

/** Compiled scripts that are kept. The one that was used longest ago makes way. */
const MAX_SCRIPTS = 500;

/** By text, or by a zero byte and the bytes, which no text that compiles starts with. */
const chunks = new Map<string, Chunk>();

function compileScript(source: string | Uint8Array): Chunk {
  try {
    return compile(toBytes(luaString(source).replace(/^#!lua\b.*/, '')), {
      name: SCRIPT_NAME,
      version: '5.1',
    });
  } catch (error) {
    if (!(error instanceof LuaSyntaxError)) throw error;
    throw new ReplyError(`ERR Error compiling script (new function): ${oneLine(error.message)}`, {
      cause: error,
    });
  }
}

export function chunkOf(source: string | Uint8Array): Chunk {
  const key = typeof source === 'string' ? source : `\0${luaString(source)}`;
  const chunk = chunks.get(key) ?? compileScript(source);
  chunks.delete(key);
  chunks.set(key, chunk);
  if (chunks.size > MAX_SCRIPTS) chunks.delete(chunks.keys().next().value as string);
  return chunk;
}

export class Engine {
  job: Job | undefined = undefined;
  readonly lua: Lua;
  /** Takes a script. */
  readonly runner: LuaFunction;
  private readonly scripts = new WeakMap<Chunk, LuaFunction>();

  constructor() {
    const currentJob = () => this.job as Job;
    const modules = {
      core: coreLibrary(currentJob),
      cjson: cjsonLibrary,
      cmsgpack: cmsgpackLibrary,
      struct: structLibrary,
    };
    this.lua = new Lua({ version: '5.1', modules });
    [this.runner] = this.lua.eval<[LuaFunction]>(PRELUDE, {
      name: 'redis',
      args: [() => currentJob().exchange()],
    });
  }

  load(chunk: Chunk): LuaFunction {
    const script = this.scripts.get(chunk) ?? this.lua.load(chunk);
    this.scripts.set(chunk, script);
    return script;
  }
}
