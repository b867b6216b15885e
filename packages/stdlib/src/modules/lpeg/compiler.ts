// From a tree to instructions. Where the next byte decides between alternatives, nothing is saved for backtracking.

import { charge, checkSize, libraryError } from '../../authoring/index';
import { openers, startOf } from './analysis';
import { nameText } from './grammar';
import { ANYTHING, type ByteSet, END_OF_SUBJECT, Kind, type Node, operandsOf, type Rule } from './tree';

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

class Compiler {
  private readonly code: number[] = [];
  private readonly sets = new Map<ByteSet, number>();
  private readonly captures: Node[] = [];
  /** The rules that are called, with the places that wait for their labels. */
  private readonly calls = new Map<Rule, number[]>();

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
    for (const [rule, places] of this.calls)
      for (const place of places) code[place] = labels.get(rule) as number;
    const sets = new Uint8Array(this.sets.size * SET_SIZE);
    for (const [set, offset] of this.sets) {
      const digits = set.toString(2);
      for (let byte = 0; byte < digits.length; byte++)
        sets[offset + byte] = digits[digits.length - 1 - byte] === '1' ? 1 : 0;
    }
    // The machine reads an operand even after the last instruction.
    code.push(0);
    return { code: Int32Array.from(code), sets, captures, bytes: this.bytes() };
  }

  private bytes(): number {
    return this.code.length * Int32Array.BYTES_PER_ELEMENT + this.sets.size * SET_SIZE;
  }

  private set(set: ByteSet): number {
    if (!this.sets.has(set)) {
      charge(INSTRUCTIONS_PER_SET);
      this.sets.set(set, this.sets.size * SET_SIZE);
    }
    return this.sets.get(set) as number;
  }

  /** Writes an instruction that ends in a label, and gives the place of that for `land`. */
  private forward(...instruction: number[]): number {
    return this.code.push(...instruction, 0) - 1;
  }

  private land(places: readonly number[]): void {
    for (const place of places) this.code[place] = this.code.length;
  }

  /** Jumps away where the pattern is sure to fail. */
  private test(node: Node): number[] {
    const set = openers(node);
    return set === ANYTHING ? [] : [this.forward(Op.Test, this.set(set))];
  }

  /** `follow` has the bytes with which the match can go on afterwards. `isLast` is for the end of a rule. */
  private pattern(node: Node, follow: ByteSet, isLast = false): void {
    const { code } = this;
    const { first } = node;
    charge(INSTRUCTIONS_PER_NODE + node.text.length);
    checkSize(this.bytes());
    switch (node.kind) {
      case Kind.True:
        break;
      case Kind.Set:
        code.push(Op.Set, this.set(node.bytes));
        break;
      case Kind.Text:
        for (const byte of node.text) code.push(Op.Byte, byte.charCodeAt(0));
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
        const exits = this.test(first);
        if (first.kind === Kind.Set && exits.length > 0) code.push(Op.Fail);
        else {
          exits.push(this.forward(Op.Choice));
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
        this.land([failure]);
        code.push(Op.Fail);
        this.land([success]);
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
    if (rule.body.size <= LARGEST_INLINED && isFlat(rule.body)) {
      this.pattern(rule.body, follow);
      return;
    }
    if (!this.calls.has(rule)) this.calls.set(rule, []);
    this.calls.get(rule)?.push(this.forward(isLast ? Op.Jump : Op.Call));
  }

  private sequence(parts: Node[], follow: ByteSet, isLast: boolean): void {
    const follows = [follow];
    for (const part of parts.slice(1).reverse()) follows.push(openers(part, follows.at(-1)));
    for (const part of parts) this.pattern(part, follows.pop() as ByteSet, isLast && follows.length === 0);
  }

  /** Tries a pattern, which leaves by `leave` if it matches. Otherwise it goes on at the places that are returned. */
  private attempt(
    node: Node,
    instead: ByteSet,
    follow: ByteSet,
    isLast: boolean,
    leave: (op: Op) => void,
  ): number[] {
    const failures = this.test(node);
    const isDecided = failures.length > 0 && (node.kind === Kind.Set || (openers(node) & instead) === 0n);
    if (!isDecided) failures.push(this.forward(Op.Choice));
    this.pattern(node, isDecided ? follow : ANYTHING, isDecided && isLast);
    leave(isDecided ? Op.Jump : Op.Commit);
    return failures;
  }

  private choice(alternatives: Node[], follow: ByteSet, isLast: boolean): void {
    const later = [0n];
    for (const node of alternatives.slice(1).reverse())
      later.push((later.at(-1) as ByteSet) | openers(node, follow));
    const exits: number[] = [];
    for (const node of alternatives) {
      const instead = later.pop() as ByteSet;
      if (later.length === 0 || startOf(node).neverFails) {
        this.pattern(node, follow, isLast);
        break;
      }
      this.land(this.attempt(node, instead, follow, isLast, (op) => exits.push(this.forward(op))));
    }
    this.land(exits);
  }

  private repeat(body: Node, count: number, follow: ByteSet): void {
    for (let done = 0; done < count; done++) this.pattern(body, ANYTHING);
    if (count < 0) {
      const exits: number[] = [];
      for (let done = 0; done < -count; done++) {
        exits.push(...this.attempt(body, follow, ANYTHING, false, (op) => this.land([this.forward(op)])));
      }
      this.land(exits);
    } else if (body.kind === Kind.Set) this.code.push(Op.Span, this.set(body.bytes));
    else {
      const top = this.code.length;
      // A run of bytes that the first alternative takes needs no turn of the loop each.
      const [head] = body.kind === Kind.Choice ? operandsOf(body) : [];
      if (head?.kind === Kind.Set) this.code.push(Op.Span, this.set(head.bytes));
      this.land(this.attempt(body, follow, ANYTHING, false, (op) => this.code.push(op, top)));
    }
  }
}

/** Nodes in a rule without calls that is written out where it is called. */
const LARGEST_INLINED = 8;

function isFlat(node: Node): boolean {
  return node.rule === undefined && node.children.every(isFlat);
}

export function compile(root: Node): Program {
  return new Compiler().compile(root);
}
