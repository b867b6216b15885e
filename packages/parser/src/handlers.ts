import type { Node } from './ast';
import type { Handler, Handlers } from './walk';

/** One function for the handlers of all types. */
export function handlerOf<Result>(
  handlers: Handlers<Result> | Handler<Node, Result>,
): Handler<Node, Result | undefined> {
  if (typeof handlers === 'function') return handlers;
  if (typeof handlers !== 'object' || handlers === null) {
    throw new Error('expected a function, or an object with a handler for each type of node');
  }
  return (node, parent) =>
    (handlers[node.type] as Handler<Node, Result> | undefined)?.call(handlers, node, parent);
}
