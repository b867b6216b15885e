import { Opcode } from '@perilune/compiler/bytecode';
import { pack } from '../interpreter/dispatch';
import { jumpsWhenTrue } from '../interpreter/entry';
import type { Loop } from '../interpreter/routine';
import { callCloser, checkClosable } from '../semantics/closing';
import { Closure } from '../values/closure';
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

function translateClosure(builder: Builder): void {
  const child = builder.routine.child(builder.b);
  const cells = child.prototype.upvalues.map(({ inRegister, index }) =>
    inRegister ? `r${index}` : `upvalues[${index}]`,
  );
  builder.assign(builder.a, `new ${builder.use(Closure)}(${builder.use(child)},[${cells.join(',')}])`);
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

/** Writes the code of the builder's current instruction. */
export function translateInstruction(builder: Builder, edges: Edges): void {
  const { opcode, a, b, c, routine } = builder;
  switch (opcode) {
    case Opcode.Move:
      return move(builder, a, b);
    case Opcode.LoadNil:
      for (let index = 0; index < b; index++) builder.assign(a + index, 'undefined', NIL);
      return;
    case Opcode.NewCell:
      return builder.assign(a, `new ${builder.use(Cell)}(${builder.value(b)})`);
    case Opcode.GetCell:
      return builder.assign(a, `r${b}.value`);
    case Opcode.SetCell:
      return builder.emit(`r${a}.value=${builder.value(b)};`);
    case Opcode.GetUpvalue:
      return builder.assign(a, `upvalues[${b}].value`);
    case Opcode.SetUpvalue:
      return builder.emit(`upvalues[${a}].value=${builder.value(b)};`);
    case Opcode.GetUpvalueField:
      builder.emit(`o=upvalues[${b}].value;`);
      translateFieldRead(builder, 'o', routine.caches[c]);
      return builder.assign(a, 'v');
    case Opcode.SetUpvalueField:
      builder.emit(`o=upvalues[${a}].value;`);
      return translateFieldWrite(builder, 'o', routine.caches[b], c);
    case Opcode.GetField:
    case Opcode.GetMethod:
      translateFieldRead(builder, b, routine.caches[c]);
      if (opcode === Opcode.GetMethod) move(builder, a + 1, b);
      return builder.assign(a, 'v');
    case Opcode.SetField:
      return translateFieldWrite(builder, a, routine.caches[b], c);
    case Opcode.GetIndex:
      return translateIndexRead(builder);
    case Opcode.SetIndex:
      return translateIndexWrite(builder);
    case Opcode.NewTable:
      return translateNewTable(builder);
    case Opcode.SetList:
    case Opcode.SetListOpen:
      return translateSetList(builder, fixedCount(builder), takeOpenList(builder));
    case Opcode.Not:
      return builder.assign(a, `!(${truthiness(builder, b)})`, BOOLEAN);
    case Opcode.Length:
      return translateLength(builder);
    case Opcode.Concatenate:
      return translateConcatenation(builder);
    case Opcode.Jump:
      return edges.jump(a);
    case Opcode.Loop:
      return edges.jumpBack(routine.sites[builder.pc] as Loop);
    case Opcode.Call:
    case Opcode.CallOpen:
      return translateCall(builder);
    case Opcode.TailCall:
    case Opcode.TailCallOpen:
      return translateTailCall(builder);
    case Opcode.Return:
    case Opcode.ReturnOpen:
      return translateReturn(builder);
    case Opcode.Varargs:
      return translateVarargs(builder);
    case Opcode.PackVarargs:
      return builder.assign(a, `${builder.use(pack)}(varargs)`, TABLE);
    case Opcode.Closure:
      return translateClosure(builder);
    case Opcode.ForPrepare:
      return translateForPrepare(builder, edges);
    case Opcode.ForLoop:
      return translateForLoop(builder, edges);
    case Opcode.ForInPrepare:
      return translateForInPrepare(builder);
    case Opcode.ForInNext:
      return translateForInNext(builder, edges);
    case Opcode.MarkClosable:
    case Opcode.Close:
      return translateClosing(builder);
  }
  if (opcode <= Opcode.BitNot) return translateArithmetic(builder);
  const condition = opcode <= Opcode.JumpIfFalse ? truthiness(builder, b) : comparison(builder);
  edges.branch(jumpsWhenTrue(opcode) ? condition : `!(${condition})`, a);
}
