import { baseOf, noteEffort } from '@perilune/lexer/internal';
import type {
  Attribute,
  Chunk,
  FunctionExpression,
  GotoStatement,
  Identifier,
  LabelStatement,
  Node,
  Statement,
} from './ast';
import { notANode } from './children';
import { type GlobalDeclaration, MULTIPLE_CLOSE, Rules, type RulesListener, VARARG_MISUSE } from './rules';
import type {
  FunctionScope,
  Label,
  Reference,
  ScopeAnalysis,
  ScopeProblem,
  Variable,
  VariableKind,
} from './scope';

/** V8 refuses to grow a Map past 2^24 entries. */
const MAP_CAPACITY = 2 ** 23;

/** What the analysis keeps for a use of a name, and for a variable, a label or a function. */
const REFERENCE_BYTES = 120;
const DECLARATION_BYTES = 240;

/** A map from nodes with no limit on its size. */
class NodeMap<Value> {
  private latest = new Map<Node, Value>();
  private full: NodeMap<Value> | undefined = undefined;

  get(node: Node): Value | undefined {
    return this.latest.get(node) ?? this.full?.get(node);
  }

  set(node: Node, value: Value): void {
    if (this.latest.set(node, value).size < MAP_CAPACITY) return;
    this.full = Object.assign(new NodeMap<Value>(), this);
    this.latest = new Map();
  }
}

/** A node to visit, or something to do between two nodes. */
type Step = Node | (() => void);

/** Visits a tree in the order in which Lua compiles it, with its own stack: a tree can be of any depth. */
class Analyzer implements RulesListener {
  readonly functions: FunctionScope[] = [];
  readonly variables: Variable[] = [];
  readonly globals: Reference[] = [];
  readonly labels: Label[] = [];
  readonly problems: ScopeProblem[] = [];
  readonly references = new NodeMap<Reference>();
  readonly declarations = new NodeMap<Variable>();
  readonly scopes = new NodeMap<FunctionScope>();
  readonly targets = new NodeMap<Label>();
  readonly environment: Variable | null = null;

  private readonly rules: Rules;
  private readonly is51: boolean;
  private readonly hasArg: boolean;
  /** The last step is the next. */
  private readonly steps: Step[] = [];
  /** The innermost variable of each name; null where a declared global hides it. */
  private readonly visible = new Map<string, Variable | null>();
  /** The names in scope and what they hide, in step with the rules' locals. */
  private readonly active: Pick<Variable, 'name' | 'shadows'>[] = [];
  private current: FunctionScope;

  constructor(chunk: Chunk) {
    this.rules = new Rules(baseOf(chunk.version), this);
    this.is51 = baseOf(chunk.version) === '5.1';
    this.hasArg = chunk.version === '5.1';
    this.current = this.addFunction(chunk, null);
    if (!this.is51) {
      this.environment = this.declare('_ENV', 'environment');
      this.environment.owner = null;
    }
    this.pushBody(chunk.body, true);
    const { steps } = this;
    while (steps.length > 0) {
      noteEffort(0);
      const step = steps.pop() as Step;
      if (typeof step === 'function') step();
      else this.visit(step);
    }
    this.rules.leaveBlock();
  }

  violate(message: string, node: Node): void {
    this.problems.push({ message, node });
  }

  place(): string {
    return '';
  }

  resolve(jump: GotoStatement, node: LabelStatement): void {
    const label = this.targets.get(node) as Label;
    label.gotos.push(jump);
    if ((this.targets.get(jump) ?? label) !== label) this.violateSharing(jump);
    this.targets.set(jump, label);
  }

  /** Results are kept by node, so a built tree can use one node twice only with one meaning. */
  private violateSharing(node: Node): void {
    this.violate(`one ${node.type} node stands in two places with different meanings; build it twice`, node);
  }

  private visit(node: Node): void {
    const { steps } = this;
    switch (node?.type) {
      case 'Identifier':
        this.refer(node, false);
        break;
      case 'StringLiteral':
      case 'NumberLiteral':
      case 'NilLiteral':
      case 'BooleanLiteral':
      case 'ErrorExpression':
      case 'ErrorStatement':
        break;
      case 'MemberExpression':
        steps.push(node.object);
        break;
      case 'CallExpression':
        this.pushAll(node.arguments);
        steps.push(node.callee);
        break;
      case 'MethodCallExpression':
        this.pushAll(node.arguments);
        steps.push(node.object);
        break;
      case 'BinaryExpression':
        steps.push(node.right, node.left);
        break;
      case 'CallStatement':
        steps.push(node.call);
        break;
      case 'IndexExpression':
        steps.push(node.index, node.object);
        break;
      case 'UnaryExpression':
        steps.push(node.operand);
        break;
      case 'ParenthesizedExpression':
        steps.push(node.expression);
        break;
      case 'TableExpression':
        this.pushAll(node.fields);
        break;
      case 'NamedField':
        steps.push(node.value);
        break;
      case 'ComputedField':
        steps.push(node.value, node.key);
        break;
      case 'FunctionExpression':
        this.enterFunction(node, false);
        break;
      case 'VarargExpression': {
        const owner = this.current.node;
        this.current.usesVararg = true;
        if (owner.type !== 'Chunk' && !owner.vararg) this.violate(VARARG_MISUSE, node);
        break;
      }
      default:
        this.visitStatement(node);
    }
  }

  private visitStatement(node: Node): void {
    const { steps } = this;
    switch (node?.type) {
      case 'LocalStatement':
        steps.push(() => {
          let closes = 0;
          for (const { name, attribute } of node.names) {
            if (attribute === 'close' && ++closes > 1) this.violate(MULTIPLE_CLOSE, name);
            this.declare(name, 'local', attribute);
          }
        });
        this.pushAll(node.values);
        break;
      case 'GlobalStatement':
        steps.push(() => this.declareGlobals(node));
        if (node.values.length > 0) for (const { name } of node.names) this.define(name, node);
        this.pushAll(node.values);
        break;
      case 'GlobalFunctionStatement':
        this.declareGlobals(node);
        this.define(node.name, node);
        this.enterFunction(node.function, false);
        break;
      case 'AssignmentStatement':
        this.pushAll(node.values);
        for (let index = node.targets.length - 1; index >= 0; index--) {
          const target = node.targets[index];
          steps.push(target.type === 'Identifier' ? () => this.refer(target, true) : target);
        }
        break;
      case 'IfStatement':
        if (node.elseClause) steps.push(node.elseClause);
        this.pushAll(node.clauses);
        break;
      case 'IfClause':
        steps.push(() => this.enterBlock('block', node.body), node.condition);
        break;
      case 'ElseClause':
      case 'DoStatement':
        this.enterBlock('block', node.body);
        break;
      case 'ReturnStatement':
        this.pushAll(node.values);
        break;
      case 'LocalFunctionStatement':
        this.declare(node.name, 'function');
        this.enterFunction(node.function, false);
        break;
      case 'FunctionStatement':
        steps.push(() => this.enterFunction(node.function, !!node.method));
        if (node.name.type === 'Identifier') this.refer(node.name, !node.method);
        else steps.push(node.name);
        break;
      case 'WhileStatement':
        steps.push(() => this.enterBlock('loop', node.body), node.condition);
        break;
      case 'RepeatStatement':
        // The condition sees the body's locals.
        this.rules.enterBlock('loop');
        steps.push(this.leaveBlock, node.condition);
        this.pushBody(node.body, false);
        break;
      case 'NumericForStatement':
        steps.push(() => this.enterLoop(node.body, [node.variable]));
        if (node.step) steps.push(node.step);
        steps.push(node.limit, node.initial);
        break;
      case 'GenericForStatement':
        steps.push(() => this.enterLoop(node.body, node.variables));
        this.pushAll(node.iterators);
        break;
      case 'BreakStatement':
      case 'GotoStatement':
        this.rules.addJump(node);
        break;
      case 'LabelStatement':
        this.addLabel(node, false);
        break;
      default:
        throw notANode(node);
    }
  }

  private pushAll(nodes: Node[], count = nodes.length): void {
    for (let index = count - 1; index >= 0; index--) this.steps.push(nodes[index]);
  }

  private pushBody(body: Statement[], endsScope: boolean): void {
    let count = body.length;
    while (endsScope && count > 0 && body[count - 1]?.type === 'LabelStatement') {
      const label = body[--count] as LabelStatement;
      this.steps.push(() => this.addLabel(label, true));
    }
    this.pushAll(body, count);
  }

  private enterBlock(kind: 'block' | 'loop' | 'function', body: Statement[]): void {
    this.rules.enterBlock(kind);
    this.steps.push(this.leaveBlock);
    this.pushBody(body, true);
  }

  private readonly leaveBlock = (): void => {
    this.rules.leaveBlock();
    while (this.active.length > this.rules.namesInScope.length) {
      const { name, shadows } = this.active.pop() as Pick<Variable, 'name' | 'shadows'>;
      this.visible.set(name, shadows);
    }
  };

  private enterLoop(body: Statement[], variables: Identifier[]): void {
    this.enterBlock('loop', body);
    for (const [position, variable] of variables.entries()) {
      this.addVariable(variable, 'loop', null);
      this.rules.declareInLoop(variable, position);
    }
  }

  private addFunction(node: FunctionScope['node'], parent: FunctionScope | null): FunctionScope {
    noteEffort(DECLARATION_BYTES);
    const scope = { node, parent, parameters: [], arg: null, usesVararg: false };
    if (this.scopes.get(node)) this.violateSharing(node);
    this.scopes.set(node, scope);
    this.functions.push(scope);
    return scope;
  }

  private enterFunction(node: FunctionExpression, isMethod: boolean): void {
    const outer = this.current;
    const scope = this.addFunction(node, outer);
    this.current = scope;
    this.steps.push(() => {
      this.current = outer;
    });
    this.enterBlock('function', node.body);
    if (isMethod) scope.parameters.push(this.declare('self', 'self'));
    for (const parameter of node.parameters) scope.parameters.push(this.declare(parameter, 'parameter'));
    if (this.hasArg && node.vararg) scope.arg = this.declare('arg', 'arg');
    if (node.varargName) this.declare(node.varargName, 'vararg');
  }

  private addLabel(node: LabelStatement, endsBlock: boolean): void {
    noteEffort(DECLARATION_BYTES);
    const label = { node, gotos: [], endsBlock };
    if (this.targets.get(node)) this.violateSharing(node);
    this.targets.set(node, label);
    this.labels.push(label);
    this.rules.addLabel(node);
    this.rules.landJumps(node, endsBlock);
  }

  private declare(
    named: Identifier | string,
    kind: VariableKind,
    attribute: Attribute | null = null,
  ): Variable {
    const variable = this.addVariable(named, kind, attribute);
    this.rules.declare(variable.name, attribute || kind === 'vararg' ? 'constant' : 'variable');
    return variable;
  }

  private declareGlobals(node: GlobalDeclaration): void {
    for (const name of this.rules.declareGlobals(node)) {
      noteEffort(DECLARATION_BYTES, name.length);
      this.active.push({ name, shadows: this.visible.get(name) ?? null });
      this.visible.set(name, null);
    }
  }

  private addVariable(named: Identifier | string, kind: VariableKind, attribute: Attribute | null): Variable {
    const isImplicit = typeof named === 'string';
    const name = isImplicit ? named : named.name;
    noteEffort(DECLARATION_BYTES, name.length);
    const variable: Variable = {
      name,
      kind,
      declaration: isImplicit ? null : named,
      attribute,
      owner: this.current,
      shadows: this.visible.get(name) ?? null,
      captured: false,
      reassigned: false,
      references: [],
    };
    if (!isImplicit) {
      if (this.declarations.get(named)) this.violateSharing(named);
      this.declarations.set(named, variable);
    }
    this.visible.set(name, variable);
    this.active.push(variable);
    this.variables.push(variable);
    return variable;
  }

  private refer(node: Identifier, write: boolean): void {
    this.rules.checkUse(node);
    if (write) this.rules.checkAssignment(node);
    const variable = this.visible.get(node.name) ?? null;
    this.addReference(
      node,
      variable,
      write,
      variable ? undefined : this.rules.globalDeclarationOf(node.name),
    );
  }

  /** A declaration gives a global its first value, even a constant. */
  private define(node: Identifier, declaration: GlobalDeclaration): void {
    this.rules.checkEnvironment(node);
    this.addReference(node, null, true, declaration);
  }

  private addReference(
    node: Identifier,
    variable: Variable | null,
    write: boolean,
    declaredBy: GlobalDeclaration | undefined,
  ): void {
    noteEffort(REFERENCE_BYTES, node.name.length);
    const from = this.current;
    const environment = variable || this.is51 ? null : (this.visible.get('_ENV') as Variable);
    const kind = !variable ? 'global' : variable.owner === from ? 'local' : 'upvalue';
    const reference: Reference = { node, kind, variable, environment, write, from };
    if (declaredBy) reference.declaredBy = declaredBy;
    const used = variable ?? environment;
    if (used && used.owner !== from && from.parent) used.captured = true;
    if (!variable) this.globals.push(reference);
    else {
      variable.references.push(reference);
      if (write) variable.reassigned = true;
    }
    const earlier = this.references.get(node);
    if (earlier && (earlier.kind !== kind || (earlier.variable ?? earlier.environment) !== used)) {
      this.violateSharing(node);
    }
    this.references.set(node, reference);
  }
}

/** Resolves every name of a parsed or built chunk to its variable, and every goto to its label. */
export function analyzeScopes(chunk: Chunk): ScopeAnalysis {
  if (chunk?.type !== 'Chunk') throw new Error('analyzeScopes needs a Chunk node');
  const analyzer = new Analyzer(chunk);
  const { functions, variables, environment, globals, labels, problems } = analyzer;
  const { references, declarations, scopes, targets } = analyzer;
  return {
    functions,
    variables,
    environment,
    globals,
    labels,
    problems,
    referenceOf: (name) => references.get(name),
    declarationOf: (name) => declarations.get(name),
    functionOf: (node) => scopes.get(node),
    labelOf: (node) => targets.get(node),
  };
}
