// A Redis server of its own, on a socket in a temporary folder, and some worker processes.

import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

const hasEnded = (child) => child.exitCode !== null || child.signalCode !== null;

async function kill(child) {
  if (!hasEnded(child) && child.kill('SIGKILL')) await once(child, 'exit');
}

async function startRedis(folder, socket) {
  const options = ['--port', '0', '--unixsocket', socket, '--save', ''];
  const server = spawn('redis-server', options, { cwd: folder, stdio: 'ignore' });
  await once(server, 'spawn').catch((cause) => {
    throw new Error('cannot run redis-server. On Debian: apt-get install redis-server', { cause });
  });
  while (!existsSync(socket)) {
    if (hasEnded(server)) throw new Error('redis-server ended before it made its socket');
    await setTimeout(10);
  }
  return server;
}

export async function startCluster(workerCount, workerFile = new URL('worker.js', import.meta.url)) {
  const folder = mkdtempSync(join(tmpdir(), 'workflows-'));
  const address = join(folder, 'redis.socket');
  const server = await startRedis(folder, address).catch((error) => {
    rmSync(folder, { recursive: true });
    throw error;
  });
  const startWorker = () => fork(workerFile, [address], { execArgv: [] });
  const workers = Array.from({ length: workerCount }, startWorker);
  return {
    address,
    /** Kills the oldest worker with SIGKILL, and starts another. */
    async replaceWorker() {
      workers.push(startWorker());
      await kill(workers.shift());
    },
    async stop() {
      await Promise.all(workers.map(kill));
      await kill(server);
      rmSync(folder, { recursive: true });
    },
  };
}
