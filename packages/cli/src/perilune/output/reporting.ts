// Calling Lua as C Lua's `lua.c` does: protected, with a traceback, and with errors reported on stderr.

import { encodeUtf8 } from '@perilune/lexer/internal';
import { STANDARD_FILES, syntaxHint } from '@perilune/stdlib/internal';
import {
  andThen,
  atRest,
  call,
  captureStack,
  collect,
  defineContinuation,
  fieldNamed,
  type LuaFunction,
  levelOf,
  machine,
  metafield,
  native,
  protectedCall,
  runningThread,
  runSteps,
  type Steps,
  toText,
  typeName,
  type Value,
} from '@perilune/vm/internal';

/** What starts a message about the command line or a script. The prompt's messages have none. */
export const PREFIX = 'perilune: ';

export const TO_STRING = fieldNamed('__tostring');

function* describeError(error: Value): Steps {
  let message = toText(error);
  if (message === undefined) {
    if (!machine.hasIntegers) return error;
    const convert = metafield(error, TO_STRING);
    const text = convert === undefined ? undefined : yield call(convert, error);
    if (typeof text === 'string') return text;
    message = `(error object is a ${typeName(error)} value)`;
  }
  return yield atRest(() => `${message}\n${captureStack(levelOf(runningThread().top, 1)).traceback}`);
}

const addTraceback = native('perilune message handler', (error) => runSteps(describeError(error)));

const KEEP_ALL = defineContinuation({
  name: 'commandResults',
  resume(saved, result) {
    for (const value of collect(result)) saved.push(value);
    return undefined;
  },
});

/** The results of `pcall`, or with a handler of `xpcall`. */
export function* tryCall(callee: Value, values: Value[], handler?: Value): Steps<Value[]> {
  const results: Value[] = [];
  yield andThen(protectedCall(callee, values, handler), KEEP_ALL, results);
  return results;
}

export function report(error: Value, prefix: string): void {
  if (error === undefined) return;
  const message = toText(error) ?? '(error object is not a string)';
  const hint = syntaxHint(machine.state, message);
  const advice = hint === undefined ? '' : `hint: ${encodeUtf8(hint)}\n`;
  STANDARD_FILES.stderr.print(`${prefix}${message}\n${advice}`);
}

/** Calls a value and gives its results, or reports its error and gives undefined. */
export function* callAndReport(callee: Value, values: Value[], prefix = PREFIX): Steps<Value[] | undefined> {
  const results = yield* tryCall(callee, values, addTraceback);
  if (results.shift()) return results;
  report(results[0], prefix);
  return undefined;
}

/** As `callAndReport`, for what loading a chunk gave. */
export function* runChunk(
  chunk: LuaFunction | string,
  values: Value[] = [],
  prefix = PREFIX,
): Steps<Value[] | undefined> {
  if (typeof chunk !== 'string') return yield* callAndReport(chunk, values, prefix);
  report(chunk, prefix);
  return undefined;
}
