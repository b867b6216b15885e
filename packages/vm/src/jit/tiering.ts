import type { Loop, Routine } from '../interpreter/routine';
import type { Closure } from '../values/closure';
import type { Slot, Value } from '../values/value';
export interface Exit {
  pc: number;
  kind: string;
}
export interface Unit {
  weight: number;
  exits: Exit[];
  run(closure: Closure, registers: Slot[], varargs: Value[]): number;
}
export function warmFunction(_routine: Routine): boolean {
  return false;
}
export function warmLoop(_routine: Routine, _loop: Loop): Unit | undefined {
  return undefined;
}
export function leaveLoop(_routine: Routine, _loop: Loop, _exit: Exit, _registers: Slot[]): void {}
