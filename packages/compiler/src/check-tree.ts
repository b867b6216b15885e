import { encodeUtf8 } from '@perilune/lexer/internal';
import type { Chunk, LuaVersion, NodeType } from '@perilune/parser';
import type { Positions } from './generator/positions';

/** Levels of blocks and operands in a tree, counted as the parser counts them, with room to spare. */
export const MAX_TREE_DEPTH = 250;

/** A node that has not been checked yet. */
type Unchecked = Record<string, unknown>;

/** What one field of a node must hold. */
type Field =
  | {
      readonly expected: string;
      readonly accepts: (value: unknown, node: Unchecked, version: LuaVersion) => boolean;
    }
  | {
      readonly expected: string;
      readonly types: readonly string[];
      /** How much deeper the child is than its parent. */
      readonly levels: number;
      readonly optional?: boolean;
      /** For a list. */
      readonly minimumLength?: number;
      /** Whether a chain continues through this child, at any length. */
      readonly chains?: boolean;
    };

type Child = Extract<Field, { types: unknown }>;

function describeShapes(): Partial<Record<NodeType, Record<string, Field>>> {
  const only = (...types: NodeType[]): Child => ({ expected: types.join(' or '), types, levels: 0 });
  const list = (child: Child, minimumLength = 0): Child => ({ ...child, minimumLength });
  const optional = (child: Child): Child => ({ ...child, optional: true });
  const oneOf = (all: unknown[], later: unknown[] = [], latest: unknown[] = []): Field => ({
    expected: 'a value that this version of Lua has',
    accepts: (value, _, version) =>
      all.includes(value) ||
      (version !== '5.1' && later.includes(value)) ||
      (version >= '5.4' && latest.includes(value)),
  });
  const in55: Field = {
    expected: 'a node that this version of Lua has',
    accepts: (_, __, version) => version === '5.5',
  };
  const matching = (expected: string, pattern: RegExp, wanted: boolean): Field => ({
    expected,
    accepts: (value) => typeof value === 'string' && pattern.test(value) === wanted,
  });
  const identifier = only('Identifier');
  const first: Child = { expected: 'an expression', types: EXPRESSIONS, levels: 0, chains: true };
  const expression: Child = { expected: 'an expression', types: EXPRESSIONS, levels: 1 };
  const body = list({ expected: 'a statement', types: STATEMENTS, levels: 1 });
  const boolean = oneOf([true, false]);
  return {
    Chunk: { body },
    LocalStatement: { names: list(only('LocalName'), 1), values: list(expression) },
    LocalName: { name: identifier, attribute: oneOf([null], [], ['const', 'close']) },
    LocalFunctionStatement: { name: identifier, function: only('FunctionExpression') },
    GlobalStatement: {
      type: in55,
      attribute: oneOf([null, 'const']),
      names: list(only('GlobalName')),
      values: list(expression),
    },
    GlobalName: { name: identifier, attribute: oneOf([null, 'const']) },
    GlobalFunctionStatement: { type: in55, name: identifier, function: only('FunctionExpression') },
    FunctionStatement: {
      name: only('Identifier', 'MemberExpression'),
      method: optional(identifier),
      function: only('FunctionExpression'),
    },
    AssignmentStatement: {
      targets: list(only('Identifier', 'MemberExpression', 'IndexExpression'), 1),
      values: list(expression, 1),
    },
    CallStatement: { call: only('CallExpression', 'MethodCallExpression') },
    DoStatement: { body },
    WhileStatement: { condition: expression, body },
    RepeatStatement: { body, condition: expression },
    IfStatement: { clauses: list(only('IfClause'), 1), elseClause: optional(only('ElseClause')) },
    IfClause: { condition: expression, body },
    ElseClause: { body },
    NumericForStatement: {
      variable: identifier,
      initial: expression,
      limit: expression,
      step: optional(expression),
      body,
    },
    GenericForStatement: { variables: list(identifier, 1), iterators: list(expression, 1), body },
    ReturnStatement: { values: list(expression) },
    GotoStatement: { type: oneOf([], ['GotoStatement']), label: identifier },
    LabelStatement: { type: oneOf([], ['LabelStatement']), label: identifier },
    Identifier: { name: matching('a name', NAME, true) },
    BooleanLiteral: { value: boolean },
    NumberLiteral: {
      kind: oneOf(['integer', 'float']),
      value: { expected: 'a number of its kind', accepts: isNumeral },
    },
    StringLiteral: { bytes: matching('a string of bytes', /[^\0-\xff]/, false) },
    FunctionExpression: {
      parameters: list(identifier),
      vararg: boolean,
      varargName: {
        expected: "absent, or the name after '...' in Lua 5.5",
        accepts: (value, { vararg }, version) =>
          (value ?? null) === null || (vararg === true && version === '5.5' && isName(value as Unchecked)),
      },
      body,
    },
    TableExpression: {
      fields: list({
        expected: 'a field',
        types: [...EXPRESSIONS, 'NamedField', 'ComputedField'],
        levels: 1,
      }),
    },
    NamedField: { name: identifier, value: { ...first, chains: false } },
    ComputedField: { key: { ...first, chains: false }, value: { ...first, chains: false } },
    BinaryExpression: {
      operator: oneOf('or and < > <= >= ~= == .. + - * / % ^'.split(' '), '| ~ & << >> //'.split(' ')),
      left: first,
      right: expression,
    },
    UnaryExpression: { operator: oneOf(['not', '-', '#'], ['~']), operand: expression },
    ParenthesizedExpression: { expression },
    MemberExpression: { object: first, property: identifier },
    IndexExpression: { object: first, index: expression },
    CallExpression: { callee: first, arguments: list(expression) },
    MethodCallExpression: { object: first, method: identifier, arguments: list(expression) },
  };
}

// biome-ignore format: a table
const EXPRESSIONS: readonly NodeType[] = [
  'Identifier', 'NumberLiteral', 'StringLiteral', 'NilLiteral', 'BooleanLiteral', 'MemberExpression',
  'CallExpression', 'BinaryExpression', 'IndexExpression', 'MethodCallExpression', 'TableExpression',
  'UnaryExpression', 'FunctionExpression', 'ParenthesizedExpression', 'VarargExpression',
];

// biome-ignore format: a table
const STATEMENTS: readonly NodeType[] = [
  'LocalStatement', 'AssignmentStatement', 'CallStatement', 'IfStatement', 'ReturnStatement',
  'FunctionStatement', 'LocalFunctionStatement', 'NumericForStatement', 'GenericForStatement',
  'WhileStatement', 'RepeatStatement', 'DoStatement', 'BreakStatement', 'GotoStatement', 'LabelStatement',
  'GlobalStatement', 'GlobalFunctionStatement',
];

const NAME = /^[A-Za-z_]\w*$/;

function isName({ type, name }: Unchecked): boolean {
  return type === 'Identifier' && typeof name === 'string' && NAME.test(name);
}

let shapes: ReturnType<typeof describeShapes> | undefined;

function isNumeral(value: unknown, node: Unchecked): boolean {
  if (node.kind === 'float') return typeof value === 'number' || value === 'Infinity';
  if (typeof value !== 'string') return Number.isSafeInteger(value);
  return /^-?\d{1,19}$/.test(value) && BigInt.asIntN(64, BigInt(value)) === BigInt(value);
}

function isLogical(node: Unchecked): boolean {
  return node.operator === 'and' || node.operator === 'or';
}

function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 40));
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (typeof value !== 'object' || value === null)
    return typeof value === 'function' ? 'a function' : String(value);
  const { type } = value as Unchecked;
  return typeof type === 'string' ? type : 'an object without a type';
}

/** Checks that a tree from outside has the shape that the parser gives, which code generation trusts. */
export function checkTree(chunk: Chunk, version: LuaVersion, positions: Positions): void {
  shapes ??= describeShapes();
  const table = shapes;

  function refuse(node: Unchecked, key: string, expected: string, value: unknown): never {
    const message = `malformed syntax tree: ${node.type}.${key} must be ${expected}, not ${describe(value)}`;
    throw positions.errorAt(node, encodeUtf8(message));
  }

  function childOf(node: Unchecked, key: string, field: Child, value: unknown): Unchecked {
    const child = value as Unchecked | null | undefined;
    if (!field.types.includes(child?.type as string)) refuse(node, key, field.expected, value);
    return child as Unchecked;
  }

  /** Returns the child through which a chain continues, unchecked. */
  function checkFields(node: Unchecked, depth: number): Unchecked | undefined {
    if (depth > MAX_TREE_DEPTH) {
      throw positions.errorAt(node, `syntax tree has too many levels (limit is ${MAX_TREE_DEPTH})`);
    }
    const shape = table[node.type as NodeType];
    let next: Unchecked | undefined;
    for (const key in shape) {
      const field = shape[key];
      const value = node[key];
      if ('accepts' in field) {
        if (!field.accepts(value, node, version)) refuse(node, key, field.expected, value);
      } else if (field.minimumLength !== undefined) {
        if (!Array.isArray(value) || value.length < field.minimumLength) {
          refuse(node, key, field.minimumLength > 0 ? 'a list that is not empty' : 'a list', value);
        }
        for (const item of value) check(childOf(node, `${key}[]`, field, item), depth + field.levels);
      } else if (field.chains) {
        next = childOf(node, key, field, value);
      } else if (value !== null || !field.optional) {
        check(childOf(node, key, field, value), depth + field.levels);
      }
    }
    return next;
  }

  function check(start: Unchecked, startDepth: number): void {
    let depth = startDepth;
    // Comparing with the link at the latest power of two finds a chain that is a ring.
    let landmark = start;
    for (let node = start, length = 1; ; length++) {
      const next = checkFields(node, depth);
      if (next === undefined) return;
      if (next === landmark) throw positions.errorAt(node, 'malformed syntax tree: a node contains itself');
      if ((length & (length - 1)) === 0) landmark = next;
      // Source would have parentheses here.
      if (isLogical(next) && !isLogical(node)) depth++;
      node = next;
    }
  }

  check(chunk as unknown as Unchecked, 0);
}
