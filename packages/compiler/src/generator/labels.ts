import { noteEffort } from '@perilune/lexer/internal';
import type { GotoStatement, Statement } from '@perilune/parser';
import { Opcode } from '../bytecode/opcodes';
import { Target } from './assembler';
import type { Exit, FunctionBuilder, Level } from './function-builder';
import { asValue, load } from './operands';

// Loops in bytecode nest, and are entered only at their head. Gotos can make any tangle, so the run of
// statements that backward gotos repeat becomes one loop: such a goto jumps forward to a Loop after the
// run. If the run has several ways in, each puts its number in a register, and the head jumps by that.

/** As the last statement of a run: it lasts until the locals of its block have ended. */
const BLOCK_END = Number.POSITIVE_INFINITY;

export interface LabelPlan {
  /** The label's place among the statements of its block. */
  readonly index: number;
  /** How many local statements of the block come before it. */
  readonly declarationCount: number;
  readonly markedCount: number;
  /** The first and last statement of the block that hold a goto to it. */
  firstGoto: number;
  lastGoto: number;
  /** Where a goto to it jumps, from the statement being compiled. */
  target: Target;
}

interface Run {
  last: number;
  /** The labels that are reached through the head, starting with the one that opens the run. */
  readonly entries: LabelPlan[];
}

interface OpenRun extends Run {
  readonly head: number;
  readonly level: Level;
}

export function gotoExit(builder: FunctionBuilder, node: GotoStatement): Exit {
  return builder.labels?.get(builder.compilation.bindings.labelOf(node)) as LabelPlan;
}

/** Prepares the labels of a block, if it has any. */
export function planLabels(builder: FunctionBuilder, nodes: readonly Statement[]): BlockLabels | undefined {
  if (!builder.compilation.bindings.hasLabels) return undefined;
  return nodes.some((node) => node.type === 'LabelStatement') ? new BlockLabels(builder, nodes) : undefined;
}

function forEachGoto(node: Statement, visit: (node: GotoStatement) => void): void {
  noteEffort(0);
  if (node.type === 'GotoStatement') visit(node);
  const parts = node.type === 'IfStatement' ? [...node.clauses, node.elseClause] : [node];
  for (const part of parts) {
    if (part !== null && 'body' in part) for (const inner of part.body) forEachGoto(inner, visit);
  }
}

/** Places the labels of one block, as its statements are compiled. */
export class BlockLabels {
  /** By the index of their statement. */
  private readonly labels = new Map<number, LabelPlan>();
  private readonly runs = new Map<number, Run>();
  private readonly openRuns: OpenRun[] = [];
  private readonly level: Level;
  /** Where the labels that end the block are, past the scope of its locals. */
  private readonly end = new Target();

  constructor(
    private readonly builder: FunctionBuilder,
    nodes: readonly Statement[],
  ) {
    this.level = builder.level;
    const declarationCounts = this.findLabels(nodes);
    nodes.forEach((node, index) => {
      forEachGoto(node, (jump) => {
        const label = gotoExit(builder, jump) as LabelPlan | undefined;
        if (label === undefined || this.labels.get(label.index) !== label) return;
        label.firstGoto = Math.min(label.firstGoto, index);
        label.lastGoto = index;
      });
    });
    this.findRuns(declarationCounts);
  }

  /** Returns, for each statement, the number of local statements up to and including it. */
  private findLabels(nodes: readonly Statement[]): number[] {
    const { builder } = this;
    builder.labels ??= new Map();
    const plans = builder.labels;
    let declarationCount = 0;
    let { markedCount } = this.level;
    return nodes.map((node, index) => {
      if (node.type === 'LocalStatement' || node.type === 'LocalFunctionStatement') declarationCount++;
      if (node.type === 'LocalStatement' && node.names.some((name) => name.attribute === 'close'))
        markedCount++;
      if (node.type === 'LabelStatement') {
        const label = builder.compilation.bindings.labelOf(node);
        const plan = {
          index,
          declarationCount,
          markedCount: label.endsBlock ? this.level.markedCount : markedCount,
          firstGoto: index,
          lastGoto: index,
          target: label.endsBlock ? this.end : new Target(),
        };
        plans.set(label, plan);
        if (!label.endsBlock) this.labels.set(index, plan);
      }
      return declarationCount;
    });
  }

  /** No goto jumps forward past a local statement, so the labels after one start afresh. */
  private findRuns(declarationCounts: readonly number[]): void {
    let run: Run | undefined;
    for (const label of this.labels.values()) {
      const repeats = label.lastGoto > label.index;
      if (run && label.index < run.last && label.declarationCount === run.entries[0].declarationCount) {
        if (repeats || label.firstGoto < run.entries[0].index) run.entries.push(label);
      } else if (repeats) {
        run = { last: label.index, entries: [label] };
        this.runs.set(label.index, run);
      } else {
        continue;
      }
      // The Loop must not be in the scope of a local that is declared inside the run.
      const declares = declarationCounts[label.lastGoto] > label.declarationCount;
      run.last = Math.max(run.last, declares ? BLOCK_END : label.lastGoto);
    }
  }

  beforeStatement(index: number): void {
    const label = this.labels.get(index);
    if (label === undefined) return;
    const run = this.runs.get(index);
    if (run === undefined) this.builder.bind(label.target);
    else this.openRun(run);
    label.target = new Target();
  }

  afterStatement(index: number): void {
    if (this.openRuns[this.openRuns.length - 1]?.last !== index) return;
    const past = new Target();
    this.closeRun(past);
    this.builder.bind(past);
  }

  endBlock(): void {
    while (this.openRuns.length > 0) this.closeRun(this.end);
    this.builder.returnTo(this.level);
    this.builder.bind(this.end);
  }

  private openRun(run: Run): void {
    const { builder } = this;
    const { entries } = run;
    const head = new Target();
    entries.forEach((label, number) => {
      builder.bind(label.target);
      label.target = new Target();
      if (entries.length === 1 || !builder.reachable) return;
      this.select(number);
      builder.jump(head, 0);
    });
    builder.bind(head);
    this.openRuns.push({ ...run, head: builder.pin(), level: builder.level });
    if (entries.length > 1) this.dispatch(entries, 0, entries.length - 1);
    builder.bind(entries[0].target);
  }

  private closeRun(past: Target): void {
    const { builder } = this;
    const { entries, head, level } = this.openRuns.pop() as OpenRun;
    const line = builder.lastLine;
    if (builder.reachable) builder.jump(past, 0);
    builder.returnTo(level);
    entries.forEach((label, number) => {
      if (!label.target.isUsed) return;
      builder.bind(label.target);
      if (entries.length > 1) this.select(number);
      builder.emit(Opcode.Loop, head, 0, 0, line);
    });
  }

  private select(number: number): void {
    load(this.builder, this.builder.reserve(1), { value: BigInt(number) }, 0);
    this.builder.top--;
  }

  /** A binary search for the entry, from `low` to `high`, whose number is in the first free register. */
  private dispatch(entries: readonly LabelPlan[], low: number, high: number): void {
    const { builder } = this;
    if (low === high) {
      builder.jump(entries[low].target, 0);
      return;
    }
    const middle = (low + high) >> 1;
    const upper = new Target();
    builder.emitBranch(
      Opcode.JumpIfNotAtMost,
      upper,
      builder.top,
      asValue(builder, { value: BigInt(middle) }, 0),
      0,
    );
    this.dispatch(entries, low, middle);
    builder.bind(upper);
    this.dispatch(entries, middle + 1, high);
  }
}
