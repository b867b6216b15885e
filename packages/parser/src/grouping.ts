import type { Expression, Node } from './ast';
import { isRightAssociative, precedenceOf, UNARY_PRECEDENCE } from './operators';

/** What a call or an index applies to; undefined for other nodes. */
export function objectOf(node: Node): Expression | undefined {
  return 'callee' in node ? node.callee : 'object' in node ? node.object : undefined;
}

/** Whether a node can be called or indexed as it stands. */
export function isPrefix(node: Node): boolean {
  return (
    node.type === 'Identifier' || node.type === 'ParenthesizedExpression' || objectOf(node) !== undefined
  );
}

/** Whether the child in the field `key` of a parent would group otherwise without parentheses. */
export function needsParentheses(parent: Node, key: string, child: Node): boolean {
  if (key === 'callee' || key === 'object') return !isPrefix(child);
  let least = key === 'operand' ? UNARY_PRECEDENCE : 0;
  if (parent.type === 'BinaryExpression') {
    least =
      precedenceOf(parent.operator) + (isRightAssociative(parent.operator) === (key === 'left') ? 1 : 0);
  }
  if (child.type === 'BinaryExpression') return precedenceOf(child.operator) < least;
  // A unary operator on the right takes its own operand, however tightly the one before it binds.
  return child.type === 'UnaryExpression' && key === 'left' && UNARY_PRECEDENCE < least;
}
