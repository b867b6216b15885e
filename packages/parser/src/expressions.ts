import type {
  BinaryOperator,
  Expression,
  FunctionExpression,
  Identifier,
  StringLiteral,
  TableExpression,
  TableField,
} from './ast';
import { isRightAssociative, precedenceOf, UNARY_PRECEDENCE } from './operators';
import { MAX_NESTING, type Parser } from './parser';
import { VARARG_MISUSE } from './rules';
import { parseStatements } from './statements';

/** explist ::= exp {',' exp} */
export function parseExpressionList(parser: Parser): Expression[] {
  // Literals of the usual lengths: an array that grows reserves room for sixteen more.
  const first = parseExpression(parser, 0);
  if (!parser.accept(',')) return [first];
  const list = [first, parseExpression(parser, 0)];
  while (parser.accept(',')) list.push(parseExpression(parser, 0));
  return list;
}

/** exp ::= (simpleexp | unop exp) {binop exp}, taking the operators that bind tighter than `limit` */
export function parseExpression(parser: Parser, limit: number): Expression {
  if (parser.depth >= MAX_NESTING) {
    const { start } = parser;
    parser.failNesting();
    return parser.errorNode('ErrorExpression', start);
  }
  parser.depth++;
  const expression = parseOperators(parser, parseOperand(parser), limit);
  parser.depth--;
  return expression;
}

function parseOperators(parser: Parser, first: Expression, limit: number): Expression {
  let left = first;
  for (;;) {
    const precedence = precedenceOf(parser.kind);
    if (precedence <= limit) return left;
    const operator = parser.kind as BinaryOperator;
    const operatorStart = parser.start;
    parser.advance();
    const right = parseExpression(parser, isRightAssociative(operator) ? precedence - 1 : precedence);
    const end = parser.previousEnd;
    left = { type: 'BinaryExpression', start: left.start, end, operator, operatorStart, left, right };
  }
}

/** simpleexp ::= Numeral | String | nil | true | false | '...' | table | function body | suffixedexp */
function parseOperand(parser: Parser): Expression {
  const { kind, start, end } = parser;
  switch (kind) {
    case '<name>':
      return parseSuffixes(parser, parser.readVariable(), false);
    case '<string>':
      return parseString(parser);
    case '<number>': {
      const { isFloat, number: value, suffix } = parser;
      const raw = parser.source.slice(start, end);
      parser.advance();
      const node: Expression = {
        type: 'NumberLiteral',
        start,
        end,
        kind: isFloat ? 'float' : 'integer',
        value,
        raw,
      };
      return suffix ? { ...node, suffix } : node;
    }
    case '{':
      return parseTable(parser);
    case 'nil':
      parser.advance();
      return { type: 'NilLiteral', start, end };
    case 'true':
    case 'false':
      parser.advance();
      return { type: 'BooleanLiteral', start, end, value: kind === 'true' };
    case 'function':
      parser.advance();
      return parseFunction(parser, start, parser.end, false);
    case 'not':
    case '-':
    case '#':
    case '~': {
      parser.advance();
      const operand = parseExpression(parser, UNARY_PRECEDENCE);
      return { type: 'UnaryExpression', start, end: parser.previousEnd, operator: kind, operand };
    }
    case '...':
      if (!parser.enclosing.vararg) parser.reportNear(VARARG_MISUSE);
      parser.enclosing.hasVarargUse = true;
      parser.advance();
      return { type: 'VarargExpression', start, end };
    default:
      return parseSuffixed(parser);
  }
}

function parseString(parser: Parser): StringLiteral {
  const { start, end, text: bytes } = parser;
  const value = parser.stringValue();
  const raw = parser.isPlain ? parser.source.slice(start, end) : parser.textOf(start, end);
  parser.advance();
  return { type: 'StringLiteral', start, end, value, bytes, raw };
}

/** suffixedexp ::= (Name | '(' exp ')') {suffix} */
export function parseSuffixed(parser: Parser): Expression {
  const { kind, start } = parser;
  if (kind === '<name>') return parseSuffixes(parser, parser.readVariable(), false);
  if (kind !== '(') {
    parser.fail('unexpected symbol');
    parser.accept('<invalid>');
    return parser.errorNode('ErrorExpression', start);
  }
  parser.advance();
  const expression = parseExpression(parser, 0);
  parser.expectClosing(')', '(', start);
  const end = parser.previousEnd;
  return parseSuffixes(parser, { type: 'ParenthesizedExpression', start, end, expression }, false);
}

/**
 * suffix ::= '.' Name | '[' exp ']' | ':' Name args | args
 *
 * After a name that starts a table field, C Lua has `peeked` at the next token, and its line count with it.
 */
export function parseSuffixes(parser: Parser, primary: Expression, peeked: boolean): Expression {
  const { start } = primary;
  const lineOffset = peeked ? parser.end : start;
  let object = primary;
  for (;;) {
    switch (parser.kind) {
      case '.': {
        parser.advance();
        const property = parser.readName();
        object = { type: 'MemberExpression', start, end: parser.previousEnd, object, property };
        break;
      }
      case '[': {
        parser.advance();
        const index = parseExpression(parser, 0);
        parser.expect(']');
        object = { type: 'IndexExpression', start, end: parser.previousEnd, object, index };
        break;
      }
      case ':':
        parser.advance();
        object = parseCall(parser, object, parser.readName(), lineOffset, false);
        break;
      case '(':
      case '<string>':
      case '{':
        object = parseCall(parser, object, null, lineOffset, peeked && object === primary);
        break;
      default:
        return object;
    }
  }
}

/** args ::= '(' [explist] ')' | table | String */
function parseCall(
  parser: Parser,
  object: Expression,
  method: Identifier | null,
  lineOffset: number,
  peeked: boolean,
): Expression {
  const { kind, start: argumentsStart } = parser;
  let list: Expression[];
  if (kind === '(') {
    if (parser.is51 && !peeked && startsLine(parser)) {
      parser.reportNear('ambiguous syntax (function call x new statement)');
    }
    parser.advance();
    list = parser.isAt(')') ? [] : parseExpressionList(parser);
    parser.expectClosing(')', '(', parser.baseVersion === '5.3' ? lineOffset : argumentsStart);
  } else if (kind === '<string>') list = [parseString(parser)];
  else if (kind === '{') list = [parseTable(parser)];
  else {
    parser.fail('function arguments expected');
    list = [];
  }
  const { start } = object;
  const end = parser.previousEnd;
  const parenthesized = kind !== '<string>' && kind !== '{';
  return method
    ? {
        type: 'MethodCallExpression',
        start,
        end,
        object,
        method,
        argumentsStart,
        parenthesized,
        arguments: list,
      }
    : { type: 'CallExpression', start, end, callee: object, argumentsStart, parenthesized, arguments: list };
}

/** Whether a line ends between the last token and this one. */
export function startsLine({ source, previousEnd, start }: Parser): boolean {
  return previousEnd < start && /[\n\r]/.test(source.slice(previousEnd, start));
}

/** table ::= '{' [field {(',' | ';') field} [',' | ';']] '}' */
function parseTable(parser: Parser): TableExpression {
  const { start } = parser;
  const fields: TableField[] = [];
  parser.advance();
  while (!parser.isAt('}')) {
    fields.push(parseField(parser));
    if (parser.accept(',') || parser.accept(';')) continue;
    if (parser.isAt('}') || !parser.errorList || !followsMissingComma(parser)) break;
    parser.expectClosing('}', '{', start);
  }
  parser.expectClosing('}', '{', start);
  return { type: 'TableExpression', start, end: parser.previousEnd, fields: fitted(fields) };
}

/** Guesses, when recovering, that another field follows. A name at the left margin more likely starts a statement. */
function followsMissingComma(parser: Parser): boolean {
  const { kind, source, start } = parser;
  if (kind === '<name>') return source[start - 1] !== '\n';
  return kind === '<string>' || kind === '<number>' || kind === '{' || kind === '[';
}

/** A short list without the spare room that it gained by growing, which can be most of a tree's memory. */
export function fitted<Item>(list: Item[]): Item[] {
  return list.length > 0 && list.length < 12 ? list.slice() : list;
}

/** field ::= '[' exp ']' '=' exp | Name '=' exp | exp */
function parseField(parser: Parser): TableField {
  const { kind, start } = parser;
  if (kind === '[') {
    parser.advance();
    const key = parseExpression(parser, 0);
    parser.expect(']');
    parser.expect('=');
    const value = parseExpression(parser, 0);
    return { type: 'ComputedField', start, end: parser.previousEnd, key, value };
  }
  if (kind !== '<name>' || parser.depth >= MAX_NESTING) return parseExpression(parser, 0);
  const name = parser.readName();
  if (parser.accept('=')) {
    const value = parseExpression(parser, 0);
    return { type: 'NamedField', start, end: parser.previousEnd, name, value };
  }
  parser.rules.checkUse(name);
  parser.depth++;
  const expression = parseOperators(parser, parseSuffixes(parser, name, true), 0);
  parser.depth--;
  return expression;
}

/** body ::= '(' [Name {',' Name} [',' '...' [Name]] | '...' [Name]] ')' block end */
export function parseFunction(
  parser: Parser,
  from: number,
  definedAt: number,
  isMethod: boolean,
): FunctionExpression {
  const { rules, enclosing: outer } = parser;
  const state = { definedAt, vararg: false, localBase: rules.localCount };
  // With no parenthesis, a recovered function may have no token at all.
  const start = from === parser.start && !parser.isAt('(') ? parser.previousEnd : from;
  const parameters: Identifier[] = [];
  let varargName: Identifier | undefined;
  parser.enclosing = state;
  rules.enterBlock('function');
  const parametersStart = parser.expect('(');
  if (isMethod) rules.declare('self');
  if (!parser.isAt(')')) {
    do {
      if (parser.isAt('<name>')) {
        const parameter = parser.readName();
        parameters.push(parameter);
        parser.checkLocals(1);
        rules.declare(parameter);
      } else if (parser.accept('...')) {
        state.vararg = true;
        if (parser.dialect === '5.1') {
          parser.checkLocals(1);
          rules.declare('arg');
        } else if (parser.baseVersion === '5.5') {
          if (parser.isAt('<name>')) varargName = parser.readName();
          rules.declare(varargName ?? '(vararg table)', 'constant');
        }
      } else parser.fail("<name> or '...' expected");
    } while (!state.vararg && parser.accept(','));
  }
  parser.checkDeclared();
  parser.expect(')');
  const body = parseStatements(parser);
  parser.expectClosing('end', 'function', definedAt);
  const node: FunctionExpression = {
    type: 'FunctionExpression',
    start,
    end: parser.previousEnd,
    parametersStart,
    parameters: fitted(parameters),
    vararg: state.vararg,
    body,
  };
  if (varargName) node.varargName = varargName;
  rules.leaveBlock(node);
  parser.enclosing = outer;
  return node;
}
