// Node talks to a running process only through its event loop, and a Lua read cannot return to that. So a
// worker thread owns the pipes, and the script's thread waits for each of its answers.

import type { MessagePort } from 'node:worker_threads';
import type { ExitStatus, HostPipe } from '../host/types';
import { builtin } from './builtin';

type Environment = Readonly<Record<string, string | undefined>>;

function statusOf(code: number | null, signal: NodeJS.Signals | null): ExitStatus {
  return signal === null ? { code: code ?? 0 } : { signal: builtin('node:os').constants.signals[signal] };
}

/** Node refuses an empty command, which a shell takes. */
function commandLine(command: string): string {
  return command === '' ? ' ' : command;
}

export function execute(command: string, env: Environment): ExitStatus {
  const options = { shell: true, stdio: 'inherit', env } as const;
  const { status, signal, error } = builtin('node:child_process').spawnSync(commandLine(command), options);
  if (error !== undefined) throw error;
  return statusOf(status, signal);
}

/** It is text so that it survives any bundler. Commands reach it as messages. */
const WORKER_SOURCE = `
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { port, answered } = require('node:worker_threads').workerData;
const pipes = new Map();
const requests = {
  async start(id, { command, mode, env }) {
    const child = spawn(command, { shell: true, env, stdio: mode === 'r' ? [0, 'pipe', 2] : ['pipe', 1, 2] });
    const exit = new Promise((resolve) => child.on('exit', (...status) => resolve(status)));
    const stream = child.stdout ?? child.stdin;
    // Node drains the output of a process that has ended, unless somebody listens.
    stream?.on('error', () => {}).on('readable', () => {});
    await once(child, 'spawn');
    pipes.set(id, { stream, exit, mode, chunks: mode === 'r' && stream[Symbol.asyncIterator]() });
  },
  read: async (id) => new Uint8Array((await pipes.get(id).chunks.next()).value ?? 0),
  write: (id, bytes) =>
    new Promise((resolve, reject) =>
      pipes.get(id).stream.write(bytes, (error) => (error ? reject({ code: 'EPIPE' }) : resolve()))),
  close(id) {
    const { stream, exit } = pipes.get(id);
    pipes.delete(id);
    stream.destroy();
    return exit;
  },
  abandon: (id) => void requests.close(id),
};
port.on('message', async ([request, id, argument]) => {
  try {
    port.postMessage({ value: await requests[request](id, argument) });
  } catch ({ code, message }) {
    port.postMessage({ error: { code, message } });
  }
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
});
`;

let connection: { readonly port: MessagePort; readonly answered: Int32Array } | undefined;
let pipeCount = 0;

function ask<Answer>(request: string, id: number, argument?: unknown): Answer {
  const { MessageChannel, Worker, receiveMessageOnPort } = builtin('node:worker_threads');
  if (connection === undefined) {
    const { port1, port2 } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(4));
    const workerData = { port: port2, answered };
    // Its own streams are kept apart, or Node would make the process's non-blocking.
    const options = { eval: true, execArgv: [], env: {}, stdout: true, stderr: true };
    new Worker(WORKER_SOURCE, { ...options, workerData, transferList: [port2] }).unref();
    connection = { port: port1, answered };
  }
  const { port, answered } = connection;
  Atomics.store(answered, 0, 0);
  port.postMessage([request, id, argument]);
  while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
  const { value, error } = (receiveMessageOnPort(port) as { message: { value: Answer; error?: Error } })
    .message;
  if (error !== undefined) throw Object.assign(new Error(), error);
  return value;
}

/** Closes the pipes of states that were dropped, without waiting for their commands to end. */
const abandoned = new FinalizationRegistry<number>((id) => ask('abandon', id));

export function popen(
  command: string,
  mode: 'r' | 'w',
  env: Environment,
  beforeWaiting?: () => void,
): HostPipe {
  const id = ++pipeCount;
  ask('start', id, { command: commandLine(command), mode, env: { ...env } });
  let unread: Uint8Array = new Uint8Array(0);
  const pipe: HostPipe = {
    read(size) {
      if (unread.length === 0) {
        beforeWaiting?.();
        unread = ask('read', id);
      }
      const bytes = unread.subarray(0, size);
      unread = unread.subarray(size);
      return bytes;
    },
    write: (bytes) => ask('write', id, bytes),
    close() {
      abandoned.unregister(pipe);
      return statusOf(...ask<Parameters<typeof statusOf>>('close', id));
    },
  };
  abandoned.register(pipe, id, pipe);
  return pipe;
}
