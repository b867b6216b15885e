// What a fork and a snapshot take of a state, and how they say where something is that they cannot take.

import type { ContinuationFrame } from '../frames/continuation';
import { LuaFrame } from '../frames/lua-frame';
import { type NativeFrame, NativeFunction } from '../frames/native';
import { Marker } from '../gc/marker';
import type { Frame } from '../machine/frame';
import { machine } from '../machine/machine';
import { Abort } from '../machine/meter';
import type { State } from '../state';
import { Closure } from '../values/closure';
import type { LuaFunction } from '../values/function';
import { HashPart } from '../values/hash-part';
import { toText } from '../values/numbers';
import { Table } from '../values/table';
import { Thread } from '../values/thread';
import { typeName } from '../values/types';
import { Userdata } from '../values/userdata';
import { Cell, Float, type Slot, type Value } from '../values/value';

/** Anything with an identity. */
export type HeapObject = Table | LuaFunction | Userdata | Thread | Cell;

/** Objects in one fork or snapshot, which is what a `Map` holds. */
export const MAX_COPIED_OBJECTS = 2 ** 24;

/** A path in a message keeps this many steps at each end. */
const SHOWN_STEPS = 8;
const SHOWN_KEY_LENGTH = 40;

/** Why a state cannot be copied or restored. The text has one character per byte. */
export class Refusal {
  constructor(
    readonly problem: string,
    readonly culprit?: HeapObject,
    readonly details?: { readonly cause: unknown },
  ) {}
}

export function isObject(slot: Slot): slot is HeapObject {
  return typeof slot === 'object' && !(slot instanceof Float);
}

export function checkObjectCount(count: number): void {
  if (count >= MAX_COPIED_OBJECTS) throw new Refusal(`it holds more than ${MAX_COPIED_OBJECTS} objects`);
}

/**
 * The frames of a thread, outermost first. Tasks run only where no yield may pass, so a suspended thread has none,
 * and a call with one is not parked. A failed thread never goes on, so only its levels matter.
 */
export function framesOf(thread: Thread): (LuaFrame | NativeFrame | ContinuationFrame)[] {
  const frames: Frame[] = [];
  for (let frame = thread.top; frame !== undefined; frame = frame.parent) {
    if (frame.callee !== undefined || thread.status !== 'failed') frames.push(frame);
  }
  return frames.reverse() as LuaFrame[];
}

/** A hash part with these keys and values at these positions. */
export function hashPartOf(entries: readonly Value[], capacity: number): HashPart {
  const hash = new HashPart();
  hash.capacity = capacity;
  for (let position = 0; position < entries.length; position += 2) {
    hash.append(entries[position], entries[position + 1]);
  }
  return hash;
}

/** Measures a new copy, which is on the machine, against its limit. Unlike a collection, this clears nothing. */
export function measure(state: State, parked: readonly Thread[] = []): void {
  const marker = new Marker(state, false);
  marker.markRoots();
  marker.markAll([...state.heap.finalizable.list(), ...parked]);
  state.heap.live = marker.bytes;
  machine.debt = 0;
  if (marker.bytes > state.heap.limit) throw new Abort('memory');
}

type Step = [label: string, target: Slot];

function keyLabel(key: Value): string {
  if (typeof key !== 'string') return `[${isObject(key) ? `a ${typeName(key)}` : (toText(key) ?? key)}]`;
  const shown = key.slice(0, SHOWN_KEY_LENGTH);
  return /^[A-Za-z_]\w*$/.test(shown) && shown === key ? `.${key}` : `[${JSON.stringify(shown)}]`;
}

function* stepsFromFrame(frame: Frame): Generator<Step> {
  const where = frame instanceof LuaFrame ? ` at ${frame.source()}:${frame.line()}` : '';
  yield [` -> the function${where}`, frame.callee];
  if (frame instanceof LuaFrame) {
    for (const { name, register, start, end } of frame.callee.routine.prototype.locals) {
      if (start <= frame.pc && frame.pc < end) yield [` -> local '${name}'${where}`, frame.read(register)];
    }
  }
  const held: Slot[][] = [];
  frame.visit((slots, count) => held.push(slots.slice(0, count)));
  for (const slot of held.flat()) yield [` -> a value on its stack${where}`, slot];
}

function* stepsFrom(object: HeapObject): Generator<Step> {
  if (object instanceof Table) {
    for (const [key, value] of object.entries()) {
      if (isObject(value)) yield [keyLabel(key), value];
      yield [' -> a key', key];
    }
    yield [' -> metatable', object.metatable];
  } else if (object instanceof Cell) {
    yield ['', object.value];
  } else if (object instanceof Closure) {
    for (const [index, { name }] of object.routine.prototype.upvalues.entries()) {
      yield [` -> upvalue '${name || index + 1}'`, object.upvalue(index).value];
    }
  } else if (object instanceof NativeFunction) {
    for (const value of object.upvalues) yield [` -> its ${typeName(value)}`, value];
  } else if (object instanceof Userdata) {
    yield [' -> metatable', object.metatable];
    for (const value of object.userValues) yield [' -> user value', value];
  } else if (object instanceof Thread) {
    yield [' -> error', object.error];
    yield [' -> hook', object.hook?.callee];
    yield [' -> environment', object.environment];
    for (const frame of framesOf(object)) yield* stepsFromFrame(frame);
  }
}

/** A shortest way to an object, such as `_G.jobs[3] -> upvalue 'file'`. It is worked out only for a refusal. */
export function pathTo(state: State, culprit: HeapObject): string | undefined {
  const { heap } = state;
  const roots: Step[] = [
    ['_G', state.globals],
    ...state.runs.flatMap((run) => run.threads()).map((thread): Step => ['the call', thread]),
    ['the registry', state.registry],
    ['the main thread', state.mainThread],
    ...Object.entries(state.typeMetatables).map(([type, table]): Step => [`the ${type} metatable`, table]),
    ...[...heap.finalizable.list(), ...heap.due].map((object): Step => ['an object to be finalized', object]),
  ];
  const arrivals = new Map<Slot, Step>();
  const queue: HeapObject[] = [];
  const arrive = ([label, target]: Step, from: Slot) => {
    if (!isObject(target) || arrivals.has(target) || arrivals.size === MAX_COPIED_OBJECTS) return;
    arrivals.set(target, [label, from]);
    queue.push(target);
  };
  let next = 0;
  for (const root of roots) {
    for (arrive(root, undefined); next < queue.length && !arrivals.has(culprit); next++) {
      for (const step of stepsFrom(queue[next])) arrive(step, queue[next]);
    }
  }
  const labels: string[] = [];
  for (let step = arrivals.get(culprit); step; step = arrivals.get(step[1])) labels.push(step[0]);
  if (labels.length > SHOWN_STEPS * 2) labels.splice(SHOWN_STEPS, labels.length - SHOWN_STEPS * 2, ' ... ');
  return labels.reverse().join('') || undefined;
}
