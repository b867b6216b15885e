import { fieldNamed, Userdata, type Value } from '@perilune/vm/internal';

const CONTAINER = fieldNamed('__container');

/**
 * Whether a value is a userdata that stands in for a table. The libraries of Lua 5.1 take only tables and ignore
 * metamethods, but treat such a value as those of later versions do.
 */
export function isContainer(value: Value): boolean {
  return value instanceof Userdata && value.metatable?.getField(CONTAINER) === true;
}
