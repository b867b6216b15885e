import { Abort } from '@perilune/vm/internal';
import { messageOf } from '../../calls/failure';
import type { Realm } from '../../states/realm';
import { drawings, LuaError } from '../../support/errors';
import { encode } from '../../values/encode';
import { type Packet, unpack } from '../packet';
import type { ErrorRecord } from '../protocol';
import type { Reply } from './channel';
import { packLuaValues } from './values';

/** What a frame is taken to weigh besides its line in the traceback, in bytes. */
const FRAME_SIZE = 128;

/** Stands in for the exception of a callback, which stays with the host. */
export class CallbackError extends LuaError {
  readonly id: number;

  constructor({ id, message, value }: Extract<Reply, { type: 'exception' }>) {
    super(message, value === undefined ? {} : { value: unpack(value)[0] });
    this.id = id;
  }
}

/** Nothing for a value that is the message, or that cannot cross: the error must get through in any case. */
function packValue(realm: Realm, { value, message }: LuaError): [Packet | undefined, bytes: number] {
  if (value === message) return [undefined, 0];
  try {
    return realm.state.within(() =>
      packLuaValues(realm, [encode(realm, value, 'error value')], () => 'error value'),
    );
  } catch (thrown) {
    if (thrown instanceof LuaError || thrown instanceof Abort) return [undefined, 0];
    throw thrown;
  }
}

export function recordOf(realm: Realm | undefined, error: unknown): [ErrorRecord, bytes: number] {
  const message = messageOf(error);
  if (realm === undefined || !(error instanceof LuaError)) return [{ message }, message.length];
  const { name, traceback, frames } = error;
  const [value, bytes] = packValue(realm, error);
  const cause = error.cause instanceof CallbackError ? error.cause.id : undefined;
  const drawing = drawings.get(error)?.();
  const details = { name, value, cause, drawing, fields: { ...error, traceback, frames } };
  const text = message.length + traceback.length + (drawing?.length ?? 0);
  return [{ message, details }, bytes + text + frames.length * FRAME_SIZE];
}
