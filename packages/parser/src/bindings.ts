// What a compiler needs to know of names. For a source it is found while parsing, which takes no second walk and keeps
// nothing for a use of a name. For a tree it is read off the analysis of its scopes.

import { noteEffort } from '@perilune/lexer/internal';
import type { FunctionExpression, GotoStatement, Identifier, LabelStatement } from './ast';
import { Parser } from './parser';
import { type Access, type GlobalDeclaration, Rules } from './rules';
import type { FunctionScope, Label, Reference, ScopeAnalysis, Variable } from './scope';

/** As a `Variable`. */
export interface Binding {
  readonly name: string;
  readonly owner: FunctionBindings | null;
  captured: boolean;
}

/** As a `FunctionScope`. */
export interface FunctionBindings {
  readonly parent: FunctionBindings | null;
  readonly parameters: Binding[];
  arg: Binding | null;
  usesVararg: boolean;
}

export type Landing = Pick<Label, 'endsBlock'>;

export interface Bindings {
  readonly main: FunctionBindings;
  /** The chunk's `_ENV`; null in Lua 5.1. */
  readonly environment: Binding | null;
  readonly hasLabels: boolean;
  declaredBy(name: Identifier): Binding;
  /** The variable of that name, or for a global the `_ENV` of which it is a field. */
  usedBy(name: Identifier): Binding | null;
  functionOf(node: FunctionExpression): FunctionBindings;
  labelOf(node: GotoStatement | LabelStatement): Landing;
}

export function bindingsOf(scopes: ScopeAnalysis): Bindings {
  return {
    main: scopes.functions[0],
    environment: scopes.environment,
    hasLabels: scopes.labels.length > 0,
    declaredBy: (name) => scopes.declarationOf(name) as Variable,
    usedBy(name) {
      const { variable, environment } = scopes.referenceOf(name) as Reference;
      return variable ?? environment;
    },
    functionOf: (node) => scopes.functionOf(node) as FunctionScope,
    labelOf: (node) => scopes.labelOf(node) as Label,
  };
}

/** No one else sees the tree, so each node holds its own meaning. */
type Bound<Node, Meaning> = Node & { meaning: Meaning };

/** What a variable or a function takes. */
const DECLARATION_BYTES = 160;

class Binder extends Rules implements Bindings {
  readonly main = newFunction(null);
  readonly environment: Binding | null = null;
  hasLabels = false;
  private current = this.main;
  /** The innermost variable of each name, unless a declared global hides it. */
  private readonly visible = new Map<string, Binding | undefined>();
  /** What each of `namesInScope` hides. */
  private readonly hidden: (Binding | undefined)[] = [];

  constructor(private readonly parser: Parser) {
    super(parser.baseVersion, parser);
    if (parser.is51) return;
    this.environment = newBinding('_ENV', null);
    this.visible.set('_ENV', this.environment);
  }

  declaredBy(name: Identifier): Binding {
    return (name as Bound<Identifier, Binding>).meaning;
  }

  usedBy(name: Identifier): Binding | null {
    return (name as Bound<Identifier, Binding | null>).meaning;
  }

  functionOf(node: FunctionExpression): FunctionBindings {
    return (node as Bound<FunctionExpression, FunctionBindings>).meaning;
  }

  labelOf(node: GotoStatement | LabelStatement): Landing {
    return (node as Bound<typeof node, Landing>).meaning;
  }

  override enterBlock(kind: 'block' | 'loop' | 'function'): void {
    if (kind === 'function') this.current = newFunction(this.current);
    super.enterBlock(kind);
  }

  override leaveBlock(node?: FunctionExpression): void {
    const { current } = this;
    super.leaveBlock();
    if (node === undefined) return;
    (node as Bound<FunctionExpression, FunctionBindings>).meaning = current;
    for (const parameter of node.parameters) current.parameters.push(this.declaredBy(parameter));
    current.usesVararg = this.parser.enclosing.hasVarargUse === true;
    this.current = current.parent as FunctionBindings;
  }

  protected override forget(name: string): void {
    this.visible.set(name, this.hidden.pop());
    super.forget(name);
  }

  override declare(named: Identifier | string, access?: Access, global?: GlobalDeclaration): void {
    const { current, visible } = this;
    const name = typeof named === 'string' ? named : named.name;
    const binding = global === undefined ? newBinding(name, current) : undefined;
    this.hidden.push(visible.get(name));
    visible.set(name, binding);
    super.declare(name, access, global);
    if (binding === undefined) return;
    if (typeof named !== 'string') (named as Bound<Identifier, Binding>).meaning = binding;
    else if (name === 'self') current.parameters.push(binding);
    else if (name === 'arg') current.arg = binding;
  }

  override declareGlobals(node: GlobalDeclaration): string[] {
    if (node.type === 'GlobalFunctionStatement') this.use(node.name, undefined);
    else if (node.values.length > 0) for (const { name } of node.names) this.use(name, undefined);
    return super.declareGlobals(node);
  }

  override checkUse(node: Identifier): void {
    noteEffort(0, node.name.length);
    this.use(node, this.visible.get(node.name));
    super.checkUse(node);
  }

  private use(node: Identifier, variable: Binding | undefined): void {
    const used = variable ?? (this.environment && this.visible.get('_ENV')) ?? null;
    if (used !== null && used.owner !== this.current) used.captured = true;
    (node as Bound<Identifier, Binding | null>).meaning = used;
  }

  override landJumps(label: LabelStatement, endsBlock: boolean): void {
    this.hasLabels = true;
    (label as Bound<LabelStatement, Landing>).meaning = { endsBlock };
    super.landJumps(label, endsBlock);
  }
}

function newFunction(parent: FunctionBindings | null): FunctionBindings {
  noteEffort(DECLARATION_BYTES);
  return { parent, parameters: [], arg: null, usesVararg: false };
}

/** `home` is for the compiler, which would otherwise make V8 grow each object. */
function newBinding(name: string, owner: FunctionBindings | null): Binding & { home: undefined } {
  noteEffort(DECLARATION_BYTES, name.length);
  return { name, owner, captured: false, home: undefined };
}

/** A parser whose `rules` are the bindings of what it has parsed. */
export class BindingParser extends Parser {
  override rules: Rules & Bindings = new Binder(this);

  /** The node has room for its meaning from the start, which saves an allocation. */
  override readName(): Bound<Identifier, null> | Identifier {
    if (this.kind !== '<name>') return super.readName();
    const { start, end, text: name } = this;
    this.advance();
    return { type: 'Identifier', start, end, name, meaning: null };
  }

  resolve(jump: GotoStatement, label: LabelStatement): void {
    (jump as Bound<GotoStatement, Landing>).meaning = this.rules.labelOf(label);
  }
}
