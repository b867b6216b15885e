import type { Comment } from '@perilune/lexer';
import { isAscii } from '@perilune/lexer/internal';
import type {
  BaseCall,
  FunctionExpression,
  GlobalStatement,
  LocalStatement,
  Node,
  Statement,
  StringLiteral,
  TableExpression,
} from './ast';
import { needsParentheses } from './grouping';
import { quote } from './quote';
import { startsWithParenthesis } from './semicolons';

/** White space between parts. */
export const enum Gap {
  Line,
  BlankLine,
  /** The next token stays on this line. */
  Join,
  Indent,
  Dedent,
}

/** A function or an `if` clause without its first keyword, which its parent writes. */
export interface Headless {
  type: 'Headless';
  node: Node;
}

/** Text, or something that gives text. */
export type Part = string | Gap | Node | Headless | Comment | (() => void) | Part[] | undefined;

/** Fields that a table may have and stay on one line, without keys and with them. */
const MAX_INLINE_FIELDS = 10;
const MAX_INLINE_KEYED_FIELDS = 3;

/** The parts of one node, without the comments around it. Its children stay nodes, so this does not recurse. */
export function layOut(node: Node, is51: boolean, isHeadless: boolean): Part {
  const grouped = (key: string, child: Node) =>
    needsParentheses(node, key, child) ? ['(', child, ')'] : child;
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
      return [isHeadless ? '' : 'function', functionBody(node, is51)];
    case 'TableExpression':
      return table(node);
    case 'NamedField':
      return [node.name, ' = ', node.value];
    case 'ComputedField':
      return ['[', node.key, '] = ', node.value];
    case 'BinaryExpression':
      return [grouped('left', node.left), ` ${node.operator} `, grouped('right', node.right)];
    case 'UnaryExpression':
      return [node.operator === 'not' ? 'not ' : node.operator, grouped('operand', node.operand)];
    case 'ParenthesizedExpression':
      return ['(', node.expression, ')'];
    case 'MemberExpression':
      return [grouped('object', node.object), '.', node.property];
    case 'IndexExpression':
      return [grouped('object', node.object), '[', node.index, ']'];
    case 'CallExpression':
    case 'MethodCallExpression': {
      const callee =
        node.type === 'CallExpression'
          ? grouped('callee', node.callee)
          : [grouped('object', node.object), ':', node.method];
      if (hasBareArgument(node)) return [callee, ' ', node.arguments];
      return [callee, is51 ? Gap.Join : undefined, '(', list(node.arguments), ')'];
    }
    case 'Chunk':
      return [node.bom ? '\ufeff' : '', node.shebang ?? '', Gap.Line, statements(node, is51), Gap.Line];
    case 'LocalStatement':
      return ['local ', declaration(node)];
    case 'GlobalStatement':
      return ['global ', declaration(node)];
    case 'GlobalFunctionStatement':
      return ['global function ', node.name, headless(node.function)];
    case 'LocalName':
    case 'GlobalName':
      return [node.name, node.attribute ? [' <', node.attribute, '>'] : ''];
    case 'LocalFunctionStatement':
      return ['local function ', node.name, headless(node.function)];
    case 'FunctionStatement':
      return ['function ', node.name, node.method ? [':', node.method] : '', headless(node.function)];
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
      return [node.clauses.map(clausePart), node.elseClause ?? '', 'end'];
    case 'IfClause':
      return [isHeadless ? ' ' : 'if ', node.condition, ' then', block(node)];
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
    shared ? ['<', shared, '> '] : '',
    names.length > 0 ? list(written) : '*',
    values.length > 0 ? [' = ', list(values)] : '',
  ];
}

/** Output is text, so a literal that may have been written in other bytes than UTF-8 needs escapes. */
function stringText({ raw, value, bytes }: StringLiteral): string {
  return isAscii(raw) || (value !== bytes && !/\\[\dxz\x80-\xff]/.test(raw)) ? raw : quote(bytes);
}

function list(items: Part[]): Part[] {
  return items.map((item, index) => (index > 0 ? [', ', item] : item));
}

function indented(lines: Part[]): Part {
  return lines.length > 0 ? [Gap.Indent, Gap.Line, lines, Gap.Line, Gap.Dedent] : ' ';
}

export function headless(node: Node): Headless {
  return { type: 'Headless', node };
}

/** The clause at an index of an `if`, with its keyword. */
export function clausePart(clause: Node, index: number): Part {
  return clause.type === 'IfClause' ? [index > 0 ? 'elseif' : 'if', headless(clause)] : clause;
}

/** Whether a call is written as `f "text"` or `f { }`. */
export function hasBareArgument(call: BaseCall): boolean {
  const only = call.arguments.length === 1 && call.arguments[0].type;
  return !call.parenthesized && (only === 'StringLiteral' || only === 'TableExpression');
}

export function mustEndBlock({ type }: Statement, is51: boolean): boolean {
  return type === 'ReturnStatement' || (is51 && type === 'BreakStatement');
}

function statements({ body, innerComments = [] }: Node & { body: Statement[] }, is51: boolean): Part[] {
  const parts: Part[] = innerComments.map((comment) => [comment, Gap.Line]);
  body.forEach((statement, index) => {
    const next = body[index + 1];
    parts.push(next && mustEndBlock(statement, is51) ? ['do ', statement, ' end'] : statement);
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
