// Calls, returns and `...`. Arguments are JavaScript arguments, and one result is the return value.

import { INSTRUCTION_WIDTH, OPEN, Opcode } from '@perilune/compiler/bytecode';
import { NativeFrame, NativeFunction, unnamedNative } from '../frames/native';
import { unwind } from '../machine/frame';
import { collect, LEAST_RESULTS, many, none, stopped } from '../machine/machine';
import { finishProtectedCall } from '../runtime/protection';
import { callable, callOpen, unpackVarargs } from '../semantics/calls';
import type { LuaFunction } from '../values/function';
import { joinLists, NO_SLOTS, type Result, type Value } from '../values/value';
import type { Demand } from './activation';
import type { Builder } from './builder';
import type { Edges } from './edges';
import { ExitKind } from './exits';
import { emitCalleeGuard, emitInlined, emitInlinedReturn, findInlined } from './inlining';
import { emitIntrinsic } from './intrinsics';
import { MAX_SPREAD_LIST } from './observers';
import { Seen } from './profile';
import { emitResumableCall, isResumePoint } from './resumption';

/** Gives what to enter in order to call a register. */
export function emitCallee(builder: Builder, register: number): string {
  const name = builder.emitValue(register);
  if (builder.saw(Seen.Object))
    return `(${name}!==undefined&&${name}.enter!==undefined?${name}:${builder.use(callable)}(${name}))`;
  builder.emitGuard(`${name}===undefined||${name}.enter===undefined`);
  return name;
}

/** A condition that makes a call, leaves what it gave in the variable `result`, and holds if it stopped. */
export function stopsCode({ machine }: Builder, call: string): string {
  return `(result=${call},${machine}.count<0)&&result===null`;
}

/** Emits a call, and puts `count` of its results in the registers from `start` on. */
export function emitCallResults(builder: Builder, call: string, start: number, count: number): void {
  builder.forgetShapes();
  builder.emitGuard(stopsCode(builder, call), ExitKind.Waiting);
  emitTakeResults(builder, start, count);
}

/** For a call that has finished, and left what it gave in the variable `result`. */
export function emitTakeResults(builder: Builder, start: number, count: number): void {
  const { machine } = builder;
  if (count === OPEN) builder.open = { place: 'result' };
  if (count <= 0) return;
  // Each load happens on every path, so that V8 has seen it by the time that a callee first gives several results.
  const available = builder.emitScratch(`${machine}.count`);
  const results = builder.emitScratch(`${machine}.results`);
  const value = builder.scratch();
  builder.emit(`if(result!==null)${available}=1;`);
  for (let index = 0; index < count; index++) {
    const place = `${results}[${index}]`;
    if (index < LEAST_RESULTS) builder.emit(`${value}=${place};`);
    const found = index === 0 ? `result===null?${value}:result` : index < LEAST_RESULTS ? value : place;
    builder.emitAssign(start + index, `${available}>${index}?${found}:undefined`);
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
  return open.place === 'array' ? open.array : `${builder.use(collect)}(result)`;
}

function joinedCode(builder: Builder, values: string[], rest: string): string {
  return values.length === 0 ? rest : `${builder.use(joinLists)}([${values.join(',')}],${rest})`;
}

/** Whether the next instruction has only ever found one value in the open list that this one fills. */
function expectsOneResult(builder: Builder): boolean {
  const { code } = builder.routine.prototype;
  const opcode = code[(builder.pc + 1) * INSTRUCTION_WIDTH];
  const site = builder.siteAt(builder.pc + 1);
  if (site === undefined || opcode === Opcode.Close || (site.seen & Seen.OpenList) !== 0) return false;
  const end = builder.operandAt(builder.pc + 1, 0) + builder.operandAt(builder.pc + 1, 1);
  return builder.a === end + (opcode === Opcode.ReturnOpen ? 0 : 1);
}

/**
 * By the number of arguments. V8 bets that a call which has had one target always will, and a function's `enter` changes
 * when it gets code. These are called from everywhere, so it inlines them and bets on nothing.
 */
const RELAYS: readonly ((callee: LuaFunction, ...values: Value[]) => Result)[] = [
  (callee) => callee.enter(),
  (callee, a) => callee.enter(a),
  (callee, a, b) => callee.enter(a, b),
  (callee, a, b, c) => callee.enter(a, b, c),
  (callee, a, b, c, d) => callee.enter(a, b, c, d),
  (callee, a, b, c, d, e) => callee.enter(a, b, c, d, e),
  (callee, a, b, c, d, e, f) => callee.enter(a, b, c, d, e, f),
];

let areRelaysRehearsed = false;

/** V8 keeps no record of a function's first few calls. */
const REHEARSALS = 100;

function relayFor(count: number): (typeof RELAYS)[number] | undefined {
  if (!areRelaysRehearsed) {
    areRelaysRehearsed = true;
    // A store into `enter` would make V8 drop all code that has taken it for a constant. So would a copy of a
    // definition, which has another layout.
    const callees = [() => 0, () => 1].map(
      (enter) =>
        new NativeFunction(Object.assign(unnamedNative(none).definition, { enter }), NO_SLOTS, undefined),
    );
    for (let round = 0; round < REHEARSALS; round++) for (const relay of RELAYS) relay(callees[round % 2]);
  }
  return RELAYS[count];
}

function emitPlainCall(builder: Builder, register: number): string {
  const values = builder.emitValues(register + 1, fixedCount(builder) - (register - builder.a));
  const callee = emitCallee(builder, register);
  const isSteady = register !== builder.a || builder.site?.hasSteadyCallee(builder.routine) !== false;
  const isResult = builder.open?.place === 'result';
  const rest = takeOpenList(builder);
  const direct = (...more: string[]) => {
    const all = [...values, ...more];
    const relay = isSteady ? undefined : relayFor(all.length);
    return relay === undefined
      ? `${callee}.enter(${all.join(',')})`
      : `${builder.use(relay)}(${[callee, ...all].join(',')})`;
  };
  if (rest === undefined) return direct();
  // Passing on `...` or the results of a call is common, and a few values need no new array.
  const { machine, site } = builder;
  const [list, length] = isResult ? [`${machine}.results`, `${machine}.count`] : [rest, `${rest}.length`];
  let call = `${builder.use(callOpen)}(r${register},${joinedCode(builder, values, rest)})`;
  for (let count = 0; count <= MAX_SPREAD_LIST; count++) {
    if (((site?.openLengths ?? 0) & (1 << count)) === 0 || (isResult && count === 1)) continue;
    call = `${length}===${count}?${direct(...Array.from({ length: count }, (_, index) => `${list}[${index}]`))}:${call}`;
  }
  return `(${isResult ? `result!==null?${direct('result')}:` : ''}${call})`;
}

/** What `pcall` does after its call, including leaving its own frame if the stack goes on stopping. */
function afterProtectedCall(pcall: NativeFunction, result: Result): Result {
  const outcome = finishProtectedCall(result, undefined);
  return stopped(outcome) ? unwind(new NativeFrame(pcall, NO_SLOTS)) : outcome;
}

function emitCallExpression(builder: Builder): string {
  const { a, site } = builder;
  const isProtected = site?.callee?.definition.intrinsic === 'pcall' && !builder.saw(Seen.Irregular);
  if (!isProtected || fixedCount(builder) === 0) return emitPlainCall(builder, a);
  const pcall = builder.use(site.callee);
  builder.emitGuard(`${builder.emitValue(a)}!==${pcall}`);
  return `${builder.use(afterProtectedCall)}(${pcall},${emitPlainCall(builder, a + 1)})`;
}

/** Says whether the callee was inlined. */
function emitInlinedCall(builder: Builder, edges: Edges, demand: Demand | undefined): boolean {
  const { a, open } = builder;
  const region =
    open === undefined || open.place === 'register' ? findInlined(builder, edges, a, demand) : undefined;
  if (region === undefined) return false;
  emitCalleeGuard(builder, builder.emitValue(a), region);
  emitInlined(builder, region, fixedCount(builder));
  return true;
}

/** Puts a known number of results in the registers from A on. */
function emitFixedCall(builder: Builder, edges: Edges, demand: Demand): void {
  const { a } = builder;
  const { count, isExact } = demand;
  if (!emitIntrinsic(builder, count, isExact) && !emitInlinedCall(builder, edges, demand)) {
    const call = emitCallExpression(builder);
    if (isExact || (count <= 1 && !builder.saw(Seen.Results))) {
      builder.forgetShapes();
      const value = builder.scratch();
      builder.emitGuard(`(${value}=${call})===null`, ExitKind.Results);
      if (count === 1) builder.emitAssign(a, value);
    } else {
      emitCallResults(builder, call, a, count);
    }
  }
  builder.open = undefined;
}

export function emitCall(builder: Builder, edges: Edges): void {
  const { a, c } = builder;
  if (isResumePoint(builder, edges)) {
    emitResumableCall(builder, edges, emitCallExpression(builder));
    emitTakeResults(builder, a, c);
  } else if (c !== OPEN) {
    emitFixedCall(builder, edges, { count: c, isExact: false });
  } else if (expectsOneResult(builder)) {
    emitFixedCall(builder, edges, { count: 1, isExact: true });
    builder.open = { place: 'register', register: a };
  } else {
    emitCallResults(builder, emitCallExpression(builder), a, OPEN);
  }
}

export function emitTailCall(builder: Builder, edges: Edges): void {
  const { a } = builder;
  const demand = builder.activation.inlining?.demand;
  if (demand !== undefined) {
    emitFixedCall(builder, edges, demand);
    if (builder.types !== undefined) emitInlinedReturn(builder, edges, demand, a, demand.count);
  } else if (emitIntrinsic(builder, 1, true)) {
    builder.emitReturn(builder.valueCode(a));
  } else if (!emitInlinedCall(builder, edges, undefined)) {
    builder.hasTailCall = true;
    builder.emitGuard(stopsCode(builder, emitCallExpression(builder)), ExitKind.Waiting);
    builder.emitReturn('result');
  }
}

export function emitReturn(builder: Builder, edges: Edges): void {
  const { a, b } = builder;
  const demand = builder.activation.inlining?.demand;
  if (demand !== undefined) {
    if (demand.isExact && b !== demand.count) builder.emit(builder.exitCode(ExitKind.Unseen));
    else emitInlinedReturn(builder, edges, demand, a, b);
    return;
  }
  const values = builder.emitValues(a, fixedCount(builder));
  const isResult = builder.open?.place === 'result';
  const rest = takeOpenList(builder);
  const { machine } = builder;
  if (isResult && values.length === 0) {
    builder.emitReturn('result');
  } else if (rest !== undefined || values.length > LEAST_RESULTS) {
    const list = rest === undefined ? `[${values.join(',')}]` : joinedCode(builder, values, rest);
    builder.emitReturn(`${builder.use(many)}(${list})`);
  } else if (values.length === 1) {
    builder.emitReturn(values[0]);
  } else {
    const results = values.length === 0 ? '' : builder.emitScratch(`${machine}.results`);
    for (const [index, value] of values.entries()) builder.emit(`${results}[${index}]=${value};`);
    builder.emit(`${machine}.count=${values.length};`);
    builder.emitReturn('null');
  }
}

export function emitVarargs(builder: Builder, array: 'varargs' | 'open' = 'varargs'): void {
  const { a, c } = builder;
  if (c === OPEN) builder.open = { place: 'array', array };
  for (let index = 0; index < c; index++)
    builder.emitAssign(a + index, `${array}.length>${index}?${array}[${index}]:undefined`);
}

export function emitUnpackVarargs(builder: Builder): void {
  builder.emit(builder.attemptCode('open', unpackVarargs, builder.emitValue(builder.b), `${builder.c}`));
  emitVarargs(builder, 'open');
}
