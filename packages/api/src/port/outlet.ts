import { messageOf } from '../calls/failure';
import { ConsoleLines } from '../states/output';
import { isPromise } from '../support/check';
import { formatError } from '../support/errors';
import type { PortSettings } from './options';
import type { StreamName } from './protocol';

/** Where a port's output and unclaimed errors go. Nothing that the host's handlers throw gets past it. */
export class Outlet {
  private readonly consoles = { stdout: new ConsoleLines('log'), stderr: new ConsoleLines('error') };

  constructor(private readonly settings: PortSettings) {}

  /** Calls `done` once the text no longer waits in memory. */
  write(stream: StreamName, text: string, done: () => void): void {
    const write = this.settings[stream];
    if (write === undefined) {
      this.consoles[stream].write(text);
      afterDrain(stream, done);
    } else {
      const fail = (thrown: unknown) => {
        this.report(thrown);
        done();
      };
      attempt(() => write(text), fail, done);
    }
  }

  flush(): void {
    this.consoles.stdout.flush();
    this.consoles.stderr.flush();
  }

  readonly report = (thrown: unknown): void => {
    const error = thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
    const { name, onError } = this.settings;
    const log = (failure: unknown) => console.error(`Unhandled in port '${name}': ${formatError(failure)}`);
    if (onError === undefined) log(error);
    else {
      attempt(
        () => onError(error),
        (failure) => {
          log(error);
          if (failure !== error) log(failure instanceof Error ? failure : messageOf(failure));
        },
      );
    }
  };
}

/** Calls `done` once the process has caught up with what was written to a stream, such as a slow pipe. */
export function afterDrain(stream: StreamName, done: () => void): void {
  if (process[stream].writableNeedDrain) process[stream].write('', done);
  else done();
}

/** Runs code of the host, which may be asynchronous. `succeed` may throw too. */
export function attempt(
  action: () => unknown,
  fail: (thrown: unknown) => void,
  succeed?: (value: unknown) => void,
): void {
  try {
    const returned = action();
    if (isPromise(returned)) Promise.resolve(returned).then(succeed).catch(fail);
    else succeed?.(returned);
  } catch (thrown) {
    fail(thrown);
  }
}
