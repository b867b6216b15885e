// Arrays of registers that calls in the dispatch loop use again, one for each depth. A new array for each call would be
// most of what a program allocates, and would push its data out of the processor's cache. They are dropped now and
// then, because storing into an array is slower once V8 has moved it to its old generation.

import type { Slot } from '../values/value';

/**
 * The part of the JavaScript stack that Lua code may use before it moves to the heap, in units of about
 * 128 bytes. It is under half of what V8 allows by default, which leaves the host its share.
 */
export const STACK_ROOM = 3000;

/** What a call through the dispatch loop takes of `machine.room`, as a power of two. */
export const WEIGHT_BITS = 3;

/** Most functions have no more registers, so an array seldom needs replacing. */
const LEAST_SIZE = 16;

/** By the room that is left for a call. Whatever keeps one of them after its call must take it out. */
export const SPARE_REGISTERS = new Array<Slot[] | undefined>((STACK_ROOM >> WEIGHT_BITS) + 1).fill(undefined);

let lowest = SPARE_REGISTERS.length;
let highest = -1;

export function newSpareRegisters(place: number, size: number): Slot[] {
  const registers = new Array<Slot>(Math.max(size, LEAST_SIZE));
  registers[0] = undefined;
  SPARE_REGISTERS[place] = registers;
  lowest = Math.min(lowest, place);
  highest = Math.max(highest, place);
  return registers;
}

/** Registers, with anything in them, for a call that has this much room. */
export function registersFor(room: number, size: number): Slot[] {
  const place = room > 0 ? room >> WEIGHT_BITS : 0;
  const spare = SPARE_REGISTERS[place];
  return spare !== undefined && spare.length >= size && room >= 0 ? spare : newSpareRegisters(place, size);
}

/** For a call with this much room that becomes a frame on the heap. */
export function keepRegisters(room: number, registers: Slot[]): void {
  const place = room > 0 ? room >> WEIGHT_BITS : 0;
  if (SPARE_REGISTERS[place] === registers) SPARE_REGISTERS[place] = undefined;
}

export function dropSpareRegisters(): void {
  for (; highest >= lowest; highest--) SPARE_REGISTERS[highest] = undefined;
  lowest = SPARE_REGISTERS.length;
  highest = -1;
}
