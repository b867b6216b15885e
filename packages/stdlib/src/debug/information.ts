import {
  argumentError,
  atRest,
  captureStack,
  checkIndex,
  checkString,
  describeCall,
  FINALIZING,
  type Field,
  type Frame,
  fieldNamed,
  LuaFunction,
  levelOf,
  machine,
  type Name,
  type NativeFunction,
  newString,
  optionalIndex,
  runningThread,
  scriptLevelOf,
  shortSourceOf,
  Table,
  type Thread,
  toNumber,
  toText,
  variadic,
} from '@perilune/vm/internal';
import { interruptionOf, splitThread } from './target';
import { hiddenUpvalues, transferOf } from './variables';

const OPTIONS = { '5.1': 'flnSuL', '5.3': 'flnSutL', '5.4': 'flnSrutL', '5.5': 'flnSrutL' } as const;

function activeLines(lines: Int32Array): Table {
  const table = new Table();
  for (const line of lines) if (line > 0) table.set(line, true);
  return table;
}

const NAMES =
  'source short_src linedefined lastlinedefined what currentline nups nparams isvararg name namewhat istailcall extraargs ftransfer ntransfer activelines func' as const;
type Words<Text> = Text extends `${infer First} ${infer Rest}` ? First | Words<Rest> : Text;
const FIELDS = Object.fromEntries(NAMES.split(' ').map((name) => [name, fieldNamed(name)])) as Record<
  Words<typeof NAMES>,
  Field
>;

function calledAs(frame: Frame | undefined, thread: Thread): Name | undefined {
  if (frame === undefined) return undefined;
  // Lua 5.3 gives a finalizer's name to the function that it interrupted.
  const isInterrupted = machine.state.dialect.version === '5.3' && interruptionOf(thread, frame, FINALIZING);
  return isInterrupted ? { kind: 'metamethod', name: '__gc' } : describeCall(frame);
}

/** What Lua 5.1 says of a function that a tail call replaced, by option letter. */
const LOST_LEVEL: Readonly<Record<string, Record<string, string | number>>> = {
  S: { source: '=(tail call)', short_src: '(tail call)', linedefined: -1, lastlinedefined: -1, what: 'tail' },
  l: { currentline: -1 },
  u: { nups: 0 },
  n: { name: '', namewhat: '' },
};

/** Sets the fields that one option letter asks for. */
function describe(
  table: Table,
  option: string,
  callee: LuaFunction,
  frame: Frame | undefined,
  thread: Thread,
): void {
  const prototype = callee.routine?.prototype;
  switch (option) {
    case 'S':
      table.setField(FIELDS.source, prototype?.source ?? '=[C]');
      table.setField(FIELDS.short_src, prototype === undefined ? '[C]' : shortSourceOf(prototype));
      table.setField(FIELDS.linedefined, prototype?.lineDefined ?? -1);
      table.setField(FIELDS.lastlinedefined, prototype?.lastLineDefined ?? -1);
      table.setField(
        FIELDS.what,
        prototype === undefined ? 'C' : prototype.lineDefined === 0 ? 'main' : 'Lua',
      );
      break;
    case 'l':
      table.setField(FIELDS.currentline, frame?.line() ?? -1);
      break;
    case 'u':
      table.setField(
        FIELDS.nups,
        prototype === undefined
          ? (callee as NativeFunction).upvalues.length
          : prototype.upvalues.length - hiddenUpvalues(),
      );
      if (!machine.hasIntegers) break;
      table.setField(FIELDS.nparams, prototype?.parameterCount ?? 0);
      table.setField(FIELDS.isvararg, prototype?.isVararg ?? true);
      break;
    case 'n': {
      const called = calledAs(frame, thread);
      table.setField(FIELDS.name, called?.name);
      table.setField(FIELDS.namewhat, called?.kind ?? '');
      break;
    }
    case 't':
      table.setField(FIELDS.istailcall, frame?.isTailCall ?? false);
      if (machine.state.dialect.countsExtraArguments)
        table.setField(FIELDS.extraargs, frame?.extraArguments ?? 0);
      break;
    case 'r': {
      const transfer = frame === undefined ? undefined : transferOf(thread, frame);
      table.setField(FIELDS.ftransfer, transfer?.first ?? 0);
      table.setField(FIELDS.ntransfer, transfer?.values.length ?? 0);
      break;
    }
    case 'L':
      table.setField(FIELDS.activelines, prototype === undefined ? undefined : activeLines(prototype.lines));
      break;
    default:
      table.setField(FIELDS.func, callee);
  }
}

export const getinfo = variadic('debug.getinfo', (all) => {
  const { thread, values, offset } = splitThread(all);
  const subject = values[0];
  const { version } = machine.state.dialect;
  const known = OPTIONS[version];
  const options = values[1] === undefined ? known.slice(0, -1) : checkString(values[1], offset + 2);
  if (options[0] === '>' && version >= '5.4') throw argumentError(offset + 2, "invalid option '>'");
  const report = (callee: LuaFunction | null, frame: Frame | undefined) => {
    const table = new Table();
    for (let at = 0, done = 0; at < options.length; at++) {
      const bit = known.indexOf(options[at]);
      if (bit < 0) throw argumentError(offset + 2, 'invalid option');
      if ((done & (1 << bit)) !== 0) continue;
      done |= 1 << bit;
      if (callee !== null) describe(table, options[at], callee, frame, thread);
      else
        for (const [key, value] of Object.entries(LOST_LEVEL[options[at]] ?? {})) table.setString(key, value);
    }
    return table;
  };
  if (subject instanceof LuaFunction) return report(subject, undefined);
  if (version === '5.1' && toNumber(subject) === undefined)
    throw argumentError(offset + 1, 'function or level expected');
  const level = checkIndex(subject, offset + 1);
  return atRest(() => {
    const frame = scriptLevelOf(thread.top, level);
    if (frame === null) return report(null, undefined);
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
