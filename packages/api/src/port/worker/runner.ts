import {
  call,
  callWith,
  collect,
  none,
  type Result,
  runSteps,
  type Steps,
  stopped,
  type Table,
  TaskFrame,
  unwind,
  type Value,
} from '@perilune/vm/internal';
import { Action, Call } from '../../calls/call';
import { loadCode, readCodeFile } from '../../calls/chunk';
import { assignKeys, calleeAt, encodeKeys } from '../../calls/paths';
import { startOf, timeLeft } from '../../calls/settings';
import type { Realm } from '../../states/realm';
import { encode, encodeAll } from '../../values/encode';
import type { Path } from '../../values/types';
import { numbered, type Packet, unpack } from '../packet';
import type { Request } from '../protocol';
import type { Channel } from './channel';
import { recordOf } from './failures';
import { packLuaValues } from './values';

/** What to call, and with what. */
export type Job = [callee: Value, values: Value[]];

const MAIN = 'main.lua';
const RESULT = numbered('result');

/** A job that sets globals, and then calls `next` if there is one. */
function assignment(realm: Realm, packet: Packet, next?: Value): Job {
  const [globals] = unpack(packet) as [object];
  const names = Object.keys(globals);
  const paths = names.map((name) => encodeKeys(realm, name));
  const table = encode(realm, globals, 'globals') as Table;
  function* steps(): Steps {
    for (const [index, keys] of paths.entries()) {
      const action = assignKeys(realm.state.globals, keys, table.get(encode(realm, names[index], 'globals')));
      if (action !== undefined) yield call(action);
    }
    return next === undefined ? none() : callWith(next, []);
  }
  return [new Action((values) => runSteps(steps(), { values, bytes: 0 })), [table, next]];
}

/** The state must be on the machine. */
export function jobFor(realm: Realm, request: Request): Job {
  const { globals } = realm.state;
  switch (request.type) {
    case 'start':
      return assignment(realm, request.globals, loadCode(realm, readCodeFile(realm, MAIN), MAIN, globals));
    case 'push':
      return assignment(realm, request.globals);
    case 'load':
      return [
        loadCode(realm, request.code, request.name, globals),
        encodeAll(realm, unpack(request.values), 'argument'),
      ];
    case 'call': {
      const keys = encodeKeys(
        realm,
        typeof request.path === 'string' ? request.path : (unpack(request.path) as Path),
      );
      const values = encodeAll(realm, unpack(request.values), 'argument');
      return [calleeAt(globals, keys, values), values];
    }
  }
}

/**
 * Runs a job under the limits, and tells the host how it ended. A timer has no `id`. Unless it `hasResults`,
 * what it returns is not looked at.
 */
export async function runJob(
  realm: Realm,
  channel: Channel,
  prepare: () => Job,
  id?: number,
  hasResults = false,
): Promise<void> {
  let results: [Packet, bytes: number] = [{ cells: [], rows: [] }, 0];
  // Results are packed as part of the call, so that its limits bound that work too.
  const finish = (result: Result) => {
    if (hasResults) results = packLuaValues(realm, collect(result), RESULT);
    return none();
  };
  const action = new Action(([callee, ...values]) => {
    const result = callWith(callee, values);
    return stopped(result) ? unwind(new TaskFrame(finish, [])) : finish(result);
  });
  try {
    const start = startOf(realm.settings);
    const [callee, values] = realm.within(prepare);
    const settings = timeLeft(realm.settings, start);
    await realm.within(() => new Call(realm, action, [callee, ...values], settings)).completeAsync();
    if (id !== undefined) channel.send({ type: 'results', id, values: results[0] }, results[1]);
  } catch (thrown) {
    const [error, bytes] = recordOf(realm, thrown);
    channel.send({ type: 'failure', id, error }, bytes);
  }
}
