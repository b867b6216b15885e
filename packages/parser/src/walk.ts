import type { Node, NodeOf, NodeType } from './ast';
import { type ChildFields, childKeysOf, childrenOf, isOptional } from './children';
import { handlerOf } from './handlers';
import { inheriting, spliced } from './inheritance';

/** A function that is given a node and its parent. */
export type Handler<Visited extends Node, Result> = (node: Visited, parent: Node | null) => Result;

/** A handler for each type of node that is of interest. */
export type Handlers<Result> = { [Type in NodeType]?: Handler<NodeOf<Type>, Result> };

/**
 * `enter` and the handler of a node's type run before its children, which either can skip by returning
 * false; `leave` runs after them. A lone function is `enter`.
 */
export type Visitor =
  | Handler<Node, unknown>
  | (Handlers<unknown> & { enter?: Handler<Node, unknown>; leave?: Handler<Node, unknown> });

/** What takes a node's place: a node, several (in a list), none (null), or the node itself (undefined). */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler that returns nothing keeps its node
export type Replacement = Node | Node[] | null | undefined | void;

/** A handler for every node, or one for each type of interest. */
export type Transformer = Handler<Node, Replacement> | Handlers<Replacement>;

/** Calls `enter` and `leave` around the children of each node. The stack is its own, so depth has no limit. */
function traverse(root: Node, enter: Handler<Node, boolean>, leave: Handler<Node, unknown>): void {
  const ancestors: Node[] = [];
  // Null marks the end of the children of the last ancestor.
  const pending: (Node | null)[] = [root];
  childKeysOf(root);
  while (pending.length > 0) {
    const node = pending.pop() as Node | null;
    if (node === null) leave(ancestors.pop() as Node, ancestors.at(-1) ?? null);
    else {
      const children = enter(node, ancestors.at(-1) ?? null) ? childrenOf(node) : [];
      ancestors.push(node);
      pending.push(null);
      for (let index = children.length - 1; index >= 0; index--) pending.push(children[index]);
    }
  }
}

/** Visits a node and all below it, in source order. */
export function walk(root: Node, visitor: Visitor): void {
  const handlers = typeof visitor === 'function' ? { enter: visitor } : visitor;
  const handle = handlerOf(handlers as Handlers<unknown>);
  traverse(
    root,
    (node, parent) => {
      const entered = handlers.enter?.(node, parent);
      return handle(node, parent) !== false && entered !== false;
    },
    (node, parent) => (handlers as { leave?: Handler<Node, unknown> }).leave?.(node, parent),
  );
}

/**
 * Rewrites a tree from its leaves up. A handler gets a node whose children are already rewritten, and its
 * original parent. The tree given is not changed, and shares its untouched parts with the result. A
 * replacement with no comments of its own takes over those of the node that it replaces. A removed node
 * takes with it only the comments directly above and beside it, and never the header of a file.
 */
export function transform<Root extends Node>(
  root: Root,
  transformer: Transformer,
): Root extends { type: 'Chunk' } ? Root : Node {
  const handle = handlerOf(transformer);
  // What has taken the place of each child of the nodes that are still open.
  const results: (Node | Node[])[] = [];
  const firstResults: number[] = [];
  traverse(
    root,
    () => firstResults.push(results.length) > 0,
    (original, parent) => {
      const node = withChildren(original, results.splice(firstResults.pop() as number));
      const result = handle(node, parent);
      results.push(result === undefined || result === node ? node : inheriting(result ?? [], node));
    },
  );
  const [result] = results;
  if (Array.isArray(result)) throw notOneNode('the root', result);
  return result as never;
}

function notOneNode(place: string, nodes: Node[]): Error {
  return new Error(`${place} must be one node, but the transformer gave ${nodes.length}`);
}

function withChildren(node: Node, results: (Node | Node[])[]): Node {
  const fields = node as unknown as ChildFields;
  let copy: ChildFields | undefined;
  let taken = 0;
  for (const key of childKeysOf(node)) {
    const old = fields[key];
    let value = old;
    if (Array.isArray(old)) {
      const items = results.slice(taken, taken + old.length);
      taken += old.length;
      if (items.some(Array.isArray)) {
        const list = spliced(old, items, node.type === 'Chunk');
        value = list.items;
        if (list.unclaimed.length > 0 && (key === 'body' || key === 'fields')) {
          copy = { ...(copy ?? fields), innerComments: list.unclaimed as never };
        }
      } else if (items.some((item, index) => item !== old[index])) value = items as Node[];
    } else if (old) {
      const result = results[taken++];
      if (!Array.isArray(result)) value = result;
      else if (result.length === 0 && isOptional(node, key)) value = null;
      else throw notOneNode(`${node.type}.${key}`, result);
    }
    if (value === old) continue;
    copy ??= { ...fields };
    copy[key] = value;
  }
  return (copy ?? node) as Node;
}
