// The `redis` table, and what else the prelude needs from JavaScript.

import { decodeUtf8Lossy } from '@perilune/lexer/internal';
import {
  argumentError,
  call,
  charge,
  checkAny,
  checkInteger,
  checkTable,
  defineLibrary,
  type FunctionBody,
  formatFloat,
  type Library,
  libraryError,
  newFunction,
  newString,
  type Steps,
  Table,
  toDouble,
  toText,
  type Value,
  valueError,
} from '@perilune/stdlib/library';
import { errorTable, givesStatus, type Reply, toLua, toReply } from './replies';
import { sha1 } from './sha1';

/** One run of a script. Strings have one character per byte. */
export interface Job {
  readonly keys: readonly string[];
  readonly args: readonly string[];
  readonly isBinary: boolean;
  readonly log: ((level: number, message: string) => void) | undefined;
  /** Runs `command`, and stores its `answer`: the reply, or the error. */
  exchange(): void | Promise<void>;
  command: readonly string[];
  answer: unknown;
  reply: Reply;
}

const CONSTANTS = {
  LOG_DEBUG: 0,
  LOG_VERBOSE: 1,
  LOG_NOTICE: 2,
  LOG_WARNING: 3,
  REPL_NONE: 0,
  REPL_AOF: 1,
  REPL_SLAVE: 2,
  REPL_REPLICA: 2,
  REPL_ALL: 3,
  REDIS_VERSION: '7.0.15',
  REDIS_VERSION_NUM: 0x07000f,
};

const INSTRUCTIONS_PER_HASH_BLOCK = 80;
const BYTES_PER_INSTRUCTION = 16;

const refusal = (message: string) => valueError(errorTable(`ERR ${message}`));

function commandOf(values: readonly Value[]): string[] | Table {
  if (values.length === 0)
    return errorTable('ERR Please specify at least one argument for this redis lib call');
  const words = values.map((value) => (typeof value === 'number' ? formatFloat(value, 17) : value));
  if (words.every((word) => typeof word === 'string')) return words;
  return errorTable('ERR Lua redis lib command arguments must be strings or integers');
}

function replyMaker(make: (text: string) => Table): FunctionBody {
  return ([text, ...rest]) =>
    typeof text === 'string' && rest.length === 0
      ? make(text)
      : errorTable('ERR wrong number or type of arguments');
}

/** POSIX's `lrand48`, which Redis puts under `math.random` so that it is the same on every machine. */
function randomFunctions(): Record<string, FunctionBody> {
  const RANGE = 2 ** 31 - 1;
  const seeded = (seed: number | bigint) => (BigInt.asUintN(32, BigInt(seed)) << 16n) | 0x330en;
  let state = seeded(0x1234abcd);
  return {
    randomseed(values) {
      state = seeded(checkInteger(values, 1));
      return [];
    },
    random(values) {
      state = BigInt.asUintN(48, state * 0x5deece66dn + 11n);
      const fraction = (Number(state >> 17n) % RANGE) / RANGE;
      if (values.length === 0) return fraction;
      if (values.length > 2) throw libraryError('wrong number of arguments');
      const least = values.length === 2 ? Number(checkInteger(values, 1)) : 1;
      const most = Number(checkInteger(values, values.length));
      if (least > most) throw argumentError(values.length, 'interval is empty');
      return Math.floor(fraction * (most - least + 1)) + least;
    },
  };
}

export const READ_ONLY = 'Attempt to modify a readonly table';

/**
 * The raw functions, which must take a stand-in for its real table and never hand that out. The upvalues are a table from
 * stand-ins to real tables, and Lua's own `next`.
 */
function rawFunctions(upvalues: readonly Value[]): Table {
  const [reals, rawNext] = upvalues as [Table, Value];
  const behind = (table: Table) => (reals.get(table) as Table | undefined) ?? table;
  const next = newFunction(function* (values) {
    return yield call(rawNext, [behind(checkTable(values, 1)), values[1]]);
  }, upvalues);
  const bodies: Record<string, FunctionBody> = {
    pairs(values) {
      const table = checkTable(values, 1);
      return [behind(table) === table ? rawNext : next, table, undefined];
    },
    rawget: (values) => behind(checkTable(values, 1)).get(checkAny(values, 2)),
    rawset(values) {
      const [table, key, value] = [checkTable(values, 1), checkAny(values, 2), checkAny(values, 3)];
      if (behind(table) !== table) throw valueError(READ_ONLY);
      table.set(key, value);
      return table;
    },
  };
  const functions = Table.fromFields({ next });
  for (const [name, body] of Object.entries(bodies)) functions.set(name, newFunction(body, upvalues));
  return functions;
}

export function coreLibrary(currentJob: () => Job): Library {
  function* run(values: readonly Value[], exchange: Value): Steps<Value> {
    const command = commandOf(values);
    if (command instanceof Table) return command;
    charge(command.reduce((bytes, word) => bytes + word.length, 0) / BYTES_PER_INSTRUCTION);
    const job = currentJob();
    job.command = command;
    yield call(exchange);
    return toLua(job.answer, givesStatus(command));
  }

  const functions: Record<string, FunctionBody> = {
    *call(values, [exchange]) {
      const reply = yield* run(values, exchange);
      if (reply instanceof Table && reply.get('err') !== undefined) throw valueError(reply);
      return reply;
    },
    pcall: (values, [exchange]) => run(values, exchange),
    status_reply: replyMaker((ok) => Table.fromFields({ ok })),
    error_reply: replyMaker((text) => {
      const message = text.replace(/^-/, '');
      return errorTable(message.includes(' ') ? message : `ERR ${message}`);
    }),
    sha1hex(values) {
      if (values.length !== 1) throw refusal('wrong number of arguments');
      return sha1(toText(values[0]) ?? '', () => charge(INSTRUCTIONS_PER_HASH_BLOCK));
    },
    log([first, ...parts]) {
      if (parts.length === 0) throw refusal('redis.log() requires two arguments or more.');
      const level = toDouble(first);
      if (level === undefined) throw refusal('First argument must be a number (log level).');
      if (!(level >= CONSTANTS.LOG_DEBUG && level <= CONSTANTS.LOG_WARNING))
        throw refusal('Invalid debug level.');
      const message = newString(parts.flatMap((part) => toText(part) ?? []).join(' '));
      currentJob().log?.(Math.trunc(level), decodeUtf8Lossy(message));
      return [];
    },
    setresp([version]) {
      if (toDouble(version) === 2) return [];
      throw refusal(toDouble(version) === 3 ? 'RESP3 is not supported.' : 'RESP version must be 2 or 3.');
    },
    // There are no replicas and no debugger, and Redis answers the same without them.
    replicate_commands: () => true,
    set_repl: () => [],
    breakpoint: () => false,
    debug: () => [],
  };

  return defineLibrary({
    name: 'core',
    functions: {
      ...randomFunctions(),
      redis(upvalues) {
        const bound = Object.entries(functions).map(([name, body]) => [name, newFunction(body, upvalues)]);
        return Table.fromFields({ ...Object.fromEntries(bound), ...CONSTANTS });
      },
      raw: rawFunctions,
      begin() {
        const { keys, args } = currentJob();
        return [keys, args].map((list) => Table.fromList(list.map(newString)));
      },
      finish([result]) {
        const job = currentJob();
        job.reply = toReply(result, job.isBinary);
        return [];
      },
    },
  });
}
