// Binds the calls of a grammar to its rules, and refuses a grammar that could run forever.

import { charge, libraryError, Table, toText, typeName, type Value } from '../../authoring/index';
import { startOf } from './analysis';
import { Kind, NO_DETAILS, Node, operandsOf, type Rule } from './tree';

export const nameText = (name: Value) => toText(name) ?? `(a ${typeName(name)})`;

function refuseLeftRecursion(rules: Iterable<Rule>): void {
  const isDone = new Map<Rule, boolean>();
  function enter(rule: Rule): void {
    if (isDone.get(rule)) return;
    if (isDone.has(rule)) throw libraryError(`rule '${nameText(rule.name)}' may be left recursive`);
    isDone.set(rule, false);
    visit(rule.body);
    isDone.set(rule, true);
  }
  /** Follows the calls that come before anything is consumed. */
  function visit(node: Node): void {
    // A part whose start is known has been here, or has no calls.
    if (node.start !== undefined) return;
    if (node.kind === Kind.Call) enter(node.rule as Rule);
    if (node.first === undefined) return;
    visit(node.first);
    const mayGoOn = startOf(node.first).isNullable || node.kind !== Kind.Sequence;
    if (node.second === undefined || !mayGoOn) return;
    visit(node.second);
    startOf(node.second);
  }
  for (const rule of rules) enter(rule);
}

export function newGrammar(bodies: readonly Node[], names: Table): Node {
  const hasCaptures = bodies.some((body) => body.hasCaptures);
  const rules = bodies.map((body, index): Rule => ({ name: names.get(index + 1), body, hasCaptures }));
  const places = new Table();
  for (const [index, { name }] of rules.entries()) places.set(name, index);
  const called = new Set(rules.slice(0, 1));
  const loops: [Rule, Node][] = [];

  function bind(node: Node, owner: Rule): Node {
    charge(1);
    if (!node.isOpen) return node;
    if (node.kind === Kind.Call) {
      const rule = rules[places.get(node.value) as number];
      if (rule === undefined) throw libraryError(`rule '${nameText(node.value)}' undefined in given grammar`);
      called.add(rule);
      return new Node(Kind.Call, [], NO_DETAILS, node.value, rule);
    }
    if (node.second !== undefined)
      return balanced(
        node.kind,
        operandsOf(node).map((operand) => bind(operand, owner)),
      );
    const bound = new Node(node.kind, [bind(node.first, owner)], node, node.value);
    if (node.kind === Kind.Repeat && node.count >= 0) loops.push([owner, bound.first]);
    return bound;
  }

  for (const rule of rules) rule.body = bind(rule.body, rule);
  refuseLeftRecursion(rules.filter((rule) => called.has(rule)));
  for (const [rule, body] of loops) {
    if (called.has(rule) && startOf(body).isNullable)
      throw libraryError(`empty loop in rule '${nameText(rule.name)}'`);
  }
  return new Node(Kind.Grammar, bodies, NO_DETAILS, names, rules[0]);
}

/** A chain as a tree that is shallow enough for recursion. */
function balanced(kind: Kind, operands: Node[], start = 0, end = operands.length): Node {
  if (end - start === 1) return operands[start];
  const middle = (start + end) >> 1;
  return new Node(kind, [balanced(kind, operands, start, middle), balanced(kind, operands, middle, end)]);
}
