import type { Chunk, FunctionExpression, Statement } from '@perilune/parser';
import type { FunctionBindings } from '@perilune/parser/internal';
import { Opcode } from '../bytecode/opcodes';
import type { Prototype } from '../bytecode/prototype';
import { wrapIfCaptured } from './assignments';
import { type Compilation, FunctionBuilder } from './function-builder';
import { resultRegister } from './operands';
import { leaveBlock, statements } from './statements';

export function mainFunction(compilation: Compilation, chunk: Chunk): Prototype {
  const builder = new FunctionBuilder(compilation, compilation.bindings.main, undefined, 0);
  const last = chunk.body[chunk.body.length - 1];
  body(builder, chunk.body, last === undefined ? 1 : compilation.positions.endLine(last));
  return builder.build(0, true, 0);
}

/** Compiles a function that counts as defined at `definedAt`, and makes a closure of it. */
export function closure(
  parent: FunctionBuilder,
  node: FunctionExpression,
  definedAt: number,
  destination: number,
): number {
  const child = parent.children.push(innerFunction(parent, node, definedAt)) - 1;
  parent.offset = node.end;
  const result = resultRegister(parent, parent.top, destination);
  parent.emit(Opcode.Closure, result, child, 0, parent.positions.endLine(node));
  return result;
}

function innerFunction(parent: FunctionBuilder, node: FunctionExpression, definedAt: number): Prototype {
  const { compilation, positions } = parent;
  const scope = compilation.bindings.functionOf(node);
  const builder = new FunctionBuilder(compilation, scope, parent, positions.line(definedAt));
  const level = builder.level;
  const endLine = positions.endLine(node);
  parameters(builder, node, scope);
  body(builder, node.body, endLine);
  builder.returnTo(level);
  // Named varargs get no table until a use shows that they need one, which changes the code before it too.
  if (builder.varargs?.needsTable && !builder.hasVarargTable) {
    return innerFunction(parent, node, definedAt);
  }
  return builder.build(scope.parameters.length, node.vararg, endLine);
}

/** The local after the parameters of a vararg function of Lua 5.5. It is nil unless a table is needed. */
function varargTable(builder: FunctionBuilder, { varargName }: FunctionExpression): void {
  const register = builder.reserve(1);
  const variable = varargName ? builder.declared(varargName) : undefined;
  builder.varargs = variable;
  if (variable && (variable.captured || variable.needsTable)) {
    builder.hasVarargTable = true;
    builder.emit(Opcode.PackVarargs, register, 0, 0, 0);
    wrapIfCaptured(builder, variable, register, 0);
  } else builder.emitNils(register, 1, 0);
  if (variable) builder.beginVariable(variable, register);
  else builder.beginLocal('(vararg table)', register);
}

function parameters(builder: FunctionBuilder, node: FunctionExpression, scope: FunctionBindings): void {
  const hasTable = node.vararg && builder.dialect.hasVarargTable;
  builder.checkLocals(
    node.parameters,
    scope.parameters.length - node.parameters.length + (scope.arg || hasTable ? 1 : 0),
  );
  const { parameters: variables } = scope;
  for (let index = 0; index < variables.length; index++)
    builder.beginVariable(variables[index], builder.reserve(1));
  for (let index = 0; index < variables.length; index++) wrapIfCaptured(builder, variables[index], index, 0);
  if (scope.arg !== null) {
    const register = builder.reserve(1);
    if (scope.usesVararg) builder.emitNils(register, 1, 0);
    else builder.emit(Opcode.PackVarargs, register, 0, 0, 0);
    wrapIfCaptured(builder, scope.arg, register, 0);
    builder.beginVariable(scope.arg, register);
  }
  if (hasTable) varargTable(builder, node);
  builder.bodyStart = builder.pc;
}

/** The final Return is there even when nothing reaches it, since `end` is an active line. */
function body(builder: FunctionBuilder, nodes: readonly Statement[], endLine: number): void {
  const block = statements(builder, nodes);
  if (builder.reachable) builder.closeDownTo(0, endLine);
  builder.emit(Opcode.Return, 0, 0, 0, endLine);
  leaveBlock(builder, block, endLine);
  // A goto to a label at the very end arrives here.
  if (builder.reachable) builder.emit(Opcode.Return, 0, 0, 0, endLine);
}
