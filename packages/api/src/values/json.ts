// JSON data on its way in.

import { lightUserdata } from '@perilune/stdlib/internal';
import { charge, type Value } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { isPlainObject } from '../support/check';
import { LuaError } from '../support/errors';
import { Encoder } from './encode';
import { placeText } from './preview';
import { Conversion } from './wrappers';

/** What a value is, if JSON cannot hold it. */
function flawOf(value: unknown): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (typeof value === 'string' || typeof value === 'boolean' || value === undefined || value === null)
    return undefined;
  if (typeof value !== 'object') return `a ${typeof value}`;
  return Array.isArray(value) || isPlainObject(value) ? undefined : 'an instance of a class';
}

/** Throws for the first part of a value that JSON cannot hold. It does not recurse. */
function checkJson(root: unknown): void {
  const path: { holder: object; key: unknown; rest: Iterator<[unknown, unknown]> }[] = [];
  const isOpen = new Map<unknown, boolean>();
  function enter(value: unknown): void {
    charge(1);
    const flaw = isOpen.get(value) ? 'a cycle' : flawOf(value);
    if (flaw !== undefined) {
      throw new LuaError(
        `JSON cannot hold ${flaw} (at ${placeText('value', path.map(({ key }) => key).reverse())})`,
      );
    }
    if (typeof value !== 'object' || value === null || isOpen.has(value)) return;
    isOpen.set(value, true);
    path.push({
      holder: value,
      key: undefined,
      rest: Array.isArray(value) ? value.entries() : Object.entries(value).values(),
    });
  }
  enter(root);
  for (let level = path.at(-1); level !== undefined; level = path.at(-1)) {
    const { done, value: entry } = level.rest.next();
    if (done) {
      isOpen.set(level.holder, false);
      path.pop();
    } else {
      level.key = entry[0];
      enter(entry[1]);
    }
  }
}

/** Data that goes to Lua with its nulls. Make one with {@link json}. */
export class JsonValue extends Conversion {
  constructor(readonly value: unknown) {
    super();
  }

  /** @internal */
  toLua(realm: Realm): Value {
    checkJson(this.value);
    return new Encoder(realm, 'value', lightUserdata('null')).encode(this.value, undefined);
  }
}

/** Copies JSON data to Lua without loss: `null` becomes the value that `cjson.null` is, and not nil. */
export function json(value: unknown): JsonValue {
  return new JsonValue(value);
}
