import type { Loop } from '../code/routine';
import { firstCursor, prepareLoop, stepLoop } from '../semantics/loops';
import type { Builder } from './builder';
import { calleeOf, receiveResults } from './calls';
import type { Edges } from './edges';
import { Kind, only } from './kinds';
import { asDouble, asFloat, asInteger, assignFloat, move, possibleKinds } from './numbers';
import { Seen } from './profile';
import { asTable } from './tables';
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

/** Runs a rule of the dispatch loop on a copy of the four registers, with its answer in `v`. */
function onRegisters(builder: Builder, call: (registers: string) => string): void {
  const { b } = builder;
  builder.emit(`w=[${builder.values(b, 3).join(',')},undefined];${call('w,0')}`);
  for (let offset = 0; offset < 4; offset++) builder.assign(b + offset, `w[${offset}]`);
}

export function translateForPrepare(builder: Builder, edges: Edges): void {
  const { a, b, hasIntegers } = builder;
  const kinds = controlKinds(builder);
  if (!kinds.every((kind) => only(kind, hasIntegers ? Kind.Safe : Kind.Double))) {
    onRegisters(builder, (registers) => builder.attempt(prepareLoop, registers));
    edges.branch('!v', a);
    return;
  }
  const [index, limit, step] = kinds.map((kind, offset) => asDouble(builder, b + offset, kind));
  for (let offset = 0; offset < 3 && hasIntegers; offset++) asInteger(builder, b + offset, kinds[offset]);
  const stepType = builder.type(b + 2);
  if (!hasIntegers) assignFloat(builder, b, `${index}-${step}+${step}`);
  else if (stepType.min <= 0 && stepType.max >= 0) builder.guard(`${step}===0`);
  edges.branch(`!(${isWithin(index, limit, step, stepType)})`, a);
  move(builder, b + 3, b);
}

export function translateForLoop(builder: Builder, edges: Edges): void {
  const { b, hasIntegers } = builder;
  const loop = builder.routine.sites[builder.pc] as Loop;
  const kinds = controlKinds(builder);
  const [indexKinds, limitKinds, stepKinds] = kinds;
  if (hasIntegers && only(indexKinds | stepKinds, Kind.Safe) && only(limitKinds, Kind.Double)) {
    const index = asInteger(builder, b, indexKinds);
    const step = asInteger(builder, b + 2, stepKinds);
    const limit = only(limitKinds, Kind.Safe)
      ? asInteger(builder, b + 1, limitKinds).text
      : asDouble(builder, b + 1, limitKinds);
    const { form, min, max } = builder.type(b + 1);
    builder.emit(`v=${index.text}+${step.text};`);
    // An infinite limit stands for the last 64-bit integer.
    if (form !== 'integer') builder.guard(`v>${MAX_SAFE}||v<${-MAX_SAFE}`);
    const range = integerType(
      step.min > 0 ? index.min : Math.min(index.min, min),
      step.max <= 0 ? index.max : Math.max(index.max, max),
    );
    edges.branchBack(isWithin('v', limit, step.text, builder.type(b + 2)), loop, () => {
      builder.assign(b, 'v', range);
      move(builder, b + 3, b);
    });
  } else if (kinds.every((kind) => only(kind, hasIntegers ? Kind.Float : Kind.Double))) {
    const [index, limit, step] = kinds.map((kind, offset) =>
      hasIntegers ? asFloat(builder, b + offset) : asDouble(builder, b + offset, kind),
    );
    builder.emit(`v=${index}+${step};`);
    edges.branchBack(isWithin('v', limit, step, builder.type(b + 2)), loop, () => {
      assignFloat(builder, b, 'v');
      move(builder, b + 3, b);
    });
  } else {
    onRegisters(builder, (registers) => `v=${builder.use(stepLoop)}(${registers});`);
    edges.branchBack('v', loop);
  }
}

export function translateForInPrepare(builder: Builder): void {
  builder.assign(builder.b + 4, `${builder.use(firstCursor)}(${builder.values(builder.b, 3).join(',')})`);
}

function assignVariables(builder: Builder, value: string): void {
  const { b, c } = builder;
  if (c > 1) builder.assign(b + 6, value);
  for (let index = 2; index < c; index++) builder.assign(b + 5 + index, 'undefined', NIL);
}

function stepWithCursor(builder: Builder, edges: Edges): void {
  const { a, b } = builder;
  const table = asTable(builder, b + 1);
  builder.emit(`v=${table}.advance(${builder.value(b + 4)});`);
  edges.branch('v===0', a);
  builder.assign(b + 4, 'v', integerType(MIN_SIGNED, MAX_SIGNED));
  builder.assign(b + 5, `${table}.keyAt(v)`);
  assignVariables(builder, `${table}.valueAt(v)`);
}

function stepByCall(builder: Builder, edges: Edges, shortcut = ''): void {
  const { a, b, c } = builder;
  const call = `${calleeOf(builder, b)}.enter(${builder.values(b + 1, 2).join(',')})`;
  if (shortcut !== '') {
    const types = builder.types?.slice();
    builder.emit(`if(${shortcut}){r${b + 5}=w;`);
    assignVariables(builder, 'v');
    builder.emit('}else{');
    builder.types = types;
  }
  receiveResults(builder, call, b + 5, Math.max(c, 1));
  if (shortcut !== '') builder.emit('}');
  edges.branch(`r${b + 5}===undefined`, a);
}

function stepThroughItems(builder: Builder, edges: Edges): void {
  const { a, b } = builder;
  builder.guard(`${builder.value(b)}!==${builder.use(builder.site?.callee)}`);
  const table = asTable(builder, b + 1);
  const control = asInteger(builder, b + 2, Kind.Small, { isTight: true }).text;
  builder.emit(`w=${control}+1;e=${table}.array;v=w<e.length?e[w]:${table}.get(w);`);
  if (builder.kinds(0) !== Kind.PlainTable) {
    // Only the iterator knows what `__index` makes of a missing item.
    stepByCall(builder, edges, 'v!==undefined');
    return;
  }
  builder.guard(`v===undefined&&${table}.metatable!==undefined`);
  edges.branch('v===undefined', a);
  // No table has an item at 2^31 with all the others before it.
  builder.assign(b + 5, 'w', integerType(1, MAX_SIGNED));
  assignVariables(builder, 'v');
}

export function translateForInNext(builder: Builder, edges: Edges): void {
  const { b, c } = builder;
  const cursor = builder.value(b + 4);
  if (!builder.saw(Seen.Items | Seen.Called)) {
    if (builder.type(b + 4).form !== 'integer') builder.guard(`typeof ${cursor}!=="number"`);
    stepWithCursor(builder, edges);
  } else if (builder.saw(Seen.Cursor)) {
    builder.values(b, 3);
    builder.forgetShapes();
    const before = builder.types?.slice();
    builder.emit(`if(typeof ${cursor}==="number"){`);
    stepWithCursor(builder, edges);
    builder.emit('}else{');
    builder.types = before;
    stepByCall(builder, edges);
    builder.emit('}');
    for (let register = b + 4; register < b + 5 + c; register++) builder.assign(register, `r${register}`);
  } else if (builder.saw(Seen.Called)) {
    builder.guard(`${cursor}!==undefined`);
    stepByCall(builder, edges);
  } else {
    stepThroughItems(builder, edges);
  }
  move(builder, b + 2, b + 5);
}
