import { Scanner, type TokenKind } from '@perilune/lexer/internal';
import type { Identifier, Node, Statement } from './ast';
import { Rules, type RulesListener } from './rules';

/** Levels of blocks, operands and assignment targets, as in C Lua. It bounds the parser's own recursion. */
export const MAX_NESTING = 200;

/** Local variables in scope in one function, as in C Lua, which counts a loop's hidden ones. */
export const MAX_LOCALS = 200;

/** What the parser knows of the function that it is in. */
export interface FunctionState {
  /** The offset that gives the function its line; -1 for the chunk. */
  definedAt: number;
  vararg: boolean;
  hasVarargUse?: boolean;
  /** How many locals of enclosing functions are in scope. */
  localBase: number;
  /** Whether it has been found to have too many locals. */
  isOverfull?: boolean;
}

/**
 * The state that the grammar's functions share. When recovering, a failed check records its error and the
 * grammar goes on as if the missing piece were there.
 */
export class Parser extends Scanner implements RulesListener {
  rules: Rules = new Rules(this.baseVersion, this);
  enclosing: FunctionState = { definedAt: -1, vararg: true, localBase: 0 };
  depth = 0;
  /** Hears of each statement, when the layout of the source is wanted. */
  onStatement: ((node: Statement, source: string, start: number) => void) | null = null;
  /** The token of the last error, until a statement starts afresh; -1 otherwise. Errors in between are echoes. */
  confusedAt = -1;

  /** A method, because TypeScript would take `kind` to be unchanged after `advance()`. */
  isAt(kind: TokenKind): boolean {
    return this.kind === kind;
  }

  accept(kind: TokenKind): boolean {
    if (this.kind !== kind) return false;
    this.advance();
    return true;
  }

  /** Takes a token and returns its offset. */
  expect(kind: TokenKind): number {
    const { start } = this;
    if (!this.accept(kind)) this.failExpecting(kind);
    return start;
  }

  /** Takes the token that closes the `opener` at the offset `openedAt`. */
  expectClosing(kind: TokenKind, opener: TokenKind, openedAt: number): void {
    if (this.accept(kind)) return;
    const line = this.lines.lineAt(openedAt);
    const sameLine = line === this.lines.lineAt(this.end);
    this.failExpecting(kind, sameLine ? '' : ` (to close '${opener}' at line ${line})`);
  }

  readName(): Identifier {
    if (this.kind !== '<name>') {
      this.failExpecting('<name>');
      return { type: 'Identifier', start: this.previousEnd, end: this.previousEnd, name: '' };
    }
    const { start, end, text: name } = this;
    this.advance();
    return { type: 'Identifier', start, end, name };
  }

  /** A name that stands for a variable. */
  readVariable(): Identifier {
    const node = this.readName();
    this.rules.checkUse(node);
    return node;
  }

  /** A node for the text taken since `start`, which may be none. */
  errorNode<Type extends 'ErrorExpression' | 'ErrorStatement'>(type: Type, start: number) {
    const end = this.previousEnd;
    return { type, start: Math.min(start, end), end, raw: this.textOf(start, end) };
  }

  failExpecting(kind: TokenKind, detail = ''): void {
    const bare = !this.is51 && (kind === '<name>' || kind === '<eof>');
    this.fail(`${bare ? kind : `'${kind}'`} expected${detail}`);
  }

  /** Reports an error of grammar at the current token. */
  fail(message: string): void {
    const isEcho = this.confusedAt >= 0 || (this.errorList?.at(-1)?.end ?? -1) > this.start;
    if (!isEcho) this.reportNear(message);
    this.confusedAt = this.start;
  }

  violate(message: string, node: Node, hint?: string): void {
    // Lua 5.5 gives the line of the last token that it has used.
    const reached = this.baseVersion === '5.5' ? this.previousEnd : this.end;
    if (this.confusedAt < 0) this.report(message, node.start, node.end, reached, hint);
  }

  place(preposition: string, offset: number): string {
    return ` ${preposition} line ${this.lines.lineAt(offset)}`;
  }

  /** Checks that `count` more locals fit in the function. */
  checkLocals(count: number): void {
    if (this.baseVersion === '5.5') return;
    // Equality, so that a recovering parse says it once.
    if (this.rules.localCount - this.enclosing.localBase + count === MAX_LOCALS + 1) {
      this.reportLimit('local variables', MAX_LOCALS);
    }
  }

  /** Lua 5.5 counts locals when they come into scope, and not when it reads their names. */
  checkDeclared(): void {
    const state = this.enclosing;
    if (this.baseVersion !== '5.5' || state.isOverfull) return;
    if (this.rules.localCount - state.localBase <= MAX_LOCALS) return;
    state.isOverfull = true;
    this.reportLimit('local variables', MAX_LOCALS);
  }

  reportLimit(what: string, limit: number): void {
    const { definedAt } = this.enclosing;
    const where = definedAt < 0 ? 'main function' : `function${this.place('at', definedAt)}`;
    if (this.is51) this.report(`${where} has more than ${limit} ${what}`, this.start, this.end, this.end);
    else this.reportNear(`too many ${what} (limit is ${limit}) in ${where}`);
  }

  /** Reports too deep a nest. A recovering parse then gives up the rest of the source. */
  failNesting(): void {
    if (this.confusedAt === this.source.length) return;
    const hint = `code can nest at most ${MAX_NESTING} levels deep`;
    const message = this.is51 ? 'chunk has too many syntax levels' : 'C stack overflow';
    if (this.baseVersion === '5.3') this.reportLimit('C levels', MAX_NESTING);
    else this.report(message, this.start, this.end, this.end, hint);
    this.end = this.confusedAt = this.source.length;
    this.advance();
  }
}
