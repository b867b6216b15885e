import { type BaseVersion, noteEffort } from '@perilune/lexer/internal';
import type {
  BreakStatement,
  FunctionExpression,
  GlobalFunctionStatement,
  GlobalStatement,
  GotoStatement,
  Identifier,
  LabelStatement,
  Node,
} from './ast';

export const VARARG_MISUSE = "cannot use '...' outside a vararg function";
export const MULTIPLE_CLOSE = 'multiple to-be-closed variables in local list';

/** Stands for the names that `global *` declares. */
const ALL_GLOBALS = '*';

const LOOP_VARIABLE_HINT =
  "a loop's first variable is read-only in Lua 5.5; copy it to a local, or use Lua 5.4";

export type GlobalDeclaration = GlobalStatement | GlobalFunctionStatement;

/** A `'folded'` local is a constant that may need no register. Lua 5.5 leaves those out of its limit. */
export type Access = 'variable' | 'constant' | 'folded' | 'control';

/** Whoever drives the {@link Rules}. */
export interface RulesListener {
  /** A rule is broken at `node`. */
  violate(message: string, node: Node, hint?: string): void;
  /** Words such as ` at line 3`, or nothing when lines are unknown. */
  place(preposition: 'at' | 'on', offset: number): string;
  /** A goto has found its label. */
  resolve?(jump: GotoStatement, label: LabelStatement): void;
}

interface Jump {
  node: GotoStatement | BreakStatement;
  /** How many locals are in scope at the jump, as seen from the block in which it now waits. */
  localCount: number;
}

interface Block {
  parent: Block | null;
  /** How many locals were in scope when it began. */
  localCount: number;
  isFunction: boolean;
  /** Jumps into a scope, which Lua 5.5 reports only when the block ends. */
  intrusions: [message: string, node: Node][] | null;
  inLoop: boolean;
  ownLabels: Map<string, LabelStatement> | null;
  /** Jumps that have not yet found their label, by its name. */
  waiting: Map<string, Jump[]> | null;
}

/** A constant, or a local that hides one. In Lua 5.5, any declaration. */
interface Guard {
  index: number;
  access: Access;
  global: GlobalDeclaration | undefined;
  hides: Guard | undefined;
}

/**
 * Lua's rules for goto, break, constants and declared globals. The parser applies them as it reads, so that errors come in
 * C Lua's order, and scope analysis applies them to any tree.
 */
export class Rules {
  /** The names in scope, of all enclosing functions. Declared globals are among them. */
  readonly namesInScope: string[] = [];
  /** How many of those take no register. */
  private weightlessCount = 0;
  /** How many are globals with a name. While there are none, any name is a global by default. */
  private namedGlobalCount = 0;
  private guards: Map<string, Guard | undefined> | null = null;
  private block: Block = newBlock(null, 0, true, false);

  constructor(
    private readonly baseVersion: BaseVersion,
    private readonly listener: RulesListener,
  ) {}

  get inLoop(): boolean {
    return this.block.inLoop;
  }

  /** The locals in scope that count towards the limit. */
  get localCount(): number {
    return this.namesInScope.length - this.weightlessCount;
  }

  enterBlock(kind: 'block' | 'loop' | 'function'): void {
    const inLoop = kind === 'loop' || (kind === 'block' && this.block.inLoop);
    this.block = newBlock(this.block, this.namesInScope.length, kind === 'function', inLoop);
  }

  /** A function's block ends with its node. */
  leaveBlock(_function?: FunctionExpression): void {
    const { block, namesInScope: locals } = this;
    while (locals.length > block.localCount) this.forget(locals.pop() as string);
    if (block.intrusions)
      for (const [message, node] of block.intrusions) this.listener.violate(message, node);
    this.block = block.parent as Block;
    if (!block.waiting) return;
    for (const { node } of [...block.waiting.values()].flat()) {
      if (block.isFunction) this.listener.violate(this.describeLost(node), node);
      else this.addJump(node);
    }
  }

  /** Ends the scope of the name that was the last of `namesInScope`. */
  protected forget(name: string): void {
    noteEffort(0, name.length);
    const guard = this.guards?.get(name);
    if (guard?.index !== this.namesInScope.length) return;
    this.guards?.set(name, guard.hides);
    this.tally(name, guard, -1);
  }

  /** A string is a name that the source does not declare as a local, such as `self`. */
  declare(named: Identifier | string, access: Access = 'variable', global?: GlobalDeclaration): void {
    const name = typeof named === 'string' ? named : named.name;
    const hides = this.guards?.get(name);
    if (access !== 'variable' || hides || this.baseVersion === '5.5') {
      const guard = { index: this.namesInScope.length, access, global, hides };
      this.guards ??= new Map();
      this.guards.set(name, guard);
      this.tally(name, guard, 1);
    }
    this.namesInScope.push(name);
  }

  /** Declares the variable at `position` in the head of a `for`. */
  declareInLoop(name: Identifier, position: number): void {
    this.declare(name, position === 0 && this.baseVersion === '5.5' ? 'control' : 'variable');
  }

  /** Brings the names of a global statement into scope, and returns them. */
  declareGlobals(node: GlobalDeclaration): string[] {
    const entries: { name: { name: string }; attribute?: unknown }[] =
      node.type === 'GlobalFunctionStatement'
        ? [node]
        : node.names.length > 0
          ? node.names
          : [{ name: { name: ALL_GLOBALS }, attribute: node.attribute }];
    return entries.map(({ name: { name }, attribute }) => {
      this.declare(name, attribute ? 'constant' : 'variable', node);
      return name;
    });
  }

  private tally(name: string, { access, global }: Guard, change: number): void {
    if (global || access === 'folded') this.weightlessCount += change;
    if (global && name !== ALL_GLOBALS) this.namedGlobalCount += change;
  }

  /** The declaration that governs a name. `_ENV` is always a variable of its own. */
  private guardOf(name: string): Guard | undefined {
    const { guards } = this;
    return guards?.get(name) ?? (name === '_ENV' ? undefined : guards?.get(ALL_GLOBALS));
  }

  globalDeclarationOf(name: string): GlobalDeclaration | undefined {
    return this.guardOf(name)?.global;
  }

  /** Checks a name that stands for a variable. */
  checkUse(node: Identifier): void {
    if (this.namedGlobalCount === 0) return;
    const guard = this.guardOf(node.name);
    if (guard?.global) this.checkEnvironment(node);
    else if (!guard && node.name !== '_ENV')
      this.listener.violate(`variable '${node.name}' not declared`, node);
  }

  /** Checks that there is an `_ENV` for a global to be a field of. */
  checkEnvironment(node: Identifier): void {
    if (this.globalDeclarationOf('_ENV')) {
      this.listener.violate(`_ENV is global when accessing variable '${node.name}'`, node);
    }
  }

  checkAssignment(target: Identifier): void {
    const access = this.guardOf(target.name)?.access ?? 'variable';
    if (access === 'variable') return;
    const hint = access === 'control' ? LOOP_VARIABLE_HINT : undefined;
    this.listener.violate(`attempt to assign to const variable '${target.name}'`, target, hint);
  }

  /** A `break` outside a loop waits like a goto, for a label that cannot exist. */
  addJump(node: GotoStatement | BreakStatement): void {
    const { block } = this;
    if (node.type === 'BreakStatement' && block.inLoop) return;
    const name = node.type === 'BreakStatement' ? 'break' : node.label.name;
    noteEffort(0, name.length);
    const label = block.ownLabels?.get(name);
    if (label) {
      this.listener.resolve?.(node as GotoStatement, label);
      return;
    }
    block.waiting ??= new Map();
    const jump = { node, localCount: this.namesInScope.length };
    if (!block.waiting.get(name)?.push(jump)) block.waiting.set(name, [jump]);
  }

  /** Lua 5.3 refuses a second label of one name in a block; later ones wherever the first is visible. */
  addLabel(node: LabelStatement): void {
    const { name } = node.label;
    for (let block = this.block; ; block = block.parent as Block) {
      noteEffort(0, name.length);
      const other = block.ownLabels?.get(name);
      if (other) {
        this.listener.violate(
          `label '${name}' already defined${this.listener.place('on', other.start)}`,
          node,
        );
        break;
      }
      if (block.isFunction || this.baseVersion < '5.4') break;
    }
    this.block.ownLabels ??= new Map();
    this.block.ownLabels.set(name, node);
  }

  /** Ends the wait of the jumps to a label. One that ends its block is outside the scope of the block's locals. */
  landJumps(label: LabelStatement, endsBlock: boolean): void {
    const { block, namesInScope: locals, listener } = this;
    const { name } = label.label;
    for (const { node, localCount } of block.waiting?.get(name) ?? []) {
      if (!endsBlock && localCount < locals.length) {
        const problem = `<goto ${name}>${this.placeOf(node)} jumps into the scope of`;
        if (this.baseVersion === '5.5') {
          block.intrusions ??= [];
          block.intrusions.push([`${problem} '${locals[localCount]}'`, node]);
        } else listener.violate(`${problem} local '${locals[localCount]}'`, node);
      }
      listener.resolve?.(node as GotoStatement, label);
    }
    block.waiting?.delete(name);
  }

  private describeLost(node: Jump['node']): string {
    const place = this.placeOf(node);
    if (node.type === 'GotoStatement') return `no visible label '${node.label.name}' for <goto>${place}`;
    return this.baseVersion === '5.3' ? `<break>${place} not inside a loop` : `break outside loop${place}`;
  }

  private placeOf(node: Jump['node']): string {
    const byName = node.type === 'GotoStatement' && this.baseVersion === '5.4';
    return this.listener.place('at', byName ? node.label.start : node.start);
  }
}

function newBlock(parent: Block | null, localCount: number, isFunction: boolean, inLoop: boolean): Block {
  return { parent, localCount, isFunction, intrusions: null, inLoop, ownLabels: null, waiting: null };
}
