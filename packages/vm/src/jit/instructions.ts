import { Opcode } from '@perilune/compiler/bytecode';
import type { Loop } from '../code/routine';
import { pack } from '../interpreter/dispatch';
import { jumpsWhenTrue } from '../interpreter/entry';
import { callCloser, checkClosable } from '../semantics/closing';
import { Closure, INLINE_UPVALUES, NO_CELL, NO_CELLS } from '../values/closure';
import { Cell } from '../values/value';
import { translateArithmetic } from './arithmetic';
import type { Builder } from './builder';
import {
  fixedCount,
  takeOpenList,
  translateCall,
  translateReturn,
  translateTailCall,
  translateVarargs,
} from './calls';
import { comparison, truthiness } from './conditions';
import type { Edges } from './edges';
import { translateFieldRead, translateFieldWrite } from './fields';
import { translateForInNext, translateForInPrepare, translateForLoop, translateForPrepare } from './loops';
import { move } from './numbers';
import {
  translateConcatenation,
  translateIndexRead,
  translateIndexWrite,
  translateLength,
  translateNewTable,
  translateSetList,
} from './tables';
import { BOOLEAN, NIL, TABLE } from './types';

function upvalue(index: number): string {
  return index < INLINE_UPVALUES ? `closure.cell${index}` : `closure.moreCells[${index - INLINE_UPVALUES}]`;
}

function translateClosure(builder: Builder): void {
  const child = builder.routine.child(builder.b);
  const cells = child.prototype.upvalues.map(({ inRegister, index }) =>
    inRegister ? `r${index}` : upvalue(index),
  );
  while (cells.length < INLINE_UPVALUES) cells.push(builder.use(NO_CELL));
  const more = cells.splice(INLINE_UPVALUES);
  const moreCells = more.length === 0 ? builder.use(NO_CELLS) : `[${more.join(',')}]`;
  builder.assign(
    builder.a,
    `new ${builder.use(Closure)}(${builder.use(child)},${cells.join(',')},${moreCells})`,
  );
}

function translateClosing(builder: Builder): void {
  const { a, b, opcode } = builder;
  if (builder.type(a).form === 'nil') return;
  // The closing method would overwrite the results that are about to be returned.
  if (builder.open?.place === 'result') {
    builder.emit(`open=${takeOpenList(builder)};`);
    builder.open = { place: 'array', array: 'open' };
  }
  const value = builder.value(a);
  const call =
    opcode === Opcode.Close
      ? builder.attempt(callCloser, value, 'undefined')
      : builder.attempt(checkClosable, value, builder.peek(~b));
  builder.emit(`if(${value}!==undefined)${call}`);
}

function translateConditionalJump(builder: Builder, edges: Edges): void {
  const { opcode, a, b } = builder;
  const condition = opcode <= Opcode.JumpIfFalse ? truthiness(builder, b) : comparison(builder);
  edges.branch(jumpsWhenTrue(opcode) ? condition : `!(${condition})`, a);
}

/** Writes the code of the builder's current instruction. */
export function translateInstruction(builder: Builder, edges: Edges): void {
  const { opcode, a, b, c, routine } = builder;
  switch (opcode) {
    case Opcode.Move:
      move(builder, a, b);
      break;
    case Opcode.LoadNil:
      for (let index = 0; index < b; index++) builder.assign(a + index, 'undefined', NIL);
      break;
    case Opcode.NewCell:
      builder.assign(a, `new ${builder.use(Cell)}(${builder.value(b)})`);
      break;
    case Opcode.GetCell:
      builder.assign(a, `r${b}.value`);
      break;
    case Opcode.SetCell:
      builder.emit(`r${a}.value=${builder.value(b)};`);
      break;
    case Opcode.GetUpvalue:
      builder.assign(a, `${upvalue(b)}.value`);
      break;
    case Opcode.SetUpvalue:
      builder.emit(`${upvalue(a)}.value=${builder.value(b)};`);
      break;
    case Opcode.GetUpvalueField:
      builder.emit(`o=${upvalue(b)}.value;`);
      translateFieldRead(builder, 'o', routine.caches[c]);
      builder.assign(a, 'v');
      break;
    case Opcode.SetUpvalueField:
      builder.emit(`o=${upvalue(a)}.value;`);
      translateFieldWrite(builder, 'o', routine.caches[b], c);
      break;
    case Opcode.GetField:
    case Opcode.GetMethod:
      translateFieldRead(builder, b, routine.caches[c]);
      if (opcode === Opcode.GetMethod) move(builder, a + 1, b);
      builder.assign(a, 'v');
      break;
    case Opcode.SetField:
      translateFieldWrite(builder, a, routine.caches[b], c);
      break;
    case Opcode.GetIndex:
      translateIndexRead(builder);
      break;
    case Opcode.SetIndex:
      translateIndexWrite(builder);
      break;
    case Opcode.NewTable:
      translateNewTable(builder);
      break;
    case Opcode.SetList:
    case Opcode.SetListOpen:
      translateSetList(builder, fixedCount(builder), takeOpenList(builder));
      break;
    case Opcode.Not:
      builder.assign(a, `!(${truthiness(builder, b)})`, BOOLEAN);
      break;
    case Opcode.Length:
      translateLength(builder);
      break;
    case Opcode.Concatenate:
      translateConcatenation(builder);
      break;
    case Opcode.Jump:
      edges.jump(a);
      break;
    case Opcode.Loop:
      edges.jumpBack(routine.sites[builder.pc] as Loop);
      break;
    case Opcode.Call:
    case Opcode.CallOpen:
      translateCall(builder);
      break;
    case Opcode.TailCall:
    case Opcode.TailCallOpen:
      translateTailCall(builder);
      break;
    case Opcode.Return:
    case Opcode.ReturnOpen:
      translateReturn(builder);
      break;
    case Opcode.Varargs:
      translateVarargs(builder);
      break;
    case Opcode.PackVarargs:
      builder.assign(a, `${builder.use(pack)}(varargs)`, TABLE);
      break;
    case Opcode.Closure:
      translateClosure(builder);
      break;
    case Opcode.ForPrepare:
      translateForPrepare(builder, edges);
      break;
    case Opcode.ForLoop:
      translateForLoop(builder, edges);
      break;
    case Opcode.ForInPrepare:
      translateForInPrepare(builder);
      break;
    case Opcode.ForInNext:
      translateForInNext(builder, edges);
      break;
    case Opcode.MarkClosable:
    case Opcode.Close:
      translateClosing(builder);
      break;
    default:
      if (opcode <= Opcode.BitNot) translateArithmetic(builder);
      else translateConditionalJump(builder, edges);
  }
}
