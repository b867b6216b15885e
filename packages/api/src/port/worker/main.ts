// The entry of a port's thread.

import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { nodeHost } from '@perilune/stdlib/node';
import { Lua } from '../../states/lua';
import type { Realm } from '../../states/realm';
import { type Reference, referenceOf } from '../../values/reference';
import { Gauge } from '../gauge';
import type { StreamName, ToWorker, WorkerSetup } from '../protocol';
import { Channel } from './channel';
import { recordOf } from './failures';
import { openPortLibrary } from './library';
import { jobFor, runJob } from './runner';
import { Scheduler } from './scheduler';
import { tagOf } from './values';

const { folder, state, callbackNames, gauge } = workerData as WorkerSetup;
const parent = parentPort as MessagePort;
const channel = new Channel(parent, new Gauge(gauge));
const scheduler = new Scheduler();

function openRealm(): Realm {
  const writer = (stream: StreamName) => (text: string) =>
    void channel.send({ type: 'output', stream, text }, text.length);
  // No standard input: a thread that is blocked in a read cannot be stopped.
  const host = { ...nodeHost({ root: folder }), stdin: undefined };
  const lua = new Lua({ ...state, host, stdout: writer('stdout'), stderr: writer('stderr') });
  const { realm } = referenceOf(lua.encode({})) as Reference;
  realm.tagOf = tagOf;
  realm.within(() => openPortLibrary(realm, channel, scheduler, callbackNames));
  return realm;
}

let opened: Realm | undefined;

parent.on('message', (message: ToWorker) => {
  if (message.type !== 'request') {
    channel.deliver(message);
    return;
  }
  const { id, request, isCast } = message;
  try {
    opened ??= openRealm();
  } catch (thrown) {
    channel.send({ type: 'failure', id, error: recordOf(undefined, thrown)[0] }, 0);
    return;
  }
  const realm = opened;
  scheduler.add(() => runJob(realm, channel, () => jobFor(realm, request), id, !isCast));
});
