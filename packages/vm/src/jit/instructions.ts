import { fallsThrough, INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Loop } from '../code/routine';
import { jumpsWhenTrue } from '../interpreter/lower';
import { pack, packedField } from '../semantics/calls';
import { callCloser, checkClosable } from '../semantics/closing';
import { checkUndefined } from '../semantics/indexing';
import { Closure, INLINE_UPVALUES, NO_CELL, NO_CELLS } from '../values/closure';
import { Cell } from '../values/value';
import { emitArithmetic } from './arithmetic';
import type { Builder } from './builder';
import { emitCall, emitReturn, emitTailCall, emitUnpackVarargs, emitVarargs, takeOpenList } from './calls';
import { emitChecks } from './checking';
import { emitComparison, truthCode } from './conditions';
import type { Edges } from './edges';
import { ExitKind } from './exits';
import { emitFieldRead, emitFieldWrite } from './fields';
import { emitForInNext, emitForInPrepare, emitForLoop, emitForPrepare } from './loops';
import { emitMove } from './numbers';
import {
  emitConcatenation,
  emitIndexRead,
  emitIndexWrite,
  emitLength,
  emitNewTable,
  emitSetList,
} from './tables';
import { BOOLEAN, NIL, TABLE } from './types';

function upvalue({ closureCode }: Builder, index: number): string {
  return `${closureCode}.${index < INLINE_UPVALUES ? `cell${index}` : `moreCells[${index - INLINE_UPVALUES}]`}`;
}

function emitClosure(builder: Builder): void {
  const child = builder.routine.child(builder.b);
  const cells = child.prototype.upvalues.map(({ inRegister, index }) =>
    inRegister ? `r${index}` : upvalue(builder, index),
  );
  while (cells.length < INLINE_UPVALUES) cells.push(builder.use(NO_CELL));
  const more = cells.splice(INLINE_UPVALUES);
  const moreCells = more.length === 0 ? builder.use(NO_CELLS) : `[${more.join(',')}]`;
  builder.emitAssign(
    builder.a,
    `new ${builder.use(Closure)}(${builder.use(child)},${cells.join(',')},${moreCells})`,
  );
}

function emitClosing(builder: Builder): void {
  const { a, b, opcode } = builder;
  if (builder.type(a).form === 'nil') return;
  // The closing method would overwrite the results that are about to be returned.
  if (builder.open?.place === 'result') {
    builder.emit(`open=${takeOpenList(builder)};`);
    builder.open = { place: 'array', array: 'open' };
  }
  const value = builder.emitValue(a);
  const call =
    opcode === Opcode.Close
      ? builder.attemptCode(undefined, callCloser, value, 'undefined')
      : builder.attemptCode(undefined, checkClosable, value, builder.valueCode(~b));
  builder.emit(`if(${value}!==undefined)${call}`);
}

function emitConditionalJump(builder: Builder, edges: Edges): void {
  const { opcode, a, b } = builder;
  const condition = opcode <= Opcode.JumpIfFalse ? truthCode(builder, b) : emitComparison(builder);
  edges.emitBranch(jumpsWhenTrue(opcode) ? condition : `!(${condition})`, a);
}

/** Writes the code of the builder's current instruction. */
function emitInstruction(builder: Builder, edges: Edges): void {
  const { opcode, a, b, c, routine } = builder;
  switch (opcode) {
    case Opcode.Move:
      emitMove(builder, a, b);
      break;
    case Opcode.LoadNil:
      for (let index = 0; index < b; index++) builder.emitAssign(a + index, 'undefined', NIL);
      break;
    case Opcode.NewCell:
      builder.emitAssign(a, `new ${builder.use(Cell)}(${builder.emitValue(b)})`);
      break;
    case Opcode.GetCell:
      builder.emitAssign(a, `r${b}.value`);
      break;
    case Opcode.SetCell:
      builder.emit(`r${a}.value=${builder.emitValue(b)};`);
      break;
    case Opcode.GetUpvalue:
      builder.emitAssign(a, `${upvalue(builder, b)}.value`);
      break;
    case Opcode.SetUpvalue:
      builder.emit(`${upvalue(builder, a)}.value=${builder.emitValue(b)};`);
      break;
    case Opcode.GetUpvalueField:
      builder.emitAssign(
        a,
        emitFieldRead(builder, builder.emitScratch(`${upvalue(builder, b)}.value`), routine.fields[c]),
      );
      break;
    case Opcode.SetUpvalueField:
      emitFieldWrite(builder, builder.emitScratch(`${upvalue(builder, a)}.value`), routine.fields[b], c);
      break;
    case Opcode.GetField:
    case Opcode.GetMethod: {
      const field = emitFieldRead(builder, b, routine.fields[c]);
      if (opcode === Opcode.GetMethod) emitMove(builder, a + 1, b);
      builder.emitAssign(a, field);
      break;
    }
    case Opcode.SetField:
      emitFieldWrite(builder, a, routine.fields[b], c);
      break;
    case Opcode.GetIndex:
      emitIndexRead(builder);
      break;
    case Opcode.SetIndex:
      emitIndexWrite(builder);
      break;
    case Opcode.NewTable:
      emitNewTable(builder);
      break;
    case Opcode.SetList:
    case Opcode.SetListOpen:
      emitSetList(builder);
      break;
    case Opcode.Not:
      builder.emitAssign(a, `!(${truthCode(builder, b)})`, BOOLEAN);
      break;
    case Opcode.Length:
      emitLength(builder);
      break;
    case Opcode.Concatenate:
      emitConcatenation(builder);
      break;
    case Opcode.Jump:
      edges.emitJump(a);
      break;
    case Opcode.Loop:
      edges.emitJumpBack(routine.sites[builder.pc] as Loop);
      break;
    case Opcode.Call:
    case Opcode.CallOpen:
      emitCall(builder, edges);
      break;
    case Opcode.TailCall:
    case Opcode.TailCallOpen:
      emitTailCall(builder, edges);
      break;
    case Opcode.Return:
    case Opcode.ReturnOpen:
      emitReturn(builder, edges);
      break;
    case Opcode.Varargs:
      emitVarargs(builder);
      break;
    case Opcode.UnpackVarargs:
      emitUnpackVarargs(builder);
      break;
    case Opcode.GetVararg:
      builder.emitAssign(a, `${builder.use(packedField)}(varargs,${builder.emitValue(b)})`);
      break;
    case Opcode.CheckUndefined:
      builder.emit(
        builder.attemptCode(undefined, checkUndefined, builder.emitValue(a), builder.valueCode(~b)),
      );
      break;
    case Opcode.PackVarargs:
      builder.emitAssign(a, `${builder.use(pack)}(varargs)`, TABLE);
      break;
    case Opcode.Closure:
      emitClosure(builder);
      break;
    case Opcode.ForPrepare:
      emitForPrepare(builder, edges);
      break;
    case Opcode.ForLoop:
      emitForLoop(builder, edges);
      break;
    case Opcode.ForInPrepare:
      emitForInPrepare(builder);
      break;
    case Opcode.ForInNext:
      emitForInNext(builder, edges);
      break;
    case Opcode.MarkClosable:
    case Opcode.Close:
      emitClosing(builder);
      break;
    default:
      if (opcode <= Opcode.BitNot) emitArithmetic(builder, edges);
      else emitConditionalJump(builder, edges);
  }
}

/** Code goes on through a longer run of moves, and leaves near its end. */
const MAX_LOOKAHEAD = 8;

function needsNoProfile(opcode: Opcode): boolean {
  if (opcode >= Opcode.Jump && opcode <= Opcode.JumpIfFalse) return true;
  return opcode === Opcode.Return || opcode === Opcode.Close;
}

/** Whether code leaves at an instruction that has not run. It does not first copy values on its way to one. */
function isUnseen({ routine, profile }: Builder, pc: number): boolean {
  if (profile === undefined) return false;
  for (let next = pc; next < pc + MAX_LOOKAHEAD && profile.sites[next] === undefined; next++) {
    const opcode = routine.prototype.code[next * INSTRUCTION_WIDTH];
    if (opcode > Opcode.SetUpvalue) return !needsNoProfile(opcode);
  }
  return false;
}

/** Writes the code of all instructions of a region. */
export function emitRegion(builder: Builder, edges: Edges): void {
  const { start, end, loop, structure } = edges.region;
  for (let pc = start; pc < end; pc++) {
    edges.emitArrival(pc);
    if (builder.types === undefined) continue;
    builder.moveTo(pc);
    emitChecks?.(builder);
    const { opcode } = builder;
    const isReturn = opcode >= Opcode.TailCall && opcode <= Opcode.ReturnOpen;
    const isNew = isUnseen(builder, pc);
    const leaves = isNew || (isReturn && loop !== undefined);
    if (leaves) builder.emit(builder.exitCode(isNew ? ExitKind.Unseen : ExitKind.Done));
    else emitInstruction(builder, edges);
    if (leaves || !fallsThrough(opcode)) builder.types = undefined;
    if (builder.types === undefined) builder.open = undefined;
    builder.emit('\n');
  }
  if (builder.types !== undefined) edges.emitJump(end);
  builder.emit(structure.boundary(end));
}
