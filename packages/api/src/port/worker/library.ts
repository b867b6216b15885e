// The `port` table and `print`. A worker has one state, so these functions are defined once.

import { encodeUtf8 } from '@perilune/lexer/internal';
import { registryTable } from '@perilune/stdlib/internal';
import {
  argumentError,
  atRest,
  callWith,
  charge,
  checkDouble,
  checkFunction,
  checkIndex,
  checkString,
  checkTable,
  fieldNamed,
  libraryError,
  many,
  metafield,
  type NativeFunction,
  native,
  newString,
  none,
  type Result,
  Table,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { callHost } from '../../calls/host-function';
import type { Realm } from '../../states/realm';
import { encodeAll } from '../../values/encode';
import { preview } from '../../values/preview';
import { LIST_TAG } from '../../values/wrappers';
import { type Kind, numbered, type Packet, unpack } from '../packet';
import type { Channel, Reply } from './channel';
import { CallbackError } from './failures';
import { runJob } from './runner';
import type { Scheduler } from './scheduler';
import { Timers } from './timers';
import { kindOf, MAP_TAG, packLuaValues, TUPLE_TAG } from './values';

/** The longest that Node's timers take, in milliseconds. */
const LONGEST_DELAY = 2 ** 31 - 1;

const ARGUMENT = numbered('argument');
const TO_STRING = fieldNamed('__tostring');

function checkDelay(value: Value): number {
  const delay = checkDouble(value, 1);
  if (delay >= 0 && delay <= LONGEST_DELAY) return Math.ceil(delay);
  throw argumentError(1, `a delay must be from 0 to ${LONGEST_DELAY} milliseconds`);
}

function tagger(realm: Realm, name: string, tag: number): NativeFunction {
  return native(`port.${name}`, (value) => {
    const table = checkTable(value, 1);
    if (tag !== MAP_TAG && !['list', 'tuple'].includes(kindOf(realm, table, tag))) {
      throw argumentError(1, 'its keys are not those of a list');
    }
    table.tag = tag;
    return table;
  });
}

function tester(realm: Realm, name: string, ...kinds: Kind[]): NativeFunction {
  return native(`port.${name}`, (value) => value instanceof Table && kinds.includes(kindOf(realm, value)));
}

/** Its upvalue is the standard `print`. */
const deepPrint = variadic('port print', function (values) {
  const shown = values.map((value) => {
    if (!(value instanceof Table) || metafield(value, TO_STRING) !== undefined) return value;
    const text = encodeUtf8(preview(value, Number.POSITIVE_INFINITY));
    charge(text.length);
    return newString(text);
  });
  return callWith(this.upvalues[0], shown);
});

/** `port.call` or `port.cast`. Any other name gives a function too, so that `pcall(port.call.NAME)` works. */
function callbackTable(
  realm: Realm,
  verb: string,
  names: readonly string[],
  send: (name: string, values: Packet, bytes: number) => Result,
): Table {
  const byBytes = new Map(names.map((name) => [encodeUtf8(name), name]));
  const sender = variadic(`port.${verb}`, function (values) {
    const bytes = this.upvalues[0] as string;
    const name = byBytes.get(bytes);
    if (name === undefined) throw libraryError(`the host has no callback '${bytes}'`);
    return send(name, ...packLuaValues(realm, values, ARGUMENT));
  });
  const table = new Table();
  for (const bytes of byBytes.keys()) table.setString(bytes, sender.bind([bytes]));
  const __index = native(`port.${verb} index`, (_table, key) => sender.bind([checkString(key, 2)]));
  realm.state.setMetatable(table, Table.fromFields({ __index }));
  return table;
}

function deliverResults(realm: Realm, values: unknown): Result {
  return many(encodeAll(realm, unpack(values as Packet), 'result'));
}

/** The state must be on the machine. */
export function openPortLibrary(
  realm: Realm,
  channel: Channel,
  scheduler: Scheduler,
  callbackNames: readonly string[],
): void {
  const { state } = realm;
  const timers = new Timers(state, scheduler, (job) => runJob(realm, channel, () => job));
  const timer = (name: string, repeats: boolean) =>
    variadic(`port.${name}`, ([delay, callee, ...values]) =>
      timers.set(checkDelay(delay), [checkFunction(callee, 2), ...values], repeats),
    );

  const port = Table.fromFields({
    call: callbackTable(realm, 'call', callbackNames, (name, values, bytes) => {
      const ask = async () => {
        const reply = await scheduler.wait<Reply>((wake) => channel.ask(name, values, bytes, wake));
        if (reply.type === 'exception') throw new CallbackError(reply);
        return reply.values;
      };
      return atRest(() => callHost(ask, [], deliverResults));
    }),
    cast: callbackTable(realm, 'cast', callbackNames, (name, values, bytes) => {
      const tell = () => channel.send({ type: 'callback', id: undefined, name, values }, bytes);
      return atRest(() => callHost(tell, [], none));
    }),
    sleep: native('port.sleep', (value) => {
      const delay = checkDelay(value);
      const sleep = () =>
        scheduler.wait<void>((wake) => {
          const handle = setTimeout(wake, delay);
          return () => clearTimeout(handle);
        });
      return atRest(() => callHost(sleep, [], none));
    }),
    after: timer('after', false),
    interval: timer('interval', true),
    cancel: native(
      'port.cancel',
      (reference) => reference !== undefined && timers.cancel(checkIndex(reference, 1)),
    ),
    aslist: tagger(realm, 'aslist', LIST_TAG),
    astuple: tagger(realm, 'astuple', TUPLE_TAG),
    asmap: tagger(realm, 'asmap', MAP_TAG),
    islist: tester(realm, 'islist', 'list'),
    istuple: tester(realm, 'istuple', 'tuple'),
    ismap: tester(realm, 'ismap', 'object', 'map'),
  });
  state.globals.setString('port', port);
  registryTable(state, '_LOADED').setString('port', port);
  state.globals.setString('print', deepPrint.bind([state.globals.getString('print')]));
}
