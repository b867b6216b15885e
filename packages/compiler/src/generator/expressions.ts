import type {
  BinaryExpression,
  CallExpression,
  Expression,
  Identifier,
  IndexExpression,
  MemberExpression,
  MethodCallExpression,
  NumberLiteral,
  UnaryExpression,
} from '@perilune/parser';
import { OPEN, Opcode } from '../bytecode/opcodes';
import { comparisonValue, isComparison, isLogical, logicalValue } from './conditions';
import { foldBinary, foldUnary } from './folding';
import type { FunctionBuilder, Variable } from './function-builder';
import { closure } from './functions';
import {
  ANYWHERE,
  asRegister,
  asValue,
  isUpvalue,
  load,
  loadAt,
  loadNils,
  NIL,
  nameIndex,
  type Operand,
  resultRegister,
  settle,
  UPVALUE,
} from './operands';
import { table } from './tables';

// C Lua compiles in one pass, and emits the read of a variable, field or constant only once it has seen
// the token that uses the value. To get the same lines, the functions here take that token's `line`.

/** An expression that starts with another. A chain of them is as deep as it is long. */
type Link = BinaryExpression | MemberExpression | IndexExpression | CallExpression | MethodCallExpression;

const BINARY_OPCODES: Readonly<Record<string, Opcode>> = {
  '+': Opcode.Add,
  '-': Opcode.Subtract,
  '*': Opcode.Multiply,
  '%': Opcode.Modulo,
  '^': Opcode.Power,
  '/': Opcode.Divide,
  '//': Opcode.FloorDivide,
  '&': Opcode.BitAnd,
  '|': Opcode.BitOr,
  '~': Opcode.BitXor,
  '<<': Opcode.ShiftLeft,
  '>>': Opcode.ShiftRight,
};

const UNARY_OPCODES = { '-': Opcode.Negate, '~': Opcode.BitNot, not: Opcode.Not, '#': Opcode.Length };

/**
 * Compiles an expression for one value, and says where that is. A computed value goes to the local's
 * register `destination` where that is safe, and otherwise to one new temporary.
 */
export function evaluate(
  builder: FunctionBuilder,
  node: Expression,
  line: number,
  destination = ANYWHERE,
): Operand {
  return firstPart(node) === undefined
    ? primary(builder, node, line, destination)
    : chain(builder, node as Link, line, destination, 1);
}

/** Compiles an expression into the register of a local. */
export function evaluateInto(
  builder: FunctionBuilder,
  node: Expression,
  register: number,
  line: number,
): void {
  const base = builder.top;
  load(builder, register, evaluate(builder, node, line, register), line);
  builder.top = base;
}

/** Compiles an expression into a new temporary. */
export function push(builder: FunctionBuilder, node: Expression, line: number): number {
  const base = builder.top;
  return loadAt(builder, base, evaluate(builder, node, line), line);
}

export function isCall(node: Expression): boolean {
  return node.type === 'CallExpression' || node.type === 'MethodCallExpression';
}

export function hasManyValues(node: Expression): boolean {
  return isCall(node) || node.type === 'VarargExpression';
}

/** Compiles a call or `...` into `count` new temporaries, or into the open list. */
export function pushMany(builder: FunctionBuilder, node: Expression, count: number): void {
  const base = builder.top;
  builder.offset = node.end;
  if (isCall(node)) {
    chain(builder, node as Link, 0, ANYWHERE, count);
  } else if (count !== 0) {
    const line = builder.positions.lineBefore(node.start);
    if (builder.varargs && builder.hasVarargTable) {
      const list = asRegister(builder, builder.locate(builder.varargs), line);
      builder.emit(Opcode.UnpackVarargs, resultRegister(builder, base, ANYWHERE), list, count, line);
    } else builder.emit(Opcode.Varargs, builder.reserve(1), 0, count, line);
  }
  builder.top = base;
  if (count !== OPEN) builder.reserve(count);
}

/**
 * Compiles a list into new temporaries, and a final call or `...` into `lastCount` values.
 * Returns whether there was such a last expression.
 */
export function pushList(
  builder: FunctionBuilder,
  nodes: readonly Expression[],
  line: number,
  lastCount = OPEN,
): boolean {
  if (nodes.length === 0) return false;
  for (let index = 0; index < nodes.length - 1; index++) {
    push(builder, nodes[index], builder.positions.lineAfter(nodes[index].end));
  }
  const last = nodes[nodes.length - 1];
  if (hasManyValues(last)) pushMany(builder, last, lastCount);
  else push(builder, last, line);
  return hasManyValues(last);
}

/** Compiles a list into exactly `count` new temporaries, and returns the first. */
export function pushExactly(
  builder: FunctionBuilder,
  nodes: readonly Expression[],
  count: number,
  line: number,
): number {
  const base = builder.top;
  pushList(builder, nodes, line, Math.max(count - nodes.length + 1, 0));
  const missing = base + count - builder.top;
  if (missing > 0) loadNils(builder, builder.reserve(missing), missing, line);
  builder.top = base + count;
  return base;
}

/** The variable that a name uses: the one of that name, or for a global its `_ENV`. */
export function variableOf(builder: FunctionBuilder, name: Identifier): Variable | null {
  builder.offset = name.end;
  return builder.compilation.bindings.usedBy(name);
}

/** The key of `object.name` or `object[key]`. */
export function keyOf(builder: FunctionBuilder, node: MemberExpression | IndexExpression): Operand {
  if (node.type === 'MemberExpression') return { value: node.property.name };
  const line = builder.positions.endLine(node.index);
  return settle(builder, evaluate(builder, node.index, line), line);
}

function firstPart(node: Expression): Expression | undefined {
  switch (node.type) {
    case 'BinaryExpression':
      return isLogical(node) ? undefined : node.left;
    case 'MemberExpression':
    case 'IndexExpression':
    case 'MethodCallExpression':
      return node.object;
    case 'CallExpression':
      return node.callee;
    default:
      return undefined;
  }
}

/** The line on which a link uses the value of its first part. */
function useLine({ positions }: FunctionBuilder, link: Link): number {
  if (link.type === 'BinaryExpression') return positions.line(link.operatorStart);
  if (link.type === 'MethodCallExpression') return positions.endLine(link.method);
  return positions.endLine(link.type === 'CallExpression' ? link.callee : link.object);
}

/** Works from the innermost link outward in a loop, so that a chain of any length fits the stack. */
function chain(
  builder: FunctionBuilder,
  outermost: Link,
  line: number,
  destination: number,
  resultCount: number,
): Operand {
  const links: Link[] = [];
  let node: Expression = outermost;
  for (let part = firstPart(node); part !== undefined; part = firstPart(node)) {
    links.push(node as Link);
    node = part;
  }
  const base = builder.top;
  let lineOfUse = useLine(builder, links[links.length - 1]);
  const readsVarargs = isVarargRead(builder, node, links[links.length - 1]);
  let value = readsVarargs ? NIL : primary(builder, node, lineOfUse, ANYWHERE);
  for (let index = links.length - 1; index >= 0; index--) {
    const link = links[index];
    const result = index === 0 ? destination : ANYWHERE;
    const nextLine = index === 0 ? line : useLine(builder, links[index - 1]);
    if (link.type === 'BinaryExpression') {
      value = binary(builder, link, settle(builder, value, lineOfUse), base, result);
    } else if (readsVarargs && index === links.length - 1) {
      const key = asValue(builder, keyOf(builder, link as MemberExpression | IndexExpression), nextLine);
      value = resultRegister(builder, base, result);
      builder.emit(Opcode.GetVararg, value, key, 0, nextLine);
    } else if (link.type === 'MemberExpression' || link.type === 'IndexExpression') {
      const readsFirst = link.type === 'IndexExpression' && builder.dialect.indexedUpvalueRead === 'first';
      const object = readsFirst ? settle(builder, value, lineOfUse) : value;
      value = readField(builder, object, keyOf(builder, link), base, result, nextLine);
    } else {
      value = call(builder, link, value, base, index === 0 ? resultCount : 1, lineOfUse);
    }
    lineOfUse = nextLine;
  }
  return value;
}

/** Whether a link reads a field of named varargs that have no table. */
function isVarargRead(builder: FunctionBuilder, node: Expression, link: Link): boolean {
  if (builder.varargs === undefined || builder.hasVarargTable || node.type !== 'Identifier') return false;
  const isField = link.type === 'MemberExpression' || link.type === 'IndexExpression';
  return isField && node.name === builder.varargs.name && variableOf(builder, node) === builder.varargs;
}

function primary(builder: FunctionBuilder, node: Expression, line: number, destination: number): Operand {
  const base = builder.top;
  builder.offset = node.end;
  switch (node.type) {
    case 'Identifier': {
      const variable = variableOf(builder, node);
      const home = builder.locate(variable);
      if (variable?.name === node.name) return home;
      return readField(builder, home, { value: node.name }, base, destination, line);
    }
    case 'NumberLiteral':
      return { value: numberOf(builder, node) };
    case 'StringLiteral':
      return { value: node.bytes };
    case 'BooleanLiteral':
      return { value: node.value };
    case 'NilLiteral':
      return NIL;
    case 'VarargExpression':
      pushMany(builder, node, 1);
      return base;
    case 'FunctionExpression':
      return closure(builder, node, node.parametersStart, destination);
    case 'TableExpression':
      return table(builder, node);
    case 'UnaryExpression':
      return unary(builder, node, destination);
    case 'BinaryExpression':
      return logicalValue(builder, node, line, destination);
    case 'ParenthesizedExpression': {
      const closingLine = builder.positions.endLine(node);
      return settle(builder, evaluate(builder, node.expression, closingLine, destination), closingLine);
    }
    default:
      throw builder.positions.errorAt(node, `cannot compile a node of type ${node.type}`);
  }
}

function numberOf(builder: FunctionBuilder, node: NumberLiteral): bigint | number {
  return node.kind === 'integer' && builder.dialect.hasIntegers ? BigInt(node.value) : Number(node.value);
}

export function readField(
  builder: FunctionBuilder,
  object: Operand,
  key: Operand,
  base: number,
  destination: number,
  line: number,
): number {
  const name = nameIndex(builder, key);
  const direct = name >= 0 && isUpvalue(object);
  const b = direct ? object - UPVALUE : asRegister(builder, object, line);
  const c = name >= 0 ? name : asValue(builder, key, line);
  const opcode = direct ? Opcode.GetUpvalueField : name >= 0 ? Opcode.GetField : Opcode.GetIndex;
  const result = resultRegister(builder, base, destination);
  builder.emit(opcode, result, b, c, line);
  return result;
}

function call(
  builder: FunctionBuilder,
  node: CallExpression | MethodCallExpression,
  first: Operand,
  base: number,
  resultCount: number,
  firstLine: number,
): number {
  if (node.type === 'CallExpression') {
    loadAt(builder, base, first, firstLine);
  } else {
    const object = asRegister(builder, first, firstLine);
    builder.top = base;
    builder.emit(
      Opcode.GetMethod,
      builder.reserve(2),
      object,
      builder.constantIndex(node.method.name),
      firstLine,
    );
  }
  const open = pushList(builder, node.arguments, builder.positions.endLine(node));
  const argumentCount = builder.top - base - 1;
  builder.emit(
    open ? Opcode.CallOpen : Opcode.Call,
    base,
    argumentCount,
    resultCount,
    callLine(builder, node),
  );
  builder.top = base + 1;
  return base;
}

function callLine(
  { dialect, positions }: FunctionBuilder,
  node: CallExpression | MethodCallExpression,
): number {
  if (dialect.callOnCalleeLine) return positions.line(node.start);
  const takesString = !node.parenthesized && node.arguments[0]?.type === 'StringLiteral';
  return takesString ? positions.endLine(node) : positions.line(node.argumentsStart);
}

function operationLine(
  { dialect, positions }: FunctionBuilder,
  operatorStart: number,
  node: Expression,
): number {
  return dialect.operationOnOperatorLine ? positions.line(operatorStart) : positions.endLine(node);
}

function unary(builder: FunctionBuilder, node: UnaryExpression, destination: number): Operand {
  const base = builder.top;
  const opcode = UNARY_OPCODES[node.operator];
  const endLine = builder.positions.endLine(node);
  const operand = settle(builder, evaluate(builder, node.operand, endLine), endLine);
  const folded = typeof operand === 'number' ? undefined : foldUnary(opcode, operand.value);
  if (folded !== undefined) return { value: folded };
  const line = opcode === Opcode.Not ? endLine : operationLine(builder, node.start, node);
  const source = asRegister(builder, operand, line);
  const result = resultRegister(builder, base, destination);
  builder.emit(opcode, result, source, 0, line);
  return result;
}

function binary(
  builder: FunctionBuilder,
  node: BinaryExpression,
  left: Operand,
  base: number,
  destination: number,
): Operand {
  if (node.operator === '..') return concatenation(builder, node, left, base, destination);
  if (isComparison(node)) return comparisonValue(builder, node, left, base, destination);
  const opcode = BINARY_OPCODES[node.operator];
  const endLine = builder.positions.endLine(node);
  const right = settle(builder, evaluate(builder, node.right, endLine), endLine);
  if (typeof left !== 'number' && typeof right !== 'number') {
    const folded = foldBinary(opcode, left.value, right.value);
    if (folded !== undefined) return { value: folded };
  }
  const line = operationLine(builder, node.operatorStart, node);
  const b = asValue(builder, left, line);
  const c = asValue(builder, right, line);
  const result = resultRegister(builder, base, destination);
  builder.emit(opcode, result, b, c, line);
  return result;
}

/** `..` groups to the right, and all of `a .. b .. c` is one instruction. */
function concatenation(
  builder: FunctionBuilder,
  node: BinaryExpression,
  left: Operand,
  base: number,
  destination: number,
): number {
  const { positions } = builder;
  loadAt(builder, base, left, positions.line(node.operatorStart));
  let last = node;
  while (last.right.type === 'BinaryExpression' && last.right.operator === '..') {
    last = last.right;
    push(builder, last.left, positions.line(last.operatorStart));
  }
  const lastRegister = push(builder, last.right, positions.endLine(node));
  const result = resultRegister(builder, base, destination);
  builder.emit(
    Opcode.Concatenate,
    result,
    base,
    lastRegister,
    operationLine(builder, last.operatorStart, node),
  );
  return result;
}
