// While a hook is set, the budget stays negative. Every call then stops before it starts, so the run's
// loop sees each frame begin and end, and generated code never gets past its first line. Under a hook that
// only counts, calls go on in the dispatch loop without stopping.

import { INSTRUCTION_WIDTH, Opcode, type Prototype } from '@perilune/compiler/bytecode';
import { ContinuationFrame, DELIVER, defineContinuation, suspend } from '../frames/continuation';
import { LuaFrame } from '../frames/lua-frame';
import { NativeFrame } from '../frames/native';
import { type Frame, push, unwind, Within } from '../machine/frame';
import { collect, machine, none, stopped } from '../machine/machine';
import { call } from '../semantics/calls';
import type { Thread } from '../values/thread';
import type { Result, Value } from '../values/value';
import { runningThread } from './coroutines';

export type HookEvent = 'call' | 'tail call' | 'return' | 'line' | 'count';

/** What `debug.sethook` set on a thread. */
export class Hook {
  /** Instructions until the next count event. */
  countdown: number;

  /** `mask` holds any of the letters `c`, `r` and `l`. */
  constructor(
    readonly callee: Value,
    readonly mask: string,
    readonly count: number,
  ) {
    this.countdown = count;
  }
}

/** The host's own hook, on all threads of a state. The frame of the event is `top`. */
export type Tracer = (event: HookEvent, line: number | undefined, top: Frame | undefined) => void;

export function isTraced(thread: Thread, frame: Frame | undefined): boolean {
  if (thread.hook === undefined && machine.state.tracer === undefined) return false;
  return frame === undefined || (frame.within & Within.Hook) === 0;
}

export function countingHookOf({ hook }: Thread): Hook | undefined {
  return hook?.mask === '' && machine.state.tracer === undefined ? hook : undefined;
}

/** Marks a running hook. Saved: the event, the line, then the values that the call or return transfers. */
export const IN_HOOK = defineContinuation({
  name: 'inHook',
  resume: () => none(),
  calleeName: { kind: 'hook', name: '?' },
  within: Within.Barrier | Within.Hook,
});

/** Saved: as for `IN_HOOK`. */
const FIRE = defineContinuation({
  name: 'fireHook',
  resume(saved): Result {
    const event = saved[0] as HookEvent;
    const line = saved[1] as number | undefined;
    const thread = runningThread();
    const { tracer } = machine.state;
    if (tracer !== undefined && event !== 'count') {
      machine.run?.rest(() => void tracer(event, line, thread.top));
    }
    const { hook } = thread;
    if (hook === undefined || !wants(hook, event)) return none();
    const name = event === 'tail call' && !machine.hasIntegers ? 'call' : event;
    return stopped(call(hook.callee, name, line)) ? suspend(IN_HOOK, saved) : none();
  },
  within: Within.Barrier | Within.Hook,
});

function wants(hook: Hook | undefined, event: HookEvent): boolean {
  if (hook === undefined) return false;
  return event === 'count' || hook.mask.includes(event === 'tail call' ? 'c' : event[0]);
}

function isWanted(thread: Thread, event: HookEvent): boolean {
  return machine.state.tracer !== undefined || wants(thread.hook, event);
}

/** Puts a frame back on its thread, under the frames that fire its event. */
function announce(thread: Thread, frame: Frame, event: HookEvent, transferred: Value[]): undefined {
  thread.top = frame;
  thread.announced = frame;
  if (event === 'return') push(thread, new ContinuationFrame(DELIVER, transferred));
  push(thread, new ContinuationFrame(FIRE, [event, undefined, ...transferred]));
  return undefined;
}

/** As `frame.resume`, with the frame's call and return events. Each of those brings the frame here again. */
export function resumeWithEvents(thread: Thread, frame: Frame, input: Result): Result {
  if (thread.announced === frame) {
    thread.announced = undefined;
    if (!frame.isEntering) return input;
  } else if (frame.isEntering && isWanted(thread, 'call')) {
    const values = frame instanceof NativeFrame ? frame.values : [];
    return announce(thread, frame, frame.isTailCall ? 'tail call' : 'call', values);
  }
  const result = frame.resume(input);
  if (stopped(result) || frame.callee === undefined || !isWanted(thread, 'return')) return result;
  if (frame instanceof LuaFrame) frame.pc = tracing.pc;
  frame.isEntering = false;
  return announce(thread, frame, 'return', collect(result));
}

export const tracing = {
  /** The instruction that the traced frame ran last, or -1 if a line event is due whatever the line. */
  previousPc: -1,
  pc: 0,
};

/** Called before each instruction. If hooks are due it starts a stop that runs them, and says so. */
export function trace(prototype: Prototype, pc: number): boolean {
  const { lines, code } = prototype;
  const { previousPc } = tracing;
  const line: number | undefined = lines[pc];
  tracing.pc = pc;
  const thread = runningThread();
  // An exhausted state is watched even inside its hooks.
  if (!isTraced(thread, thread.top)) return false;
  const { hook } = thread;
  let isDue = false;
  if (hook !== undefined && hook.count > 0 && --hook.countdown === 0) {
    hook.countdown = hook.count;
    unwind(new ContinuationFrame(FIRE, ['count', undefined]));
    isDue = true;
  }
  if (machine.countingHook !== undefined || line === 0 || code[pc * INSTRUCTION_WIDTH] === Opcode.Loop)
    return isDue;
  // Before 5.4 a numeric `for` starts with a jump to its end, so its first round follows a jump back too.
  tracing.previousPc = pc;
  const hasJumpedBack =
    code[previousPc * INSTRUCTION_WIDTH] === Opcode.ForPrepare &&
    prototype.version < '5.4' &&
    pc === previousPc + 1;
  if ((previousPc < 0 || hasJumpedBack || line !== lines[previousPc]) && isWanted(thread, 'line')) {
    unwind(new ContinuationFrame(FIRE, ['line', line]));
    isDue = true;
  }
  return isDue;
}
