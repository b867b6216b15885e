import { machine } from '../machine/machine';
import { type Field, fieldNamed } from './field';
import { LuaFunction } from './function';
import { Table } from './table';
import { Thread } from './thread';
import { Userdata } from './userdata';
import type { Value } from './value';

/** What Lua's `type` gives. */
export type TypeName = 'nil' | 'boolean' | 'number' | 'string' | 'table' | 'function' | 'userdata' | 'thread';

/** What Lua's `type` gives for a value. */
export function typeName(value: Value): TypeName {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return 'number';
  if (value === undefined) return 'nil';
  if (value instanceof Table) return 'table';
  if (typeof value === 'boolean') return 'boolean';
  if (value instanceof LuaFunction) return 'function';
  if (value instanceof Userdata) return 'userdata';
  return value instanceof Thread ? 'thread' : 'number';
}

export function metatableOf(value: Value): Table | undefined {
  if (value instanceof Table) return value.metatable;
  if (value instanceof Userdata && !value.isLight) return value.metatable;
  const { typeMetatables } = machine.state;
  return typeof value === 'string' ? typeMetatables.string : typeMetatables[typeName(value)];
}

/** The field of a value's metatable. */
export function metafield(value: Value, event: Field): Value {
  return metatableOf(value)?.getField(event);
}

const NAME = fieldNamed('__name');

/** The type as messages name it: the `__name` of its metatable, if that is a string. */
export function displayTypeName(value: Value): string {
  const isObject = value instanceof Table || value instanceof Userdata;
  const name = isObject && machine.hasIntegers ? metafield(value, NAME) : undefined;
  return typeof name === 'string' ? name : typeName(value);
}

const FIRST_ADDRESS = 0x10000000;
const ADDRESS_STEP = 0x40;

/** A stand-in for an address: unique in its state, and the same on every run. */
export function addressOf(object: object): string {
  const { state } = machine;
  state.addresses ??= new WeakMap();
  let address = state.addresses.get(object);
  if (address === undefined) {
    address = FIRST_ADDRESS + ADDRESS_STEP * state.addressCount++;
    state.addresses.set(object, address);
  }
  return `0x${address.toString(16).padStart(12, '0')}`;
}
