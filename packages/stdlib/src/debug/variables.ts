// Locals, upvalues and user values.

import {
  argumentError,
  argumentTypeError,
  atRest,
  type Cell,
  Closure,
  checkAny,
  checkFunction,
  checkIndex,
  type Frame,
  IN_HOOK,
  LuaFrame,
  LuaFunction,
  localsAt,
  machine,
  NativeFrame,
  NativeFunction,
  native,
  none,
  optionalIndex,
  Phase,
  pair,
  type Thread,
  Userdata,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { checkFrame, interruptionOf, splitThread } from './target';

interface Variable {
  readonly name: string;
  get(): Value;
  set(value: Value): void;
}

function itemOf(name: string, values: Value[], index: number): Variable | undefined {
  if (index < 0 || index >= values.length) return undefined;
  return {
    name,
    get: () => values[index],
    set(value) {
      values[index] = value;
    },
  };
}

/** A name such as "(temporary)", which earlier versions mark with a star. */
function anonymous(kind: string): string {
  return machine.state.dialect.version >= '5.4' ? `(${kind})` : `(*${kind.replace('C ', '')})`;
}

/** The values that a hooked call or return passes, and their index as locals. */
export interface Transfer {
  readonly first: number;
  readonly values: Value[];
}

/** Results get indices above any register. */
const FIRST_RESULT = 1000;

export function transferOf(thread: Thread, frame: Frame): Transfer | undefined {
  const hook = interruptionOf(thread, frame, IN_HOOK);
  const [event, , ...values] = hook?.saved ?? [];
  if (event === 'return') return { first: FIRST_RESULT, values };
  if (event !== 'call' && event !== 'tail call') return undefined;
  if (!(frame instanceof LuaFrame)) return { first: 1, values };
  return {
    first: 1,
    values: frame.registers.slice(0, frame.callee.routine.prototype.parameterCount) as Value[],
  };
}

function findLocal(thread: Thread, frame: Frame | null, index: number): Variable | undefined {
  if (frame === null) return undefined;
  const transfer = index >= FIRST_RESULT ? transferOf(thread, frame) : undefined;
  if (transfer !== undefined) return itemOf(anonymous('temporary'), transfer.values, index - transfer.first);
  if (frame instanceof NativeFrame) return itemOf(anonymous('C temporary'), frame.values.slice(), index - 1);
  if (!(frame instanceof LuaFrame) || index === 0) return undefined;
  if (index < 0)
    return machine.hasIntegers ? itemOf(anonymous('vararg'), frame.varargs, -index - 1) : undefined;
  const locals = localsAt(frame.callee.routine.prototype, frame.pc);
  const register = locals[index - 1]?.register ?? (locals.at(-1)?.register ?? -1) + index - locals.length;
  const isLive = index <= locals.length || register < frame.liveCount();
  // Under a hook the whole frame shows; during a call, only what is below the callee.
  if (!isLive && (frame.phase === Phase.Waiting || register >= frame.callee.routine.prototype.registerCount))
    return undefined;
  return {
    name: locals[index - 1]?.name || anonymous('temporary'),
    get: () => (isLive ? frame.read(register) : undefined),
    set: (value) => frame.write(register, value),
  };
}

export const getlocal = variadic('debug.getlocal', (all) => {
  const target = splitThread(all);
  const [callee, position] = target.values;
  const index = checkIndex(position, target.offset + 2);
  if (callee instanceof LuaFunction && machine.hasIntegers) {
    const prototype = callee instanceof Closure ? callee.routine.prototype : undefined;
    return index <= (prototype?.parameterCount ?? 0)
      ? prototype?.locals[index - 1]?.name || undefined
      : undefined;
  }
  return atRest(() => {
    const variable = findLocal(target.thread, checkFrame(target), index);
    return variable === undefined ? undefined : pair(variable.name, variable.get());
  });
});

export const setlocal = variadic('debug.setlocal', (all) =>
  atRest(() => {
    const target = splitThread(all);
    const { thread, values, offset } = target;
    const frame = checkFrame(target);
    const variable = findLocal(thread, frame, checkIndex(values[1], offset + 2));
    if (values.length < 3) throw argumentError(offset + 3, 'value expected');
    variable?.set(values[2]);
    return variable?.name;
  }),
);

/** Lua 5.1 keeps the environment in upvalue 0, which is not the script's to see. */
export function hiddenUpvalues(): number {
  return machine.hasIntegers ? 0 : 1;
}

/** The place of an upvalue in `upvalues`, or -1. */
function upvalueIndex(callee: LuaFunction, index: number): number {
  if (callee instanceof NativeFunction)
    return machine.hasIntegers && index >= 1 && index <= callee.upvalues.length ? index - 1 : -1;
  const place = index - 1 + hiddenUpvalues();
  return index >= 1 && place < (callee as Closure).upvalues.length ? place : -1;
}

function upvalueName(callee: Closure, place: number): string {
  return callee.routine.prototype.upvalues[place].name || anonymous('no name');
}

export const getupvalue = native('debug.getupvalue', (value, index) => {
  const position = checkIndex(index, 2);
  const callee = checkFunction(value, 1);
  const place = upvalueIndex(callee, position);
  if (place < 0) return none();
  if (callee instanceof Closure) return pair(upvalueName(callee, place), callee.upvalues[place].value);
  return pair('', (callee as NativeFunction).upvalues[place]);
});

export const setupvalue = native('debug.setupvalue', (value, index, replacement) => {
  checkAny(3);
  const position = checkIndex(index, 2);
  const callee = checkFunction(value, 1);
  const place = upvalueIndex(callee, position);
  // A library function trusts its own state, so that stays as it is.
  if (place < 0 || !(callee instanceof Closure)) return none();
  callee.upvalues[place].value = replacement;
  return upvalueName(callee, place);
});

function identityOf(owner: Cell | LuaFunction, place: number): Userdata {
  machine.state.upvalueIdentities ??= new WeakMap();
  const identities = machine.state.upvalueIdentities;
  const known = identities.get(owner) ?? [];
  identities.set(owner, known);
  known[place] ??= Object.assign(new Userdata(undefined), { isLight: true });
  return known[place];
}

export const upvalueid = native('debug.upvalueid', (value, index) => {
  const position = checkIndex(index, 2);
  const callee = checkFunction(value, 1);
  const place = upvalueIndex(callee, position);
  if (place >= 0)
    return callee instanceof Closure ? identityOf(callee.upvalues[place], 0) : identityOf(callee, place);
  if (machine.state.dialect.version >= '5.4') return undefined;
  throw argumentError(2, 'invalid upvalue index');
});

function checkUpvalue(value: Value, index: Value, position: number): [LuaFunction, number] {
  const wanted = checkIndex(index, position + 1);
  const callee = checkFunction(value, position);
  const place = upvalueIndex(callee, wanted);
  if (place < 0) throw argumentError(position + 1, 'invalid upvalue index');
  return [callee, place];
}

export const upvaluejoin = native('debug.upvaluejoin', (one, oneIndex, other, otherIndex) => {
  const [target, targetPlace] = checkUpvalue(one, oneIndex, 1);
  const [source, sourcePlace] = checkUpvalue(other, otherIndex, 3);
  if (!(target instanceof Closure)) throw argumentError(1, 'Lua function expected');
  if (!(source instanceof Closure)) throw argumentError(3, 'Lua function expected');
  // Generated code that is running may hold the old cell.
  return atRest(() => {
    target.setUpvalue(targetPlace, source.upvalue(sourcePlace));
    return none();
  });
});

export const getuservalue = native('debug.getuservalue', (value, index) => {
  const isNumbered = machine.state.dialect.version >= '5.4';
  const place = isNumbered ? optionalIndex(index, 2, 1) - 1 : 0;
  if (!(value instanceof Userdata) || value.isLight) return undefined;
  if (!isNumbered) return value.userValues[0];
  return place >= 0 && place < value.userValues.length ? pair(value.userValues[place], true) : undefined;
});

export const setuservalue = native('debug.setuservalue', (value, item, index) => {
  const isNumbered = machine.state.dialect.version >= '5.4';
  const place = isNumbered ? optionalIndex(index, 3, 1) - 1 : 0;
  if (!(value instanceof Userdata) || value.isLight) throw argumentTypeError(value, 1, 'userdata');
  checkAny(2);
  if (isNumbered && (place < 0 || place >= value.userValues.length)) return undefined;
  value.userValues[place] = item;
  return value;
});
