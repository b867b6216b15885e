// V8 optimises the dispatch loop within a program's first millisecond, for just the paths and the types that it has
// met, and starts again at each new one. That takes it about 50 ms each time. So as soon as a program shows signs of
// running for long, this one takes every path with every type of value that the path allows.

import { INSTRUCTION_WIDTH, isJump, Opcode, type Prototype } from '@perilune/compiler/bytecode';
import type { Engine } from '../code/engine';
import { FEW_ARGUMENTS, Loop, Routine } from '../code/routine';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { FIXED_ARGUMENTS, unnamedNative } from '../frames/native';
import { valueError } from '../machine/fault';
import { LEAST_RESULTS, machine, pair, stop } from '../machine/machine';
import { dropSpareRegisters, STACK_ROOM } from '../machine/spare-registers';
import { Hook } from '../runtime/hooks';
import { Closure, INLINE_UPVALUES } from '../values/closure';
import { HashPart } from '../values/hash-part';
import { widen } from '../values/layouts';
import { Table } from '../values/table';
import { Cell, NO_SLOTS, newSlots, type Value } from '../values/value';
import { NEVER } from './countdown';
import { execute } from './dispatch';
import { instructionAt } from './lower';

type Row = readonly [opcode: Opcode, a?: number, b?: number, c?: number];

/** The first fills the inline caches, and the others use them. By the last, V8 keeps a record of the handlers too. */
const ROUNDS = 8;

/** V8 keeps no record of a function until it has run for a while. */
const WARMING_ROUNDS = 100n;

const CONSTANTS = [
  1n,
  2n,
  0.5,
  2n ** 31n - 1n,
  'a',
  'b',
  'c',
  'd',
  'e',
  'a key that is no field',
  undefined,
  0n,
  -1n,
  WARMING_ROUNDS,
];
const [ONE, TWO, HALF, LARGE, TEXT] = [~0, ~1, ~2, ~3, ~4];
const [NIL, ZERO, MINUS_ONE, MANY] = [~10, ~11, ~12, ~13];
const FIELDS = [4, 5, 6, 7, 8];
const HASHED = 9;

// What the registers hold at the start. From `FREE` on they hold nothing.
const [RECORD, INSTANCE, CELL, FRACTION, WHOLE, JOINED, FREE] = [0, 1, 2, 3, 4, 5, 6];

// What the upvalues hold. Those before the first callee hold the record again.
const [UPPER_RECORD, UPPER_MAP, SCRATCH, UPPER_INSTANCE, UPPER_FLOATS] = [0, 1, 2, 3, 4];
const FIRST_CALLEE = INLINE_UPVALUES + 1;

function closureOf(
  engine: Engine,
  rows: readonly Row[],
  upvalues: readonly Value[],
  isVararg = false,
): Closure {
  const code = new Int32Array(rows.length * INSTRUCTION_WIDTH);
  for (let pc = 0; pc < rows.length; pc++) {
    const [opcode, a = 0, b = 0, c = 0] = rows[pc];
    const at = pc * INSTRUCTION_WIDTH;
    code[at] = opcode;
    // A row says how far it jumps.
    code[at + 1] = isJump(opcode) ? pc + a : a;
    code[at + 2] = b;
    code[at + 3] = c;
  }
  const prototype: Prototype = {
    version: '5.4',
    source: '',
    lineDefined: 0,
    lastLineDefined: 0,
    parameterCount: upvalues.length > 1 ? FREE : 0,
    isVararg,
    registerCount: FREE + 8,
    code,
    constants: CONSTANTS,
    upvalues: upvalues.map((_, index) => ({ name: '', inRegister: false, index })),
    children: [],
    lines: new Int32Array(0),
    locals: [],
  };
  const closure = Closure.withoutUpvalues(new Routine(prototype, engine, undefined));
  for (let index = 0; index < upvalues.length; index++) closure.setUpvalue(index, new Cell(upvalues[index]));
  return closure;
}

function accesses(): Row[] {
  const rows: Row[] = [
    [Opcode.GetCell, FREE, CELL],
    [Opcode.SetCell, CELL, WHOLE],
    [Opcode.Move, FREE, ONE],
    [Opcode.Move, FREE, RECORD],
  ];
  for (const field of FIELDS) {
    rows.push([Opcode.GetField, FREE, RECORD, field], [Opcode.SetField, RECORD, field, FREE]);
    rows.push([Opcode.GetUpvalueField, FREE, UPPER_RECORD, field]);
  }
  for (const object of [INSTANCE, JOINED]) {
    for (const field of [...FIELDS, HASHED]) rows.push([Opcode.GetMethod, FREE, object, field]);
  }
  rows.push(
    [Opcode.SetField, INSTANCE, FIELDS[0], NIL],
    [Opcode.GetField, FREE, INSTANCE, FIELDS[0]],
    [Opcode.GetUpvalueField, FREE, UPPER_MAP, HASHED],
    [Opcode.GetUpvalueField, FREE, UPPER_INSTANCE, HASHED],
    [Opcode.SetUpvalue, SCRATCH, ONE],
    [Opcode.SetUpvalue, SCRATCH, RECORD],
  );
  for (let upvalue = 0; upvalue <= INLINE_UPVALUES; upvalue++) {
    rows.push([Opcode.GetUpvalue, FREE, upvalue], [Opcode.SetUpvalue, upvalue, FREE]);
    rows.push([Opcode.GetUpvalueField, FREE, upvalue, HASHED]);
  }
  for (const key of [ONE, ZERO, FRACTION, WHOLE, TEXT]) {
    rows.push([Opcode.GetIndex, FREE, RECORD, key], [Opcode.SetIndex, RECORD, key, key === ONE ? ONE : FREE]);
  }
  // V8 would otherwise take all keys for interned ones.
  rows.push([Opcode.GetUpvalue, FREE + 1, UPPER_MAP]);
  for (const table of [INSTANCE, FREE + 1, INSTANCE]) rows.push([Opcode.GetIndex, FREE, table, JOINED]);
  rows.push([Opcode.SetIndex, FREE + 1, JOINED, ONE], [Opcode.GetUpvalue, FREE + 1, UPPER_FLOATS]);
  for (const key of [ONE, TWO, MANY]) rows.push([Opcode.GetIndex, FREE, FREE + 1, key]);
  rows.push([Opcode.SetIndex, FREE + 1, ONE, FRACTION]);
  // A place in the array that nothing has written.
  rows.push([Opcode.GetIndex, FREE, RECORD, TWO]);
  return rows;
}

function operators(): Row[] {
  const rows: Row[] = [];
  for (const [left, right] of [
    [WHOLE, ONE],
    [FRACTION, HALF],
    [WHOLE, FRACTION],
    [LARGE, WHOLE],
    [WHOLE, WHOLE],
    [ZERO, WHOLE],
    [WHOLE, MINUS_ONE],
    [FRACTION, FRACTION],
  ]) {
    for (const opcode of [Opcode.Add, Opcode.Subtract, Opcode.Multiply, Opcode.Modulo, Opcode.Divide])
      rows.push([opcode, FREE, left, right]);
    for (const opcode of [Opcode.JumpIfEqual, Opcode.JumpIfLess, Opcode.JumpIfAtMost])
      rows.push([opcode, 1, left, right]);
  }
  rows.push([Opcode.JumpIfLess, 1, WHOLE, ONE], [Opcode.Move, FREE, NIL]);
  for (const register of [JOINED, RECORD, FREE]) {
    rows.push(
      [Opcode.JumpIfEqual, 1, register, ~HASHED],
      [Opcode.JumpIfEqual, 1, register, NIL],
      [Opcode.JumpIfTrue, 1, register],
    );
  }
  return rows;
}

/** An empty numeric `for`. Without a ForPrepare, the limit stays a float. */
function counting(start: number, limit: number, step: number): Row[] {
  return [
    [Opcode.Move, FREE, start],
    [Opcode.Move, FREE + 1, limit],
    [Opcode.Move, FREE + 2, step],
    [Opcode.ForLoop, 0, FREE],
  ];
}

function loops(): Row[] {
  const rows: Row[] = [];
  for (const [start, limit, step] of [
    [ONE, TWO, ONE],
    [TWO, ONE, MINUS_ONE],
    [ONE, HALF, MINUS_ONE],
    [LARGE, LARGE, ONE],
    [HALF, HALF, HALF],
    [ZERO, HALF, HALF],
    [ZERO, HALF, ONE],
  ]) {
    rows.push(...counting(start, limit, step));
  }
  for (const [list, control] of [
    [RECORD, ZERO],
    [INSTANCE, ZERO],
    [CELL, ZERO],
    [RECORD, HALF],
    [RECORD, LARGE],
  ]) {
    rows.push(
      [Opcode.GetUpvalue, FREE, FIRST_CALLEE],
      [Opcode.Move, FREE + 1, list],
      [Opcode.Move, FREE + 2, control],
    );
    if (list === CELL) rows.push([Opcode.NewTable, FREE + 1, 1]);
    rows.push([Opcode.Not, FREE + 4, FREE + 7], [Opcode.ForInNext, 2, FREE, 2], [Opcode.Loop, -1]);
  }
  return rows;
}

function calls(calleeCount: number): Row[] {
  const rows: Row[] = [];
  for (let callee = FIRST_CALLEE; callee < FIRST_CALLEE + calleeCount; callee++) {
    for (const count of [0, FEW_ARGUMENTS, FIXED_ARGUMENTS]) {
      rows.push([Opcode.GetUpvalue, FREE, callee]);
      for (let place = 1; place <= count; place++)
        rows.push([Opcode.Move, FREE + place, callee % 2 ? ONE : RECORD]);
      rows.push([Opcode.Call, FREE, count, count]);
    }
  }
  return rows;
}

function fail(): never {
  throw valueError(undefined);
}

/** As `settleLayouts`, for closures and their code. */
function settleCodeLayouts(closure: Closure): void {
  const { routine } = closure;
  widen(closure, ['enter'], [stop]);
  widen(closure, ['mark'], [1]);
  for (let index = 0; index < INLINE_UPVALUES; index++) closure.setUpvalue(index, new Cell(undefined));
  widen(routine, ['entry'], [stop]);
  widen(routine, ['hasTierCode', 'hasClosables'], [true]);
  widen(routine, ['attention', 'toil', 'mark'], [1]);
  widen(routine, ['resumePoints'], [[]]);
  widen(routine, ['tierData', 'watchedCode'], [{}, []]);
  const loop = new Loop(0, 0);
  widen(loop, ['tierData'], [{}, []]);
  widen(loop, ['toil', 'stops'], [1]);
  widen(instructionAt(routine, 0), ['constant'], [0, 0.5, {}, []]);
  const frame = new LuaFrame(closure, NO_SLOTS, NO_SLOTS, 0, Phase.Ready, undefined);
  widen(frame, ['pc'], [1]);
  widen(frame, ['varargs'], [[]]);
}

/** Runs it, with a state on the machine whose memory count does not matter. */
export function rehearse(engine: Engine): void {
  const record = Table.fromFields({ a: 1, b: 2, c: 3, d: 4, e: 5 });
  record.set(1, 1);
  const instance = Table.fromFields({ a: 1 });
  const [middle, last] = [Table.fromFields({ b: 1 }), Table.fromFields({ a: 1, b: 2, c: 3, d: 4, e: 5 })];
  instance.metatable = Table.fromFields({ __index: middle });
  middle.metatable = Table.fromFields({ __index: last });
  last.metatable = new Table();
  machine.state.typeMetatables.string = Table.fromFields({ __index: record });
  const map = new Table();
  const joined = (CONSTANTS[HASHED] as string).split(' ').join(' ');
  map.set(joined, 1);
  const floats = new Table();
  floats.hash = new HashPart();
  floats.hash.floats = Float64Array.of(0.5, 0.5, 1);
  const ending = closureOf(engine, [[Opcode.Return]], []);
  const tiered = [() => 1, () => 2].map((enter) =>
    Object.assign(closureOf(engine, [[Opcode.Return]], []), { enter }),
  );
  const callees = [
    ending,
    closureOf(
      engine,
      [
        [Opcode.Move, 0, ONE],
        [Opcode.Return, 0, 1],
      ],
      [],
    ),
    closureOf(
      engine,
      [
        [Opcode.LoadNil, 0, 3],
        [Opcode.Return, 0, 1],
      ],
      [],
      true,
    ),
    closureOf(engine, [[Opcode.GetUpvalue, 0, 0], [Opcode.TailCall]], [ending]),
    closureOf(engine, [[Opcode.Return, 0, 2]], [undefined, undefined]),
    ...tiered,
    unnamedNative(() => 1),
    unnamedNative(() => pair(1, 2)),
  ];
  const rows: Row[] = [
    ...calls(callees.length),
    [Opcode.NewCell, CELL, ONE],
    [Opcode.Move, FREE + 7, NIL],
    ...accesses(),
    ...operators(),
    ...loops(),
    [Opcode.Return],
  ];
  const program = closureOf(engine, rows, [record, map, 0, instance, floats, record, record, ...callees]);
  const stopping = [stop, fail].map((body) =>
    closureOf(
      engine,
      [
        [Opcode.GetUpvalue, 0, 0],
        [Opcode.TailCall, 0, FIXED_ARGUMENTS],
      ],
      [unnamedNative(body)],
    ),
  );
  const warming = closureOf(engine, [...counting(ONE, MANY, ONE), [Opcode.Return]], []);
  const { routine } = ending;
  settleCodeLayouts(ending);
  const { budget, room, run, isTracing, countingHook, count } = machine;
  // A frame that is about to go on has its results in the side buffer.
  const results = machine.results.slice(0, LEAST_RESULTS);
  try {
    machine.run = machine.countingHook = undefined;
    machine.isTracing = false;
    machine.budget = NEVER;
    machine.room = STACK_ROOM;
    dropSpareRegisters();
    warming.enter();
    for (let round = 0; round < ROUNDS; round++) {
      machine.room = STACK_ROOM;
      dropSpareRegisters();
      program.enter(record, instance, undefined, 1.5, 3, joined);
      for (const closure of stopping) closure.enter();
      machine.countingHook = new Hook(undefined, '', NEVER);
      routine.attention = 1;
      execute(ending, newSlots(routine.frameSize), NO_SLOTS, instructionAt(routine, 0));
      routine.attention = 0;
      machine.countingHook = undefined;
      machine.unwound = machine.fault = undefined;
    }
  } finally {
    machine.unwound = machine.fault = undefined;
    machine.isTracing = isTracing;
    machine.countingHook = countingHook;
    machine.budget = budget;
    machine.room = room;
    machine.run = run;
    machine.count = count;
    for (let index = 0; index < LEAST_RESULTS; index++) machine.results[index] = results[index];
  }
  dropSpareRegisters();
}
