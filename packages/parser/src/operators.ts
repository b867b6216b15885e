/** How tightly a unary operator binds: more than any binary one but `^`. */
export const UNARY_PRECEDENCE = 11;

/** How tightly a binary operator binds; 0 for any other token. */
export function precedenceOf(operator: string): number {
  // biome-ignore format: a table
  switch (operator) {
    // The commonest tokens after an expression come first.
    case ',': case ')': case '<name>': return 0;
    case 'or': return 1;
    case 'and': return 2;
    case '==': case '~=': case '<': case '>': case '<=': case '>=': return 3;
    case '|': return 4;
    case '~': return 5;
    case '&': return 6;
    case '<<': case '>>': return 7;
    case '..': return 8;
    case '+': case '-': return 9;
    case '*': case '/': case '//': case '%': return 10;
    case '^': return 12;
    default: return 0;
  }
}

export function isRightAssociative(operator: string): boolean {
  return operator === '..' || operator === '^';
}
