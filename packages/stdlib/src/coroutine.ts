import {
  andThen,
  apparentThread,
  argumentError,
  argumentTypeError,
  atRest,
  Closure,
  checkFunction,
  closeRunningThread,
  closeThread,
  collect,
  defineContinuation,
  gatherArguments,
  libraryError,
  machine,
  many,
  native,
  newCoroutine,
  none,
  pair,
  prepend,
  type Result,
  type Run,
  raise,
  resume,
  resumeRefusal,
  runningThread,
  startYield,
  stopped,
  suspend,
  Thread,
  type Value,
  valueError,
  variadic,
  yieldRefusal,
} from '@perilune/vm/internal';
import type { Library } from './core/library';

function checkThread(value: Value): Thread {
  if (value instanceof Thread) return value;
  const { version } = machine.state.dialect;
  if (version >= '5.4') throw argumentTypeError(value, 1, 'thread');
  throw argumentError(1, version === '5.3' ? 'thread expected' : 'coroutine expected');
}

function createThread(body: Value): Thread {
  if (!machine.hasIntegers && !(body instanceof Closure)) throw argumentError(1, 'Lua function expected');
  const thread = newCoroutine(checkFunction(body, 1));
  thread.environment = runningThread().environment;
  return thread;
}

function statusOf(thread: Thread): string {
  if (thread.status === 'failed') return 'dead';
  // A thread of another call that is under way is not the one running now.
  return thread.status === 'running' && thread !== apparentThread() ? 'normal' : thread.status;
}

function afterResume(thread: Thread, result: Result): Result {
  if (thread.status !== 'failed') return prepend(true, result);
  (machine.run as Run).escaping = undefined;
  return pair(false, thread.error);
}

/** Saved: the coroutine. */
const RESUMED = defineContinuation({
  name: 'resumed',
  resume: (saved, result) => afterResume(saved[0] as Thread, result),
});

function resumeProtected(thread: Thread, input: Result): Result {
  const refusal = resumeRefusal(thread);
  if (refusal !== undefined) return pair(false, refusal);
  const result = resume(thread, input);
  return stopped(result) ? suspend(RESUMED, [thread]) : afterResume(thread, result);
}

/** Up to two values, as a call's results. */
function few(count: number, a: Value, b: Value): Result {
  return count === 2 ? pair(a, b) : count === 1 ? a : none();
}

function propagate(error: Value): null {
  return raise(typeof error === 'string' ? libraryError(error) : valueError(error));
}

const CLOSED_AFTER_ERROR = defineContinuation({
  name: 'closedAfterError',
  resume: (_saved, result) => propagate(collect(result)[1]),
});

function afterWrappedResume(thread: Thread, result: Result): Result {
  if (thread.status !== 'failed') return result;
  const run = machine.run as Run;
  run.escaping ??= { error: thread.error, tops: [] };
  run.escaping.tops.push(thread.top);
  return andThen(closeThread(thread), CLOSED_AFTER_ERROR, []);
}

/** Saved: the coroutine. */
const WRAP_RESUMED = defineContinuation({
  name: 'wrapResumed',
  resume: (saved, result) => afterWrappedResume(saved[0] as Thread, result),
});

function resumeWrapped(thread: Thread, input: Result): Result {
  const refusal = resumeRefusal(thread);
  if (refusal !== undefined) return propagate(refusal);
  const result = resume(thread, input);
  return stopped(result) ? suspend(WRAP_RESUMED, [thread]) : afterWrappedResume(thread, result);
}

/** Upvalues: the coroutine. */
const wrapped = variadic(
  'coroutine.wrap function',
  function (values) {
    return resumeWrapped(this.upvalues[0] as Thread, many(values));
  },
  {
    fixedBody(a, b, c, d, e) {
      const count = machine.argumentCount;
      if (count > 2) return gatherArguments.call(this, a, b, c, d, e);
      return resumeWrapped(this.upvalues[0] as Thread, few(count, a, b));
    },
  },
);

const common = {
  create: native('coroutine.create', createThread),
  resume: variadic('coroutine.resume', (values) => resumeProtected(checkThread(values[0]), many(values, 1)), {
    fixedBody(thread, a, b, c, d) {
      const count = machine.argumentCount - 1;
      if (count > 2) return gatherArguments.call(this, thread, a, b, c, d);
      return resumeProtected(checkThread(thread), few(count, a, b));
    },
  }),
  running: native('coroutine.running', () => {
    const thread = apparentThread();
    if (machine.hasIntegers) return pair(thread, !thread.isCoroutine);
    return thread.isCoroutine ? thread : undefined;
  }),
  status: native('coroutine.status', (thread) => statusOf(checkThread(thread))),
  wrap: native('coroutine.wrap', (body) => wrapped.bind([createThread(body)])),
  yield: variadic('coroutine.yield', (values) => startYield(many(values)), {
    isYieldable: true,
    intrinsic: 'yield',
    fixedBody(a, b, c, d, e) {
      const count = machine.argumentCount;
      return count > 2 ? gatherArguments.call(this, a, b, c, d, e) : startYield(few(count, a, b));
    },
  }),
};

const isyieldable = native(
  'coroutine.isyieldable',
  (value) => {
    const takesThread = machine.argumentCount > 0 && machine.state.dialect.version >= '5.4';
    if (takesThread && value !== apparentThread()) return checkThread(value).isCoroutine;
    const thread = runningThread();
    return atRest(() => yieldRefusal(thread, thread.top) === undefined);
  },
  { isYieldable: true },
);

const close = native('coroutine.close', (value) => {
  const mayCloseItself = machine.state.dialect.version >= '5.5';
  const thread = mayCloseItself && machine.argumentCount === 0 ? runningThread() : checkThread(value);
  const status = statusOf(thread);
  if (status === 'running' && mayCloseItself) {
    if (!thread.isCoroutine) throw libraryError('cannot close main thread');
    return atRest(closeRunningThread);
  }
  if (status !== 'suspended' && status !== 'dead') throw libraryError(`cannot close a ${status} coroutine`);
  return closeThread(thread);
});

/** Lua's `coroutine`. */
export const coroutineLibrary: Library = {
  name: 'coroutine',
  members(version) {
    if (version === '5.1') return common;
    return version === '5.3' ? { ...common, isyieldable } : { ...common, isyieldable, close };
  },
};
