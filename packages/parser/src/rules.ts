import type { LuaVersion } from '@perilune/lexer';
import { noteEffort } from '@perilune/lexer/internal';
import type { BreakStatement, GotoStatement, Identifier, LabelStatement, Node } from './ast';

export const VARARG_MISUSE = "cannot use '...' outside a vararg function";
export const MULTIPLE_CLOSE = 'multiple to-be-closed variables in local list';

/** Whoever drives the {@link Rules}. */
export interface RulesListener {
  /** A rule is broken at `node`. */
  violate(message: string, node: Node): void;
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
  inLoop: boolean;
  labels: Map<string, LabelStatement> | null;
  /** Jumps that have not yet found their label, by its name. */
  waiting: Map<string, Jump[]> | null;
}

/** A constant, or a local that hides one. */
interface Guard {
  index: number;
  isConstant: boolean;
  hides: Guard | undefined;
}

/**
 * Lua's rules for goto, break and constants. The parser applies them as it reads, so that errors come in
 * C Lua's order, and scope analysis applies them to any tree.
 */
export class Rules {
  /** The names in scope, of all enclosing functions. */
  readonly locals: string[] = [];
  private guards: Map<string, Guard | undefined> | null = null;
  private block: Block = newBlock(null, 0, true, false);

  constructor(
    private readonly version: LuaVersion,
    private readonly listener: RulesListener,
  ) {}

  get inLoop(): boolean {
    return this.block.inLoop;
  }

  enter(kind: 'block' | 'loop' | 'function'): void {
    const inLoop = kind === 'loop' || (kind === 'block' && this.block.inLoop);
    this.block = newBlock(this.block, this.locals.length, kind === 'function', inLoop);
  }

  leave(): void {
    const { block, locals, guards } = this;
    while (locals.length > block.localCount) {
      const name = locals.pop() as string;
      noteEffort(0, name.length);
      const guard = guards?.get(name);
      if (guard?.index === locals.length) guards?.set(name, guard.hides);
    }
    this.block = block.parent as Block;
    if (!block.waiting) return;
    const jumps = [...block.waiting.values()].flat();
    for (const { node } of jumps) {
      if (block.isFunction) this.listener.violate(this.describeLost(node), node);
      else this.addJump(node);
    }
  }

  declare(name: string, isConstant: boolean): void {
    const hides = this.guards?.get(name);
    if (isConstant || hides) {
      this.guards ??= new Map();
      this.guards.set(name, { index: this.locals.length, isConstant, hides });
    }
    this.locals.push(name);
  }

  checkAssignment(target: Identifier): void {
    if (this.guards?.get(target.name)?.isConstant) {
      this.listener.violate(`attempt to assign to const variable '${target.name}'`, target);
    }
  }

  /** A `break` outside a loop waits like a goto, for a label that cannot exist. */
  addJump(node: GotoStatement | BreakStatement): void {
    const { block } = this;
    if (node.type === 'BreakStatement' && block.inLoop) return;
    const name = node.type === 'BreakStatement' ? 'break' : node.label.name;
    noteEffort(0, name.length);
    const label = block.labels?.get(name);
    if (label) {
      this.listener.resolve?.(node as GotoStatement, label);
      return;
    }
    block.waiting ??= new Map();
    const jump = { node, localCount: this.locals.length };
    const others = block.waiting.get(name);
    if (others) others.push(jump);
    else block.waiting.set(name, [jump]);
  }

  /** Lua 5.3 refuses a second label of one name in a block; 5.4 wherever the first is visible. */
  addLabel(node: LabelStatement): void {
    const { name } = node.label;
    for (let block = this.block; ; block = block.parent as Block) {
      noteEffort(0, name.length);
      const other = block.labels?.get(name);
      if (other) {
        this.listener.violate(
          `label '${name}' already defined${this.listener.place('on', other.start)}`,
          node,
        );
        break;
      }
      if (block.isFunction || this.version !== '5.4') break;
    }
    this.block.labels ??= new Map();
    this.block.labels.set(name, node);
  }

  /** Ends the wait of the jumps to a label. One that ends its block is outside the scope of the block's locals. */
  landJumps(label: LabelStatement, endsBlock: boolean): void {
    const { block, locals, listener } = this;
    const { name } = label.label;
    for (const { node, localCount } of block.waiting?.get(name) ?? []) {
      if (!endsBlock && localCount < locals.length) {
        const local = locals[localCount];
        listener.violate(
          `<goto ${name}>${this.placeOf(node)} jumps into the scope of local '${local}'`,
          node,
        );
      }
      listener.resolve?.(node as GotoStatement, label);
    }
    block.waiting?.delete(name);
  }

  private describeLost(node: Jump['node']): string {
    const place = this.placeOf(node);
    if (node.type === 'GotoStatement') return `no visible label '${node.label.name}' for <goto>${place}`;
    return this.version === '5.3' ? `<break>${place} not inside a loop` : `break outside loop${place}`;
  }

  private placeOf(node: Jump['node']): string {
    const byName = node.type === 'GotoStatement' && this.version === '5.4';
    return this.listener.place('at', byName ? node.label.start : node.start);
  }
}

function newBlock(parent: Block | null, localCount: number, isFunction: boolean, inLoop: boolean): Block {
  return { parent, localCount, isFunction, inLoop, labels: null, waiting: null };
}
