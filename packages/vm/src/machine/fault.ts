import type { Value } from '../values/value';
import { type Frame, positionOf } from './frame';
import { machine, stop } from './machine';
import { allocate } from './memory';

/**
 * A Lua error on its way. Its message may name a line or a variable, which is known only once the frames
 * are on the heap, so it is worked out then. Library functions throw one; the rest of the vm `raise`s it.
 * It is no `Error`, because capturing a JavaScript stack costs more than all the rest.
 */
export class Fault {
  /** `reach` is the outermost stack level that `describe` looks at. */
  constructor(
    readonly describe: (top: Frame | undefined) => Value,
    readonly reach: number,
  ) {}

  /** The error value. A message may quote a script's longest string, so it counts as memory. */
  valueAt(top: Frame | undefined): Value {
    const value = this.describe(top);
    if (typeof value === 'string') allocate(value.length);
    return value;
  }
}

export function raise(fault: Fault): null {
  machine.fault = fault;
  return stop();
}

/** An error with exactly this value. */
export function valueError(value: Value): Fault {
  return new Fault(() => value, 0);
}

/** An error whose message starts with the position of the function at a stack level. */
export function errorAtLevel(message: string, level: number): Fault {
  return new Fault((top) => positionOf(top, level) + message, level);
}

/** An error of the language, placed at the running function. */
export function runtimeError(message: string): Fault {
  return errorAtLevel(message, 0);
}

/** An error of a library function, placed at its caller. */
export function libraryError(message: string): Fault {
  return errorAtLevel(message, 1);
}
