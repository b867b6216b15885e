import { call } from '../runtime/calls';
import { andThen, defineContinuation } from '../runtime/continuation';
import { libraryError, raise } from '../runtime/fault';
import { first, machine } from '../runtime/machine';
import { allocate } from '../runtime/memory';
import { SIZES } from '../runtime/sizes';
import { toText } from '../values/numbers';
import { FieldCache } from '../values/shape';
import { addressOf, displayTypeName, metafield } from '../values/types';
import type { Result, Value } from '../values/value';

const TO_STRING = new FieldCache('__tostring');

const CHECK_TEXT = defineContinuation({
  name: 'checkText',
  resume(_saved, result) {
    const value = first(result) as Value;
    if (!machine.hasIntegers) return value;
    return toText(value) ?? raise(libraryError("'__tostring' must return a string"));
  },
});

function labelOf(value: Value): string {
  const label = `${displayTypeName(value)}: ${addressOf(value as object)}`;
  allocate(SIZES.string + label.length);
  return label;
}

/** A value as `tostring` shows it without `__tostring`. */
export function rawDisplay(value: Value): string {
  if (value === undefined) return 'nil';
  if (typeof value === 'boolean') return `${value}`;
  return toText(value) ?? labelOf(value);
}

/** `tostring(value)`: a string (in Lua 5.1, whatever `__tostring` gave), or null if it stopped. */
export function display(value: Value): Result {
  const handler = metafield(value, TO_STRING);
  return handler === undefined ? rawDisplay(value) : andThen(call(handler, value), CHECK_TEXT, []);
}
