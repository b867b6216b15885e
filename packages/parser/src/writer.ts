import type { Comment } from '@perilune/lexer';
import { isShort } from './comments';

/** Pieces that are joined at a time: a flat string takes far less room than its pieces. */
const PIECES_PER_BATCH = 4096;

/** Tokens that close what an earlier line opened, and so are not indented as its continuation. */
const CLOSER = /^([)\]}]|then$|do$|end$)/;

/**
 * Joins tokens and comments into lines. Spaces, indentation and blank lines are owed until the next text, so that no
 * line ends in them. A comment that ends its line is held until then too, so that a separator can slip in before it.
 */
export class Writer {
  /** Levels of indentation. */
  depth = 0;
  protected lineEnd = '\n';
  /** The last text written. */
  protected last = '';
  /** Whether the line has nothing on it, not even its indentation. */
  protected isFresh = true;
  protected held: Comment[] = [];
  protected owesSpace = false;
  private owesBlankLine = false;
  /** Whether nothing has been written since a block began. */
  private isOpening = true;
  private followsComment = false;
  private isJoined = false;
  private output = '';
  private readonly pieces: string[] = [];
  /** A replacement that wraps a node has the same comments as the node. */
  private readonly written = new Set<Comment>();

  constructor(
    private readonly indent: string,
    private readonly writesComments: boolean,
  ) {}

  /** Tokens, with perhaps a space on either side. */
  text(text: string): void {
    const spaceBefore = text[0] === ' ';
    const spaceAfter = text.endsWith(' ');
    const tokens = text.slice(spaceBefore ? 1 : 0, spaceAfter ? -1 : undefined);
    this.owesSpace ||= spaceBefore;
    if (!tokens) return;
    const breaks = this.held.length > 0 && !this.isJoined && tokens !== ',' && tokens !== ';';
    if (breaks) this.endLine(1);
    this.put(tokens, breaks && !CLOSER.test(tokens) ? 1 : 0);
    this.owesSpace = spaceAfter;
  }

  /** Keeps the next token on this line. */
  join(): void {
    this.isJoined = true;
  }

  open(): void {
    this.depth++;
    this.isOpening = true;
  }

  /** Asks for a blank line, if a line is about to start and is not the first of its block. */
  blankLine(): void {
    this.owesBlankLine = this.isFresh;
  }

  /** A comment, after whatever was written last. */
  comment(comment: Comment): void {
    if (!this.isDue(comment)) return;
    if (this.isLineEmpty() || comment.ownLine || this.held.length > 0 || !isInline(comment)) {
      this.held.push(comment);
      if (this.isLineEmpty()) this.endLine();
    } else {
      this.owesSpace = !this.last.endsWith('(');
      this.put(comment.raw, 0);
      this.followsComment = true;
    }
  }

  /** Ends the line. Comments that need lines of their own get so many `extra` levels of indentation. */
  endLine(extra = 0): void {
    this.release(extra);
    this.breakLine();
  }

  /** Text that is no part of any line. */
  push(text: string): void {
    if (this.pieces.push(text) > PIECES_PER_BATCH) this.output += this.pieces.splice(0).join('');
  }

  finish(): string {
    this.release(0);
    return this.output + this.pieces.join('');
  }

  protected isDue(comment: Comment): boolean {
    return this.writesComments && this.written.size < this.written.add(comment).size;
  }

  protected isLineEmpty(): boolean {
    return this.isFresh;
  }

  protected indentation(extra: number): string {
    return this.indent.repeat(this.depth + extra);
  }

  /** Whether the last text and this one would be read as other tokens: `--` starts a comment, and `[[` a string. */
  protected fuses(text: string): boolean {
    return (text[0] === '-' || text[0] === '[') && this.last.endsWith(text[0]);
  }

  /** Pays what is owed, and writes text. */
  protected put(text: string, extra: number): void {
    if (this.isFresh) {
      if (this.owesBlankLine && !this.isOpening) this.push(this.lineEnd);
      this.push(this.indentation(extra));
    } else if (this.owesSpace || (this.followsComment ? !/^[\s,;)\]]/.test(text) : this.fuses(text))) {
      this.push(' ');
    }
    this.push(text);
    this.last = text;
    this.isFresh = this.isOpening = this.isJoined = false;
    this.owesSpace = this.owesBlankLine = this.followsComment = false;
  }

  /** Writes the held comments, and leaves the line of the last one open. */
  protected release(extra: number): void {
    if (this.held.length === 0) return;
    this.held.splice(0).forEach((comment, index, held) => {
      if ((index > 0 && isShort(held[index - 1])) || (comment.ownLine && !this.isLineEmpty()))
        this.breakLine();
      if (comment.blankLineStart !== undefined) this.blankLine();
      this.owesSpace = !this.isLineEmpty();
      this.put(comment.raw, extra);
    });
  }

  private breakLine(): void {
    if (!this.isFresh) this.push(this.lineEnd);
    this.isFresh = true;
  }
}

/** Whether code can follow a comment on the line on which it starts. */
function isInline({ raw }: Comment): boolean {
  return /^--\[=*\[[^\n\r]*$/.test(raw);
}
