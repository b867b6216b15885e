// A call that ends at the memory limit keeps what it had stored, so ending calls cannot by itself stop a leak. A state that
// is exhausted therefore runs watched, and whatever could make it hold more must first find room by a collection.

import type { NativeFunction } from '../frames/native';
import { Closure } from '../values/closure';
import { Table } from '../values/table';
import { Float, type Value } from '../values/value';

/** The library functions that leave nothing new in the heap. Any other may. */
const KEEPS_NOTHING =
  /^(?:(?:string|math|utf8)\.|table\.(?:remove|concat|unpack)\b|(?:next|i?pairs|select|type|tostring|tonumber|unpack|assert|error|x?pcall|rawget|rawlen|collectgarbage)\b)/;

export function mayKeepSomething({ definition }: NativeFunction): boolean {
  return !KEEPS_NOTHING.test(definition.name);
}

/** Whether storing a value where another was could add to the live data. */
export function mayAdd(value: Value, replaced: Value): boolean {
  if (value === undefined) return false;
  if (replaced === undefined) return true;
  if (value instanceof Table)
    return !((replaced instanceof Table || replaced instanceof Closure) && value.isBare());
  return typeof value === 'string' ? value !== '' : typeof value === 'object' && !(value instanceof Float);
}
