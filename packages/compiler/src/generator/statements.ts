import type { IfStatement, ReturnStatement, Statement } from '@perilune/parser';
import { MAX_REGISTERS } from '../bytecode/limits';
import { Opcode } from '../bytecode/opcodes';
import { Target } from './assembler';
import {
  assignmentStatement,
  functionStatement,
  globalFunctionStatement,
  globalStatement,
  localFunctionStatement,
  localStatement,
} from './assignments';
import { jumpIf } from './conditions';
import { evaluate, hasManyValues, isCall, pushList, pushMany } from './expressions';
import type { Exit, FunctionBuilder, Level } from './function-builder';
import { type BlockLabels, gotoExit, planLabels } from './labels';
import { genericFor, numericFor, repeatStatement, whileStatement } from './loops';
import { asRegister } from './operands';

/** A block whose statements have been compiled and whose locals are still in scope. */
export interface OpenBlock {
  readonly level: Level;
  readonly labels: BlockLabels | undefined;
}

export function statements(builder: FunctionBuilder, nodes: readonly Statement[]): OpenBlock {
  const { level } = builder;
  const labels = planLabels(builder, nodes);
  for (let index = 0; index < nodes.length; index++) {
    labels?.beforeStatement(index);
    statement(builder, nodes[index]);
    labels?.afterStatement(index);
  }
  return { level, labels };
}

export function leaveBlock(builder: FunctionBuilder, { level, labels }: OpenBlock, line: number): void {
  if (builder.reachable) builder.closeDownTo(level.markedCount, line);
  labels?.endBlock();
  builder.returnTo(level);
}

/** Compiles a block, and returns the line of its last token, or `emptyLine` if it has none. */
export function block(builder: FunctionBuilder, nodes: readonly Statement[], emptyLine: number): number {
  if (nodes.length === 0) return emptyLine;
  const open = statements(builder, nodes);
  const line = builder.positions.endLine(nodes[nodes.length - 1]);
  leaveBlock(builder, open, line);
  return line;
}

function statement(builder: FunctionBuilder, node: Statement): void {
  builder.offset = node.start;
  switch (node.type) {
    case 'LocalStatement':
      localStatement(builder, node);
      break;
    case 'LocalFunctionStatement':
      localFunctionStatement(builder, node);
      break;
    case 'GlobalStatement':
      globalStatement(builder, node);
      break;
    case 'GlobalFunctionStatement':
      globalFunctionStatement(builder, node);
      break;
    case 'FunctionStatement':
      functionStatement(builder, node);
      break;
    case 'AssignmentStatement':
      assignmentStatement(builder, node);
      break;
    case 'CallStatement':
      pushMany(builder, node.call, 0);
      break;
    case 'DoStatement':
      block(builder, node.body, 0);
      break;
    case 'WhileStatement':
      whileStatement(builder, node);
      break;
    case 'RepeatStatement':
      repeatStatement(builder, node);
      break;
    case 'IfStatement':
      ifStatement(builder, node);
      break;
    case 'NumericForStatement':
      numericFor(builder, node);
      break;
    case 'GenericForStatement':
      genericFor(builder, node);
      break;
    case 'ReturnStatement':
      returnStatement(builder, node);
      break;
    case 'BreakStatement':
    case 'GotoStatement': {
      const { target, markedCount } = exitOf(builder, node);
      const line = builder.positions.endLine(node);
      builder.closeDownTo(markedCount, line);
      builder.jump(target, line);
      break;
    }
    case 'LabelStatement':
      // The labels of a block are placed together, by its BlockLabels.
      break;
    default:
      throw builder.positions.errorAt(node, `cannot compile a node of type ${node.type}`);
  }
}

function exitOf(builder: FunctionBuilder, node: Statement): Exit {
  const exit = node.type === 'GotoStatement' ? gotoExit(builder, node) : builder.loopExit;
  // Only the part of a source before its syntax error can lack a label. That code is never run.
  return exit ?? { target: new Target(), markedCount: builder.marked.length };
}

/** Where a block goes, if it does nothing but jump and the condition before it can do that instead. */
function fusedTarget(builder: FunctionBuilder, body: readonly Statement[]): Target | undefined {
  if (body.length !== 1 || !builder.dialect.fusedJumps.includes(body[0].type)) return undefined;
  const { target, markedCount } = exitOf(builder, body[0]);
  return markedCount === builder.marked.length ? target : undefined;
}

// if condition then block {elseif condition then block} [else block] end
function ifStatement(builder: FunctionBuilder, { clauses, elseClause }: IfStatement): void {
  const { positions } = builder;
  const end = new Target();
  for (let index = 0; index < clauses.length; index++) {
    const { condition, thenStart, body } = clauses[index];
    const line = builder.dialect.testOnThenLine ? positions.line(thenStart) : positions.endLine(condition);
    const fused = fusedTarget(builder, body);
    if (fused !== undefined) {
      jumpIf(builder, condition, true, fused, line);
      continue;
    }
    const next = new Target();
    jumpIf(builder, condition, false, next, line);
    const lastLine = block(builder, body, positions.line(thenStart));
    if (builder.reachable && (elseClause !== null || index < clauses.length - 1)) builder.jump(end, lastLine);
    builder.bind(next);
  }
  if (elseClause !== null) block(builder, elseClause.body, 0);
  builder.bind(end);
}

// return values
function returnStatement(builder: FunctionBuilder, { values, start }: ReturnStatement): void {
  const base = builder.top;
  const last = values[values.length - 1];
  const line = last === undefined ? builder.positions.line(start) : builder.positions.endLine(last);
  // Lua 5.5 has registers for this many, but no instruction that returns them.
  if (values.length === MAX_REGISTERS && builder.dialect.version === '5.5') {
    builder.exceed(last.end, 'returns', MAX_REGISTERS);
  }
  const returnsAtOnce = values.length === 1 && builder.marked.length === 0;
  if (returnsAtOnce && !hasManyValues(last)) {
    builder.emit(Opcode.Return, asRegister(builder, evaluate(builder, last, line), line), 1, 0, line);
  } else {
    const open = pushList(builder, values, line);
    if (returnsAtOnce && isCall(last)) {
      builder.makeTailCall();
    } else {
      builder.closeDownTo(0, line);
      const first = last === undefined ? 0 : base;
      builder.emit(open ? Opcode.ReturnOpen : Opcode.Return, first, builder.top - base, 0, line);
    }
  }
  builder.top = base;
}
