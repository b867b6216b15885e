import type {
  GenericForStatement,
  Identifier,
  NumericForStatement,
  RepeatStatement,
  Statement,
  WhileStatement,
} from '@perilune/parser';
import { Opcode } from '../bytecode/opcodes';
import { Target } from './assembler';
import { wrapIfCaptured } from './assignments';
import { jumpIf } from './conditions';
import { FOR_STATE } from './dialect';
import { push, pushExactly } from './expressions';
import type { Exit, FunctionBuilder } from './function-builder';
import { copy, loadNils } from './operands';
import { block, leaveBlock, statements } from './statements';

/** A generic for's iterator, state, control and closing value. */
const GENERIC_FOR_VALUES = 4;

/** Makes `break` go to `target`, and returns where it went before. */
function redirectBreaks(builder: FunctionBuilder, target: Target): Exit | undefined {
  const outer = builder.loopExit;
  builder.loopExit = { target, markedCount: builder.marked.length };
  return outer;
}

// while condition do block end
export function whileStatement(builder: FunctionBuilder, node: WhileStatement): void {
  const exit = new Target();
  const head = builder.pin();
  jumpIf(builder, node.condition, false, exit, builder.positions.endLine(node.condition));
  const lastLine = loopBody(builder, [], node.body, exit, builder.positions.line(node.doStart));
  builder.emit(Opcode.Loop, head, 0, 0, lastLine);
  builder.bind(exit);
}

// repeat block until condition
export function repeatStatement(builder: FunctionBuilder, node: RepeatStatement): void {
  const exit = new Target();
  const head = builder.pin();
  const outer = redirectBreaks(builder, exit);
  const open = statements(builder, node.body);
  builder.loopExit = outer;
  const line = builder.positions.endLine(node);
  const conditionStart = builder.pc;
  const again = new Target();
  if (builder.marked.length === open.level.markedCount) {
    jumpIf(builder, node.condition, true, exit, line);
    // `until false` needs no test, but a line hook must see it, and Loop has no event.
    if (builder.pc === conditionStart) jumpIf(builder, node.condition, false, again, line);
  } else {
    jumpIf(builder, node.condition, false, again, line);
    builder.closeDownTo(open.level.markedCount, line);
    builder.jump(exit, line);
  }
  builder.bind(again);
  leaveBlock(builder, open, line);
  builder.emit(Opcode.Loop, head, 0, 0, line);
  builder.bind(exit);
}

// for variable = initial, limit [, step] do block end
export function numericFor(builder: FunctionBuilder, node: NumericForStatement): void {
  const { positions, dialect, level } = builder;
  builder.checkLocals([node.variable], countNames(dialect.numericForLocals));
  const base = push(builder, node.initial, positions.endLine(node.initial));
  push(builder, node.limit, positions.endLine(node.limit));
  if (node.step !== null) push(builder, node.step, positions.endLine(node.step));
  else copy(builder, { value: dialect.hasIntegers ? 1n : 1 }, positions.endLine(node.limit));
  beginHiddenLocals(builder, dialect.numericForLocals, base);
  const exit = new Target();
  const doLine = positions.line(node.doStart);
  builder.emitBranch(Opcode.ForPrepare, exit, base, 0, doLine);
  const head = builder.pin();
  loopBody(builder, [node.variable], node.body, exit, doLine);
  builder.emit(Opcode.ForLoop, head, base, 0, positions.line(node.start));
  builder.returnTo(level);
  builder.bind(exit);
}

// for variables in iterators do block end
export function genericFor(builder: FunctionBuilder, node: GenericForStatement): void {
  const { positions, level } = builder;
  const { variables, iterators } = node;
  const hidden = builder.dialect.genericForLocals;
  const closes = hidden.length === GENERIC_FOR_VALUES;
  builder.checkLocals(variables, countNames(hidden));
  const valuesLine = positions.endLine(iterators[iterators.length - 1]);
  const base = pushExactly(builder, iterators, hidden.length, valuesLine);
  if (!closes) loadNils(builder, builder.reserve(1), 1, builder.lastLine);
  beginHiddenLocals(builder, hidden, base);
  const doLine = positions.line(node.doStart);
  builder.reserve(1);
  builder.emit(Opcode.ForInPrepare, 0, base, 0, doLine);
  if (closes) builder.markClosable(base + GENERIC_FOR_VALUES - 1, FOR_STATE, doLine);
  const exit = new Target();
  const head = builder.pin();
  const nextLine = positions.line(iterators[0].start);
  builder.emitBranch(Opcode.ForInNext, exit, base, variables.length, nextLine);
  loopBody(builder, variables, node.body, exit, doLine);
  builder.emit(Opcode.Loop, head, 0, 0, nextLine);
  builder.bind(exit);
  builder.closeDownTo(level.markedCount, positions.endLine(node));
  builder.returnTo(level);
}

function countNames(names: readonly (string | null)[]): number {
  return names.filter((name) => name !== null).length;
}

function beginHiddenLocals(builder: FunctionBuilder, names: readonly (string | null)[], base: number): void {
  for (let index = 0; index < names.length; index++) {
    const name = names[index];
    if (name !== null) builder.beginLocal(name, base + index);
  }
}

/** Compiles a loop's block with its variables in scope, and returns the line of its last token. */
function loopBody(
  builder: FunctionBuilder,
  names: readonly Identifier[],
  body: readonly Statement[],
  exit: Target,
  doLine: number,
): number {
  const { level } = builder;
  const outer = redirectBreaks(builder, exit);
  const first = builder.reserve(names.length);
  for (let index = 0; index < names.length; index++)
    wrapIfCaptured(builder, builder.declared(names[index]), first + index, 0);
  for (let index = 0; index < names.length; index++)
    builder.beginVariable(builder.declared(names[index]), first + index);
  const lastLine = block(builder, body, doLine);
  builder.returnTo(level);
  builder.loopExit = outer;
  return lastLine;
}
