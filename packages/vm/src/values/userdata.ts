import { allocate } from '../machine/memory';
import { SIZES } from '../machine/sizes';
import type { Table } from './table';
import type { Value } from './value';

/** A JavaScript value that Lua can hold but not look into. */
export class Userdata<Payload = unknown> {
  /** @internal Set it with `State.setMetatable`, which tells the collector. */
  metatable: Table | undefined = undefined;
  /** @internal What `debug.getuservalue` reads; in Lua 5.1 the first is the environment. */
  userValues: Value[] = [];
  /** @internal A light userdata is a bare identity, and shares the metatable of its type. */
  isLight = false;
  /** @internal What the payload counts for in the memory limit. */
  payloadBytes = 0;
  /** @internal */
  mark = 0;

  constructor(readonly payload: Payload) {
    allocate(SIZES.userdata);
  }
}
