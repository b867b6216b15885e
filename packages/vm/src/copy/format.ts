// The constants of the stored format, which docs/snapshot-format.md specifies. None of them may change.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import type { LuaFrame } from '../frames/lua-frame';
import type { LuaVersion } from '../machine/dialect';
import type { ThreadStatus } from '../values/thread';
import type { TypeName } from '../values/types';

export const MAGIC = '\x1bPerilune state\n';
/** In its place, for a state with a parked call. */
export const PARKED_MAGIC = '\x1bPerilune parked';
export const SNAPSHOT_FORMAT = 1;

/** The magic, the format and the dialect. */
export const HEADER_SIZE = 18;
export const CHECKSUM_SIZE = 4;

export const DIALECT_BYTES: Readonly<Record<LuaVersion, number>> = {
  '5.1': 0x51,
  '5.3': 0x53,
  '5.4': 0x54,
  '5.5': 0x55,
};

/** What a value starts with. From `Table` on, it is the first mention of an object. */
export const enum Tag {
  Nil,
  False,
  True,
  Natural,
  Negative,
  WideInteger,
  Float,
  String,
  KnownString,
  KnownObject,
  Table,
  Cell,
  Closure,
  LibraryFunction,
  BoundFunction,
  HostFunction,
  Coroutine,
  HostThread,
  Userdata,
  LightUserdata,
  HostUserdata,
}

export const enum FrameFlag {
  TailCall = 1,
  Waiting = 2,
  HasOpenList = 4,
}

/** How the host names one of its functions or objects. */
export type Label = (string | number)[];

export const STATUSES: readonly ThreadStatus[] = ['suspended', 'dead', 'failed', 'normal'];
export const TYPES: readonly TypeName[] = [
  'nil',
  'boolean',
  'number',
  'string',
  'function',
  'userdata',
  'thread',
];

/** The continuations that a yield can pass. Each copes with any saved values. */
export const STORED_CONTINUATIONS = [
  'start',
  'protected',
  'closingForError',
  'concatenating',
  'negate',
  'threeResults',
  'deliver',
];

/** The continuations that only a parked call can hold. The first two save a thread, and the rest cope with any values. */
export const PARKED_CONTINUATIONS = [
  'resumed',
  'wrapResumed',
  'closedAfterError',
  'closingThread',
  'closedItself',
  'handling',
  'checkText',
  'firstResult',
  'itemFetched',
  'moduleRan',
];

/** A snapshot's checksum, which notices every change of a single byte. A stored chunk has another, CRC-32. */
export function fnv1a(bytes: Uint8Array, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < end; index++) hash = Math.imul(hash ^ bytes[index], 0x01000193);
  return hash >>> 0;
}

/** The functions of a chunk, breadth first, which is how they are numbered. */
export function routinesOf(chunk: Routine): Routine[] {
  const routines = [chunk];
  for (const routine of routines) {
    for (const index of routine.prototype.children.keys()) routines.push(routine.child(index));
  }
  return routines;
}

/**
 * The cursor registers of the generic loops around a frame. A cursor depends on how a table lies in memory, so it
 * is stored as nil, with which a loop calls `next` on its control value.
 */
export function cursorsOf({ callee, pc }: LuaFrame, known: Map<Routine, number[]>): number[] {
  const { routine } = callee;
  const { code } = routine.prototype;
  let heads = known.get(routine);
  if (heads === undefined) {
    heads = [];
    for (let at = 0; at < code.length; at += INSTRUCTION_WIDTH)
      if (code[at] === Opcode.ForInNext) heads.push(at);
    known.set(routine, heads);
  }
  return heads
    .filter((at) => at <= pc * INSTRUCTION_WIDTH && pc < code[at + 1])
    .map((at) => code[at + 2] + 4);
}
