import type { Closure } from '../values/closure';
import type { Slot } from '../values/value';
export class Profile {}
export function observe(_closure: Closure, _registers: Slot[], _pc: number): boolean {
  return false;
}
