// How a library counts its work and its memory.

import * as vm from '@perilune/vm/internal';
import { mistake, requireAmount, requireBytes, runningState } from './guards';

/** Counts work, in units of about one Lua instruction. Throws if a limit or a signal ends the call. */
export function charge(instructions: number): void {
  requireAmount('the argument of charge', instructions);
  vm.charge(instructions);
}

/** Ends the call if this many bytes could never fit. Call it with the total so far while something grows. */
export function checkSize(bytes: number): void {
  runningState('checkSize');
  requireAmount('a size', bytes);
  vm.checkSize(bytes);
}

/** Counts a new string that goes into a table or a step, and gives it back. Those that a function returns are counted. */
export function newString(text: string): string {
  runningState('newString');
  // Counted first, because looking at its characters joins a string that is still a tree of pieces.
  if (typeof text === 'string') vm.flatten(vm.newString(text));
  requireBytes('a Lua string', text);
  return text;
}

/** `text.slice(start, end)` as a new string that is counted, and keeps no much longer `text` alive. */
export function substring(text: string, start: number, end: number): string {
  runningState('substring');
  if (typeof text !== 'string') throw mistake('the first argument of substring', 'a string', text);
  return vm.newString(vm.substring(text, start, end));
}
