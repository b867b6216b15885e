import { decodeUtf8Lossy } from '@perilune/lexer/internal';
import type { LuaFunction } from '../calls/handles';
import type { CallOptions } from '../calls/settings';
import type { Lua } from '../states/lua';
import { checkFunction, checkKeys, checkOptional, isPromise, mismatch } from '../support/check';
import { LuaError, LuaLimitError } from '../support/errors';
import { chunkOf, Engine, SCRIPT_NAME } from './engine';
import type { Job } from './library';
import { hostString, luaString, oneLine, type Reply, ReplyError } from './replies';
import { sha1 } from './sha1';

/** Options of {@link evalScript}. */
export interface ScriptOptions extends Pick<CallOptions, 'limits' | 'signal'> {
  /** The script's `KEYS`. */
  readonly keys?: readonly (string | number | Uint8Array)[] | undefined;
  /** The script's `ARGV`. */
  readonly args?: readonly (string | number | Uint8Array)[] | undefined;
  /** Runs a command, and gives its reply or throws its error. An argument that is not UTF-8 comes as bytes. */
  call?(command: string, ...args: (string | Uint8Array)[]): unknown;
  /** Whether the strings of the reply, and the arguments of commands, are always bytes. Default: `false`. */
  readonly binary?: boolean | undefined;
  /** Gets what `redis.log` writes. Default: it is dropped. */
  readonly log?: ((level: number, message: string) => void) | undefined;
}

const OPTIONS = ['keys', 'args', 'call', 'binary', 'log', 'limits', 'signal'];

/** Scripts that run at the same time need a state each. So many are kept for later ones. */
const MAX_IDLE_ENGINES = 4;

const idle: Engine[] = [];

const isString = (value: unknown): value is string | Uint8Array =>
  typeof value === 'string' || ArrayBuffer.isView(value);

function wordsOf(what: string, list: unknown = []): string[] {
  if (!Array.isArray(list)) throw mismatch(what, 'an array', list);
  return Array.from(list, (item, index) => {
    if (typeof item === 'number') return String(item);
    if (isString(item)) return luaString(item);
    throw mismatch(`${what}[${index}]`, 'a string, a number or a Uint8Array', item);
  });
}

function newJob(options: ScriptOptions): Job {
  checkKeys('the options of a script', options, OPTIONS);
  const { call, binary = false, log } = options;
  if (call !== undefined) checkFunction('call', call);
  checkOptional('binary', binary, 'boolean');
  checkOptional('log', log, 'function');
  const answer = (reply: unknown) => {
    job.answer = reply;
  };
  const fail = (thrown: unknown) => answer(thrown instanceof Error ? thrown : new Error(String(thrown)));
  const job: Job = {
    keys: wordsOf('keys', options.keys),
    args: wordsOf('args', options.args),
    isBinary: binary,
    log,
    command: [],
    answer: undefined,
    reply: null,
    exchange() {
      const [name = '', ...words] = job.command;
      try {
        if (call === undefined) throw new Error('ERR the script was given no call function');
        const reply = call(decodeUtf8Lossy(name), ...words.map((word) => hostString(word, binary)));
        return isPromise(reply) ? Promise.resolve(reply).then(answer, fail) : answer(reply);
      } catch (thrown) {
        return fail(thrown);
      }
    },
  };
  return job;
}

/** One script on an engine, from which `end` frees it. */
class Evaluation {
  readonly lua: Lua;
  readonly call: [runner: LuaFunction, script: LuaFunction];
  private readonly job: Job;
  private readonly engine: Engine;

  constructor(
    private readonly source: string | Uint8Array,
    options: ScriptOptions,
  ) {
    if (!isString(source)) throw mismatch('a script', 'a string or a Uint8Array', source);
    this.job = newJob(options);
    const chunk = chunkOf(source);
    const engine = idle.pop() ?? new Engine();
    const { limits, signal } = options;
    this.lua =
      limits === undefined && signal === undefined ? engine.lua : engine.lua.with({ limits, signal });
    this.call = [engine.runner, engine.load(chunk)];
    this.engine = engine;
    engine.job = this.job;
  }

  reply(): Reply {
    this.end();
    if (this.job.reply instanceof ReplyError) throw this.job.reply;
    return this.job.reply;
  }

  failure(thrown: unknown): unknown {
    // The engine of a script that was cut short is dropped, with whatever it was waiting for.
    if (!(thrown instanceof LuaError) || thrown instanceof LuaLimitError) return thrown;
    this.end();
    const { value, frames } = thrown;
    const { err } = Object(value);
    const text = isString(err)
      ? decodeUtf8Lossy(luaString(err))
      : `ERR ${value === undefined ? 'nil' : thrown.message}`;
    const line = frames.find((frame) => frame.source === SCRIPT_NAME)?.line;
    const place =
      line === undefined ? '' : ` script: ${sha1(luaString(this.source))}, on @${SCRIPT_NAME}:${line}.`;
    return new ReplyError(oneLine(text) + place, { cause: thrown });
  }

  private end(): void {
    this.engine.job = undefined;
    if (idle.length < MAX_IDLE_ENGINES) idle.push(this.engine);
  }
}

/**
 * Runs a script as Redis's `EVAL` does, and gives its reply in the shape that ioredis would.
 * @throws {ReplyError} for an error reply, and a `LuaLimitError` if a limit ends the script.
 */
export function evalScript(source: string | Uint8Array, options: ScriptOptions = {}): Reply {
  const evaluation = new Evaluation(source, options);
  try {
    evaluation.lua.call(...evaluation.call);
  } catch (thrown) {
    throw evaluation.failure(thrown);
  }
  return evaluation.reply();
}

/** As {@link evalScript}, but the script waits for the promises that `call` gives. Other scripts may run meanwhile. */
export async function evalScriptAsync(
  source: string | Uint8Array,
  options: ScriptOptions = {},
): Promise<Reply> {
  const evaluation = new Evaluation(source, options);
  try {
    await evaluation.lua.callAsync(...evaluation.call);
  } catch (thrown) {
    throw evaluation.failure(thrown);
  }
  return evaluation.reply();
}
