import {
  argumentError,
  atRest,
  Closure,
  captureStack,
  checkIndex,
  describeCall,
  FINALIZING,
  type Frame,
  LuaFunction,
  levelOf,
  machine,
  type NativeFunction,
  newString,
  optionalIndex,
  optionalString,
  runningThread,
  shortSourceOf,
  Table,
  type Thread,
  toNumber,
  toText,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { interruptionOf, splitThread } from './target';
import { hiddenUpvalues, transferOf } from './variables';

const OPTIONS = { '5.1': 'flnSuL', '5.3': 'flnSutL', '5.4': 'flnSrutL' } as const;

function activeLines(lines: Int32Array): Table {
  const table = new Table();
  for (const line of lines) if (line > 0) table.set(line, true);
  return table;
}

/** The fields that one option letter asks for. */
function describe(
  option: string,
  callee: LuaFunction,
  frame: Frame | undefined,
  thread: Thread,
): Record<string, Value> {
  const prototype = callee instanceof Closure ? callee.routine.prototype : undefined;
  switch (option) {
    case 'S':
      return {
        source: prototype?.source ?? '=[C]',
        short_src: prototype === undefined ? '[C]' : shortSourceOf(prototype),
        linedefined: prototype?.lineDefined ?? -1,
        lastlinedefined: prototype?.lastLineDefined ?? -1,
        what: prototype === undefined ? 'C' : prototype.lineDefined === 0 ? 'main' : 'Lua',
      };
    case 'l':
      return { currentline: frame?.line() ?? -1 };
    case 'u': {
      const nups =
        (callee as Closure | NativeFunction).upvalues.length -
        (prototype === undefined ? 0 : hiddenUpvalues());
      if (!machine.hasIntegers) return { nups };
      return { nups, nparams: prototype?.parameterCount ?? 0, isvararg: prototype?.isVararg ?? true };
    }
    case 'n': {
      // Lua 5.3 gives a finalizer's name to the function that it interrupted.
      if (
        frame !== undefined &&
        machine.state.dialect.version === '5.3' &&
        interruptionOf(thread, frame, FINALIZING)
      ) {
        return { name: '__gc', namewhat: 'metamethod' };
      }
      const called = frame === undefined ? undefined : describeCall(frame);
      return { name: called?.name, namewhat: called?.kind ?? '' };
    }
    case 't':
      return { istailcall: frame?.isTailCall ?? false };
    case 'r': {
      const transfer = frame === undefined ? undefined : transferOf(thread, frame);
      return { ftransfer: transfer?.first ?? 0, ntransfer: transfer?.values.length ?? 0 };
    }
    case 'L':
      return { activelines: prototype === undefined ? undefined : activeLines(prototype.lines) };
    default:
      return { func: callee };
  }
}

export const getinfo = variadic('debug.getinfo', (all) => {
  const { thread, values, offset } = splitThread(all);
  const [subject] = values;
  const { version } = machine.state.dialect;
  const known = OPTIONS[version];
  const options = optionalString(values[1], offset + 2, known.slice(0, -1));
  if (options[0] === '>' && version === '5.4') throw argumentError(offset + 2, "invalid option '>'");
  const report = (callee: LuaFunction, frame: Frame | undefined) => {
    const fields: Record<string, Value> = {};
    for (const option of new Set(options)) {
      if (!known.includes(option)) throw argumentError(offset + 2, 'invalid option');
      Object.assign(fields, describe(option, callee, frame, thread));
    }
    return Table.fromFields(fields);
  };
  if (subject instanceof LuaFunction) return report(subject, undefined);
  if (version === '5.1' && toNumber(subject) === undefined)
    throw argumentError(offset + 1, 'function or level expected');
  const level = checkIndex(subject, offset + 1);
  return atRest(() => {
    const frame = levelOf(thread.top, level);
    return frame?.callee === undefined ? undefined : report(frame.callee, frame);
  });
});

export const traceback = variadic('debug.traceback', (all) => {
  const { thread, values, offset } = splitThread(all);
  const message = toText(values[0]);
  const isAbsent = machine.hasIntegers ? values[0] === undefined : values.length === 0;
  if (message === undefined && !isAbsent) return values[0];
  const level = optionalIndex(values[1], offset + 2, thread === runningThread() ? 1 : 0);
  return atRest(() => {
    const stack = captureStack(levelOf(thread.top, level));
    return newString(message === undefined ? stack.traceback : `${message}\n${stack.traceback}`);
  });
});
