import type { Comment } from '@perilune/lexer';
import { encodeUtf8 } from '@perilune/lexer/internal';
import type { Original } from './original';
import { COMMENT, spacesEnd } from './trivia';
import { Writer } from './writer';

/** A comment, or else the indentation of a line that is not blank. */
const COMMENT_OR_INDENTATION = /* @__PURE__ */ (() =>
  new RegExp(`${COMMENT.source}|(?<=[\\n\\r])[ \\t]*(?![ \\t\\n\\r])`, 'g'))();

const WORD_CHARACTER = /[\w\x80-\uffff]/;

/** Pairs of characters that would start a comment, a string or a longer operator. */
const FUSING_PAIR = /^(--|\[\[|\.\.|>=)$/;

/** How the indentation of source that has moved changes. */
export interface Shift {
  from: string;
  to: string;
}

/** Writes new text among pieces of a source, in the source's encoding and with its line ends. */
export class SourceWriter extends Writer {
  /** Whether the next node stands where the source has it, and so has moved only by its parent's `shift`. */
  isInPlace = true;
  shift: Shift | undefined;
  /** The `base` and `depth` to return to. */
  private readonly outer: [string, number][] = [];
  /** Whether the last text is a numeral, which a dot or a letter would continue. */
  private followsNumeral = false;
  /** The indentation of the line being written. */
  private lineIndentation = '';
  /** What new lines are indented from. */
  private base = '';
  private isInIndentation = true;
  private isCopying = false;
  /** Where the last piece of source ended, or -1 if new text came after it. */
  private copiedTo = -1;
  /** The comments that stay where the source has them, by offset. */
  private readonly kept = new Map<number, string>();

  constructor(
    private readonly original: Original,
    indent: string,
  ) {
    super(indent, true);
    this.lineEnd = original.lineEnd;
  }

  /** Says that comments are copied with the source around them, and so are not to be written with their nodes. */
  keep(comments: Comment[] | undefined): void {
    if (comments) for (const { start, raw } of comments) this.kept.set(start, raw);
  }

  /** Starts on a child of a node of the source. New lines in it are indented from the current one. */
  enter(shift: Shift | undefined, isInPlace: boolean): void {
    this.outer.push([this.base, this.depth]);
    this.base = this.nextIndentation();
    this.depth = 0;
    this.shift = shift;
    this.isInPlace = isInPlace;
  }

  readonly leave = (): void => {
    if (this.isFresh) this.newLine();
    [this.base, this.depth] = this.outer.pop() as [string, number];
    this.isInPlace = false;
  };

  readonly noteNumeral = (): void => {
    this.followsNumeral = true;
  };

  /** The indentation of the line on which the next text will stand. */
  nextIndentation(): string {
    return this.isFresh ? this.indentation(0) : this.lineIndentation;
  }

  /** Copies one token. */
  copyToken(start: number, end: number): void {
    if (this.held.length > 0) this.endLine(1);
    this.putSource(this.original.text.slice(start, end), start, end);
  }

  /** Copies what lies between nodes: white space, comments, keywords and symbols. */
  copyBetween(start: number, end: number, shift: Shift | undefined): void {
    if (start >= end) return;
    let text = this.original.text.slice(start, end);
    if (shift) {
      text = text.replace(COMMENT_OR_INDENTATION, (found) =>
        found[0] !== '-' && found.startsWith(shift.from) ? shift.to + found.slice(shift.from.length) : found,
      );
    }
    if (this.held.length > 0) {
      // A new comment waits for the end of the line only past tokens that are better left before it.
      const [lead] = /^(?:[ \t]*(?:[,;()]|then\b|do\b))*/.exec(text) as RegExpExecArray;
      this.putSource(lead, -1, -1);
      text = text.slice(spacesEnd(text, lead.length));
      this.owesSpace = true;
      if (!text) return;
      if (/^[\n\r]/.test(text)) this.release(0);
      else this.endLine();
    }
    this.putSource(text, start, end);
    const lineStart = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
    if (lineStart > 0) this.startLine(text.slice(lineStart));
  }

  /** Starts a line with the indentation of the current one, or with `indentation`. */
  newLine(indentation = this.nextIndentation()): void {
    this.endLine();
    this.isFresh = false;
    this.last = this.lineEnd;
    this.push(indentation);
  }

  override push(text: string): void {
    super.push(this.original.isBytes && !this.isCopying ? encodeUtf8(text) : text);
    if (text === this.lineEnd) this.startLine('');
    else if (this.isInIndentation && text !== '\ufeff' && text !== '\xef\xbb\xbf') this.continueLine(text);
  }

  protected override put(text: string, extra: number): void {
    super.put(text, extra);
    this.followsNumeral = false;
    this.copiedTo = -1;
  }

  protected override isDue(comment: Comment): boolean {
    return !(comment.end > 0 && this.kept.get(comment.start) === comment.raw) && super.isDue(comment);
  }

  protected override isLineEmpty(): boolean {
    return this.isFresh || this.isInIndentation;
  }

  protected override indentation(extra: number): string {
    return this.base + super.indentation(extra);
  }

  protected override fuses(text: string): boolean {
    if (this.copiedTo >= 0) return false;
    const before = this.last.slice(-1);
    if (WORD_CHARACTER.test(text[0])) {
      return this.followsNumeral || (WORD_CHARACTER.test(before) && !this.isInIndentation);
    }
    return (this.followsNumeral && text[0] === '.') || FUSING_PAIR.test(before + text[0]);
  }

  override text(text: string): void {
    if (text.trim()) this.copiedTo = -1;
    super.text(text);
  }

  private putSource(text: string, start: number, end: number): void {
    if (!text) return;
    // Pieces that touched in the source need no space between them.
    if (this.copiedTo !== start) this.copiedTo = -1;
    this.isCopying = true;
    this.put(text, 0);
    this.isCopying = false;
    this.copiedTo = end;
  }

  private startLine(text: string): void {
    this.lineIndentation = '';
    this.continueLine(text);
  }

  private continueLine(text: string): void {
    const end = spacesEnd(text, 0);
    this.lineIndentation += text.slice(0, end);
    this.isInIndentation = end === text.length;
  }
}
