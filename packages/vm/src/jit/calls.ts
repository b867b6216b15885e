// Calls, returns and `...`. Arguments are JavaScript arguments, and one result is the return value.

import { INSTRUCTION_WIDTH, OPEN, Opcode } from '@perilune/compiler/bytecode';
import { NativeFrame, type NativeFunction } from '../frames/native';
import { replacesCaller } from '../interpreter/dispatch';
import { unwind } from '../machine/frame';
import { collect, first, LEAST_RESULTS, many, stopped } from '../machine/machine';
import { finishProtectedCall } from '../runtime/protection';
import { callable, callOpen } from '../semantics/calls';
import { joinLists, NO_SLOTS, type Result } from '../values/value';
import type { Builder } from './builder';
import { ExitKind } from './exits';
import { translateIntrinsic } from './intrinsics';
import { Seen } from './profile';

/** Stands in the text for what a function does before it returns, which is known only at the end. */
export const EPILOGUE = '/*epilogue*/';

export function calleeOf(builder: Builder, register: number): string {
  const name = builder.value(register);
  return `(${name}!==undefined&&${name}.enter!==undefined?${name}:${builder.use(callable)}(${name}))`;
}

/** Emits a call, and puts `count` of its results in the registers from `start` on. */
export function receiveResults(builder: Builder, call: string, start: number, count: number): void {
  builder.forgetShapes();
  const waiting = builder.exit(ExitKind.Waiting);
  const { machine } = builder;
  if (count === 0) {
    builder.emit(`if(${call}===null&&${machine}.count<0)${waiting}`);
    return;
  }
  if (count === 1) {
    builder.emit(`if((v=${call})===null&&(v=${builder.use(first)}(null))===null)${waiting}`);
    builder.assign(start, 'v');
    return;
  }
  builder.emit(`if((v=${call})!==null)w=1;else{if((w=${machine}.count)<0)${waiting}`);
  builder.emit(`v=w>0?${machine}.results[0]:undefined}`);
  builder.assign(start, 'v');
  for (let index = 1; index < count; index++) {
    builder.assign(start + index, `w>${index}?${machine}.results[${index}]:undefined`);
  }
}

/** How many fixed values the consumer of the open list has, counting an open list of one. */
export function fixedCount(builder: Builder): number {
  return builder.b + (builder.open?.place === 'register' ? 1 : 0);
}

/** Consumes the open list: gives an expression for it as an array, unless it is among the fixed values. */
export function takeOpenList(builder: Builder): string | undefined {
  const { open } = builder;
  builder.open = undefined;
  if (open === undefined || open.place === 'register') return undefined;
  return open.place === 'array' ? open.array : `${builder.use(collect)}(v)`;
}

function joined(builder: Builder, values: string[], rest: string): string {
  return values.length === 0 ? rest : `${builder.use(joinLists)}([${values.join(',')}],${rest})`;
}

/** Whether the next instruction has only ever found one value in the open list that this one fills. */
function expectsOneResult(builder: Builder): boolean {
  const { code } = builder.routine.prototype;
  const [opcode, a, b] = code.subarray((builder.pc + 1) * INSTRUCTION_WIDTH);
  const site = builder.siteAt(builder.pc + 1);
  if (site === undefined || opcode === Opcode.Close || (site.seen & Seen.OpenList) !== 0) return false;
  return builder.a === a + b + (opcode === Opcode.ReturnOpen ? 0 : 1);
}

function plainCall(builder: Builder, register: number): string {
  const values = builder.values(register + 1, fixedCount(builder) - (register - builder.a));
  const callee = calleeOf(builder, register);
  const isResult = builder.open?.place === 'result';
  const rest = takeOpenList(builder);
  const direct = (...more: string[]) => `${callee}.enter(${[...values, ...more].join(',')})`;
  if (rest === undefined) return direct();
  const general = `${builder.use(callOpen)}(r${register},${joined(builder, values, rest)})`;
  if (isResult) return `(v!==null?${direct('v')}:${general})`;
  // Passing `...` on is common, and its few values need no new array.
  const few = [direct(), direct(`${rest}[0]`), direct(`${rest}[0]`, `${rest}[1]`)];
  return `(${few.map((call, count) => `${rest}.length===${count}?${call}:`).join('')}${general})`;
}

/** What `pcall` does after its call, including leaving its own frame if the stack goes on stopping. */
function afterProtectedCall(pcall: NativeFunction, result: Result): Result {
  const outcome = finishProtectedCall(result, undefined);
  return stopped(outcome) ? unwind(new NativeFrame(pcall, NO_SLOTS)) : outcome;
}

function callExpression(builder: Builder): string {
  const { a, site } = builder;
  const isProtected = site?.callee?.definition.intrinsic === 'pcall' && !builder.saw(Seen.Irregular);
  if (!isProtected || fixedCount(builder) === 0) return plainCall(builder, a);
  const pcall = builder.use(site.callee);
  builder.guard(`${builder.value(a)}!==${pcall}`);
  return `${builder.use(afterProtectedCall)}(${pcall},${plainCall(builder, a + 1)})`;
}

export function translateCall(builder: Builder): void {
  const { a, c, pc } = builder;
  const isSingle = c === OPEN && expectsOneResult(builder);
  if (translateIntrinsic(builder, isSingle ? 1 : c, isSingle)) {
    builder.open = isSingle ? { place: 'register', register: a } : undefined;
    return;
  }
  const call = callExpression(builder);
  if (c !== OPEN) {
    receiveResults(builder, call, a, c);
    return;
  }
  builder.forgetShapes();
  builder.emit(`if((v=${call})===null){if(${builder.machine}.count<0)${builder.exit(ExitKind.Waiting)}`);
  builder.open = { place: 'result' };
  builder.emit(`${isSingle ? builder.exit(ExitKind.Guard, pc + 1) : ''}}`);
  if (!isSingle) return;
  builder.assign(a, 'v');
  builder.open = { place: 'register', register: a };
}

export function translateTailCall(builder: Builder): void {
  if (translateIntrinsic(builder, 1, true)) {
    builder.emit(`${EPILOGUE}return ${builder.peek(builder.a)};`);
  } else {
    builder.emit(
      `if((v=${callExpression(builder)})===null&&${builder.machine}.count<0&&!${builder.use(replacesCaller)}())`,
    );
    builder.emit(`${builder.exit(ExitKind.Waiting)}${EPILOGUE}return v;`);
  }
  builder.open = undefined;
}

export function translateReturn(builder: Builder): void {
  const values = builder.values(builder.a, fixedCount(builder));
  const isResult = builder.open?.place === 'result';
  const rest = takeOpenList(builder);
  const { machine } = builder;
  builder.emit(EPILOGUE);
  if (isResult && values.length === 0) {
    builder.emit('return v;');
  } else if (rest !== undefined || values.length > LEAST_RESULTS) {
    builder.emit(
      `return ${builder.use(many)}(${rest === undefined ? `[${values.join(',')}]` : joined(builder, values, rest)});`,
    );
  } else if (values.length === 1) {
    builder.emit(`return ${values[0]};`);
  } else {
    const stores = values.map((value, index) => `e[${index}]=${value};`).join('');
    builder.emit(
      `${stores === '' ? '' : `e=${machine}.results;${stores}`}${machine}.count=${values.length};return null;`,
    );
  }
}

export function translateVarargs(builder: Builder): void {
  const { a, c } = builder;
  if (c === OPEN) builder.open = { place: 'array', array: 'varargs' };
  for (let index = 0; index < c; index++)
    builder.assign(a + index, `varargs.length>${index}?varargs[${index}]:undefined`);
}
