// What can be known of a pattern without a subject. Each answer is kept in the node.

import { ALL_BYTES, ANYTHING, type ByteSet, byteRange, Kind, type Node, type Start, VARIABLE } from './tree';

const consuming = (acts: ByteSet): Start => ({ isNullable: false, neverFails: false, acts, passes: 0n });

const nullable = (neverFails: boolean, acts: ByteSet, passes = ANYTHING): Start => ({
  isNullable: true,
  neverFails,
  acts,
  passes,
});

const EMPTY = /* @__PURE__ */ nullable(true, 0n);

/** The next bytes at which it is worth trying a pattern, after which one of `follow` must come. */
export function openers(node: Node, follow = ANYTHING): ByteSet {
  const { isNullable, acts, passes } = startOf(node);
  return isNullable ? acts | (passes & follow) : acts;
}

/** A grammar must be free of left recursion by now. */
export function startOf(node: Node): Start {
  node.start ??= findStart(node);
  return node.start;
}

function findStart(node: Node): Start {
  const { first, second, count } = node;
  switch (node.kind) {
    case Kind.Set:
      return consuming(node.bytes);
    case Kind.Text:
      return consuming(1n << BigInt(node.text.charCodeAt(0)));
    case Kind.Any:
      return consuming(ALL_BYTES);
    case Kind.CodePoint:
      return consuming(byteRange(count, 0x7f) | byteRange(0xc0, 0xff));
    case Kind.Call:
    case Kind.Grammar:
      return node.rule === undefined ? consuming(ANYTHING) : startOf(node.rule.body);
    case Kind.Sequence: {
      const head = startOf(first);
      if (!head.isNullable) return head;
      const { isNullable, neverFails, acts, passes } = startOf(second);
      return {
        isNullable,
        neverFails: head.neverFails && neverFails,
        acts: head.acts | (head.passes & acts),
        passes: head.passes & passes,
      };
    }
    case Kind.Choice: {
      const one = startOf(first);
      const other = startOf(second);
      return {
        isNullable: one.isNullable || other.isNullable,
        neverFails: one.neverFails || other.neverFails,
        acts: one.acts | other.acts,
        passes: one.passes | other.passes,
      };
    }
    case Kind.Repeat:
      return count > 0 ? startOf(first) : nullable(true, startOf(first).acts);
    case Kind.Behind:
      return nullable(false, 0n);
    case Kind.Not:
    case Kind.And: {
      const acts = first.hasCaptures ? openers(first) : 0n;
      if (node.kind === Kind.And) return nullable(startOf(first).neverFails, acts, openers(first));
      return nullable(false, acts, first.kind === Kind.Set ? ANYTHING ^ first.bytes : ANYTHING);
    }
    case Kind.MatchTime: {
      const { isNullable, passes } = startOf(first);
      return { isNullable, neverFails: false, acts: openers(first), passes };
    }
    default:
      return first === undefined ? EMPTY : startOf(first);
  }
}

/** The bytes that every match consumes, or `VARIABLE`. */
export function lengthOf(node: Node): number {
  if (node.length === undefined) {
    // This is what a rule finds if it reaches itself.
    node.length = VARIABLE;
    node.length = findLength(node);
  }
  return node.length;
}

export function encodedLength(codePoint: number): number {
  return codePoint < 0x80 ? 1 : codePoint < 0x800 ? 2 : codePoint < 0x10000 ? 3 : 4;
}

function findLength(node: Node): number {
  const { first, second, count } = node;
  switch (node.kind) {
    case Kind.Set:
      return node.bytes === 0n ? 0 : 1;
    case Kind.Text:
      return node.text.length;
    case Kind.Any:
      return count;
    case Kind.CodePoint:
      return encodedLength(count) === encodedLength(node.last) ? encodedLength(count) : VARIABLE;
    case Kind.Call:
    case Kind.Grammar:
      return node.rule === undefined ? VARIABLE : lengthOf(node.rule.body);
    case Kind.Sequence:
      return lengthOf(first) === VARIABLE || lengthOf(second) === VARIABLE
        ? VARIABLE
        : lengthOf(first) + lengthOf(second);
    case Kind.Choice:
      return lengthOf(first) === lengthOf(second) ? lengthOf(first) : VARIABLE;
    case Kind.Repeat:
      return count < 0 && lengthOf(first) === 0 ? 0 : VARIABLE;
    case Kind.MatchTime:
      return VARIABLE;
    case Kind.Not:
    case Kind.And:
    case Kind.Behind:
      return 0;
    default:
      return first === undefined ? 0 : lengthOf(first);
  }
}
