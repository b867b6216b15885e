import type { Node, NodeOf, NodeType } from './ast';

/** The fields that hold each node's children, in source order. */
const CHILD_KEYS: { [Type in NodeType]: (keyof NodeOf<Type>)[] } = {
  Chunk: ['body'],
  LocalStatement: ['names', 'values'],
  LocalName: ['name'],
  LocalFunctionStatement: ['name', 'function'],
  GlobalStatement: ['names', 'values'],
  GlobalName: ['name'],
  GlobalFunctionStatement: ['name', 'function'],
  FunctionStatement: ['name', 'method', 'function'],
  AssignmentStatement: ['targets', 'values'],
  CallStatement: ['call'],
  DoStatement: ['body'],
  WhileStatement: ['condition', 'body'],
  RepeatStatement: ['body', 'condition'],
  IfStatement: ['clauses', 'elseClause'],
  IfClause: ['condition', 'body'],
  ElseClause: ['body'],
  NumericForStatement: ['variable', 'initial', 'limit', 'step', 'body'],
  GenericForStatement: ['variables', 'iterators', 'body'],
  ReturnStatement: ['values'],
  BreakStatement: [],
  GotoStatement: ['label'],
  LabelStatement: ['label'],
  ErrorStatement: [],
  Identifier: [],
  NilLiteral: [],
  BooleanLiteral: [],
  NumberLiteral: [],
  StringLiteral: [],
  VarargExpression: [],
  FunctionExpression: ['parameters', 'varargName', 'body'],
  TableExpression: ['fields'],
  NamedField: ['name', 'value'],
  ComputedField: ['key', 'value'],
  BinaryExpression: ['left', 'right'],
  UnaryExpression: ['operand'],
  ParenthesizedExpression: ['expression'],
  MemberExpression: ['object', 'property'],
  IndexExpression: ['object', 'index'],
  CallExpression: ['callee', 'arguments'],
  MethodCallExpression: ['object', 'method', 'arguments'],
  ErrorExpression: [],
};

/** A node seen only as the holder of its children. */
export type ChildFields = Record<string, Node | Node[] | null>;

export function notANode(value: unknown): Error {
  const type = (value as Node | null | undefined)?.type;
  return new Error(
    `expected a Lua syntax node, got ${type ? `type '${type}'` : value === null ? null : typeof value}`,
  );
}

export function childKeysOf(node: Node): string[] {
  const keys = CHILD_KEYS[node?.type];
  if (!Array.isArray(keys)) throw notANode(node);
  return keys;
}

/** Whether a node can do without a child. */
export function isOptional(node: Node, key: string): boolean {
  if (key === 'method') return node.type === 'FunctionStatement';
  return key === 'step' || key === 'elseClause' || key === 'varargName';
}

/** The children of a node, in source order. Throws if one is not a node. */
export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const key of childKeysOf(node)) {
    const field = (node as unknown as ChildFields)[key];
    if (Array.isArray(field)) for (const child of field) children.push(child);
    else if (field || !isOptional(node, key)) children.push(field as Node);
  }
  for (const child of children) if (!child?.type) throw notANode(child);
  return children;
}
