import type { Comment } from '@perilune/lexer';
import { isAscii } from '@perilune/lexer/internal';
import type {
  Expression,
  FunctionExpression,
  GlobalStatement,
  LocalStatement,
  Node,
  Statement,
  StringLiteral,
  TableExpression,
} from './ast';
import { isRightAssociative, precedenceOf, UNARY_PRECEDENCE } from './operators';
import { quote } from './quote';

/** White space between parts. */
export const enum Gap {
  Line,
  BlankLine,
  /** A space, unless a comment is waiting for the end of the line. */
  Space,
  Indent,
  Dedent,
}

/** Text, or something that gives text. */
export type Part = string | Gap | Node | Comment | Part[] | undefined;

/** Fields that a table may have and stay on one line, without keys and with them. */
const MAX_INLINE_FIELDS = 10;
const MAX_INLINE_KEYED_FIELDS = 3;

/** The parts of one node, without the comments around it. Its children stay nodes, so this does not recurse. */
export function layOut(node: Node, is51: boolean): Part {
  const block = (owner: Node & { body: Statement[] }) => indented(statements(owner, is51));
  switch (node.type) {
    case 'Identifier':
      return node.name;
    case 'NumberLiteral':
    case 'ErrorExpression':
    case 'ErrorStatement':
      return node.raw;
    case 'StringLiteral':
      return stringText(node);
    case 'NilLiteral':
      return 'nil';
    case 'BooleanLiteral':
      return String(node.value);
    case 'VarargExpression':
      return '...';
    case 'FunctionExpression':
      return ['function', functionBody(node, is51)];
    case 'TableExpression':
      return table(node);
    case 'NamedField':
      return [node.name, ' = ', node.value];
    case 'ComputedField':
      return ['[', node.key, '] = ', node.value];
    case 'BinaryExpression': {
      const { operator, left, right } = node;
      const precedence = precedenceOf(operator);
      const toRight = isRightAssociative(operator) ? 1 : 0;
      // A unary operator on the right takes its own operand, however tightly this one binds.
      const rightPart = right.type === 'UnaryExpression' ? right : operand(right, precedence + 1 - toRight);
      return [operand(left, precedence + toRight), Gap.Space, operator, Gap.Space, rightPart];
    }
    case 'UnaryExpression':
      return [node.operator === 'not' ? 'not ' : node.operator, operand(node.operand, UNARY_PRECEDENCE)];
    case 'ParenthesizedExpression':
      return ['(', node.expression, ')'];
    case 'MemberExpression':
      return [prefix(node.object), '.', node.property];
    case 'IndexExpression':
      return [prefix(node.object), '[', node.index, ']'];
    case 'CallExpression':
    case 'MethodCallExpression': {
      const callee =
        node.type === 'CallExpression' ? prefix(node.callee) : [prefix(node.object), ':', node.method];
      const only = node.arguments.length === 1 && node.arguments[0].type;
      const bare = !node.parenthesized && (only === 'StringLiteral' || only === 'TableExpression');
      return bare ? [callee, ' ', node.arguments] : [callee, '(', list(node.arguments), ')'];
    }
    case 'Chunk':
      return [node.bom ? '\ufeff' : '', node.shebang ?? '', Gap.Line, statements(node, is51), Gap.Line];
    case 'LocalStatement':
      return ['local ', declaration(node)];
    case 'GlobalStatement':
      return ['global ', declaration(node)];
    case 'GlobalFunctionStatement':
      return ['global function ', node.name, namedBody(node.function, is51)];
    case 'LocalName':
    case 'GlobalName':
      return [node.name, node.attribute ? ` <${node.attribute}>` : ''];
    case 'LocalFunctionStatement':
      return ['local function ', node.name, namedBody(node.function, is51)];
    case 'FunctionStatement':
      return ['function ', node.name, node.method ? [':', node.method] : '', namedBody(node.function, is51)];
    case 'AssignmentStatement':
      return [list(node.targets), ' = ', list(node.values)];
    case 'CallStatement':
      return node.call;
    case 'DoStatement':
      return ['do', block(node), 'end'];
    case 'WhileStatement':
      return ['while ', node.condition, ' do', block(node), 'end'];
    case 'RepeatStatement':
      return ['repeat', block(node), 'until ', node.condition];
    case 'IfStatement':
      return [
        node.clauses.map((clause, index) => [index > 0 ? 'else' : '', clause]),
        node.elseClause ?? '',
        'end',
      ];
    case 'IfClause':
      return ['if ', node.condition, ' then', block(node)];
    case 'ElseClause':
      return ['else', block(node)];
    case 'NumericForStatement': {
      const range = list(node.step ? [node.initial, node.limit, node.step] : [node.initial, node.limit]);
      return ['for ', node.variable, ' = ', range, ' do', block(node), 'end'];
    }
    case 'GenericForStatement':
      return ['for ', list(node.variables), ' in ', list(node.iterators), ' do', block(node), 'end'];
    case 'ReturnStatement':
      return node.values.length > 0 ? ['return ', list(node.values)] : 'return';
    case 'BreakStatement':
      return 'break';
    case 'GotoStatement':
      return ['goto ', node.label];
    case 'LabelStatement':
      return ['::', node.label, '::'];
  }
}

/** An attribute stays before the names only if that gives none of them one that it lacks. */
function declaration({ attribute, names, values }: LocalStatement | GlobalStatement): Part {
  const shared = names.every((name) => name.attribute) ? attribute : null;
  const written = names.map((name) =>
    shared && name.attribute === shared ? { ...name, attribute: null } : name,
  );
  return [
    shared ? `<${shared}> ` : '',
    names.length > 0 ? list(written) : '*',
    values.length > 0 ? [' = ', list(values)] : '',
  ];
}

/** Output is text, so a literal that may have been written in other bytes than UTF-8 needs escapes. */
function stringText({ raw, value, bytes }: StringLiteral): string {
  return isAscii(raw) || (value !== bytes && !/\\[\dxz\x80-\xff]/.test(raw)) ? raw : quote(bytes);
}

function list(items: Part[]): Part[] {
  return items.map((item, index) => (index > 0 ? [',', Gap.Space, item] : item));
}

function indented(lines: Part[]): Part {
  return lines.length > 0 ? [Gap.Indent, Gap.Line, lines, Gap.Line, Gap.Dedent] : ' ';
}

function operand(node: Expression, least: number): Part {
  if (node.type === 'BinaryExpression') return precedenceOf(node.operator) < least ? ['(', node, ')'] : node;
  return node.type === 'UnaryExpression' && UNARY_PRECEDENCE < least ? ['(', node, ')'] : node;
}

/** What a call or an index applies to; undefined for other nodes. */
function objectOf(node: Node): Expression | undefined {
  return 'callee' in node ? node.callee : 'object' in node ? node.object : undefined;
}

function prefix(node: Expression): Part {
  const isPrefix = node.type === 'Identifier' || node.type === 'ParenthesizedExpression' || objectOf(node);
  return isPrefix ? node : ['(', node, ')'];
}

/** Such a statement would read as a call of what ends the statement before it. */
function startsWithParenthesis(statement: Statement | undefined): boolean {
  let node: Node | undefined;
  if (statement?.type === 'CallStatement') node = statement.call;
  else if (statement?.type === 'AssignmentStatement') node = statement.targets[0];
  while (node && objectOf(node)) node = objectOf(node);
  return node !== undefined && node.type !== 'Identifier';
}

function statements({ body, innerComments = [] }: Node & { body: Statement[] }, is51: boolean): Part[] {
  const parts: Part[] = innerComments.map((comment) => [comment, Gap.Line]);
  body.forEach((statement, index) => {
    const next = body[index + 1];
    const mustBeLast = statement.type === 'ReturnStatement' || (is51 && statement.type === 'BreakStatement');
    parts.push(next && mustBeLast ? ['do ', statement, ' end'] : statement);
    if (startsWithParenthesis(next)) parts.push(';');
    if (next) parts.push('function' in statement || 'function' in next ? Gap.BlankLine : Gap.Line);
  });
  return parts;
}

function functionBody(node: FunctionExpression, is51: boolean): Part {
  const parameters = list(
    node.vararg ? [...node.parameters, ['...', node.varargName ?? '']] : node.parameters,
  );
  return ['(', parameters, ')', indented(statements(node, is51)), 'end'];
}

function namedBody(node: FunctionExpression, is51: boolean): Part {
  return [
    node.leadingComments,
    functionBody(node, is51),
    node.trailingComments?.map((comment) => [' ', comment]),
  ];
}

function table({ fields, innerComments = [] }: TableExpression): Part {
  const isSimple = (field: Node) => {
    const { type } = field.type === 'NamedField' || field.type === 'ComputedField' ? field.value : field;
    return (
      type !== 'TableExpression' &&
      type !== 'FunctionExpression' &&
      !field.leadingComments &&
      !field.trailingComments
    );
  };
  const room = fields.some((field) => field.type.endsWith('Field'))
    ? MAX_INLINE_KEYED_FIELDS
    : MAX_INLINE_FIELDS;
  if (innerComments.length === 0 && fields.length <= room && fields.every(isSimple)) {
    return fields.length > 0 ? ['{ ', list(fields), ' }'] : '{}';
  }
  const lines = [
    ...innerComments.map((comment) => [comment, Gap.Line]),
    ...fields.map((field) => [field, ',', Gap.Line]),
  ];
  return ['{', indented(lines), '}'];
}
