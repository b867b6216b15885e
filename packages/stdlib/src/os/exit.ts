import {
  Abort,
  atRest,
  checkInteger,
  closeThread,
  finalizeAll,
  isTruthy,
  machine,
  native,
  type Run,
  runSteps,
  type Steps,
  Thread,
} from '@perilune/vm/internal';
import { flushAll } from '../io/stream';

/** The `detail` of the `Abort` with which `os.exit` ends a run. All that it must close and flush is done. */
export class Exit {
  constructor(readonly code: number) {}
}

function leave(code: number): never {
  flushAll(machine.state);
  throw new Abort('host', new Exit(code));
}

/** The runs whose variables are being closed. A closing method may call `os.exit` again. */
const closing = new WeakSet<Run>();

function* closeAndLeave(run: Run, code: number): Steps {
  if (!closing.has(run)) {
    closing.add(run);
    // The main thread cannot be closed while it runs, so another one takes over its frames.
    const heir = new Thread(false);
    heir.top = run.threads().at(-1)?.top;
    yield closeThread(heir);
  }
  yield finalizeAll();
  return leave(code);
}

export const exit = native('os.exit', (status, closesState) => {
  const isFlag = typeof status === 'boolean' && machine.hasIntegers;
  const code = isFlag ? Number(!status) : Number(BigInt.asIntN(32, BigInt(checkInteger(status ?? 0, 1))));
  if (!machine.hasIntegers || !isTruthy(closesState)) return leave(code);
  return atRest(() => runSteps(closeAndLeave(machine.run as Run, code)));
});
