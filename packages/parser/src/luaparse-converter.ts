import { type Comment, LineIndex } from '@perilune/lexer';
import { parseFloatNumeral } from '@perilune/lexer/internal';
import type * as ast from './ast';
import { objectOf } from './grouping';
import { Scopes } from './luaparse-scopes';
import type * as tree from './luaparse-tree';
import { lineEndLength, nextToken } from './trivia';

interface Range {
  start: number;
  end: number;
}

/** Turns a tree into luaparse's, and calls back in the order in which luaparse reads. */
export class Converter {
  private readonly scopes: Scopes;
  private readonly lines: LineIndex | undefined;
  private readonly comments: tree.Comment[] = [];
  private written: Comment[] = [];

  constructor(
    private readonly source: string,
    private readonly options: tree.Options,
    /** Throws unless a range is all bytes of the encoding mode. */
    private readonly checkBytes: (start: number, end: number) => void,
  ) {
    this.scopes = new Scopes(options);
    if (options.locations) this.lines = new LineIndex(source);
  }

  /** The chunk goes from its first token, which is at or after `from`, to its last. */
  chunk(node: ast.Chunk, from: number): tree.Chunk {
    const { source, options } = this;
    this.written = node.comments;
    const body = this.block(node.body);
    const start = nextToken(source, from);
    let end = node.body.at(-1)?.end ?? node.end;
    while (source[nextToken(source, end)] === ';') end = nextToken(source, end) + 1;
    this.takeComments(node.end);
    const chunk = this.finish<tree.Chunk>({ start, end }, { type: 'Chunk', body });
    if (options.comments) chunk.comments = this.comments;
    if (options.scope) chunk.globals = [...this.scopes.globals.values()];
    return chunk;
  }

  private finish<Made extends tree.Node>({ start, end }: Range, node: Made): Made {
    const { lines, options } = this;
    if (node.type !== 'Comment') this.takeComments(end);
    if (lines) {
      const [first, last] = [lines.positionAt(start), lines.positionAt(end)];
      first.column--;
      last.column--;
      node.loc = { start: first, end: last };
    }
    if (options.ranges) node.range = [start, end];
    options.onCreateNode?.(node);
    return node;
  }

  private takeComments(before: number): void {
    const { comments, written, source } = this;
    while (comments.length < written.length && written[comments.length].start < before) {
      const comment = written[comments.length];
      const raw = source.slice(comment.start, comment.end);
      comments.push(
        this.finish(comment, { type: 'Comment', value: bracketed(raw.slice(2)) ?? raw.slice(2), raw }),
      );
    }
  }

  private block(body: ast.Statement[]): tree.Statement[] {
    this.scopes.enter();
    const statements = this.statements(body);
    this.scopes.leave();
    return statements;
  }

  private statements(body: ast.Statement[]): tree.Statement[] {
    return body.map((node) => {
      const next = node.type === 'ReturnStatement' ? nextToken(this.source, node.end) : -1;
      // Only a return statement has its semicolon.
      return this.finish(
        this.source[next] === ';' ? { start: node.start, end: next + 1 } : node,
        this.statement(node),
      );
    });
  }

  private statement(node: ast.Statement): tree.Statement {
    const { scopes } = this;
    switch (node.type) {
      case 'LocalStatement':
      case 'GlobalStatement': {
        const variables = node.names.map(({ name, attribute }) => this.name(name, attribute));
        const init = this.expressions(node.values);
        if (node.type === 'LocalStatement') {
          for (const variable of variables) scopes.declare(variable.name, variable);
          return { type: node.type, variables, init };
        }
        for (const variable of variables) scopes.declareGlobal(variable);
        return { type: node.type, variables, init, ...(node.attribute && { attribute: node.attribute }) };
      }
      case 'LocalFunctionStatement':
      case 'GlobalFunctionStatement': {
        const name = this.name(node.name);
        const isLocal = node.type === 'LocalFunctionStatement';
        if (isLocal) scopes.declare(name.name, name);
        else scopes.declareGlobal(name);
        scopes.enter();
        return { ...this.function(node.function, name), ...(isLocal ? { isLocal } : { isGlobal: true }) };
      }
      case 'FunctionStatement': {
        const [first, ...links] = chainOf(node.name);
        let name = this.operand(first);
        scopes.enter();
        for (const link of links) name = this.finish(link, this.extend(link, name));
        if (node.method) {
          name = this.method(node.name.start, name, node.method);
          scopes.declare('self');
        }
        return this.function(node.function, name as tree.Identifier | tree.MemberExpression);
      }
      case 'AssignmentStatement':
        return {
          type: node.type,
          variables: this.expressions(node.targets),
          init: this.expressions(node.values),
        };
      case 'CallStatement':
        return { type: node.type, expression: this.expression(node.call) };
      case 'DoStatement':
        return { type: node.type, body: this.block(node.body) };
      case 'WhileStatement':
        return { type: node.type, condition: this.expression(node.condition), body: this.block(node.body) };
      case 'RepeatStatement': {
        scopes.enter();
        const body = this.statements(node.body);
        const condition = this.expression(node.condition);
        scopes.leave();
        return { type: node.type, condition, body };
      }
      case 'IfStatement': {
        const clauses = node.clauses.map((clause, index) =>
          this.finish<tree.Clause>(clause, {
            type: index > 0 ? 'ElseifClause' : 'IfClause',
            condition: this.expression(clause.condition),
            body: this.block(clause.body),
          }),
        );
        const last = node.elseClause;
        if (last) clauses.push(this.finish(last, { type: 'ElseClause', body: this.block(last.body) }));
        return { type: node.type, clauses };
      }
      case 'NumericForStatement': {
        const variable = this.openLoop(node.variable);
        const [start, end] = this.expressions([node.initial, node.limit]);
        const step = node.step && this.expression(node.step);
        const body = this.statements(node.body);
        scopes.leave();
        return { type: 'ForNumericStatement', variable, start, end, step, body };
      }
      case 'GenericForStatement': {
        const variables = node.variables.map((name, index) =>
          index > 0 ? this.declared(name) : this.openLoop(name),
        );
        const iterators = this.expressions(node.iterators);
        const body = this.statements(node.body);
        scopes.leave();
        return { type: 'ForGenericStatement', variables, iterators, body };
      }
      case 'ReturnStatement':
        return { type: node.type, arguments: this.expressions(node.values) };
      case 'GotoStatement':
      case 'LabelStatement': {
        const label = this.name(node.label);
        if (node.type === 'LabelStatement') scopes.declare(`::${label.name}::`, label);
        return { type: node.type, label };
      }
      case 'BreakStatement':
        return { type: node.type };
      case 'ErrorStatement':
        throw new Error('a tree with errors has no form in luaparse');
    }
  }

  /** The caller has entered the function's scope. */
  private function(
    node: ast.FunctionExpression,
    identifier: tree.FunctionDeclaration['identifier'],
  ): tree.FunctionDeclaration {
    const { source } = this;
    const parameters: tree.FunctionDeclaration['parameters'] = node.parameters.map((name) =>
      this.declared(name),
    );
    if (node.vararg) {
      const separator = nextToken(source, node.parameters.at(-1)?.end ?? node.parametersStart);
      const start = nextToken(source, separator + 1);
      const dots: tree.VarargLiteral = { type: 'VarargLiteral', value: '...', raw: '...' };
      if (node.varargName) dots.identifier = this.declared(node.varargName);
      parameters.push(this.finish({ start, end: node.varargName?.end ?? start + dots.raw.length }, dots));
    }
    const body = this.statements(node.body);
    this.scopes.leave();
    return { type: 'FunctionDeclaration', identifier, isLocal: false, parameters, body };
  }

  private name(node: ast.Identifier, attribute?: ast.Attribute | null): tree.Identifier {
    this.checkBytes(node.start, node.end);
    const name: tree.Identifier = { type: 'Identifier', name: this.source.slice(node.start, node.end) };
    if (attribute) name.attribute = attribute;
    return this.finish(node, name);
  }

  private declared(node: ast.Identifier): tree.Identifier {
    const name = this.name(node);
    this.scopes.declare(name.name, name);
    return name;
  }

  /** To luaparse, the variables of a loop are in scope in its head. */
  private openLoop(first: ast.Identifier): tree.Identifier {
    const name = this.name(first);
    this.scopes.enter();
    this.scopes.declare(name.name, name);
    return name;
  }

  private method(start: number, base: tree.Expression, method: ast.Identifier): tree.MemberExpression {
    const identifier = this.name(method);
    return this.finish(
      { start, end: method.end },
      { type: 'MemberExpression', indexer: ':', identifier, base },
    );
  }

  private expressions(nodes: ast.Expression[]): tree.Expression[] {
    return nodes.map((node) => this.expression(node));
  }

  private expression(node: ast.Expression): tree.Expression {
    const [first, ...links] = chainOf(node);
    let result = this.operand(first);
    for (const link of links) result = this.finish(link, this.extend(link, result));
    return result;
  }

  private extend(node: ast.Expression, base: tree.Expression): tree.Expression {
    if (node.type === 'BinaryExpression') {
      const { operator } = node;
      const type = operator === 'and' || operator === 'or' ? 'LogicalExpression' : 'BinaryExpression';
      return { type, operator, left: base, right: this.expression(node.right) };
    }
    if (node.type === 'MemberExpression')
      return { type: node.type, indexer: '.', identifier: this.name(node.property), base };
    if (node.type === 'IndexExpression') return { type: node.type, base, index: this.expression(node.index) };
    const call = node as ast.CallExpression | ast.MethodCallExpression;
    const callee = call.type === 'CallExpression' ? base : this.method(call.start, base, call.method);
    const values = this.expressions(call.arguments);
    if (call.parenthesized) return { type: 'CallExpression', base: callee, arguments: values };
    return values[0].type === 'StringLiteral'
      ? { type: 'StringCallExpression', base: callee, argument: values[0] }
      : { type: 'TableCallExpression', base: callee, arguments: values[0] };
  }

  private operand(node: ast.Expression): tree.Expression {
    const raw = () => this.source.slice(node.start, node.end);
    switch (node.type) {
      case 'Identifier':
        return this.scopes.use(this.name(node));
      case 'ParenthesizedExpression':
        // luaparse 0.3 dropped this mark, without which luamin writes `("x"):rep(2)` as `"x":rep(2)`.
        return Object.defineProperty(this.expression(node.expression), 'inParens', {
          value: true,
          writable: true,
          configurable: true,
        });
      case 'NilLiteral':
        return this.finish(node, { type: node.type, value: null, raw: raw() });
      case 'BooleanLiteral':
        return this.finish(node, { type: node.type, value: node.value, raw: raw() });
      case 'VarargExpression':
        return this.finish(node, { type: 'VarargLiteral', value: '...', raw: '...' });
      case 'NumberLiteral': {
        // No integer wraps around.
        const value = parseFloatNumeral(node.raw.replace(/[ilu]{1,3}$/i, '')) ?? Number(node.value);
        return this.finish(node, { type: 'NumericLiteral', value, raw: node.raw });
      }
      case 'StringLiteral':
        return this.finish(node, { type: node.type, value: this.stringValue(node, raw()), raw: raw() });
      case 'UnaryExpression':
        return this.finish(node, {
          type: node.type,
          operator: node.operator,
          argument: this.expression(node.operand),
        });
      case 'FunctionExpression':
        this.scopes.enter();
        return this.finish(node, this.function(node, null));
      case 'TableExpression': {
        const fields = node.fields.map((field) => this.finish(field, this.field(field)));
        return this.finish(node, { type: 'TableConstructorExpression', fields });
      }
      default:
        throw new Error(`${node.type} has no form in luaparse`);
    }
  }

  private field(node: ast.TableField): tree.Field {
    if (node.type === 'NamedField')
      return { type: 'TableKeyString', key: this.name(node.name), value: this.expression(node.value) };
    if (node.type === 'ComputedField')
      return { type: 'TableKey', key: this.expression(node.key), value: this.expression(node.value) };
    return { type: 'TableValue', value: this.expression(node) };
  }

  private stringValue({ start, end, bytes }: ast.StringLiteral, raw: string): string | null {
    const mode = this.options.encodingMode;
    if (mode === 'none') return null;
    this.checkBytes(start, end);
    const shifted = (byte: string) => String.fromCharCode(byte.charCodeAt(0) | 0xf700);
    return bracketed(raw) ?? (mode === 'pseudo-latin1' ? bytes : bytes.replace(/[\x80-\xff]/g, shifted));
  }
}

/** An expression and those on its left, innermost first. A chain is as deep as it is long, so this is a loop. */
function chainOf(node: ast.Expression): ast.Expression[] {
  const chain: ast.Expression[] = [];
  for (
    let link: ast.Expression | undefined = node;
    link;
    link = link.type === 'BinaryExpression' ? link.left : objectOf(link)
  )
    chain.push(link);
  return chain.reverse();
}

/** What is between long brackets, if the text is in them. luaparse drops a first line end, and keeps the others as they are. */
function bracketed(text: string): string | undefined {
  const length = /^\[=*\[/.exec(text)?.[0].length;
  return length ? text.slice(length + lineEndLength(text, length), -length) : undefined;
}
