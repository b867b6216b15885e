import type { Node } from './ast';
import type { Original } from './original';

/** For each item of a list in the source, the nodes that now stand in its place. */
export type Groups = Node[][];

/** Divides a list by how many nodes each of its old items became. Undefined if they do not add up. */
export function groupByCounts(items: Node[], counts: number[]): Groups | undefined {
  let taken = 0;
  const groups = counts.map((count) => {
    taken += count;
    return items.slice(taken - count, taken);
  });
  return taken === items.length ? groups : undefined;
}

/**
 * Matches a list that a handler made with the one in the source, by the items that both have. Those in between are
 * paired in order. Undefined if items have changed places, for then their comments must move with them.
 */
export function groupByOrigins(items: Node[], old: Node[], original: Original): Groups | undefined {
  const indexes = new Map<Node | undefined, number>(old.map((node, index) => [node, index]));
  const groups: Groups = old.map(() => []);
  let matched = -1;
  let strangers: Node[] = [];
  const settle = (next: number) => {
    // Those left over follow the item before them, so that the next keeps the comments above it.
    for (const [index, node] of strangers.entries()) {
      groups[Math.max(0, Math.min(matched + 1 + index, next - 1))].push(node);
    }
    strangers = [];
  };
  for (const node of items) {
    const index = indexes.get(original.originOf(node));
    if (index === undefined || index === matched) strangers.push(node);
    else if (index < matched) return undefined;
    else {
      settle(index);
      groups[index].push(node);
      matched = index;
    }
  }
  settle(old.length);
  return groups;
}
