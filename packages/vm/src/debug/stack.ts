// Levels and tracebacks of a stack that is on the heap.

import type { Prototype } from '@perilune/compiler/bytecode';
import { shortSourceOf } from '../code/source';
import { type Frame, levelOf } from '../machine/frame';
import { machine } from '../machine/machine';
import { spend } from '../machine/meter';
import type { CapturedStack } from '../runtime/run';
import { detach } from '../text/strings';
import { Closure } from '../values/closure';
import type { Value } from '../values/value';
import { describeCall, globalNamesOf } from './names';

/** One level of a stack. Its strings have one character per byte. */
export interface StackLevel {
  /** Undefined for a library or host function. */
  readonly prototype: Prototype | undefined;
  /** The chunk's name as messages show it, or `[C]`. */
  readonly source: string;
  /** -1 if unknown. */
  readonly line: number;
  /** What the caller called it. */
  readonly name: string | undefined;
  /** As a traceback names it, such as "local 'step'" or "main chunk". */
  readonly description: string;
  readonly isTailCall: boolean;
}

/** A script chooses the names of its functions, and a traceback repeats them. */
const LONGEST_NAME = 1000;

function shorten(name: string | undefined): string | undefined {
  return name !== undefined && name.length > LONGEST_NAME
    ? `${detach(name.slice(0, LONGEST_NAME))}...`
    : name;
}

function namesFor(frames: readonly Frame[]): Map<Value, string> {
  return machine.hasIntegers ? globalNamesOf(frames.map(({ callee }) => callee)) : new Map();
}

export function describeLevel(frame: Frame, globalNames = namesFor([frame])): StackLevel {
  const prototype = frame.callee instanceof Closure ? frame.callee.routine.prototype : undefined;
  const source = prototype === undefined ? '[C]' : shortSourceOf(prototype);
  const call = describeCall(frame);
  const called = call && { kind: call.kind, name: shorten(call.name) };
  const globalName = machine.hasIntegers ? shorten(globalNames.get(frame.callee)) : called?.name;
  let description = '?';
  // Lua 5.5 prefers the name that the caller used.
  const isGlobal =
    globalName !== undefined && (called === undefined || machine.state.dialect.version < '5.5');
  if (isGlobal) description = `function '${globalName}'`;
  else if (called !== undefined) description = `${called.kind} '${called.name}'`;
  else if (prototype?.lineDefined === 0) description = 'main chunk';
  else if (prototype !== undefined) description = `function <${source}:${prototype.lineDefined}>`;
  const name = called?.name ?? globalName;
  return { prototype, source, line: frame.line(), name, description, isTailCall: frame.isTailCall };
}

/** A traceback shows this many levels at the top and the bottom of a deep stack. */
const TOP_LEVELS = 10;
const BOTTOM_LEVELS = 11;

function tracebackLine({ source, line, description, isTailCall }: StackLevel): string {
  const place = line > 0 ? `${source}:${line}:` : `${source}:`;
  if (machine.hasIntegers)
    return `\n\t${place} in ${description}${isTailCall ? '\n\t(...tail calls...)' : ''}`;
  return `\n\t${place} ${description === '?' ? '?' : `in ${description}`}${isTailCall ? '\n\t(tail call): ?' : ''}`;
}

/** Describes the stack from a frame down. */
export function captureStack(top: Frame | undefined): CapturedStack {
  let frame = levelOf(top, 0);
  let count = 0;
  for (let other = frame; other !== undefined; other = levelOf(other, 1)) count++;
  spend(count);
  const skipped = count > TOP_LEVELS + BOTTOM_LEVELS + 1 ? count - TOP_LEVELS - BOTTOM_LEVELS : 0;
  const frames: Frame[] = [];
  for (; frame !== undefined; frame = levelOf(frame, frames.length === TOP_LEVELS ? skipped + 1 : 1))
    frames.push(frame);
  const names = namesFor(frames);
  const levels = frames.map((shown) => describeLevel(shown, names));
  const lines = levels.map(tracebackLine);
  const gap = machine.state.dialect.version >= '5.4' ? `\n\t...\t(skipping ${skipped} levels)` : '\n\t...';
  if (skipped > 0) lines.splice(TOP_LEVELS, 0, gap);
  return { levels, traceback: `stack traceback:${lines.join('')}` };
}
