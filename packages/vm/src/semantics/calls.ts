import { callError } from '../debug/errors';
import { DELIVER, suspend } from '../frames/continuation';
import { NativeFunction, postpone } from '../frames/native';
import { raise, runtimeError } from '../machine/fault';
import { MAX_CALL_CHAIN, MAX_EXTRA_ARGUMENTS, MAX_VALUES } from '../machine/limits';
import { collect, machine, stopped } from '../machine/machine';
import { allocate, expectList } from '../machine/memory';
import { exert, requestPoll, STEP_BYTES, spend } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { STACK_ROOM } from '../machine/spare-registers';
import { fieldNamed } from '../values/field';
import { LuaFunction } from '../values/function';
import { Table } from '../values/table';
import { metafield } from '../values/types';
import { Float, joinLists, LONG_LIST, newSlots, type Result, type Value } from '../values/value';

/** What a library function or a metamethod's helper takes of it. */
export const HELPER_WEIGHT = 8;

const CALL = fieldNamed('__call');

/** Stands in for a value that is no function, for one call. */
class CallAdapter extends LuaFunction {
  constructor(private readonly target: Value) {
    super();
    this.enter = enterAdapter;
  }

  enterWith(values: Value[]): Result {
    let callee = this.target;
    const first = metafield(callee, CALL);
    if (first instanceof LuaFunction) return callThrough(first, [callee], values);
    const targets: Value[] = [];
    while (!(callee instanceof LuaFunction)) {
      const handler = metafield(callee, CALL);
      const followsChains = machine.state.dialect.version >= '5.4';
      spend(1);
      exert(STEP_BYTES);
      if (handler === undefined || !followsChains) return raise(callError(callee));
      if (targets.length === MAX_CALL_CHAIN) return raise(runtimeError('stack overflow'));
      if (targets.length === MAX_EXTRA_ARGUMENTS && machine.state.dialect.countsExtraArguments) {
        return raise(runtimeError("'__call' chain too long"));
      }
      targets.push(callee);
      callee = handler;
    }
    return callThrough(callee, targets.reverse(), values);
  }
}

/** Calls the function at the end of a chain of `__call` values, with those before the arguments. */
function callThrough(callee: LuaFunction, chain: Value[], values: Value[]): Result {
  const result = callOpen(callee, joinLists(chain, values));
  if (stopped(result) && machine.state.dialect.countsExtraArguments && machine.unwound?.callee === callee) {
    machine.unwound.extraArguments = chain.length;
  }
  return result;
}

function enterAdapter(this: LuaFunction, ...values: Value[]): Result {
  return this.enterWith(values);
}

/** The function to enter in order to call a value. */
export function callable(value: Value): LuaFunction {
  return value instanceof LuaFunction ? value : new CallAdapter(value);
}

/** Calls a value with up to three arguments, from a library function or a slow path. */
export function call(callee: Value, a?: Value, b?: Value, c?: Value): Result {
  // biome-ignore lint/complexity/noArguments: a rest parameter would allocate on every call
  const count = arguments.length - 1;
  const { room } = machine;
  if (room < HELPER_WEIGHT) return callWith(callee, [a, b, c].slice(0, count));
  const target = callable(callee);
  machine.room = room - HELPER_WEIGHT;
  let result: Result;
  if (count === 2) result = target.enter(a, b);
  else if (count === 1) result = target.enter(a);
  else result = count === 0 ? target.enter() : target.enter(a, b, c);
  machine.room = room;
  return result;
}

/** As `call`, with any number of arguments. The callee may keep the array. */
export function callWith(callee: Value, values: Value[]): Result {
  const { room } = machine;
  // Lua functions watch the room themselves.
  if (room < 0 && callee instanceof NativeFunction) return postpone(callee, values);
  if (room < -STACK_ROOM / 2) return raise(runtimeError('C stack overflow'));
  return callOpen(callee, values);
}

/** A call instruction with the open list, or many arguments. */
export function callOpen(callee: Value, values: Value[]): Result {
  if (values.length >= LONG_LIST) {
    if (values.length >= MAX_VALUES) return raise(runtimeError('stack overflow'));
    expectList(values.length);
    allocate(values.length * SIZES.slot);
  }
  const { room } = machine;
  machine.room = room - HELPER_WEIGHT;
  const result = callable(callee).enterWith(values);
  machine.room = room;
  return result;
}

/** Ends a constructor with the open list. Each may copy a million values, so it stops if a collection has to decide. */
export function storeOpenList(table: Table, offset: number, values: readonly Value[]): null | undefined {
  table.setList(offset, values);
  return values.length >= LONG_LIST && machine.state.heap.mayExceedLimit() ? awaitCollection([]) : undefined;
}

/** As `storeOpenList`, with what a call gave. */
export function storeResults(table: Table, offset: number, result: Result): null | undefined {
  const count = result === null ? machine.count : 1;
  if (count >= LONG_LIST) return storeOpenList(table, offset, collect(result));
  const { results } = machine;
  if (result !== null) results[0] = result;
  table.setList(offset, results, 0, count);
  return undefined;
}

/** Stops for a collection, and then gives these values. */
export function awaitCollection(values: Value[]): null {
  requestPoll();
  return suspend(DELIVER, values);
}

const COUNT = fieldNamed('n');

/** `{ n = select('#', ...), ... }`. */
export function pack(values: readonly Value[]): Table {
  const table = Table.fromList(values);
  table.setField(COUNT, values.length);
  return table;
}

/** `pack(values)[key]`. */
export function packedField(values: readonly Value[], key: Value): Value {
  const index = key instanceof Float ? key.value : key;
  if (typeof index !== 'number') return index === 'n' ? values.length : undefined;
  return Number.isInteger(index) && index >= 1 && index <= values.length ? values[index - 1] : undefined;
}

/** The largest `n` that C Lua takes for a count of varargs. */
const MAX_PACKED_COUNT = 2 ** 30 - 1;

/** What `...` is when named varargs have a table: at most `wanted` values, or all if that is negative. Null on an error. */
export function unpackVarargs(table: Value, wanted: number): Value[] | null {
  const count = table instanceof Table ? table.getField(COUNT) : undefined;
  if (typeof count !== 'number' || !Number.isInteger(count) || count < 0 || count > MAX_PACKED_COUNT) {
    return raise(runtimeError("vararg table has no proper 'n'"));
  }
  const length = wanted < 0 ? count : Math.min(count, wanted);
  if (length >= MAX_VALUES) return raise(runtimeError('stack overflow'));
  if (length >= LONG_LIST) {
    expectList(length);
    allocate(length * SIZES.slot);
    spend(length);
    exert(length * SIZES.slot);
  }
  const values = newSlots(length);
  for (let index = 0; index < length; index++) values[index] = (table as Table).getInteger(index + 1);
  return values;
}
