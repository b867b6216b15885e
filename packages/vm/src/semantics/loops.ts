// The `for` loops, on the registers from `base` on. Each function says whether the body runs, or gives
// null if it stopped.

import { findIntrinsic, NativeFunction } from '../frames/native';
import { raise, runtimeError } from '../machine/fault';
import { machine, stopped } from '../machine/machine';
import { ipairsEvent, pairsEvent } from '../values/events';
import {
  dialectFloat,
  exactInteger,
  integer,
  isInteger,
  MAX_INTEGER,
  MIN_INTEGER,
  toDouble,
  toNumber,
} from '../values/numbers';
import { Table } from '../values/table';
import { displayTypeName } from '../values/types';
import type { Integer, LuaNumber, Result, Slot, Value } from '../values/value';
import { callable } from './calls';

function controlError(value: Value, what: string): null {
  if (!machine.state.dialect.hasCountedLoops) return raise(runtimeError(`'for' ${what} must be a number`));
  return raise(runtimeError(`bad 'for' ${what} (number expected, got ${displayTypeName(value)})`));
}

/** The limit of an integer loop. An infinity stands for the last integer on its side. */
function integerLimit(limit: LuaNumber, isUpward: boolean): Integer | undefined {
  const rounded = typeof limit === 'bigint' ? limit : (isUpward ? Math.floor : Math.ceil)(toDouble(limit));
  const exact = exactInteger(rounded);
  if (exact !== undefined && exact !== (isUpward ? MAX_INTEGER : MIN_INTEGER)) return exact;
  if (rounded > 0 !== isUpward) return undefined;
  return isUpward ? Number.POSITIVE_INFINITY : Number.NEGATIVE_INFINITY;
}

export function prepareLoop(registers: Slot[], base: number): boolean | null {
  const start = registers[base] as Value;
  const limit = registers[base + 1] as Value;
  const step = registers[base + 2] as Value;
  // Lua 5.1 turns a start of -0 into 0.
  if (step === 1 && typeof start === 'number' && (start | 0) === start && Number.isSafeInteger(limit)) {
    return enterBody(registers, base, start | 0, limit as number, true);
  }
  const { hasIntegers, hasCountedLoops } = machine.state.dialect;
  const isIntegerLoop = hasIntegers && isInteger(start) && isInteger(step);
  if (isIntegerLoop && step === 0 && hasCountedLoops) return raise(runtimeError("'for' step is zero"));
  const startNumber = toNumber(start);
  const limitNumber = toNumber(limit);
  const stepNumber = toNumber(step);
  if (startNumber === undefined && !hasIntegers) return controlError(start, 'initial value');
  if (limitNumber === undefined) return controlError(limit, 'limit');
  if (stepNumber === undefined) return controlError(step, 'step');
  if (startNumber === undefined) return controlError(start, 'initial value');
  const increment = toDouble(stepNumber);
  if (isIntegerLoop) {
    const last = integerLimit(limitNumber, increment > 0);
    if (last === undefined) return false;
    registers[base + 1] = last;
    return enterBody(registers, base, start as Integer, last, increment > 0);
  }
  if (increment === 0 && hasCountedLoops) return raise(runtimeError("'for' step is zero"));
  const last = toDouble(limitNumber);
  registers[base + 1] = dialectFloat(last);
  registers[base + 2] = dialectFloat(increment);
  // Earlier versions step back once and then forward, which can round.
  const index = hasCountedLoops ? toDouble(startNumber) : toDouble(startNumber) - increment + increment;
  const runs = hasCountedLoops
    ? !(increment > 0 ? last < index : index < last)
    : isWithin(index, last, increment > 0);
  return runs && setIndex(registers, base, dialectFloat(index));
}

function isWithin(index: number | bigint, limit: number | bigint, isUpward: boolean): boolean {
  return isUpward ? index <= limit : index >= limit;
}

function setIndex(registers: Slot[], base: number, index: Value): true {
  registers[base] = index;
  registers[base + 3] = index;
  return true;
}

function enterBody(
  registers: Slot[],
  base: number,
  index: Integer,
  limit: Integer,
  isUpward: boolean,
): boolean {
  return isWithin(index, limit, isUpward) && setIndex(registers, base, index);
}

export function stepLoop(registers: Slot[], base: number): boolean {
  const previous = registers[base];
  const last = registers[base + 1];
  if (
    registers[base + 2] === 1 &&
    typeof previous === 'number' &&
    (previous | 0) === previous &&
    typeof last === 'number'
  ) {
    return enterBody(registers, base, previous + 1, last, true);
  }
  // `debug.setlocal` can put anything here; that ends the loop.
  const index = toNumber(registers[base] as Value);
  const limit = toNumber(registers[base + 1] as Value);
  const step = toNumber(registers[base + 2] as Value);
  if (index === undefined || limit === undefined || step === undefined) return false;
  const isUpward = toDouble(step) > 0;
  if (!machine.hasIntegers || !isInteger(step) || !isInteger(index)) {
    const next = toDouble(index) + toDouble(step);
    return isWithin(next, toDouble(limit), isUpward) && setIndex(registers, base, dialectFloat(next));
  }
  if (
    typeof index === 'number' &&
    typeof step === 'number' &&
    typeof limit === 'number' &&
    Number.isSafeInteger(index + step)
  ) {
    return enterBody(registers, base, index + step, limit, isUpward);
  }
  const next = BigInt(index as Integer) + BigInt(step as Integer);
  if (machine.state.dialect.hasCountedLoops && (next > MAX_INTEGER || next < MIN_INTEGER)) return false;
  return enterBody(registers, base, integer(next), typeof limit === 'object' ? limit.value : limit, isUpward);
}

/** The intrinsic that a value is, if it is one. */
export function intrinsicOf(value: Slot): string | undefined {
  return value instanceof NativeFunction ? value.definition.intrinsic : undefined;
}

/** Takes the iterator's results. */
export function acceptIteration(registers: Slot[], base: number, count: number, result: Result): boolean {
  const available = result === null ? machine.count : 1;
  const control = result === null ? machine.results[0] : result;
  if (available === 0 || control === undefined) return false;
  registers[base + 2] = control;
  registers[base + 5] = control;
  for (let index = 1; index < count; index++) {
    registers[base + 5 + index] = index < available ? machine.results[index] : undefined;
  }
  return true;
}

/** The cursor of a loop over the items of a table, as `ipairs` starts it. */
export const ITEMS = true;

/** The cursor before a loop's first step: where `next` stands in a table, `ITEMS`, or nil if it must call. */
export function firstCursor(iterator: Slot, state: Slot, control: Slot): 0 | typeof ITEMS | undefined {
  if (!(state instanceof Table)) return undefined;
  const intrinsic = intrinsicOf(iterator);
  if (control === undefined) return intrinsic === 'next' ? 0 : undefined;
  return control === 0 && intrinsic === 'nextItem' ? ITEMS : undefined;
}

const MAX_PLAIN_INDEX = 2 ** 30 - 1;

let nextEntry: Value;
let nextItem: Value;

/** If the first register holds `pairs` or `ipairs`, and no metamethod has a say, starts its loop over a table. */
export function beginIteration(registers: Slot[], base: number, table: Value): boolean {
  const intrinsic = intrinsicOf(registers[base]);
  const isPairs = intrinsic === 'pairs';
  if (!(table instanceof Table) || !(isPairs || intrinsic === 'ipairs')) return false;
  if (table.metatable !== undefined) {
    const event = (isPairs ? pairsEvent : ipairsEvent)(machine.state.dialect.version);
    if (event !== undefined && table.metatable.getField(event) !== undefined) return false;
  }
  nextEntry ??= findIntrinsic('next');
  nextItem ??= findIntrinsic('nextItem');
  registers[base] = isPairs ? nextEntry : nextItem;
  registers[base + 1] = table;
  registers[base + 2] = isPairs ? undefined : 0;
  registers[base + 3] = undefined;
  registers[base + 4] = isPairs ? 0 : ITEMS;
  return true;
}

function setVariables(registers: Slot[], base: number, count: number, key: Value, value: Value): true {
  registers[base + 2] = registers[base + 5] = key;
  if (count > 1) registers[base + 6] = value;
  for (let index = 2; index < count; index++) registers[base + 5 + index] = undefined;
  return true;
}

export function iterate(registers: Slot[], base: number, count: number): boolean | null {
  const state = registers[base + 1] as Value;
  const control = registers[base + 2] as Value;
  const cursor = registers[base + 4];
  if (cursor !== undefined && state instanceof Table && !machine.isTracing) {
    if (typeof cursor === 'number') {
      const following = state.advance(cursor);
      registers[base + 4] = following;
      return (
        following !== 0 &&
        setVariables(registers, base, count, state.keyAt(following), state.valueAt(following))
      );
    }
    if (typeof control === 'number' && (control & MAX_PLAIN_INDEX) === control) {
      const item = state.getInteger((control | 0) + 1);
      if (item !== undefined) return setVariables(registers, base, count, (control | 0) + 1, item);
      if (state.metatable === undefined) return false;
    }
  } else {
    registers[base + 4] = undefined;
  }
  const result = callable(registers[base] as Value).enter(state, control);
  return stopped(result) ? null : acceptIteration(registers, base, count, result);
}
