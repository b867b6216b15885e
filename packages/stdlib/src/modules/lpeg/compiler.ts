// From a tree to instructions. Where the next byte decides between alternatives, nothing is saved for backtracking.

import { charge, checkSize, libraryError } from '../../authoring/index';
import { openers, startOf } from './analysis';
import { nameText } from './grammar';
import {
  ANYTHING,
  type ByteSet,
  END_OF_SUBJECT,
  Kind,
  type Node,
  operandsOf,
  type Rule,
  type Start,
} from './tree';

/** Operands follow in the code. A set is an offset in `Program.sets`, and a label is an offset in the code. */
export const enum Op {
  /** byte: consume it, or fail */
  Byte,
  /** set: consume one of it, or fail */
  Set,
  /** set: consume while in it */
  Span,
  /** count: consume so many, or fail */
  Any,
  /** first, last: consume a character of UTF-8 in that range, or fail */
  CodePoint,
  /** count: move back, or fail */
  Behind,
  /** set, label: jump unless the next byte is in it */
  Test,
  /** label */
  Jump,
  /** label: save the place, for a failure to go on at the label */
  Choice,
  /** label: drop the saved place, and jump */
  Commit,
  /** label: return to the saved place, drop it, and jump. Captures since then are dropped too. */
  BackCommit,
  /** drop the saved place, and fail */
  FailTwice,
  Fail,
  /** label */
  Call,
  Return,
  /** index: start the capture `Program.captures[index]` */
  Open,
  Close,
  /** close, and ask Lua how to go on */
  CloseMatchTime,
  End,
}

export interface Program {
  readonly code: Int32Array;
  /** For each set, a flag for every byte and for the end of the subject. */
  readonly sets: Uint8Array;
  readonly captures: readonly Node[];
  /** What it counts for in the memory limit. */
  readonly bytes: number;
}

const SET_SIZE = END_OF_SUBJECT + 1;
const INSTRUCTIONS_PER_NODE = 4;
const INSTRUCTIONS_PER_SET = 64;

/** The latest of some labels that wait for one target. Until `land`, each holds the place of the one before it. */
type Jumps = number;
const NO_JUMPS: Jumps = -1;

/** The ways out of the patterns that were tried. */
interface Exits {
  successes: Jumps;
  failures: Jumps;
}

const newExits = (): Exits => ({ successes: NO_JUMPS, failures: NO_JUMPS });

/** In place of a set: the pattern may start with anything. */
const NO_TEST = -1;

class Compiler {
  private readonly code: number[] = [];
  private readonly sets = new Map<ByteSet, number>();
  /** The same by what they are the openers of, because a `Map` is slow with a `bigint`. */
  private readonly openerSets = new Map<Start, number>();
  private readonly captures: Node[] = [];
  /** The rules that are called, with the places that wait for their labels. */
  private readonly calls = new Map<Rule, Jumps>();

  compile(root: Node): Program {
    const { code, captures } = this;
    this.pattern(root, ANYTHING);
    code.push(Op.End);
    const labels = new Map<Rule, number>();
    for (const rule of this.calls.keys()) {
      labels.set(rule, code.length);
      this.pattern(rule.body, ANYTHING, true);
      code.push(Op.Return);
    }
    for (const [rule, jumps] of this.calls) this.land(jumps, labels.get(rule));
    const sets = new Uint8Array(this.sets.size * SET_SIZE);
    for (const [set, offset] of this.sets) {
      const digits = set.toString(2);
      for (let byte = 0; byte < digits.length; byte++)
        sets[offset + byte] = digits.charCodeAt(digits.length - 1 - byte) & 1;
    }
    // The machine reads an operand even after the last instruction.
    code.push(0);
    return { code: new Int32Array(code), sets, captures, bytes: this.bytes() };
  }

  private bytes(): number {
    return this.code.length * Int32Array.BYTES_PER_ELEMENT + this.sets.size * SET_SIZE;
  }

  /** The set of a pattern's openers, which for a set are its bytes. */
  private set(node: Node): number {
    const start = startOf(node);
    let offset = this.openerSets.get(start);
    if (offset === undefined) {
      const set = openers(node);
      offset = set === ANYTHING ? NO_TEST : (this.sets.get(set) ?? this.addSet(set));
      this.openerSets.set(start, offset);
    }
    return offset;
  }

  private addSet(set: ByteSet): number {
    charge(INSTRUCTIONS_PER_SET);
    const offset = this.sets.size * SET_SIZE;
    this.sets.set(set, offset);
    return offset;
  }

  /** Writes an instruction whose operand is a label, which goes where the `others` will. */
  private forward(op: Op, others = NO_JUMPS): Jumps {
    return this.code.push(op, others) - 1;
  }

  private land(jumps: Jumps, label = this.code.length): void {
    const { code } = this;
    for (let place = jumps; place !== NO_JUMPS; ) {
      const earlier = code[place];
      code[place] = label;
      place = earlier;
    }
  }

  /** Jumps away, with the `others`, where the pattern is sure to fail. */
  private test(node: Node, others = NO_JUMPS): Jumps {
    const set = this.set(node);
    return set === NO_TEST ? others : this.code.push(Op.Test, set, others) - 1;
  }

  /** `follow` has the bytes with which the match can go on afterwards. `isLast` is for the end of a rule. */
  private pattern(node: Node, follow: ByteSet, isLast = false): void {
    const { code } = this;
    const { first, text } = node;
    charge(INSTRUCTIONS_PER_NODE + text.length);
    checkSize(this.bytes());
    switch (node.kind) {
      case Kind.True:
        break;
      case Kind.Set:
        code.push(Op.Set, this.set(node));
        break;
      case Kind.Text:
        for (let index = 0; index < text.length; index++) code.push(Op.Byte, text.charCodeAt(index));
        break;
      case Kind.Any:
        code.push(Op.Any, node.count);
        break;
      case Kind.CodePoint:
        code.push(Op.CodePoint, node.count, node.last);
        break;
      case Kind.Sequence:
        this.sequence(operandsOf(node), follow, isLast);
        break;
      case Kind.Choice:
        this.choice(operandsOf(node), follow, isLast);
        break;
      case Kind.Repeat:
        this.repeat(first, node.count, follow);
        break;
      case Kind.Not: {
        let exits = this.test(first);
        if (first.kind === Kind.Set) code.push(Op.Fail);
        else {
          exits = this.forward(Op.Choice, exits);
          this.pattern(first, ANYTHING);
          code.push(Op.FailTwice);
        }
        this.land(exits);
        break;
      }
      case Kind.And: {
        const failure = this.forward(Op.Choice);
        this.pattern(first, ANYTHING);
        const success = this.forward(Op.BackCommit);
        this.land(failure);
        code.push(Op.Fail);
        this.land(success);
        break;
      }
      case Kind.Behind:
        code.push(Op.Behind, node.count);
        this.pattern(first, ANYTHING);
        break;
      case Kind.Call:
      case Kind.Grammar:
        this.call(node, follow, isLast);
        break;
      default: {
        const isMatchTime = node.kind === Kind.MatchTime;
        code.push(Op.Open, this.captures.push(node) - 1);
        if (first !== undefined) this.pattern(first, isMatchTime ? ANYTHING : follow);
        code.push(isMatchTime ? Op.CloseMatchTime : Op.Close);
      }
    }
  }

  private call({ rule, value }: Node, follow: ByteSet, isLast: boolean): void {
    if (rule === undefined) throw libraryError(`rule '${nameText(value)}' used outside a grammar`);
    if (rule.body.size <= LARGEST_INLINED && isFlat(rule.body)) this.pattern(rule.body, follow);
    else this.calls.set(rule, this.forward(isLast ? Op.Jump : Op.Call, this.calls.get(rule)));
  }

  private sequence(parts: Node[], follow: ByteSet, isLast: boolean): void {
    const last = parts.length - 1;
    const follows = new Array<ByteSet>(parts.length).fill(follow);
    for (let index = last; index > 0; index--) follows[index - 1] = openers(parts[index], follows[index]);
    for (let index = 0; index <= last; index++)
      this.pattern(parts[index], follows[index], isLast && index === last);
  }

  /** Tries a pattern, where the bytes of `instead` could go on without it, and adds to the ways out. */
  private attempt(node: Node, instead: ByteSet, follow: ByteSet, isLast: boolean, exits: Exits): void {
    const tested = this.test(node, exits.failures);
    const isDecided =
      tested !== exits.failures && (node.kind === Kind.Set || (openers(node) & instead) === 0n);
    exits.failures = isDecided ? tested : this.forward(Op.Choice, tested);
    this.pattern(node, isDecided ? follow : ANYTHING, isDecided && isLast);
    exits.successes = this.forward(isDecided ? Op.Jump : Op.Commit, exits.successes);
  }

  private choice(alternatives: Node[], follow: ByteSet, isLast: boolean): void {
    const last = alternatives.length - 1;
    const later = new Array<ByteSet>(alternatives.length).fill(0n);
    for (let index = last; index > 0; index--)
      later[index - 1] = later[index] | openers(alternatives[index], follow);
    const exits = newExits();
    let index = 0;
    for (; index < last && !startOf(alternatives[index]).neverFails; index++) {
      this.attempt(alternatives[index], later[index], follow, isLast, exits);
      this.land(exits.failures);
      exits.failures = NO_JUMPS;
    }
    this.pattern(alternatives[index], follow, isLast);
    this.land(exits.successes);
  }

  private repeat(body: Node, count: number, follow: ByteSet): void {
    for (let done = 0; done < count; done++) this.pattern(body, ANYTHING);
    const exits = newExits();
    if (count < 0) {
      for (let done = 0; done < -count; done++) {
        this.attempt(body, follow, ANYTHING, false, exits);
        this.land(exits.successes);
        exits.successes = NO_JUMPS;
      }
    } else if (body.kind === Kind.Set) this.code.push(Op.Span, this.set(body));
    else {
      const top = this.code.length;
      // A run of bytes that the first alternative takes needs no turn of the loop each.
      let head = body;
      while (head.kind === Kind.Choice) head = head.first;
      if (head.kind === Kind.Set) this.code.push(Op.Span, this.set(head));
      this.attempt(body, follow, ANYTHING, false, exits);
      this.land(exits.successes, top);
    }
    this.land(exits.failures);
  }
}

/** Nodes in a rule without calls that is written out where it is called. */
const LARGEST_INLINED = 8;

function isFlat(node: Node | undefined): boolean {
  return node === undefined || (node.rule === undefined && isFlat(node.first) && isFlat(node.second));
}

export function compile(root: Node): Program {
  return new Compiler().compile(root);
}
