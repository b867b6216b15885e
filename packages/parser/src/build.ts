import type { Comment, LuaVersion } from '@perilune/lexer';
import { arrayToByteString, encodeUtf8, keywordOf, readableText } from '@perilune/lexer/internal';
import type * as ast from './ast';
import type { Expression, Identifier, NodeOf, NodeType, Statement } from './ast';
import { precedenceOf } from './operators';
import { quote } from './quote';

/** A name, or the node for one. */
export type Name = string | Identifier;

function node<Type extends NodeType>(
  type: Type,
  fields: Omit<NodeOf<Type>, 'type' | 'start' | 'end'>,
): NodeOf<Type> {
  return { type, start: 0, end: 0, ...fields } as NodeOf<Type>;
}

/** Always a new node, so that one can name a variable in several places. */
function identifier(name: Name): Identifier {
  if (typeof name !== 'string') return { ...name };
  // `goto` is a name in Lua 5.1.
  if (!/^[A-Za-z_]\w*$/.test(name) || keywordOf(name, '5.1')) {
    throw new Error(`${JSON.stringify(name)} is not a Lua name`);
  }
  return node('Identifier', { name });
}

function some<Item>(items: Item[], what: string): Item[] {
  if (items.length === 0) throw new Error(`expected at least one ${what}`);
  return items;
}

function unary(operator: ast.UnaryOperator, operand: Expression): ast.UnaryExpression {
  if (!/^(not|[-#~])$/.test(operator)) throw new Error(`${JSON.stringify(operator)} is not a unary operator`);
  return node('UnaryExpression', { operator, operand });
}

function binary(operator: ast.BinaryOperator, left: Expression, right: Expression): ast.BinaryExpression {
  if (!precedenceOf(operator)) throw new Error(`${JSON.stringify(operator)} is not a binary operator`);
  return node('BinaryExpression', { operator, operatorStart: 0, left, right });
}

function integer(value: number | bigint): Expression {
  const exact = typeof value === 'bigint' || Number.isInteger(value) ? BigInt(value) : undefined;
  if (exact === undefined || exact !== BigInt.asIntN(64, exact))
    throw new Error(`${value} is not a 64-bit integer`);
  // The least integer has no positive twin, but a hexadecimal numeral wraps around to it.
  const isLeast = exact === -(1n << 63n);
  if (exact < 0n && !isLeast) return unary('-', integer(-exact));
  return node('NumberLiteral', {
    kind: 'integer',
    value: Number.isSafeInteger(Number(exact)) ? Number(exact) : String(exact),
    raw: isLeast ? '0x8000000000000000' : String(exact),
  });
}

function float(value: number): Expression {
  if (Number.isNaN(value)) return binary('/', float(0), float(0));
  if (value < 0 || Object.is(value, -0)) return unary('-', float(-value));
  if (value === Infinity) return node('NumberLiteral', { kind: 'float', value: 'Infinity', raw: '1e999' });
  return node('NumberLiteral', { kind: 'float', value, raw: String(value).replace(/^\d+$/, '$&.0') });
}

/** Makes nodes. They have no place in any source: every offset is 0. */
export const build = {
  /** A whole program. */
  chunk: (body: Statement[], version: LuaVersion = '5.4'): ast.Chunk =>
    node('Chunk', { version, bom: false, shebang: null, body, comments: [], errors: [] }),
  /** `local names = values` */
  local: (names: (Name | ast.LocalName)[], values: Expression[] = []): ast.LocalStatement =>
    node('LocalStatement', {
      names: some(names, 'name').map((name) =>
        typeof name !== 'string' && name.type === 'LocalName' ? name : build.localName(name),
      ),
      values,
    }),
  /** `name <attribute>`, for {@link build.local}. */
  localName: (name: Name, attribute: ast.Attribute | null = null): ast.LocalName =>
    node('LocalName', { name: identifier(name), attribute }),
  /** `local function name() end` */
  localFunction: (name: Name, body: ast.FunctionExpression): ast.LocalFunctionStatement =>
    node('LocalFunctionStatement', { name: identifier(name), function: body }),
  /** `global names = values`, in Lua 5.5 */
  global: (names: (Name | ast.GlobalName)[], values: Expression[] = []): ast.GlobalStatement =>
    node('GlobalStatement', {
      attribute: null,
      names: some(names, 'name').map((name) =>
        typeof name !== 'string' && name.type === 'GlobalName' ? name : build.globalName(name),
      ),
      values,
    }),
  /** `name <const>`, for {@link build.global}. */
  globalName: (name: Name, attribute: 'const' | null = null): ast.GlobalName =>
    node('GlobalName', { name: identifier(name), attribute }),
  /** `global *` or `global <const> *`, in Lua 5.5 */
  globalAll: (attribute: 'const' | null = null): ast.GlobalStatement =>
    node('GlobalStatement', { attribute, names: [], values: [] }),
  /** `global function name() end`, in Lua 5.5 */
  globalFunction: (name: Name, body: ast.FunctionExpression): ast.GlobalFunctionStatement =>
    node('GlobalFunctionStatement', { name: identifier(name), function: body }),
  /** `function name() end`, or `function name:method() end` */
  functionStatement: (
    name: Name | ast.MemberExpression,
    body: ast.FunctionExpression,
    method?: Name,
  ): ast.FunctionStatement =>
    node('FunctionStatement', {
      name: typeof name === 'string' ? identifier(name) : name,
      method: method === undefined ? null : identifier(method),
      function: body,
    }),
  /** `targets = values` */
  assignment: (targets: ast.AssignmentTarget[], values: Expression[]): ast.AssignmentStatement =>
    node('AssignmentStatement', { targets: some(targets, 'target'), values: some(values, 'value') }),
  /** A call as a statement. */
  callStatement: (call: ast.CallStatement['call']): ast.CallStatement => node('CallStatement', { call }),
  /** `do body end` */
  do: (body: Statement[]): ast.DoStatement => node('DoStatement', { body }),
  /** `while condition do body end` */
  while: (condition: Expression, body: Statement[]): ast.WhileStatement =>
    node('WhileStatement', { condition, doStart: 0, body }),
  /** `repeat body until condition` */
  repeat: (body: Statement[], condition: Expression): ast.RepeatStatement =>
    node('RepeatStatement', { body, untilStart: 0, condition }),
  /** `if` and each `elseif` as a condition and a body, then the body of `else`. */
  if: (clauses: [Expression, Statement[]][], otherwise?: Statement[]): ast.IfStatement =>
    node('IfStatement', {
      clauses: some(clauses, 'clause').map(([condition, body]) =>
        node('IfClause', { condition, thenStart: 0, body }),
      ),
      elseClause: otherwise ? node('ElseClause', { body: otherwise }) : null,
    }),
  /** `for variable = initial, limit, step do body end` */
  numericFor: (
    variable: Name,
    [initial, limit, step]: [initial: Expression, limit: Expression, step?: Expression],
    body: Statement[],
  ): ast.NumericForStatement =>
    node('NumericForStatement', {
      variable: identifier(variable),
      initial,
      limit,
      step: step ?? null,
      doStart: 0,
      body,
    }),
  /** `for variables in iterators do body end` */
  genericFor: (variables: Name[], iterators: Expression[], body: Statement[]): ast.GenericForStatement =>
    node('GenericForStatement', {
      variables: some(variables, 'variable').map(identifier),
      iterators: some(iterators, 'iterator'),
      doStart: 0,
      body,
    }),
  /** `return values` */
  return: (values: Expression[] = []): ast.ReturnStatement => node('ReturnStatement', { values }),
  /** `break` */
  break: (): ast.BreakStatement => node('BreakStatement', {}),
  /** `goto label` */
  goto: (label: Name): ast.GotoStatement => node('GotoStatement', { label: identifier(label) }),
  /** `::label::` */
  label: (label: Name): ast.LabelStatement => node('LabelStatement', { label: identifier(label) }),

  /** A name. Throws for a keyword, or any other text that is not one. */
  identifier,
  /** `nil` */
  nil: (): ast.NilLiteral => node('NilLiteral', {}),
  /** `true` or `false` */
  boolean: (value: boolean): ast.BooleanLiteral => node('BooleanLiteral', { value }),
  /** An integer for a bigint or a safe whole number, otherwise a float. */
  number: (value: number | bigint): Expression =>
    typeof value === 'bigint' || (Number.isSafeInteger(value) && !Object.is(value, -0))
      ? integer(value)
      : float(value),
  /** A float, even for a whole number. Lua has no negative numerals and none for NaN, so those are operations. */
  float,
  /** A string of this text in UTF-8, or of these bytes. */
  string: (value: string | Uint8Array): ast.StringLiteral => {
    const bytes = typeof value === 'string' ? encodeUtf8(value) : arrayToByteString(value);
    return node('StringLiteral', { value: readableText(bytes), bytes, raw: quote(bytes) });
  },
  /** `...` */
  vararg: (): ast.VarargExpression => node('VarargExpression', {}),
  /** `function (parameters) body end`; the last parameter may be `'...'`, or in Lua 5.5 `'...name'`. */
  function: (parameters: Name[], body: Statement[]): ast.FunctionExpression => {
    const last = parameters.at(-1);
    const vararg = typeof last === 'string' && last.startsWith('...');
    const names = (vararg ? parameters.slice(0, -1) : parameters).map(identifier);
    const named = vararg && last !== '...' ? { varargName: identifier(last.slice('...'.length)) } : {};
    return node('FunctionExpression', { parametersStart: 0, parameters: names, vararg, body, ...named });
  },
  /** `{ fields }` */
  table: (fields: ast.TableField[] = []): ast.TableExpression => node('TableExpression', { fields }),
  /** `name = value` in a table */
  namedField: (name: Name, value: Expression): ast.NamedField =>
    node('NamedField', { name: identifier(name), value }),
  /** `[key] = value` in a table */
  computedField: (key: Expression, value: Expression): ast.ComputedField =>
    node('ComputedField', { key, value }),
  /** `left operator right` */
  binary,
  /** `operator operand` */
  unary,
  /** `(expression)`. Only needed to cut a call or `...` to one value: `print` adds those of precedence. */
  parenthesized: (expression: Expression): ast.ParenthesizedExpression =>
    node('ParenthesizedExpression', { expression }),
  /** `object.property` */
  member: (object: Expression, property: Name): ast.MemberExpression =>
    node('MemberExpression', { object, property: identifier(property) }),
  /** `object[index]` */
  index: (object: Expression, index: Expression): ast.IndexExpression =>
    node('IndexExpression', { object, index }),
  /** `callee(values)` */
  call: (callee: Expression, values: Expression[] = []): ast.CallExpression =>
    node('CallExpression', { callee, argumentsStart: 0, parenthesized: true, arguments: values }),
  /** `object:method(values)` */
  methodCall: (object: Expression, method: Name, values: Expression[] = []): ast.MethodCallExpression =>
    node('MethodCallExpression', {
      object,
      method: identifier(method),
      argumentsStart: 0,
      parenthesized: true,
      arguments: values,
    }),

  /** A comment for a node's `leadingComments` or `trailingComments`. No text can break out of it. */
  comment: (value: string): Comment => {
    let raw = `--${value}`;
    if (/^\[=*\[|[\n\r]/.test(value)) {
      // At least one `=`: Lua 5.1 refuses `[[` inside `[[`.
      let level = '=';
      while (`${value}]`.includes(`]${level}]`)) level += level;
      raw = `--[${level}[${value}]${level}]`;
    }
    return { type: 'Comment', start: 0, end: 0, value, raw, ownLine: false };
  },
};
