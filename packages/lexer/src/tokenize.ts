import { isLetter } from './characters';
import type { ParseError } from './error';
import { type Comment, checkOptions, type NumberSuffix, type Source, type SourceOptions } from './options';
import { Scanner } from './scanner';
import { variantOf } from './variants';

/** What {@link tokenize} gives besides the tokens of the grammar. */
export interface TokenizeOptions extends SourceOptions {
  /** Give comments. Default: false. */
  comments?: boolean;
  /** Give white space, the byte order mark and the `#` line. With `comments`, nothing is left out. Default: false. */
  whitespace?: boolean;
  /** Put each error on its token and go on, instead of throwing the first. Default: false. */
  tolerant?: boolean;
}

/** What every token has. */
export interface BaseToken {
  start: number;
  end: number;
  /** Exactly the source from `start` to `end`; one character per byte when the source is bytes. */
  raw: string;
  /** What is wrong with the token, under `tolerant`. */
  error?: ParseError;
}

/** A token that is no more than its text. An `Invalid` one comes only under `tolerant`. */
export interface PlainToken extends BaseToken {
  type: 'Name' | 'Keyword' | 'Symbol' | 'Whitespace' | 'ByteOrderMark' | 'Shebang' | 'Invalid';
}

/** A numeral. */
export interface NumberToken extends BaseToken {
  type: 'Number';
  kind: 'integer' | 'float';
  /** A string where JSON has no exact number: the digits of an integer beyond ±(2^53−1), or `'Infinity'`. */
  value: number | string;
  /** In LuaJIT only. */
  suffix?: NumberSuffix;
}

/** A short or long string. */
export interface StringToken extends BaseToken {
  type: 'String';
  /** The string as text: its bytes read as UTF-8, or as Latin-1 when they are not valid UTF-8. */
  value: string;
  /** The exact string that Lua sees, one character per byte. */
  bytes: string;
}

/** A short or long comment. */
export interface CommentToken extends BaseToken {
  type: 'Comment';
  /** The text without `--` and the long brackets. */
  value: string;
}

/** A piece of Lua source. */
export type Token = PlainToken | NumberToken | StringToken | CommentToken;

/**
 * All the tokens of a source.
 * @throws {ParseError} at the first malformed token, unless `tolerant`.
 */
export function tokenize(source: Source, options: TokenizeOptions = {}): Token[] {
  return [...tokens(source, options)];
}

/** As {@link tokenize}, but reads each token only when it is asked for. */
export function* tokens(source: Source, options: TokenizeOptions = {}): Generator<Token, void, undefined> {
  checkOptions(options, ['version', 'encoding', 'strict', 'comments', 'whitespace', 'tolerant']);
  const scanner = new Scanner(source, options, variantOf(options.version));
  const { whitespace } = options;
  const comments: Comment[] = [];
  const errors: ParseError[] = [];
  scanner.commentList = comments;
  scanner.errorList = errors;

  const plain = (type: PlainToken['type'], start: number, end: number): PlainToken => ({
    type,
    start,
    end,
    raw: scanner.source.slice(start, end),
  });
  let errorsSeen = 0;
  const checked = (token: Token): Token => {
    if (errorsSeen < errors.length && errors[errorsSeen].start < token.end) {
      token.error = errors[errorsSeen++];
      if (!options.tolerant) throw token.error;
    }
    return token;
  };

  const { bomEnd, shebangEnd } = scanner;
  if (whitespace && bomEnd > 0) yield plain('ByteOrderMark', 0, bomEnd);
  if (whitespace && shebangEnd > bomEnd) yield plain('Shebang', bomEnd, shebangEnd);
  for (;;) {
    scanner.advance();
    let offset = scanner.previousEnd;
    if (comments.length > 0) {
      for (const { start, end, value } of comments) {
        if (whitespace && start > offset) yield plain('Whitespace', offset, start);
        const token = checked({ type: 'Comment', start, end, raw: scanner.source.slice(start, end), value });
        if (options.comments || token.error) yield token;
        offset = end;
      }
      comments.length = 0;
    }
    const { kind, start, end } = scanner;
    if (whitespace && start > offset) yield plain('Whitespace', offset, start);
    if (kind === '<eof>') return;
    const raw = scanner.source.slice(start, end);
    if (kind === '<string>') {
      yield checked({
        type: 'String',
        start,
        end,
        raw,
        value: scanner.stringValue(),
        bytes: scanner.text,
      });
    } else if (kind === '<number>') {
      const { isFloat, number, suffix } = scanner;
      yield checked({
        type: 'Number',
        start,
        end,
        raw,
        kind: isFloat ? 'float' : 'integer',
        value: number,
        ...(suffix && { suffix }),
      });
    } else if (kind === '<invalid>') {
      if (errorsSeen === errors.length) scanner.reportNear('unexpected symbol');
      yield checked(plain('Invalid', start, end));
    } else {
      const type = kind === '<name>' ? 'Name' : isLetter(kind.charCodeAt(0)) ? 'Keyword' : 'Symbol';
      yield { type, start, end, raw };
    }
  }
}
