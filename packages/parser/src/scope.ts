import type {
  Attribute,
  Chunk,
  FunctionExpression,
  GlobalFunctionStatement,
  GlobalStatement,
  GotoStatement,
  Identifier,
  LabelStatement,
  Node,
} from './ast';

/**
 * How a variable came to be. Three kinds are implicit: a method's `self`, the `arg` of a vararg function
 * in Lua 5.1, and the chunk's own `_ENV` (`'environment'`) from 5.3 on. A `'vararg'` is the name in `...name`.
 */
export type VariableKind =
  'local' | 'function' | 'parameter' | 'vararg' | 'loop' | 'self' | 'arg' | 'environment';

/** One declaration of a local variable. */
export interface Variable {
  name: string;
  kind: VariableKind;
  /** The declaring name; null for an implicit variable. */
  declaration: Identifier | null;
  attribute: Attribute | null;
  /** The function that declares it; null for the chunk's `_ENV`, which is an upvalue even of the chunk. */
  owner: FunctionScope | null;
  /** The variable of the same name that this one hides. */
  shadows: Variable | null;
  /** Whether an inner function uses it, by name or as the `_ENV` of a global. */
  captured: boolean;
  /** Whether anything assigns to it after its declaration. */
  reassigned: boolean;
  /** Its uses by name, in source order. The declaration is not one. */
  references: Reference[];
}

/** One use of a name as a variable. */
export interface Reference {
  node: Identifier;
  kind: 'local' | 'upvalue' | 'global';
  /** Null for a global. */
  variable: Variable | null;
  /** For a global from Lua 5.3 on, the `_ENV` of which it is a field; otherwise null. */
  environment: Variable | null;
  /** For a global in Lua 5.5, the statement that declares it, by name or with `*`. Absent if none does. */
  declaredBy?: GlobalStatement | GlobalFunctionStatement;
  /** Whether the name is assigned to rather than read. */
  write: boolean;
  /** The function in which the name stands. */
  from: FunctionScope;
}

/** The chunk, or one function in it. */
export interface FunctionScope {
  node: Chunk | FunctionExpression;
  parent: FunctionScope | null;
  /** A method's `self`, then the written parameters. */
  parameters: Variable[];
  /** In Lua 5.1, the local `arg` of a vararg function: a table of the extra arguments unless `usesVararg`. */
  arg: Variable | null;
  /** Whether `...` stands in the function's own body. */
  usesVararg: boolean;
}

/** A label and the jumps to it. */
export interface Label {
  node: LabelStatement;
  gotos: GotoStatement[];
  /** Whether only labels follow it in its block (not a `repeat`), so that the block's locals have ended. */
  endsBlock: boolean;
}

/** A broken static rule, which `parse` would have refused: found only in built or recovered trees. */
export interface ScopeProblem {
  message: string;
  node: Node;
}

/** What `analyzeScopes(chunk)` finds. */
export interface ScopeAnalysis {
  /** The chunk, then every function in source order. */
  functions: FunctionScope[];
  /** Every variable, in the order in which they come into scope. */
  variables: Variable[];
  /** The chunk's `_ENV`; null in Lua 5.1. */
  environment: Variable | null;
  /** Every use of a global, in source order. A declaration that gives it a value is one. */
  globals: Reference[];
  labels: Label[];
  problems: ScopeProblem[];
  /** The use that a name is; undefined for a declaration, a field or a label. */
  referenceOf(name: Identifier): Reference | undefined;
  /** The variable that a name declares; undefined for any other name. */
  declarationOf(name: Identifier): Variable | undefined;
  /** The scope of the chunk or of a function in it. */
  functionOf(node: Chunk | FunctionExpression): FunctionScope | undefined;
  /** The label that a statement declares or jumps to. */
  labelOf(node: GotoStatement | LabelStatement): Label | undefined;
}
