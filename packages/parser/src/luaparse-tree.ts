// The tree of luaparse 0.3, with the few additions that Lua 5.4 and 5.5 need.

/** A line from 1 and a column from 0. */
export interface Position {
  line: number;
  column: number;
}

/** What every node has. */
export interface Base<Type extends string> {
  type: Type;
  /** Under `locations`. */
  loc?: { start: Position; end: Position };
  /** Under `ranges`. */
  range?: [number, number];
  /** Set on an expression in parentheses. It is not enumerable. */
  inParens?: boolean;
}

export interface Chunk extends Base<'Chunk'> {
  body: Statement[];
  /** Under `comments`. */
  comments?: Comment[];
  /** Under `scope`: the first use of each name that is not a local. */
  globals?: Identifier[];
}

export interface Comment extends Base<'Comment'> {
  value: string;
  raw: string;
}

export interface Identifier extends Base<'Identifier'> {
  name: string;
  /** Under `scope`, for a variable or a label. */
  isLocal?: boolean;
  /** Where it is declared with one, from Lua 5.4 on. */
  attribute?: 'const' | 'close';
}

export interface FunctionDeclaration extends Base<'FunctionDeclaration'> {
  identifier: Identifier | MemberExpression | null;
  isLocal: boolean;
  /** Set for `global function` in Lua 5.5. */
  isGlobal?: boolean;
  parameters: (Identifier | VarargLiteral)[];
  body: Statement[];
}

export interface VarargLiteral extends Base<'VarargLiteral'> {
  value: string;
  raw: string;
  /** The name after the parameter `...` in Lua 5.5. */
  identifier?: Identifier;
}

export interface StringLiteral extends Base<'StringLiteral'> {
  /** Null unless there is an `encodingMode`. */
  value: string | null;
  raw: string;
}

export interface MemberExpression extends Base<'MemberExpression'> {
  indexer: '.' | ':';
  identifier: Identifier;
  base: Expression;
}

export interface TableConstructorExpression extends Base<'TableConstructorExpression'> {
  fields: Field[];
}

export type Field =
  | (Base<'TableKey'> & { key: Expression; value: Expression })
  | (Base<'TableKeyString'> & { key: Identifier; value: Expression })
  | (Base<'TableValue'> & { value: Expression });

export type Clause =
  | (Base<'IfClause' | 'ElseifClause'> & { condition: Expression; body: Statement[] })
  | (Base<'ElseClause'> & { body: Statement[] });

export type Statement =
  | FunctionDeclaration
  | Base<'BreakStatement'>
  | (Base<'LabelStatement' | 'GotoStatement'> & { label: Identifier })
  | (Base<'ReturnStatement'> & { arguments: Expression[] })
  | (Base<'IfStatement'> & { clauses: Clause[] })
  | (Base<'WhileStatement' | 'RepeatStatement'> & { condition: Expression; body: Statement[] })
  | (Base<'DoStatement'> & { body: Statement[] })
  | (Base<'LocalStatement'> & { variables: Identifier[]; init: Expression[] })
  | (Base<'GlobalStatement'> & { variables: Identifier[]; init: Expression[]; attribute?: 'const' })
  | (Base<'AssignmentStatement'> & { variables: Expression[]; init: Expression[] })
  | (Base<'CallStatement'> & { expression: Expression })
  | (Base<'ForNumericStatement'> & {
      variable: Identifier;
      start: Expression;
      end: Expression;
      step: Expression | null;
      body: Statement[];
    })
  | (Base<'ForGenericStatement'> & { variables: Identifier[]; iterators: Expression[]; body: Statement[] });

export type Expression =
  | Identifier
  | FunctionDeclaration
  | VarargLiteral
  | StringLiteral
  | MemberExpression
  | TableConstructorExpression
  | (Base<'NumericLiteral'> & { value: number; raw: string })
  | (Base<'BooleanLiteral'> & { value: boolean; raw: string })
  | (Base<'NilLiteral'> & { value: null; raw: string })
  | (Base<'BinaryExpression' | 'LogicalExpression'> & {
      operator: string;
      left: Expression;
      right: Expression;
    })
  | (Base<'UnaryExpression'> & { operator: string; argument: Expression })
  | (Base<'IndexExpression'> & { base: Expression; index: Expression })
  | (Base<'CallExpression'> & { base: Expression; arguments: Expression[] })
  | (Base<'TableCallExpression'> & { base: Expression; arguments: Expression })
  | (Base<'StringCallExpression'> & { base: Expression; argument: Expression });

export type Node = Chunk | Comment | Statement | Clause | Field | Expression;

/** The options of luaparse. */
export interface Options {
  /** Return `write` and `end`, which take the source in pieces. */
  wait: boolean;
  comments: boolean;
  /** Mark variables with `isLocal`, and list the chunk's `globals`. */
  scope: boolean;
  locations: boolean;
  ranges: boolean;
  onCreateNode: ((node: Node) => void) | null;
  onCreateScope: (() => void) | null;
  onDestroyScope: (() => void) | null;
  onLocalDeclaration: ((name: string) => void) | null;
  luaVersion: '5.1' | '5.2' | '5.3' | '5.4' | '5.5' | 'LuaJIT';
  /** Take any character beyond ASCII for a letter, as LuaJIT does. */
  extendedIdentifiers?: boolean;
  /** How the source and the values of strings hold bytes. */
  encodingMode: 'none' | 'pseudo-latin1' | 'x-user-defined';
}
