// Patterns as userdata. The user value lists a pattern's operands and its Lua value, so the collector, forks and
// snapshots see the whole tree as Lua data. The node and the program in the payload are caches of that.

import {
  charge,
  libraryError,
  Table,
  type TypeDefinition,
  type UserdataType,
  type Value,
} from '../../authoring/index';
import { lengthOf, startOf } from './analysis';
import type { Program } from './compiler';
import { newGrammar } from './grammar';
import { ALL_BYTES, type Details, detailsOf, Kind, NO_DETAILS, Node } from './tree';

export interface Pattern {
  readonly kind: Kind;
  readonly details: Details;
  node: Node | undefined;
  program: Program | undefined;
}

/** Nodes in one pattern. A few operations can double it each. */
const MAX_SIZE = 2 ** 22;

const BYTES_PER_PATTERN = 320;
const INSTRUCTIONS_PER_PATTERN = 20;

/** The key of the Lua value in the user value, where the operands are a list. */
const VALUE = 0;

const unlinked = (kind: Kind, details: Details): Pattern => ({
  kind,
  details,
  node: undefined,
  program: undefined,
});

export const STORAGE: Omit<TypeDefinition<Pattern>, 'name'> = {
  size: ({ details, node, program }) =>
    BYTES_PER_PATTERN * (node?.kind === Kind.Grammar ? 1 + node.size / 2 : 1) +
    details.text.length +
    (program?.bytes ?? 0),
  copy: ({ kind, details }) => unlinked(kind, details),
  save: ({ kind, details: { bytes, count, last, text } }) =>
    `${kind} ${count} ${last} ${bytes.toString(16)} ${text}`,
  restore(saved) {
    const match = /^(\d+) (-?\d{1,10}) (\d{1,7}) ([\da-f]{1,64}) (.*)$/s.exec(saved);
    const [kind, count, last] = [1, 2, 3].map((index) => Number(match?.[index])) as [number, number, number];
    const text = match?.[5] ?? '';
    const isSound =
      kind <= Kind.MatchTime &&
      (kind !== Kind.Text || text !== '') &&
      count >= (kind === Kind.Repeat ? -MAX_SIZE : kind === Kind.Any ? 1 : 0);
    if (!isSound) throw new Error('the pattern is damaged');
    return unlinked(kind, detailsOf(count, last, text, BigInt(`0x${match?.[4]}`) & ALL_BYTES));
  },
};

function operandCount(kind: Kind): number {
  if (kind === Kind.Sequence || kind === Kind.Choice) return 2;
  return (kind >= Kind.Repeat && kind <= Kind.Behind) || kind >= Kind.Simple ? 1 : 0;
}

const damaged = () => libraryError('the pattern is damaged');

/** Makes a node, and analyses it while that needs no recursion. */
function newNode({ kind, details }: Pattern, children: Node[], value: Value): Node {
  charge(INSTRUCTIONS_PER_PATTERN);
  const isGrammar = kind === Kind.Grammar && value instanceof Table && children.length > 0;
  if (!isGrammar && (kind === Kind.Grammar || children.length !== operandCount(kind))) throw damaged();
  // Binding a grammar takes time in proportion.
  if (isGrammar && children.reduce((size, child) => size + child.size, 0) > MAX_SIZE)
    throw libraryError('pattern too large');
  const node = isGrammar ? newGrammar(children, value) : new Node(kind, children, details, value);
  if (node.size > MAX_SIZE) throw libraryError('pattern too large');
  if (kind === Kind.Repeat && node.count >= 0 && startOf(node.first).isNullable)
    throw libraryError('loop body may accept empty string');
  startOf(node);
  lengthOf(node);
  return node;
}

/** Makes and reads the userdata of a type that has `STORAGE`. */
export class Patterns {
  constructor(readonly type: UserdataType<Pattern>) {}

  create(kind: Kind, operands: readonly Value[] = [], details = NO_DETAILS, value?: Value): Value {
    const pattern = unlinked(kind, details);
    pattern.node = newNode(pattern, operands.map(this.nodeOf), value);
    if (operands.length === 0 && value === undefined) return this.type.create(pattern);
    const parts = Table.fromList(operands);
    if (value !== undefined) parts.set(VALUE, value);
    return this.type.create(pattern, parts);
  }

  readonly nodeOf = (userdata: Value): Node => this.payloadOf(userdata).node ?? this.link(userdata);

  payloadOf(userdata: Value): Pattern {
    const pattern = this.type.test(userdata);
    if (pattern === undefined) throw damaged();
    return pattern;
  }

  /** Rebuilds the nodes of a copy from the leaves up. */
  private link(root: Value): Node {
    const pending = [root];
    const entered = new Set<Value>();
    while (pending.length > 0) {
      charge(1);
      const userdata = pending.at(-1);
      const pattern = this.payloadOf(userdata);
      const held = this.type.userValueOf(userdata);
      const parts = held instanceof Table ? held : new Table();
      const operands = Array.from({ length: Math.min(parts.length(), MAX_SIZE) }, (_, index) =>
        parts.get(index + 1),
      );
      const missing = operands.filter((operand) => this.payloadOf(operand).node === undefined);
      if (missing.length === 0) {
        pattern.node ??= newNode(pattern, operands.map(this.nodeOf), parts.get(VALUE));
        this.type.remeasure(pending.pop());
      } else if (entered.has(userdata)) throw damaged();
      entered.add(userdata);
      for (const operand of missing) pending.push(operand);
    }
    return this.nodeOf(root);
  }
}
