// A library's functions are known by their JavaScript bodies, and have no name in the process: so two libraries, or two
// versions of one, never collide. A snapshot takes its names from the library that lists the body.

import type { LuaFunction, Value } from '@perilune/vm';
import {
  fieldNamed,
  type NativeDefinition,
  NativeFunction,
  NO_SLOTS,
  type Table,
  variadic,
} from '@perilune/vm/internal';
import { requireFunction } from './guards';
import { finish, type Results, type Steps } from './steps';
import { admitAll } from './values';

/** A function for Lua. It gets all its arguments, and the upvalues that {@link newFunction} gave it. */
export type FunctionBody = (values: readonly Value[], upvalues: Value[]) => Results | Steps;

/** All states share a function without upvalues, so nothing may be stored with it. */
const NO_UPVALUES = Object.freeze([]) as unknown as Value[];

const functions = new WeakMap<FunctionBody, NativeFunction>();
const bodies = new WeakMap<NativeDefinition, FunctionBody>();

let template: NativeDefinition | undefined;

/** The one function of a body that has no upvalues. */
export function sharedFunction(body: FunctionBody): NativeFunction {
  const known = functions.get(body);
  if (known !== undefined) return known;
  template ??= variadic('library function', () => undefined).definition;
  const definition: NativeDefinition = {
    ...template,
    body(values) {
      return finish(body(values, this.upvalues === NO_SLOTS ? NO_UPVALUES : this.upvalues));
    },
  };
  const callee = new NativeFunction(definition, NO_SLOTS, undefined);
  functions.set(body, callee);
  bodies.set(definition, body);
  return callee;
}

/** The body of a function that a library made. */
export function bodyOf(callee: NativeFunction): FunctionBody | undefined {
  return bodies.get(callee.definition);
}

/** A Lua function. With upvalues it is a new one, whose body may change them; without, the same each time. */
export function newFunction(body: FunctionBody, upvalues?: readonly Value[]): LuaFunction {
  requireFunction('the body of a function', body);
  return upvalues === undefined ? sharedFunction(body) : sharedFunction(body).bind(admitAll(upvalues));
}

/** Stores functions under names that are constants of the program, which generated code finds quickest. */
export function setFunctions(table: Table, entries: readonly [string, FunctionBody][]): Table {
  for (const [name, body] of entries) table.setField(fieldNamed(name), sharedFunction(body));
  return table;
}
