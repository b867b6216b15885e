import { INSTRUCTION_WIDTH, isJump } from '@perilune/compiler/bytecode';

/** A labelled statement around the instructions from `start` up to but excluding `end`. */
interface Span {
  start: number;
  end: number;
  readonly isLoop: boolean;
  readonly label: string;
  depth: number;
}

/** A resume point is in the middle of its instruction: after the call, and before its results are taken. */
const MIDDLE = 0.5;

/** Deeper nesting could exhaust the stack of V8's parser. */
const MAX_DEPTH = 100;

/**
 * Turns jumps into JavaScript. A forward jump breaks out of a labelled block, and a backward one continues
 * a loop. Code that does not nest that way becomes a `switch` in a loop. The way to a resume point, whose number is in
 * the variable `at`, is a forward jump to the head of each loop around it and one from the innermost.
 */
export class Structure {
  /** The instructions that something jumps to. */
  readonly targets = new Set<number>();
  readonly isNested: boolean;
  /** Code that does not nest has none. */
  readonly resumePoints: readonly number[] = [];
  private readonly openings = new Map<number, string>();
  private readonly closings = new Map<number, string>();

  /** Its labels end in `suffix`, which sets them apart from those around it. */
  constructor(
    code: Int32Array,
    start: number,
    end: number,
    private readonly suffix: string,
    resumePoints: readonly number[],
  ) {
    const blocks = new Map<number, Span>();
    const loops = new Map<number, Span>();
    for (let pc = start; pc < end; pc++) {
      const target = code[pc * INSTRUCTION_WIDTH + 1];
      if (!isJump(code[pc * INSTRUCTION_WIDTH]) || target < start || target >= end) continue;
      this.targets.add(target);
      if (target <= pc) loops.set(target, spanOf(target, pc + 1, `L${target}${suffix}`, true));
      else if (!blocks.has(target)) blocks.set(target, spanOf(pc, target, `B${target}${suffix}`));
    }
    const hops = new Map<number, Span>();
    const detours = new Map<number, string>();
    for (const point of resumePoints) {
      const heads = [...loops.values()]
        .filter((loop) => loop.start > start && loop.start <= point && point < loop.end)
        .map((loop) => loop.start);
      let from = start;
      for (const to of [...heads.sort((one, other) => one - other), point + MIDDLE]) {
        hops.set(to, spanOf(from, to, `R${to * 2}`));
        detours.set(from, `${detours.get(from) ?? ''}if(at===${point})break R${to * 2};`);
        from = to;
      }
    }
    // Of two spans that end together, the one that starts later is inside.
    const spans = [...loops.values(), ...blocks.values(), ...hops.values()].sort(
      (one, other) =>
        one.end - other.end || other.start - one.start || Number(other.isLoop) - Number(one.isLoop),
    );
    this.isNested = nest(spans);
    if (!this.isNested) {
      for (const target of this.targets) this.openings.set(target, `case ${target}:`);
      this.openings.set(start, `var pc=${start};dispatch:for(;;)switch(pc){case ${start}:`);
      this.closings.set(end, '}');
      return;
    }
    this.resumePoints = resumePoints;
    this.openings = detours;
    for (const span of spans) {
      const opening = `${span.label}:${span.isLoop ? 'for(;;)' : ''}{`;
      this.openings.set(span.start, opening + (this.openings.get(span.start) ?? ''));
      this.closings.set(span.end, (this.closings.get(span.end) ?? '') + (span.isLoop ? 'break}' : '}'));
    }
  }

  /** What stands between instruction `pc` and the one before. */
  boundary(pc: number): string {
    return (this.closings.get(pc) ?? '') + (this.openings.get(pc) ?? '');
  }

  /** What stands after the call of a resume point. */
  resumption(pc: number): string {
    return `${this.boundary(pc + MIDDLE)}at=-1;`;
  }

  jump(from: number, target: number): string {
    if (!this.isNested) return `pc=${target};continue dispatch;`;
    return target <= from ? `continue L${target}${this.suffix};` : `break B${target}${this.suffix};`;
  }
}

function spanOf(start: number, end: number, label: string, isLoop = false): Span {
  return { start, end, isLoop, label, depth: 0 };
}

/** Widens blocks backward until all spans nest. False if a loop is entered other than at its head. */
function nest(spans: readonly Span[]): boolean {
  const outermost: Span[] = [];
  for (const span of spans) {
    for (
      let inner = outermost.at(-1);
      inner !== undefined && inner.end > span.start;
      inner = outermost.at(-1)
    ) {
      outermost.pop();
      if (inner.start < span.start && span.isLoop) return false;
      span.start = Math.min(span.start, inner.start);
      span.depth = Math.max(span.depth, inner.depth + 1);
    }
    if (span.depth > MAX_DEPTH) return false;
    outermost.push(span);
  }
  return true;
}
