// The one way to stop: a function that sees its callee stop describes itself as a frame, hands that to
// `unwind`, and stops too. The stack is then plain data, which the run's loop continues a frame at a time.

import type { LuaFunction } from '../values/function';
import type { Thread } from '../values/thread';
import type { Result, Slot, Value } from '../values/value';
import { machine, stop } from './machine';
import { spend } from './meter';
import { SIZES } from './sizes';

/** What holds for a frame and for everything that it calls. */
export const enum Within {
  /** A yield may not pass. */
  Barrier = 1,
  /** A hook, so hooks are off. */
  Hook = 2,
  Finalizer = 4,
  MessageHandler = 8,
}

const NO_CLOSABLES: readonly Value[] = [];

/** Each kind sets the fields below first and in this order, and there are four kinds, so V8 reads them without a lookup. */
export abstract class Frame {
  /** Undefined for the vm's own bookkeeping, which is no level of the Lua stack. */
  declare readonly callee: LuaFunction | undefined;
  declare parent: Frame | undefined;
  /** The levels from the bottom of the thread to here. */
  declare depth: number;
  /** Bits of `Within`: its own, and once linked its parent's too. */
  declare within: number;
  /** It replaced the frame of its caller. */
  declare isTailCall: boolean;
  /** In Lua 5.1, how many frames it replaced so, each of which is still a level. One if that is not known. */
  declare lostLevels?: number;
  /** In Lua 5.5, how many of its arguments come from `__call`. */
  declare extraArguments?: number;
  /** The call has been made, but nothing of it has run. */
  declare isEntering: boolean;

  /** Goes on, given the result of what it was waiting for. The frame is already off its thread. */
  abstract resume(result: Result): Result;

  /** The arrays whose values it keeps alive, each with how many of them count. */
  abstract visit(visitor: (slots: Slot[], count: number) => void): void;

  /** Its to-be-closed values, latest last. */
  closables(): readonly Value[] {
    return NO_CLOSABLES;
  }

  /** The name of its chunk as messages show it, if it is a Lua function. */
  source(): string | undefined {
    return undefined;
  }

  /** The line that it is at, or -1. */
  line(): number {
    return -1;
  }

  size(): number {
    return SIZES.frame;
  }
}

/** Adds the frame of a function that is stopping, outside those that it called. */
export function unwind(frame: Frame): null {
  frame.parent = machine.unwound;
  machine.unwound = frame;
  return stop();
}

/** Hands over the unwound frames as a stack of their own, by its innermost. */
export function takeUnwound(): Frame | undefined {
  let top: Frame | undefined;
  for (let frame = machine.unwound; frame !== undefined; frame = machine.unwound) {
    machine.unwound = frame.parent;
    frame.parent = top;
    top = frame;
  }
  return top;
}

/** Puts a frame on top of another, and gives it. */
export function stackOn(parent: Frame | undefined, frame: Frame): Frame {
  frame.parent = parent;
  frame.depth = (parent === undefined ? 0 : parent.depth) + (frame.callee === undefined ? 0 : 1);
  if (parent !== undefined) frame.within |= parent.within;
  machine.debt += frame.size();
  return frame;
}

export function push(thread: Thread, frame: Frame): void {
  thread.top = stackOn(thread.top, frame);
}

/** Passes on what is known of how a call was made, to the frame that now stands for it. */
export function inherit(frame: Frame, origin: Frame): void {
  if (origin.isTailCall) frame.isTailCall = true;
  if (origin.lostLevels !== undefined) frame.lostLevels = (frame.lostLevels ?? 0) + origin.lostLevels;
  if (origin.extraArguments !== undefined) frame.extraArguments = origin.extraArguments;
}

/** Puts the unwound frames on their thread. They grew out of `origin`, which was taken off it to resume. */
export function link(thread: Thread, origin: Frame | undefined): void {
  let frame = machine.unwound;
  machine.unwound = undefined;
  machine.isDeep = false;
  if (frame !== undefined && origin !== undefined && frame !== origin) inherit(frame, origin);
  // One store into the thread, which is old: each makes V8 note a pointer to a young object.
  let { top } = thread;
  while (frame !== undefined) {
    const child: Frame | undefined = frame.parent;
    top = stackOn(top, frame);
    frame = child;
  }
  thread.top = top;
}

const LEVELS_PER_INSTRUCTION = 4;

/** The frame of the function at a level, where 0 is the one that is running. */
export function levelOf(top: Frame | undefined, level: number): Frame | undefined {
  let remaining = level;
  let frame = level < 0 ? undefined : top;
  while (frame !== undefined && (frame.callee === undefined || remaining-- > 0)) frame = frame.parent;
  if (level > 1) spend((level - Math.max(remaining, 0)) / LEVELS_PER_INSTRUCTION);
  return frame;
}

/** As `levelOf`, for a level that a script names. In Lua 5.1 it may be null: a function that a tail call replaced. */
export function scriptLevelOf(top: Frame | undefined, level: number): Frame | null | undefined {
  if (machine.hasIntegers || level <= 0) return levelOf(top, level);
  let frame = levelOf(top, 0);
  let remaining = level;
  let passed = 0;
  for (; frame !== undefined && remaining > 0; frame = levelOf(frame, 1), passed++)
    remaining -= 1 + (frame.isTailCall ? (frame.lostLevels ?? 1) : 0);
  spend(passed / LEVELS_PER_INSTRUCTION);
  return remaining < 0 ? null : frame;
}

/** "file:line: " for a level that is a Lua function, and otherwise nothing. */
export function positionOf(top: Frame | undefined, level: number): string {
  const frame = scriptLevelOf(top, level) ?? undefined;
  const source = frame?.source();
  if (frame === undefined || source === undefined) return '';
  const line = frame.line();
  if (line < 0 && level > 0) return '';
  if (line < 0) return machine.state.dialect.version >= '5.5' ? '?:?: ' : '?:-1: ';
  return `${source}:${line}: `;
}
