// Standard output is buffered. What is in the buffer goes out before anything else can write, wait or look.

import { fstatSync } from 'node:fs';
import type { Host, HostFile, HostPipe } from '@perilune/stdlib';

export function isTerminal(descriptor: number): boolean {
  return (
    fstatSync(descriptor).isCharacterDevice() &&
    (require('node:tty') as typeof import('node:tty')).isatty(descriptor)
  );
}

/** Ends the process as a signal's default action does. Removing the last listener restores that action. */
function dieBy(signal: NodeJS.Signals): void {
  process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}

/** Node ignores SIGPIPE, which ends C Lua without a word when the reader has gone. */
function dyingWithReader(file: HostFile | undefined, beforeWriting?: () => void): HostFile {
  return {
    ...file,
    write(bytes) {
      beforeWriting?.();
      try {
        file?.write?.(bytes);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
        if (process.platform !== 'win32') dieBy('SIGPIPE');
        process.exit(1);
      }
    },
  };
}

/** The standard streams alone, for a sandbox. */
export function streamsOf(host: Host, flush: () => void): Host {
  const { stdin, stdout, stderr, clock } = host;
  return { stdin, stdout: dyingWithReader(stdout), stderr: dyingWithReader(stderr, flush), clock };
}

export function withOrderedOutput(host: Host, flush: () => void): Host {
  function afterFlush<Values extends unknown[], Returned>(action: (...values: Values) => Returned) {
    return (...values: Values) => {
      flush();
      return action(...values);
    };
  }
  const { open, execute, popen, sleep } = host as Required<Host>;
  return {
    ...host,
    ...streamsOf(host, flush),
    open: afterFlush(open),
    execute: afterFlush(execute),
    sleep: afterFlush(sleep),
    popen(command, mode) {
      const { read, write, close } = popen(command, mode) as Required<HostPipe>;
      return { read, write: afterFlush(write), close: afterFlush(close) };
    },
  };
}
