import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Loop } from '../code/routine';
import { firstCursor, prepareLoop, stepLoop } from '../semantics/loops';
import type { Builder } from './builder';
import { emitCallee, emitCallResults, emitTakeResults } from './calls';
import type { Edges } from './edges';
import { ExitKind } from './exits';
import { Kind, only } from './kinds';
import {
  emitAsDouble,
  emitAsFloat,
  emitAsInteger,
  emitAssignFloat,
  emitMove,
  possibleKinds,
} from './numbers';
import { Seen } from './profile';
import { emitResumableCall, isResumePoint } from './resumption';
import { beyondArrayCode, emitAsTable } from './tables';
import { integerType, MAX_SAFE, MAX_SIGNED, MIN_SIGNED, NIL, type Type } from './types';

function controlKinds(builder: Builder): Kind[] {
  return [0, 1, 2].map((offset) =>
    builder.site === undefined ? Kind.Any : possibleKinds(builder, builder.b + offset, builder.kinds(offset)),
  );
}

/** A condition for whether an index has not passed the limit. */
function isWithin(index: string, limit: string, step: string, stepType: Type): string {
  const [upward, downward] = [`${index}<=${limit}`, `${index}>=${limit}`];
  if (stepType.form === 'integer' && stepType.min > 0) return upward;
  return stepType.form === 'integer' && stepType.max <= 0 ? downward : `(${step}>0?${upward}:${downward})`;
}

/** Runs a rule of the dispatch loop on a copy of the four registers, and gives the variable with its answer. */
function emitOnRegisters(builder: Builder, emitCall: (values: string) => string): string {
  const { b } = builder;
  const copy = builder.emitScratch(`[${builder.emitValues(b, 3).join(',')},undefined]`);
  const answer = emitCall(`${copy},0`);
  for (let offset = 0; offset < 4; offset++) builder.emitAssign(b + offset, `${copy}[${offset}]`);
  return answer;
}

export function emitForPrepare(builder: Builder, edges: Edges): void {
  const { a, b, hasIntegers } = builder;
  const kinds = controlKinds(builder);
  if (!kinds.every((kind) => only(kind, hasIntegers ? Kind.Safe : Kind.Double))) {
    edges.emitBranch(`!${emitOnRegisters(builder, (values) => builder.emitAttempt(prepareLoop, values))}`, a);
    return;
  }
  const [index, limit, step] = kinds.map((kind, offset) => emitAsDouble(builder, b + offset, kind));
  for (let offset = 0; offset < 3 && hasIntegers; offset++) emitAsInteger(builder, b + offset, kinds[offset]);
  const stepType = builder.type(b + 2);
  if (!hasIntegers) emitAssignFloat(builder, b, `${index}-${step}+${step}`);
  else if (stepType.min <= 0 && stepType.max >= 0) builder.emitGuard(`${step}===0`);
  edges.emitBranch(`!(${isWithin(index, limit, step, stepType)})`, a);
  emitMove(builder, b + 3, b);
}

/** For the code of one loop, which starts after a constant step was stored: guards that the step still is that. */
export function emitStepGuard(builder: Builder, { head, end }: Loop): void {
  const { code } = builder.routine.prototype;
  const step = builder.operandAt(end, 1) + 2;
  const move = head - 2;
  if (code[end * INSTRUCTION_WIDTH] !== Opcode.ForLoop || code[move * INSTRUCTION_WIDTH] !== Opcode.Move)
    return;
  const constant = builder.operandAt(move, 1);
  const type = builder.type(constant);
  const isSteady =
    builder.siteAt(head)?.blame === 0 && only(builder.siteAt(end)?.kinds[2] ?? Kind.Any, Kind.Safe);
  if (builder.operandAt(move, 0) !== step || type.form !== 'integer' || !isSteady || !builder.hasIntegers)
    return;
  builder.emitGuard(`r${step}!==${builder.valueCode(constant)}`, ExitKind.Guard, head);
  builder.emitAssign(step, builder.valueCode(constant), type);
}

export function emitForLoop(builder: Builder, edges: Edges): void {
  const { b, hasIntegers } = builder;
  const loop = builder.routine.sites[builder.pc] as Loop;
  const kinds = controlKinds(builder);
  const [indexKinds, limitKinds, stepKinds] = kinds;
  if (hasIntegers && only(indexKinds | stepKinds, Kind.Safe) && only(limitKinds, Kind.Double)) {
    const index = emitAsInteger(builder, b, indexKinds);
    const step = emitAsInteger(builder, b + 2, stepKinds);
    const limit = only(limitKinds, Kind.Safe)
      ? emitAsInteger(builder, b + 1, limitKinds).text
      : emitAsDouble(builder, b + 1, limitKinds);
    const { form, min, max } = builder.type(b + 1);
    const next = builder.emitScratch(`${index.text}+${step.text}`);
    // An infinite limit stands for the last 64-bit integer.
    if (form !== 'integer') builder.emitGuard(`${next}>${MAX_SAFE}||${next}<${-MAX_SAFE}`);
    const range = integerType(
      step.min > 0 ? index.min : Math.min(index.min, min),
      step.max <= 0 ? index.max : Math.max(index.max, max),
    );
    edges.emitBranchBack(isWithin(next, limit, step.text, builder.type(b + 2)), loop, () => {
      builder.emitAssign(b, next, range);
      emitMove(builder, b + 3, b);
    });
  } else if (kinds.every((kind) => only(kind, hasIntegers ? Kind.Float : Kind.Double))) {
    const [index, limit, step] = kinds.map((kind, offset) =>
      hasIntegers ? emitAsFloat(builder, b + offset) : emitAsDouble(builder, b + offset, kind),
    );
    const next = builder.emitScratch(`${index}+${step}`);
    edges.emitBranchBack(isWithin(next, limit, step, builder.type(b + 2)), loop, () => {
      emitAssignFloat(builder, b, next);
      emitMove(builder, b + 3, b);
    });
  } else {
    const runs = emitOnRegisters(builder, (values) =>
      builder.emitScratch(`${builder.use(stepLoop)}(${values})`),
    );
    edges.emitBranchBack(runs, loop);
  }
}

export function emitForInPrepare(builder: Builder): void {
  builder.emitAssign(
    builder.b + 4,
    `${builder.use(firstCursor)}(${builder.emitValues(builder.b, 3).join(',')})`,
  );
}

function emitAssignVariables(builder: Builder, value: string): void {
  const { b, c } = builder;
  if (c > 1) builder.emitAssign(b + 6, value);
  for (let index = 2; index < c; index++) builder.emitAssign(b + 5 + index, 'undefined', NIL);
}

function emitCursorStep(builder: Builder, edges: Edges): void {
  const { a, b } = builder;
  const table = emitAsTable(builder, b + 1);
  const cursor = builder.emitScratch(`${table}.advance(${builder.emitValue(b + 4)})`);
  edges.emitBranch(`${cursor}===0`, a);
  builder.emitAssign(b + 4, cursor, integerType(MIN_SIGNED, MAX_SIGNED));
  builder.emitAssign(b + 5, `${table}.keyAt(${cursor})`);
  emitAssignVariables(builder, `${table}.valueAt(${cursor})`);
}

function emitCallStep(builder: Builder, edges: Edges, found?: { index: string; item: string }): void {
  const { a, b, c } = builder;
  const call = `${emitCallee(builder, b)}.enter(${builder.emitValues(b + 1, 2).join(',')})`;
  if (found !== undefined) {
    const types = builder.types?.slice();
    builder.emit(`if(${found.item}!==undefined){r${b + 5}=${found.index};`);
    emitAssignVariables(builder, found.item);
    builder.emit('}else{');
    builder.types = types;
  }
  if (isResumePoint(builder, edges)) {
    emitResumableCall(builder, edges, call);
    emitTakeResults(builder, b + 5, Math.max(c, 1));
  } else {
    emitCallResults(builder, call, b + 5, Math.max(c, 1));
  }
  if (found !== undefined) builder.emit('}');
  edges.emitBranch(`r${b + 5}===undefined`, a);
}

function emitItemStep(builder: Builder, edges: Edges): void {
  const { a, b } = builder;
  builder.emitGuard(`${builder.emitValue(b)}!==${builder.use(builder.site?.callee)}`);
  const table = emitAsTable(builder, b + 1);
  const control = emitAsInteger(builder, b + 2, Kind.Small, { isTight: true }).text;
  const index = builder.emitScratch(`${control}+1`);
  const array = builder.emitScratch(`${table}.array`);
  const item = builder.scratch();
  builder.emit(`if(${index}<${array}.length)${item}=${array}[${index}];else{`);
  builder.emitGuard(`${index}>${MAX_SIGNED}`);
  builder.emit(`${item}=${beyondArrayCode(table, index)}}`);
  if (builder.kinds(0) !== Kind.PlainTable) {
    // Only the iterator knows what `__index` makes of a missing item.
    emitCallStep(builder, edges, { index, item });
    return;
  }
  builder.emitGuard(`${item}===undefined&&${table}.metatable!==undefined`);
  edges.emitBranch(`${item}===undefined`, a);
  builder.emitAssign(b + 5, index, integerType(1, MAX_SIGNED));
  emitAssignVariables(builder, item);
}

export function emitForInNext(builder: Builder, edges: Edges): void {
  const { b, c } = builder;
  const cursor = builder.emitValue(b + 4);
  if (!builder.saw(Seen.Items | Seen.Called)) {
    if (builder.type(b + 4).form !== 'integer') builder.emitGuard(`typeof ${cursor}!=="number"`);
    emitCursorStep(builder, edges);
  } else if (builder.saw(Seen.Cursor)) {
    builder.emitValues(b, 3);
    builder.forgetShapes();
    const before = builder.types?.slice();
    builder.emit(`if(typeof ${cursor}==="number"){`);
    emitCursorStep(builder, edges);
    builder.emit('}else{');
    builder.types = before;
    emitCallStep(builder, edges);
    builder.emit('}');
    for (let register = b + 4; register < b + 5 + c; register++) builder.emitAssign(register, `r${register}`);
  } else if (builder.saw(Seen.Called)) {
    builder.emitGuard(`typeof ${cursor}==="number"`);
    emitCallStep(builder, edges);
  } else {
    emitItemStep(builder, edges);
  }
  emitMove(builder, b + 2, b + 5);
}
