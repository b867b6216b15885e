/** The data of a {@link ParseError}, and its form in JSON. */
export interface ParseErrorData {
  /** C Lua's message without the chunk name and line, as text. */
  message: string;
  /** The line that C Lua reports: where its lexer stood, which may be past `start`. */
  line: number;
  /** The column on `line`, from 1. */
  column: number;
  /** Offset of the text at fault. */
  start: number;
  /** Offset just past the text at fault. */
  end: number;
  /** Whether the source ended too soon, so that a REPL should read another line. */
  incomplete: boolean;
  /** A likely cause that the message does not name, such as a curly quote. */
  hint: string | undefined;
}

/** A syntax error. */
export class ParseError extends Error implements ParseErrorData {
  declare readonly line: number;
  declare readonly column: number;
  declare readonly start: number;
  declare readonly end: number;
  declare readonly incomplete: boolean;
  declare readonly hint: string | undefined;
  /** The message exactly as Lua code sees it, one character per byte. */
  declare readonly messageBytes: string;
  readonly #draw: () => string;

  /** Errors come from `tokenize` and `parse`; this signature is not for other use. */
  constructor(data: ParseErrorData, messageBytes: string, draw: () => string) {
    super(data.message);
    Object.assign(this, data);
    Object.defineProperty(this, 'messageBytes', { value: messageBytes });
    this.#draw = draw;
  }

  override get name(): string {
    return 'ParseError';
  }

  /** Draws the source around the error, with carets under the text at fault. */
  codeFrame(): string {
    return this.#draw();
  }

  /** The error as plain data. */
  toJSON(): ParseErrorData {
    return { ...this, message: this.message };
  }
}
