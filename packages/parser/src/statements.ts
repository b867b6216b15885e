import type {
  AssignmentTarget,
  ElseClause,
  ErrorStatement,
  Expression,
  Identifier,
  IfClause,
  LabelStatement,
  MemberExpression,
  Statement,
} from './ast';
import { parseGlobal, parseLocal, parseLocalFunction, startsGlobal } from './declarations';
import {
  fitted,
  parseExpression,
  parseExpressionList,
  parseFunction,
  parseSuffixed,
  parseSuffixes,
  startsLine,
} from './expressions';
import { MAX_NESTING, type Parser } from './parser';

const STATEMENT_KEYWORD = /^(if|while|do|for|repeat|function|local|return|break|goto|::|;)$/;

/** The locals in which a `for` keeps its state. */
function hiddenLocals({ baseVersion }: Parser, isNumeric: boolean): number {
  return (baseVersion === '5.5' ? 2 : 3) + Number(!isNumeric && baseVersion >= '5.4');
}

function atBlockEnd({ kind }: Parser): boolean {
  return kind === 'end' || kind === '<eof>' || kind === 'else' || kind === 'elseif' || kind === 'until';
}

/** Whether the current token is likely to start a statement, whatever went wrong before it. */
function startsAfresh(parser: Parser): boolean {
  return (
    STATEMENT_KEYWORD.test(parser.kind) || parser.source[parser.previousEnd - 1] === ';' || startsLine(parser)
  );
}

/** After an error, lets the next be reported once a statement starts afresh. */
function resume(parser: Parser): void {
  if (parser.start > parser.confusedAt && startsAfresh(parser)) parser.confusedAt = -1;
}

/** The statements of the whole source. */
export function parseTopLevel(parser: Parser): Statement[] {
  const body = parseStatements(parser);
  while (!parser.isAt('<eof>')) {
    resume(parser);
    parser.failExpecting('<eof>');
    if (atBlockEnd(parser)) body.push(skipStatement(parser, parser.start));
    for (const statement of parseStatements(parser)) body.push(statement);
  }
  return body;
}

/** block ::= {stat} [retstat], in the scope that the caller has entered */
export function parseStatements(parser: Parser): Statement[] {
  const body: Statement[] = [];
  while (!atBlockEnd(parser)) {
    const { kind, start } = parser;
    if (parser.confusedAt >= 0) resume(parser);
    if (parser.depth >= MAX_NESTING) {
      parser.failNesting();
      body.push(parser.errorNode('ErrorStatement', start));
      break;
    }
    parser.depth++;
    if (kind === '::') parseLabels(parser, body);
    else if (kind === ';' && !parser.is51) parser.advance();
    else {
      const statement = parseStatement(parser);
      parser.onStatement?.(statement, parser.source, start);
      body.push(statement);
    }
    parser.depth--;
    if (parser.is51 || kind === 'return') parser.accept(';');
    if (kind === 'return' || (kind === 'break' && parser.is51)) break;
  }
  return fitted(body);
}

/** A block with its own scope. */
function parseBlock(parser: Parser, kind: 'block' | 'loop'): Statement[] {
  parser.rules.enterBlock(kind);
  const body = parseStatements(parser);
  parser.rules.leaveBlock();
  return body;
}

/** Takes the `end` of the statement at `start`. */
function parseEnd(parser: Parser, opener: 'do' | 'while' | 'for' | 'if', start: number): number {
  parser.expectClosing('end', opener, start);
  return parser.previousEnd;
}

function parseStatement(parser: Parser): Statement {
  const { kind, start, end } = parser;
  switch (kind) {
    case '<name>': {
      const name = parser.readName();
      if (startsGlobal(parser, name)) return parseGlobal(parser, start);
      if (startsGoto(parser, name)) return parseGoto(parser, start);
      parser.rules.checkUse(name);
      return parseAssignmentOrCall(parser, parseSuffixes(parser, name, false));
    }
    case '(':
      return parseAssignmentOrCall(parser, parseSuffixed(parser));
    case 'local':
      parser.advance();
      return parser.accept('function') ? parseLocalFunction(parser, start) : parseLocal(parser, start);
    case 'if':
      return parseIf(parser);
    case 'return': {
      // retstat ::= return [explist]
      parser.advance();
      const values = atBlockEnd(parser) || parser.isAt(';') ? [] : parseExpressionList(parser);
      return { type: 'ReturnStatement', start, end: parser.previousEnd, values };
    }
    case 'function':
      return parseFunctionStatement(parser);
    case 'for':
      return parseFor(parser);
    case 'while': {
      // stat ::= while exp do block end
      parser.advance();
      const condition = parseExpression(parser, 0);
      const doStart = parser.expect('do');
      const body = parseBlock(parser, 'loop');
      return { type: 'WhileStatement', start, end: parseEnd(parser, kind, start), condition, doStart, body };
    }
    case 'do': {
      // stat ::= do block end
      parser.advance();
      const body = parseBlock(parser, 'block');
      return { type: 'DoStatement', start, end: parseEnd(parser, kind, start), body };
    }
    case 'repeat': {
      // stat ::= repeat block until exp
      parser.advance();
      parser.rules.enterBlock('loop');
      const body = parseStatements(parser);
      const untilStart = parser.start;
      parser.expectClosing('until', kind, start);
      const condition = parseExpression(parser, 0);
      parser.rules.leaveBlock();
      return { type: 'RepeatStatement', start, end: parser.previousEnd, body, untilStart, condition };
    }
    case 'break': {
      const node: Statement = { type: 'BreakStatement', start, end };
      const { baseVersion, rules } = parser;
      if (baseVersion === '5.5' && !rules.inLoop) parser.reportNear('break outside loop');
      parser.advance();
      if (baseVersion === '5.3' || baseVersion === '5.4') rules.addJump(node);
      else if (parser.is51 && !rules.inLoop) parser.reportNear('no loop to break');
      return node;
    }
    case 'goto':
      parser.advance();
      return parseGoto(parser, start);
    default:
      parser.fail('unexpected symbol');
      return skipStatement(parser, start);
  }
}

/** stat ::= goto Name */
function parseGoto(parser: Parser, start: number): Statement {
  const label = parser.readName();
  const node: Statement = { type: 'GotoStatement', start, end: parser.previousEnd, label };
  if (label.name) parser.rules.addJump(node);
  return node;
}

/** In LuaJIT `goto` is not reserved: it jumps only when another name follows. */
function startsGoto({ dialect, kind, text }: Parser, word: Identifier): boolean {
  return dialect === 'luajit' && word.name === 'goto' && kind === '<name>' && text !== 'goto';
}

/** Recovers: takes at least one token since `start`, and then all before the next line or statement keyword. */
function skipStatement(parser: Parser, start: number): ErrorStatement {
  if (parser.start === start) parser.advance();
  while (!atBlockEnd(parser) && !startsAfresh(parser)) parser.advance();
  if (parser.confusedAt < parser.source.length) parser.confusedAt = parser.previousEnd - 1;
  return parser.errorNode('ErrorStatement', start);
}

/** stat ::= call | target {',' target} '=' explist */
function parseAssignmentOrCall(parser: Parser, first: Expression): Statement {
  const { start } = first;
  let target = first;
  if (target.type === 'CallExpression' || target.type === 'MethodCallExpression') {
    if (parser.is51 || !(parser.isAt('=') || parser.isAt(','))) {
      return { type: 'CallStatement', start, end: target.end, call: target };
    }
  }
  let targets: AssignmentTarget[] | undefined;
  for (;;) {
    if (!isAssignable(target) || !(targets || parser.is51 || parser.isAt('=') || parser.isAt(','))) {
      parser.fail('syntax error');
      return skipStatement(parser, start);
    }
    if (target.type === 'Identifier') parser.rules.checkAssignment(target);
    if (targets) targets.push(target);
    else targets = [target];
    if (!parser.accept(',')) break;
    target = parseSuffixed(parser);
    // C Lua recurses for each target.
    if (parser.depth + targets.length > MAX_NESTING) {
      if (parser.is51) parser.reportLimit('variables in assignment', MAX_NESTING - parser.depth);
      else parser.failNesting();
      return skipStatement(parser, start);
    }
  }
  if (!parser.accept('=')) {
    parser.failExpecting('=');
    return skipStatement(parser, start);
  }
  const values = parseExpressionList(parser);
  return { type: 'AssignmentStatement', start, end: parser.previousEnd, targets, values };
}

function isAssignable(node: Expression): node is AssignmentTarget {
  return node.type === 'Identifier' || node.type === 'MemberExpression' || node.type === 'IndexExpression';
}

/** stat ::= function Name {'.' Name} [':' Name] body */
function parseFunctionStatement(parser: Parser): Statement {
  const { start } = parser;
  parser.advance();
  let name: Identifier | MemberExpression = parser.readVariable();
  while (parser.accept('.')) {
    const property = parser.readName();
    name = { type: 'MemberExpression', start: name.start, end: parser.previousEnd, object: name, property };
  }
  const method = parser.accept(':') ? parser.readName() : null;
  const target = name.type === 'Identifier' && !method ? name : null;
  const checksFirst = parser.baseVersion === '5.5';
  if (target && checksFirst) parser.rules.checkAssignment(target);
  const body = parseFunction(parser, parser.start, start, method !== null);
  if (target && !checksFirst) parser.rules.checkAssignment(target);
  return { type: 'FunctionStatement', start, end: body.end, name, method, function: body };
}

/** stat ::= if exp then block {elseif exp then block} [else block] end */
function parseIf(parser: Parser): Statement {
  const { start } = parser;
  const clauses = [parseIfClause(parser)];
  while (parser.isAt('elseif')) clauses.push(parseIfClause(parser));
  let elseClause: ElseClause | null = null;
  const elseStart = parser.start;
  if (parser.accept('else')) {
    const body = parseBlock(parser, 'block');
    elseClause = { type: 'ElseClause', start: elseStart, end: parser.previousEnd, body };
  }
  return { type: 'IfStatement', start, end: parseEnd(parser, 'if', start), clauses, elseClause };
}

function parseIfClause(parser: Parser): IfClause {
  const { start } = parser;
  parser.advance();
  const condition = parseExpression(parser, 0);
  const thenStart = parser.expect('then');
  const body = parseBlock(parser, 'block');
  return { type: 'IfClause', start, end: parser.previousEnd, condition, thenStart, body };
}

/** stat ::= for Name '=' exp ',' exp [',' exp] do block end | for Name {',' Name} in explist do block end */
function parseFor(parser: Parser): Statement {
  const { start } = parser;
  parser.advance();
  const variable = parser.readName();
  const variables = [variable];
  const isNumeric = parser.isAt('=');
  if (!isNumeric && !parser.isAt(',') && !parser.isAt('in')) parser.fail("'=' or 'in' expected");
  const hidden = hiddenLocals(parser, isNumeric);
  for (let count = 1; count <= hidden + 1; count++) parser.checkLocals(count);
  if (parser.accept('=')) {
    const initial = parseExpression(parser, 0);
    parser.expect(',');
    const limit = parseExpression(parser, 0);
    const step = parser.accept(',') ? parseExpression(parser, 0) : null;
    const doStart = parser.expect('do');
    const body = parseForBlock(parser, hidden, variables);
    const end = parseEnd(parser, 'for', start);
    return { type: 'NumericForStatement', start, end, variable, initial, limit, step, doStart, body };
  }
  while (parser.accept(',')) parser.checkLocals(hidden + variables.push(parser.readName()));
  parser.expect('in');
  const iterators = parseExpressionList(parser);
  const doStart = parser.expect('do');
  const body = parseForBlock(parser, hidden, variables);
  const end = parseEnd(parser, 'for', start);
  return { type: 'GenericForStatement', start, end, variables, iterators, doStart, body };
}

function parseForBlock(parser: Parser, hidden: number, variables: Identifier[]): Statement[] {
  const { rules } = parser;
  rules.enterBlock('loop');
  for (let count = 0; count < hidden; count++) rules.declare('(for state)');
  for (let position = 0; position < variables.length; position++)
    rules.declareInLoop(variables[position], position);
  parser.checkDeclared();
  const body = parseStatements(parser);
  rules.leaveBlock();
  return body;
}

/**
 * stat ::= '::' Name '::'
 *
 * Takes a whole run of labels and empty statements, because what follows it says whether they end the block.
 * C Lua recurses here, and so meets the errors of the last label first.
 */
function parseLabels(parser: Parser, body: Statement[]): void {
  const { rules, baseVersion } = parser;
  const labels: LabelStatement[] = [];
  while (parser.isAt('::')) {
    const { start } = parser;
    parser.advance();
    const label = parser.readName();
    const end = parser.isAt('::') ? parser.end : parser.previousEnd;
    const node: LabelStatement = { type: 'LabelStatement', start, end, label };
    if (baseVersion < '5.4') rules.addLabel(node);
    parser.expect('::');
    labels.push(node);
    parser.onStatement?.(node, parser.source, start);
    body.push(node);
    while (!parser.is51 && parser.isAt(';')) parser.advance();
  }
  const endsBlock = atBlockEnd(parser) && !parser.isAt('until');
  for (const node of labels.reverse()) {
    if (baseVersion >= '5.4') rules.addLabel(node);
    rules.landJumps(node, endsBlock);
  }
}
