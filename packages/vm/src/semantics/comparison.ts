// Each comparison gives a boolean, or null if a metamethod stopped.

import { defineContinuation, suspend } from '../frames/continuation';
import { raise, runtimeError } from '../machine/fault';
import { first, machine } from '../machine/machine';
import { touchText } from '../machine/meter';
import { type Field, fieldNamed } from '../values/field';
import { isNumber } from '../values/numbers';
import { Table } from '../values/table';
import { displayTypeName, metafield, typeName } from '../values/types';
import { Userdata } from '../values/userdata';
import { Float, isTruthy, type LuaNumber, type Result, type Value } from '../values/value';
import { call } from './calls';

const EQUAL = fieldNamed('__eq');
const LESS = fieldNamed('__lt');
const AT_MOST = fieldNamed('__le');

/** JavaScript compares a bigint with a number exactly, as Lua does. */
function unbox(value: LuaNumber): number | bigint {
  return typeof value === 'object' ? value.value : value;
}

function areEqualTexts(left: string, right: string): boolean {
  touchText(left);
  return left === right;
}

export function rawEquals(left: Value, right: Value): boolean {
  if (typeof left === 'string') return typeof right === 'string' && areEqualTexts(left, right);
  if (left === right) return true;
  if (!isNumber(left) || !isNumber(right)) return false;
  // biome-ignore lint/suspicious/noDoubleEquals: a bigint must equal the float with its value
  return unbox(left) == unbox(right);
}

function truthOf(result: Result): boolean | null {
  const value = first(result);
  return value === null ? null : isTruthy(value);
}

function findHandler(left: Value, right: Value, event: Field): Value {
  const handler = metafield(left, event);
  if (!machine.state.dialect.comparesWithSharedHandler) return handler ?? metafield(right, event);
  return typeName(left) === typeName(right) && handler === metafield(right, event) ? handler : undefined;
}

export function equals(left: Value, right: Value): boolean | null {
  if (typeof left === 'string') return typeof right === 'string' && areEqualTexts(left, right);
  if (left === right) return true;
  if (typeof right === 'string') return false;
  if (left instanceof Table) {
    if (
      !(right instanceof Table) ||
      !(left.metatable?.shape.mayHaveEquality || right.metatable?.shape.mayHaveEquality)
    )
      return false;
  } else if (!(left instanceof Userdata && right instanceof Userdata)) {
    const isMixed = typeof left !== typeof right || left instanceof Float;
    return isMixed && rawEquals(left, right);
  }
  const handler = findHandler(left, right, EQUAL);
  return handler === undefined ? false : truthOf(call(handler, left, right));
}

function orderError(left: Value, right: Value): null {
  const leftType = displayTypeName(left);
  const rightType = displayTypeName(right);
  const operands = leftType === rightType ? `two ${leftType} values` : `${leftType} with ${rightType}`;
  return raise(runtimeError(`attempt to compare ${operands}`));
}

export function lessThan(left: Value, right: Value): boolean | null {
  if (typeof left === 'number' && typeof right === 'number') return left < right;
  if (typeof left === 'string' && typeof right === 'string') {
    touchText(left);
    return left < right;
  }
  if (isNumber(left) && isNumber(right)) return unbox(left) < unbox(right);
  const handler = findHandler(left, right, LESS);
  return handler === undefined ? orderError(left, right) : truthOf(call(handler, left, right));
}

const NEGATE = defineContinuation({ name: 'negate', resume: (_saved, result) => !truthOf(result) });

export function atMost(left: Value, right: Value): boolean | null {
  if (typeof left === 'string' && typeof right === 'string') {
    touchText(left);
    return left <= right;
  }
  if (isNumber(left) && isNumber(right)) return unbox(left) <= unbox(right);
  const handler = findHandler(left, right, AT_MOST);
  if (handler !== undefined) return truthOf(call(handler, left, right));
  const fallback = machine.state.dialect.derivesAtMost ? findHandler(right, left, LESS) : undefined;
  if (fallback === undefined) return orderError(left, right);
  const isGreater = truthOf(call(fallback, right, left));
  return isGreater === null ? suspend(NEGATE, []) : !isGreater;
}
