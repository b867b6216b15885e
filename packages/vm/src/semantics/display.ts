import { andThen, defineContinuation } from '../frames/continuation';
import { libraryError, raise } from '../machine/fault';
import { first, machine } from '../machine/machine';
import { allocate } from '../machine/memory';
import { SIZES } from '../machine/sizes';
import { fieldNamed } from '../values/field';
import { toText } from '../values/numbers';
import { addressOf, displayTypeName, metafield } from '../values/types';
import type { Result, Value } from '../values/value';
import { call } from './calls';

const TO_STRING = fieldNamed('__tostring');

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
