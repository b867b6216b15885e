// A pattern is a tree that never changes, whose parts other patterns share.

import type { Value } from '../../authoring/index';

/** Snapshots store these numbers. */
export const enum Kind {
  True,
  /** One byte of `bytes`, which may be none. */
  Set,
  Text,
  /** `count` bytes. */
  Any,
  /** A character of UTF-8 from `count` to `last`. */
  CodePoint,
  Sequence,
  Choice,
  /** At least `count` times, or at most `-count`. */
  Repeat,
  Not,
  And,
  Behind,
  /** To the rule that `value` names, once a grammar has bound it. */
  Call,
  /** Its operands are the rules, the initial one first, and `value` lists their names. */
  Grammar,
  // The rest are captures.
  Position,
  Constant,
  Argument,
  Back,
  Simple,
  Table,
  Substitution,
  /** `value` is its name, if it has one. */
  Group,
  Fold,
  Accumulator,
  Format,
  Numbered,
  Query,
  Function,
  MatchTime,
}

/** A bit for each byte, and one more for the end of the subject. */
export type ByteSet = bigint;

export const END_OF_SUBJECT = 256;
export const ALL_BYTES: ByteSet = (1n << 256n) - 1n;
export const ANYTHING: ByteSet = (1n << 257n) - 1n;

export function byteRange(first: number, last: number): ByteSet {
  return first > last ? 0n : (2n << BigInt(last)) - (1n << BigInt(first));
}

/** What a node holds besides Lua values. */
export interface Details {
  readonly bytes: ByteSet;
  readonly text: string;
  readonly count: number;
  readonly last: number;
}

/** All details have one layout, so V8 reads them without a lookup. */
export function detailsOf(count: number, last = 0, text = '', bytes = 0n): Details {
  return { bytes, text, count, last };
}

export const NO_DETAILS: Details = /* @__PURE__ */ detailsOf(0);

/** How a pattern behaves before it has consumed anything. */
export interface Start {
  readonly isNullable: boolean;
  readonly neverFails: boolean;
  /** The next bytes at which it may consume, or call Lua. */
  readonly acts: ByteSet;
  /** Those at which it may succeed without consuming: none, unless it is nullable. */
  readonly passes: ByteSet;
}

export interface Rule {
  readonly name: Value;
  body: Node;
  /** Whether any rule of its grammar has. */
  readonly hasCaptures: boolean;
}

export const VARIABLE = -1;

export class Node {
  /** Its operands, as far as its kind has any. */
  readonly first: Node;
  readonly second: Node;
  readonly bytes: ByteSet;
  readonly text: string;
  readonly count: number;
  readonly last: number;
  /** Nodes in the tree, with shared ones counted each time. */
  readonly size: number;
  /** Whether it has a call that no grammar has bound. */
  readonly isOpen: boolean;
  readonly hasCaptures: boolean;
  start: Start | undefined = undefined;
  length: number | undefined = undefined;

  constructor(
    readonly kind: Kind,
    children: readonly Node[],
    { bytes, text, count, last } = NO_DETAILS,
    readonly value: Value = undefined,
    /** What a call calls, and where a grammar starts. */
    readonly rule: Rule | undefined = undefined,
  ) {
    this.first = (children.length > 0 ? children[0] : undefined) as Node;
    this.second = (children.length > 1 ? children[1] : undefined) as Node;
    this.bytes = bytes;
    this.text = text;
    this.count = count;
    this.last = last;
    const copies = kind === Kind.Repeat ? Math.abs(count) + (count < 0 ? 0 : 1) : 1;
    let size = 1 + text.length;
    let isOpen = kind === Kind.Call;
    let hasCaptures = kind >= Kind.Position;
    for (let index = 0; index < children.length; index++) {
      const child = children[index];
      size += child.size * copies;
      isOpen ||= child.isOpen;
      hasCaptures ||= child.hasCaptures;
    }
    this.size = size;
    this.isOpen = rule === undefined && isOpen;
    this.hasCaptures = rule?.hasCaptures ?? hasCaptures;
  }
}

/** The operands of a chain of one operator. A loop builds chains that are too deep for recursion. */
export function operandsOf(chain: Node): Node[] {
  const operands: Node[] = [];
  const pending = [chain];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (node.kind === chain.kind) pending.push(node.second, node.first);
    else operands.push(node);
  }
  return operands;
}
