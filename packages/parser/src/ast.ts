import type { Comment, LuaVersion, NumberSuffix, ParseError } from '@perilune/lexer';

// The tree is plain data: it survives JSON, and holds no parent links. Lua's empty statement (`;`) has no node.

/** What every node has. */
export interface BaseNode {
  /** Offset of the node's first character (or byte, when the source is bytes). 0 in a built node. */
  start: number;
  /** Offset just past the node: `source.slice(start, end)` is its text. 0 in a built node. */
  end: number;
  /** Comments before the node. */
  leadingComments?: Comment[];
  /** Comments after the node. */
  trailingComments?: Comment[];
  /** Comments inside the node's empty block or empty table. */
  innerComments?: Comment[];
  /** Offset of a blank line just above a statement, if there is one. */
  blankLineStart?: number;
}

/** A whole source file. */
export interface Chunk extends BaseNode {
  type: 'Chunk';
  version: LuaVersion;
  /** Whether the source starts with a byte order mark. */
  bom: boolean;
  /** The first line, when it starts with `#`, without its line end. */
  shebang: string | null;
  body: Statement[];
  /** Every comment in source order; empty under `comments: false`. */
  comments: Comment[];
  /** Every syntax error; empty unless parsed with `recover: true`. */
  errors: ParseError[];
}

/** `local a <const>, b = 1, 2` */
export interface LocalStatement extends BaseNode {
  type: 'LocalStatement';
  /** The attribute written before the names, in Lua 5.5. It is only spelling: each name has the one in force. */
  attribute?: Attribute;
  names: LocalName[];
  values: Expression[];
}

/** The attribute of a variable, from Lua 5.4 on. */
export type Attribute = 'const' | 'close';

/** `a <const>` in a local statement. */
export interface LocalName extends BaseNode {
  type: 'LocalName';
  name: Identifier;
  attribute: Attribute | null;
}

/** `local function f() end` */
export interface LocalFunctionStatement extends BaseNode {
  type: 'LocalFunctionStatement';
  name: Identifier;
  function: FunctionExpression;
}

/** `global a <const>, b = 1, 2` in Lua 5.5. With no names it is `global *`, which declares all others. */
export interface GlobalStatement extends BaseNode {
  type: 'GlobalStatement';
  /** The attribute written before the names or the `*`. Each name has the one in force. */
  attribute: 'const' | null;
  names: GlobalName[];
  values: Expression[];
}

/** `a <const>` in a global statement. */
export interface GlobalName extends BaseNode {
  type: 'GlobalName';
  name: Identifier;
  attribute: 'const' | null;
}

/** `global function f() end` in Lua 5.5. */
export interface GlobalFunctionStatement extends BaseNode {
  type: 'GlobalFunctionStatement';
  name: Identifier;
  function: FunctionExpression;
}

/** `function a.b:c() end`: the name is `a.b` and the method is `c`. */
export interface FunctionStatement extends BaseNode {
  type: 'FunctionStatement';
  name: Identifier | MemberExpression;
  method: Identifier | null;
  function: FunctionExpression;
}

/** `a, b.c = 1, 2` */
export interface AssignmentStatement extends BaseNode {
  type: 'AssignmentStatement';
  targets: AssignmentTarget[];
  values: Expression[];
}

/** A call whose results are dropped. */
export interface CallStatement extends BaseNode {
  type: 'CallStatement';
  call: CallExpression | MethodCallExpression;
}

/** `do end` */
export interface DoStatement extends BaseNode {
  type: 'DoStatement';
  body: Statement[];
}

/** `while condition do end` */
export interface WhileStatement extends BaseNode {
  type: 'WhileStatement';
  condition: Expression;
  /** Offset of `do`. */
  doStart: number;
  body: Statement[];
}

/** `repeat until condition` */
export interface RepeatStatement extends BaseNode {
  type: 'RepeatStatement';
  body: Statement[];
  /** Offset of `until`. */
  untilStart: number;
  condition: Expression;
}

/** `if a then elseif b then else end`: one clause for `if` and one for each `elseif`. */
export interface IfStatement extends BaseNode {
  type: 'IfStatement';
  clauses: IfClause[];
  elseClause: ElseClause | null;
}

/** From `if` or `elseif` to the last token of its block. */
export interface IfClause extends BaseNode {
  type: 'IfClause';
  condition: Expression;
  /** Offset of `then`. */
  thenStart: number;
  body: Statement[];
}

/** From `else` to the last token of its block. */
export interface ElseClause extends BaseNode {
  type: 'ElseClause';
  body: Statement[];
}

/** `for variable = initial, limit, step do end` */
export interface NumericForStatement extends BaseNode {
  type: 'NumericForStatement';
  variable: Identifier;
  initial: Expression;
  limit: Expression;
  step: Expression | null;
  /** Offset of `do`. */
  doStart: number;
  body: Statement[];
}

/** `for variables in iterators do end` */
export interface GenericForStatement extends BaseNode {
  type: 'GenericForStatement';
  variables: Identifier[];
  iterators: Expression[];
  /** Offset of `do`. */
  doStart: number;
  body: Statement[];
}

/** `return values` */
export interface ReturnStatement extends BaseNode {
  type: 'ReturnStatement';
  values: Expression[];
}

/** `break` */
export interface BreakStatement extends BaseNode {
  type: 'BreakStatement';
}

/** `goto label` */
export interface GotoStatement extends BaseNode {
  type: 'GotoStatement';
  label: Identifier;
}

/** `::label::` */
export interface LabelStatement extends BaseNode {
  type: 'LabelStatement';
  label: Identifier;
}

/** Text that `recover: true` could not read as a statement. */
export interface ErrorStatement extends BaseNode {
  type: 'ErrorStatement';
  raw: string;
}

/** A name: of a variable, a field, a method or a label. It is empty where `recover: true` found none. */
export interface Identifier extends BaseNode {
  type: 'Identifier';
  name: string;
}

/** `nil` */
export interface NilLiteral extends BaseNode {
  type: 'NilLiteral';
}

/** `true` or `false` */
export interface BooleanLiteral extends BaseNode {
  type: 'BooleanLiteral';
  value: boolean;
}

/** A numeral. Its fields depend on each other: to change one, build a new literal. */
export interface NumberLiteral extends BaseNode {
  type: 'NumberLiteral';
  /** Always `'float'` before Lua 5.3, but for LuaJIT's `LL` and `ULL`. */
  readonly kind: 'integer' | 'float';
  /**
   * A string where JSON has no exact number: the decimal digits of an integer beyond ±(2^53−1), for
   * `BigInt(value)`, or `'Infinity'`, for `Number(value)`. A hexadecimal integer may wrap to a negative one.
   */
  readonly value: number | string;
  /** In LuaJIT only. */
  readonly suffix?: NumberSuffix;
  readonly raw: string;
}

/** A short or long string. Its fields depend on each other: to change one, build a new literal. */
export interface StringLiteral extends BaseNode {
  type: 'StringLiteral';
  /** The string as text: its bytes read as UTF-8, or as Latin-1 when they are not valid UTF-8. */
  readonly value: string;
  /** The exact string that Lua sees, one character per byte. */
  readonly bytes: string;
  /** The literal as written, with its quotes or brackets. */
  readonly raw: string;
}

/** `...` */
export interface VarargExpression extends BaseNode {
  type: 'VarargExpression';
}

/** `function (parameters) end`. Inside a function statement it starts at the parenthesis. */
export interface FunctionExpression extends BaseNode {
  type: 'FunctionExpression';
  /** Offset of the parenthesis that opens the parameters. */
  parametersStart: number;
  /** The written parameters: a method's `self` is not among them. */
  parameters: Identifier[];
  vararg: boolean;
  /** The name of the table of extra arguments in `function (...name)`, in Lua 5.5. */
  varargName?: Identifier | null;
  body: Statement[];
}

/** `{ fields }` */
export interface TableExpression extends BaseNode {
  type: 'TableExpression';
  /** A positional field is just its expression. */
  fields: TableField[];
}

/** `name = value` in a table. */
export interface NamedField extends BaseNode {
  type: 'NamedField';
  name: Identifier;
  value: Expression;
}

/** `[key] = value` in a table. */
export interface ComputedField extends BaseNode {
  type: 'ComputedField';
  key: Expression;
  value: Expression;
}

/** The operator of a {@link BinaryExpression}. */
export type BinaryOperator =
  | ('or' | 'and')
  | ('<' | '>' | '<=' | '>=' | '~=' | '==')
  | ('|' | '~' | '&' | '<<' | '>>')
  | ('..' | '+' | '-' | '*' | '/' | '//' | '%' | '^');

/** The operator of a {@link UnaryExpression}. */
export type UnaryOperator = 'not' | '-' | '#' | '~';

/** `left + right`. A long chain is a tree as deep as it is long: follow `left` with a loop. */
export interface BinaryExpression extends BaseNode {
  type: 'BinaryExpression';
  operator: BinaryOperator;
  /** Offset of the operator. */
  operatorStart: number;
  left: Expression;
  right: Expression;
}

/** `not operand`. The operator is at `start`. */
export interface UnaryExpression extends BaseNode {
  type: 'UnaryExpression';
  operator: UnaryOperator;
  operand: Expression;
}

/** `(expression)`, which cuts a call or `...` to one value. */
export interface ParenthesizedExpression extends BaseNode {
  type: 'ParenthesizedExpression';
  expression: Expression;
}

/** `object.property` */
export interface MemberExpression extends BaseNode {
  type: 'MemberExpression';
  object: Expression;
  property: Identifier;
}

/** `object[index]` */
export interface IndexExpression extends BaseNode {
  type: 'IndexExpression';
  object: Expression;
  index: Expression;
}

/** What the two kinds of call share. */
export interface BaseCall extends BaseNode {
  /** Offset of the token that opens the arguments. */
  argumentsStart: number;
  /** False for `f "text"` and `f { }`. */
  parenthesized: boolean;
  arguments: Expression[];
}

/** `callee(arguments)` */
export interface CallExpression extends BaseCall {
  type: 'CallExpression';
  callee: Expression;
}

/** `object:method(arguments)` */
export interface MethodCallExpression extends BaseCall {
  type: 'MethodCallExpression';
  object: Expression;
  method: Identifier;
}

/** Where `recover: true` could not read an expression. `raw` is empty when the expression is missing. */
export interface ErrorExpression extends BaseNode {
  type: 'ErrorExpression';
  raw: string;
}

/** Any statement. */
export type Statement =
  | LocalStatement
  | LocalFunctionStatement
  | GlobalStatement
  | GlobalFunctionStatement
  | FunctionStatement
  | AssignmentStatement
  | CallStatement
  | DoStatement
  | WhileStatement
  | RepeatStatement
  | IfStatement
  | NumericForStatement
  | GenericForStatement
  | ReturnStatement
  | BreakStatement
  | GotoStatement
  | LabelStatement
  | ErrorStatement;

/** Any expression. */
export type Expression =
  | Identifier
  | NilLiteral
  | BooleanLiteral
  | NumberLiteral
  | StringLiteral
  | VarargExpression
  | FunctionExpression
  | TableExpression
  | BinaryExpression
  | UnaryExpression
  | ParenthesizedExpression
  | MemberExpression
  | IndexExpression
  | CallExpression
  | MethodCallExpression
  | ErrorExpression;

/** What can stand on the left of `=`. */
export type AssignmentTarget = Identifier | MemberExpression | IndexExpression;

/** An entry of a table constructor. */
export type TableField = NamedField | ComputedField | Expression;

/** Any node. */
export type Node = Chunk | Statement | TableField | LocalName | GlobalName | IfClause | ElseClause;

/** The `type` of any node. */
export type NodeType = Node['type'];

/** The node whose `type` is `Type`. */
export type NodeOf<Type extends NodeType> = Extract<Node, { type: Type }>;
