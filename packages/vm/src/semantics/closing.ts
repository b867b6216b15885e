import { raise, runtimeError } from '../machine/fault';
import { first, machine } from '../machine/machine';
import { fieldNamed } from '../values/field';
import { metafield } from '../values/types';
import { Cell, isTruthy, type Result, type Slot, type Value } from '../values/value';
import { call } from './calls';

const CLOSE = fieldNamed('__close');

/** Refuses the value of a to-be-closed variable if it cannot be closed. Null if it stopped. */
export function checkClosable(value: Value, name: Value): null | undefined {
  if (!isTruthy(value) || metafield(value, CLOSE) !== undefined) return undefined;
  return raise(runtimeError(`variable '${name}' got a non-closable value`));
}

/** Closes a variable. Null if it stopped. */
export function callCloser(variable: Slot, error: Value): Result {
  const value = variable instanceof Cell ? variable.value : variable;
  if (!isTruthy(value)) return undefined;
  const closer = metafield(value, CLOSE);
  const omitsError = error === undefined && machine.state.dialect.replacesNilErrors;
  return first(omitsError ? call(closer, value) : call(closer, value, error));
}
