// A statement that starts with a parenthesis reads as a call of what ends the statement before it.

import type { Expression, Node, Statement } from './ast';
import { isPrefix, needsParentheses, objectOf } from './grouping';

export function startsWithParenthesis(statement: Statement | undefined): boolean {
  let node: Node | undefined;
  if (statement?.type === 'CallStatement') node = statement.call;
  else if (statement?.type === 'AssignmentStatement') node = statement.targets[0];
  while (node && objectOf(node)) node = objectOf(node);
  return node !== undefined && node.type !== 'Identifier';
}

/** Whether a statement ends in something that can be called. */
export function endsInPrefix(statement: Statement): boolean {
  if (statement.type === 'CallStatement') return true;
  let node: Expression | undefined;
  if (statement.type === 'RepeatStatement') node = statement.condition;
  else if ('values' in statement) node = statement.values.at(-1);
  while (node?.type === 'BinaryExpression' || node?.type === 'UnaryExpression') {
    const [key, last]: [string, Expression] =
      node.type === 'BinaryExpression' ? ['right', node.right] : ['operand', node.operand];
    if (needsParentheses(node, key, last)) return true;
    node = last;
  }
  return node !== undefined && isPrefix(node);
}
