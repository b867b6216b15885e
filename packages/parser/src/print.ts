import type { Comment, LuaVersion } from '@perilune/lexer';
import type { Node } from './ast';
import { childrenOf } from './children';
import { Gap, layOut, type Part } from './layout';

/** How to print. */
export interface PrintOptions {
  /** One level of indentation. Default: two spaces. */
  indent?: string;
  /** Print the comments that are attached to nodes. Default: true. */
  comments?: boolean;
  /** The dialect, for a node other than a chunk. Default: `'5.4'`. */
  version?: LuaVersion;
}

/** Pieces that are joined at a time: a flat string takes far less room than its pieces. */
const PIECES_PER_BATCH = 4096;

/** Joins text into lines, and holds a trailing comment back until its line ends. */
class Writer {
  private output = '';
  private readonly pieces: string[] = [];
  /** The last character written; a line feed at the start of a line. */
  private last = '\n';
  private held: Comment[] = [];
  /** A replacement that wraps a node has the same comments as the node. */
  private readonly written = new Set<Comment>();
  private depth = 0;

  constructor(private readonly options: PrintOptions) {}

  text(text: string): void {
    if (!text) return;
    const { last, pieces } = this;
    if (last === '\n') pieces.push((this.options.indent ?? '  ').repeat(this.depth));
    // `--` would start a comment, and `[[` a string.
    else if (last === text[0] && (last === '-' || last === '[')) pieces.push(' ');
    if (text !== '\ufeff') this.last = text[text.length - 1];
    if (pieces.push(text) > PIECES_PER_BATCH) this.output += pieces.splice(0).join('');
  }

  gap(gap: Gap): void {
    if (gap === Gap.Indent) this.depth++;
    else if (gap === Gap.Dedent) this.depth--;
    else if (gap !== Gap.Space) {
      this.endLine();
      if (gap === Gap.BlankLine) this.pieces.push('\n');
    } else if (this.held.length === 0) this.text(' ');
    else {
      this.endLine();
      this.text(this.options.indent ?? '  ');
    }
  }

  /** A comment that comes before something. */
  leading(comment: Comment): void {
    if (!this.isDue(comment)) return;
    if (comment.ownLine || this.held.length > 0) this.endLine();
    this.text(comment.raw);
    if (comment.ownLine || !isInline(comment)) this.endLine();
    else this.text(' ');
  }

  /** A comment that comes after something. It never breaks the line: in Lua 5.1 that could split a call. */
  trailing(comment: Comment): void {
    if (!this.isDue(comment)) return;
    if (comment.ownLine || this.held.length > 0 || !isInline(comment)) this.held.push(comment);
    else this.text(` ${comment.raw}`);
  }

  finish(): string {
    this.release();
    return this.output + this.pieces.join('');
  }

  private isDue(comment: Comment): boolean {
    return this.options.comments !== false && this.written.size < this.written.add(comment).size;
  }

  private release(): void {
    const { held } = this;
    if (held.length === 0) return;
    this.held = [];
    held.forEach((comment, index) => {
      if (index > 0 || comment.ownLine) this.endLine();
      this.text(this.last === '\n' ? comment.raw : ` ${comment.raw}`);
    });
  }

  private endLine(): void {
    this.release();
    if (this.last !== '\n') this.pieces.push('\n');
    this.last = '\n';
  }
}

/** Whether code can follow a comment on the line on which it starts. */
function isInline({ raw }: Comment): boolean {
  return /^--\[=*\[[^\n\r]*$/.test(raw);
}

/**
 * Prints a parsed or built tree as Lua source, with the parentheses that its shape needs. Literals keep
 * their spelling and comments their places; the layout is new.
 */
export function print(root: Node, options: PrintOptions = {}): string {
  childrenOf(root);
  const is51 = (root.type === 'Chunk' ? root.version : options.version) === '5.1';
  const writer = new Writer(options);
  // The last part is the next. A function writes the comments after a node.
  const pending: (Part | (() => void))[] = [root];
  while (pending.length > 0) {
    const part = pending.pop();
    if (typeof part === 'string') writer.text(part);
    else if (typeof part === 'number') writer.gap(part);
    else if (typeof part === 'function') part();
    else if (Array.isArray(part))
      for (let index = part.length - 1; index >= 0; index--) pending.push(part[index]);
    else if (part?.type === 'Comment') writer.leading(part);
    else if (part !== undefined) {
      // This refuses a string in a node's place, which would otherwise be printed as code.
      childrenOf(part);
      const { leadingComments, trailingComments } = part;
      if (trailingComments) {
        pending.push(() => {
          for (const comment of trailingComments) writer.trailing(comment);
        });
      }
      pending.push(layOut(part, is51), leadingComments);
    }
  }
  return writer.finish();
}
