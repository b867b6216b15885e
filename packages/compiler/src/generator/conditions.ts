import type { BinaryExpression, Expression } from '@perilune/parser';
import { Opcode } from '../bytecode/opcodes';
import { Target } from './assembler';
import { evaluate, evaluateInto, push } from './expressions';
import { isTruthy } from './folding';
import type { FunctionBuilder } from './function-builder';
import {
  ANYWHERE,
  asRegister,
  asValue,
  load,
  loadAt,
  type Operand,
  resultRegister,
  settle,
} from './operands';

/** As the register in which a branch leaves its condition's value: none. */
const DISCARD = -1;

interface Comparison {
  readonly ifTrue: Opcode;
  readonly ifFalse: Opcode;
}

const EQUAL = { ifTrue: Opcode.JumpIfEqual, ifFalse: Opcode.JumpIfNotEqual };
const UNEQUAL = { ifTrue: Opcode.JumpIfNotEqual, ifFalse: Opcode.JumpIfEqual };
const LESS = { ifTrue: Opcode.JumpIfLess, ifFalse: Opcode.JumpIfNotLess };
const AT_MOST = { ifTrue: Opcode.JumpIfAtMost, ifFalse: Opcode.JumpIfNotAtMost };

/** `>` and `>=` are `<` and `<=` with their operands swapped. */
function comparisonOf({ operator }: BinaryExpression): Comparison | undefined {
  if (operator === '==') return EQUAL;
  if (operator === '~=') return UNEQUAL;
  if (operator === '<' || operator === '>') return LESS;
  return operator === '<=' || operator === '>=' ? AT_MOST : undefined;
}

/** Jump to `target` if a condition's truth is `when`, with its value in `keep`. Otherwise go on. */
interface Branch {
  readonly when: boolean;
  readonly target: Target;
  /** A local's register, the next free register, or DISCARD. A local is written only if the jump is taken. */
  readonly keep: number;
  readonly line: number;
}

export function isLogical(node: BinaryExpression): boolean {
  return node.operator === 'and' || node.operator === 'or';
}

export function isComparison(node: BinaryExpression): boolean {
  return comparisonOf(node) !== undefined;
}

/** Jumps to `target` if the truth of `condition` is `when`. */
export function jumpIf(
  builder: FunctionBuilder,
  condition: Expression,
  when: boolean,
  target: Target,
  line: number,
): void {
  branch(builder, condition, { when, target, keep: DISCARD, line });
}

/** The value of `left and right` or `left or right`. */
export function logicalValue(
  builder: FunctionBuilder,
  node: BinaryExpression,
  line: number,
  destination: number,
): Operand {
  const end = new Target();
  const keep = destination === ANYWHERE ? builder.top : destination;
  const operatorLine = builder.positions.line(node.operatorStart);
  branch(builder, node.left, { when: node.operator === 'or', target: end, keep, line: operatorLine });
  const endLine = builder.positions.endLine(node);
  if (!end.isUsed) return settle(builder, evaluate(builder, node.right, endLine, destination), line);
  if (destination === ANYWHERE) push(builder, node.right, endLine);
  else evaluateInto(builder, node.right, destination, endLine);
  builder.bind(end);
  return keep;
}

/** The value of a comparison whose left side has been compiled. */
export function comparisonValue(
  builder: FunctionBuilder,
  node: BinaryExpression,
  left: Operand,
  base: number,
  destination: number,
): number {
  const holds = new Target();
  const end = new Target();
  const line = builder.positions.endLine(node);
  compare(builder, node, left, true, holds);
  const result = resultRegister(builder, base, destination);
  load(builder, result, { value: false }, line);
  builder.jump(end, line);
  builder.bind(holds);
  load(builder, result, { value: true }, line);
  builder.bind(end);
  return result;
}

function compare(
  builder: FunctionBuilder,
  node: BinaryExpression,
  left: Operand,
  when: boolean,
  target: Target,
): void {
  const { ifTrue, ifFalse } = comparisonOf(node) as Comparison;
  const swapped = node.operator === '>' || node.operator === '>=';
  const line = builder.positions.endLine(node);
  const right = evaluate(builder, node.right, line);
  const first = asValue(builder, left, line);
  const second = asValue(builder, right, line);
  builder.emitBranch(
    when ? ifTrue : ifFalse,
    target,
    swapped ? second : first,
    swapped ? first : second,
    line,
  );
}

/** Goes down the left side of `and` and `or` in a loop, so that a chain of any length fits the stack. */
function branch(builder: FunctionBuilder, condition: Expression, outermost: Branch): void {
  const rightSides: { node: Expression; wanted: Branch; skip: Target | undefined }[] = [];
  let node = condition;
  let wanted = outermost;
  while (node.type === 'BinaryExpression' && isLogical(node)) {
    // When the left side alone decides the other way, it skips the right side and its value is not needed.
    const when = node.operator === 'or';
    const skip = when === wanted.when ? undefined : new Target();
    rightSides.push({ node: node.right, wanted, skip });
    const line = builder.positions.line(node.operatorStart);
    wanted = { when, target: skip ?? wanted.target, keep: skip ? DISCARD : wanted.keep, line };
    node = node.left;
  }
  branchOnTerm(builder, node, wanted);
  for (let side = rightSides.pop(); side !== undefined; side = rightSides.pop()) {
    branch(builder, side.node, side.wanted);
    if (side.skip !== undefined) builder.bind(side.skip);
  }
}

function branchOnTerm(builder: FunctionBuilder, node: Expression, wanted: Branch): void {
  const { when, target, keep, line } = wanted;
  const base = builder.top;
  const compares = node.type === 'BinaryExpression' && isComparison(node);
  const negates = node.type === 'UnaryExpression' && node.operator === 'not';
  if (node.type === 'ParenthesizedExpression') {
    branch(builder, node.expression, wanted);
  } else if ((compares || negates) && keep !== DISCARD) {
    const skip = new Target();
    jumpIf(builder, node, !when, skip, line);
    jumpWith(builder, { value: when }, wanted);
    builder.bind(skip);
  } else if (compares) {
    const operatorLine = builder.positions.line(node.operatorStart);
    const left = settle(builder, evaluate(builder, node.left, operatorLine), operatorLine);
    compare(builder, node, left, when, target);
  } else if (negates) {
    jumpIf(builder, node.operand, !when, target, line);
  } else {
    branchOnValue(builder, evaluate(builder, node, line), base, wanted);
  }
  builder.top = base;
}

function branchOnValue(builder: FunctionBuilder, value: Operand, base: number, wanted: Branch): void {
  const { when, target, keep, line } = wanted;
  if (typeof value !== 'number') {
    if (isTruthy(value.value) === when) jumpWith(builder, value, wanted);
    return;
  }
  const register = keep === base ? loadAt(builder, base, value, line) : asRegister(builder, value, line);
  if (keep === DISCARD || keep === register) {
    builder.emitBranch(when ? Opcode.JumpIfTrue : Opcode.JumpIfFalse, target, register, 0, line);
  } else {
    const skip = new Target();
    builder.emitBranch(when ? Opcode.JumpIfFalse : Opcode.JumpIfTrue, skip, register, 0, line);
    jumpWith(builder, register, wanted);
    builder.bind(skip);
  }
}

function jumpWith(builder: FunctionBuilder, value: Operand, { target, keep, line }: Branch): void {
  // The Jump is all there is of a constant condition, and a line hook must see it.
  if (keep === DISCARD) builder.pin();
  else load(builder, keep === builder.top ? builder.reserve(1) : keep, value, line);
  builder.jump(target, line);
}
