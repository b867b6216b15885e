// Replies, between the shapes that ioredis gives them and Lua's values.

import { decodeUtf8, decodeUtf8Lossy, encodeUtf8 } from '@perilune/lexer/internal';
import {
  charge,
  checkSize,
  forEachEntry,
  formatFloat,
  fromBytes,
  libraryError,
  newString,
  Table,
  toBytes,
  type Value,
} from '@perilune/stdlib/library';

/** What a script gives. An error within an array is an item of it, and one on its own is thrown. */
export type Reply = string | Uint8Array | number | null | ReplyError | Reply[];

/** An error reply. Its message starts with a code such as `ERR`. */
export class ReplyError extends Error {
  override get name(): string {
    return 'ReplyError';
  }
}

/** Arrays within arrays in one reply. */
const MAX_DEPTH = 1000;

/** What an item of a reply counts for, besides its bytes. */
const BYTES_PER_ITEM = 16;

/** The commands whose string reply is a status, which a script gets as `{ ok = ... }`. */
const STATUS_COMMANDS = new Set(
  'flushall flushdb hmset lset ltrim mset pfmerge ping psetex rename restore select set setex swapdb type xgroup xsetid'.split(
    ' ',
  ),
);

export function givesStatus([name = '', ...values]: readonly string[]): boolean {
  const command = name.toLowerCase();
  if (command === 'set') return !values.slice(2).some((option) => option.toLowerCase() === 'get');
  return command === 'ping' ? values.length === 0 : STATUS_COMMANDS.has(command);
}

/** Clients for Node take bytes only as a `Buffer`. */
export function hostBytes(bytes: string): Uint8Array {
  const { Buffer } = globalThis as { Buffer?: { from(bytes: string, encoding: 'latin1'): Uint8Array } };
  return Buffer?.from(bytes, 'latin1') ?? toBytes(bytes);
}

export function hostString(bytes: string, isBinary: boolean): string | Uint8Array {
  return (isBinary ? undefined : decodeUtf8(bytes)) ?? hostBytes(bytes);
}

export const luaString = (given: string | Uint8Array) =>
  typeof given === 'string' ? encodeUtf8(given) : fromBytes(given);

/** The protocol ends a status or an error at a line break, and C ends it at a zero byte. */
export const oneLine = (text: string) => text.replace(/\0.*/s, '').replace(/[\r\n]/g, ' ');

/** What Redis says to a script, for what it says to a client. */
const SCRIPT_WORDING = [
  [/^ERR unknown command /, 'ERR Unknown Redis command called from script'],
  [/^ERR wrong number of arguments for /, 'ERR Wrong number of args calling Redis command from script'],
] as const;

export const errorTable = (message: string) => Table.fromFields({ err: newString(message) });

export function toLua(reply: unknown, isStatus: boolean, depth = 0): Value {
  charge(1);
  if (reply === null || reply === undefined) return false;
  if (typeof reply === 'number' || typeof reply === 'bigint') return Number(reply);
  if (typeof reply === 'string' || ArrayBuffer.isView(reply)) {
    const text = newString(luaString(reply as string | Uint8Array));
    return isStatus ? Table.fromFields({ ok: text }) : text;
  }
  if (reply instanceof Error) {
    const { message } = reply;
    return errorTable(SCRIPT_WORDING.find(([pattern]) => pattern.test(message))?.[1] ?? encodeUtf8(message));
  }
  if (Array.isArray(reply) && depth < MAX_DEPTH)
    return Table.fromList(Array.from(reply, (item) => toLua(item, false, depth + 1)));
  const { ok } = reply as { ok?: unknown };
  if (typeof ok === 'string') return toLua(ok, true);
  throw libraryError('call gave no reply: use a string, bytes, a number, null, { ok } or an array of those');
}

/** Converts what a script returned, as Redis does for a client of RESP2. */
export function toReply(result: Value, isBinary: boolean): Reply {
  let size = 0;

  function convert(value: Value, depth: number): Reply {
    size += BYTES_PER_ITEM + (typeof value === 'string' ? value.length : 0);
    checkSize(size);
    charge(1);
    if (typeof value === 'string') return hostString(value, isBinary);
    // C gives the least integer for whatever does not fit.
    if (typeof value === 'number') return Math.abs(value) < 2 ** 63 ? Math.trunc(value) + 0 : -(2 ** 63);
    if (!(value instanceof Table)) return value === true ? 1 : null;
    if (depth >= MAX_DEPTH) throw libraryError('reached lua stack limit');
    const error = value.get('err');
    if (typeof error === 'string') return new ReplyError(decodeUtf8Lossy(oneLine(error)));
    const text = textOf(value);
    return text === undefined ? itemsOf(value).map((item) => convert(item, depth + 1)) : convert(text, depth);
  }

  return convert(result, 0);
}

/** The text of a table that stands for a status, or for a scalar of RESP3. */
function textOf(table: Table): string | undefined {
  const [status, double, digits, verbatim] = ['ok', 'double', 'big_number', 'verbatim_string'].map((key) =>
    table.get(key),
  );
  if (typeof status === 'string') return oneLine(status);
  if (typeof double === 'number') return formatFloat(double, 17);
  if (typeof digits === 'string') return oneLine(digits);
  const text =
    verbatim instanceof Table && typeof verbatim.get('format') === 'string' && verbatim.get('string');
  return typeof text === 'string' ? text : undefined;
}

function itemsOf(table: Table): Value[] {
  const items: Value[] = [];
  const map = table.get('map');
  const set = table.get('set');
  if (map instanceof Table) forEachEntry(map, (key, value) => items.push(key, value));
  else if (set instanceof Table) forEachEntry(set, (key) => items.push(key));
  else for (let item = table.get(1); item !== undefined; item = table.get(items.length + 1)) items.push(item);
  return items;
}
