// A Lua pattern has no alternatives, so it compiles to a plain chain of items, and what each parenthesis
// and back reference means is known in advance. C Lua finds a mistake only when it matches as far as that
// place, so a mistake becomes an item too.

import { isDigit } from '@perilune/lexer/internal';
import { byteAt, flatten, type LuaVersion, sizeOf, sliceOf } from '@perilune/vm/internal';
import { CompiledTexts, type Workspace } from './cache';
import {
  ANY_BYTE,
  Byte,
  type ByteSet,
  endOfBrackets,
  NO_BYTE,
  setOfBrackets,
  setOfByte,
  setOfClass,
  soleByte,
  unionOf,
} from './classes';
import { untilZero } from './positions';

/** Captures in one pattern, as in C Lua. */
export const MAX_CAPTURES = 32;

/** Repeats and parentheses that one match may pass, as in C Lua 5.3 and 5.4. */
export const MAX_MATCH_DEPTH = 200;

/** How much of a text is handed to `indexOf`, whose time can grow with the product of both lengths. */
export const LONGEST_NEEDLE = 32;

export const enum Kind {
  /** The match has succeeded. */
  Done = 0,
  /** The bytes of `text`. */
  Text = 1,
  /** One byte of `set`. */
  One = 2,
  /** As many bytes of `set` as possible, and at least `operand`. */
  Greedy = 3,
  /** As few bytes of `set` as possible. */
  Lazy = 4,
  /** One byte of `set`, or none. */
  Optional = 5,
  /** Notes the position in span `operand`. */
  Mark = 6,
  EndOfSubject = 7,
  /** From the first byte of `text` to the second byte that balances it. */
  Balanced = 8,
  /** Between a byte that is not in `set` and one that is. */
  Frontier = 9,
  /** What capture `operand` matched. */
  Repeat = 10,
  /** Raises `text`. */
  Mistake = 11,
}

export class Item {
  next: Item = this;
  /** The nearest earlier item that can match in another way. */
  retry: Item | undefined = undefined;
  /** The items after this one fail at once on any byte that is not in this set. */
  follow = ANY_BYTE;
  /** If not empty, the only byte at which a repeat stops. */
  stop = '';
  // A match never holds two choices of one item, and never calls out, so the choice is kept here.
  least = 0;
  position = 0;
  depth = 0;

  constructor(
    readonly kind: Kind,
    readonly set: ByteSet,
    readonly operand: number,
    public text: string,
  ) {}
}

export const enum Capture {
  Text,
  Position,
  Unfinished,
}

export interface Pattern {
  readonly head: Item;
  readonly isAnchored: boolean;
  /** Capture 0 is the whole match. */
  readonly captures: readonly Capture[];
  /** A text with which every match starts, which may be empty. */
  readonly prefix: string;
  /** The bytes at which a match may start. */
  readonly starts: ByteSet;
  readonly maxDepth: number;
  /** It is one class, once or repeated, so that it needs no backtracking. */
  readonly isRun: boolean;
  /** The memory that counts against a call that holds it. */
  readonly bytes: number;
  /** Its reader, while only the start has been read. An attempt needs the rest, and so does `captures`. */
  unfinished: { readRest(): void } | undefined;
}

const ITEM_SIZE = 112;
const SET_SIZE = 448;

/** How many items `firstBytes` looks at. */
const LOOKAHEAD = 6;

/** Not 0 for each byte that may mean more than itself, and `SUFFIX` for those that repeat an item. */
export const SPECIALS = new Uint8Array(256);
const SUFFIX = 2;
for (const special of '^$.([%') SPECIALS[special.charCodeAt(0)] = 1;
for (const suffix of '*+-?') SPECIALS[suffix.charCodeAt(0)] = SUFFIX;

/** The byte at a position, or -1 past the end. */
function peek(source: string, at: number): number {
  return at < sizeOf(source) ? byteAt(source, at) : -1;
}

function isOrdinary(byte: number): boolean {
  return SPECIALS[byte] === 0 && byte !== Byte.ClosingParenthesis;
}

function isRepeated(source: string, at: number): boolean {
  return at + 1 < sizeOf(source) && SPECIALS[byteAt(source, at + 1)] === SUFFIX;
}

/** Reads a pattern into a chain of items. */
class PatternReader {
  /** Stands before the first item. */
  readonly start = new Item(Kind.Done, NO_BYTE, 0, '');
  private last = this.start;
  count = 0;
  readonly captures = [Capture.Text];

  constructor(
    private readonly source: string,
    private position: number,
    private readonly version: LuaVersion,
    private readonly workspace: Workspace,
  ) {}

  get isAtEnd(): boolean {
    return this.position >= sizeOf(this.source);
  }

  /** Reads just past the first item that has to match, so that it is known how a match starts. */
  readLead(): void {
    while (!this.isAtEnd) {
      const { last } = this;
      this.position = this.item(this.position);
      if (last !== this.last && last !== this.start && isRequired(last)) return;
    }
  }

  readRest(): void {
    while (!this.isAtEnd) this.position = this.item(this.position);
    this.add(Kind.Done);
    for (let item = this.last.retry; this.maySkip && item !== undefined; item = item.retry) {
      item.follow = firstBytes(item.next);
      item.stop = soleStop(item);
    }
  }

  /** An attempt that is skipped must not be one that would have gone too deep. */
  get maySkip(): boolean {
    return this.count < MAX_MATCH_DEPTH;
  }

  private add(kind: Kind, set = NO_BYTE, operand = 0, text = ''): void {
    const { last } = this;
    if (last.kind === Kind.Text) flatten(last.text);
    const item = new Item(kind, set, operand, text);
    item.retry = isChoice(last) ? last : last.retry;
    this.last = last.next = item;
    this.count++;
    this.workspace.add(set === NO_BYTE || set === ANY_BYTE ? ITEM_SIZE : ITEM_SIZE + SET_SIZE);
  }

  // Each of these reads an item, and gives the position after it.

  private mistake(message: string): number {
    this.add(Kind.Mistake, NO_BYTE, 0, message);
    return this.source.length;
  }

  private item(at: number): number {
    const { source } = this;
    const byte = byteAt(source, at);
    if (byte === Byte.Percent) return this.escape(at + 1);
    if (byte === Byte.OpeningParenthesis) return this.open(at);
    if (byte === Byte.ClosingParenthesis) return this.close(at);
    if (byte === Byte.OpeningBracket) return this.brackets(at, false);
    if (byte === Byte.Dot) return this.single(ANY_BYTE, at + 1);
    if (byte !== Byte.Dollar || at + 1 < sizeOf(source)) return this.literal(at);
    this.add(Kind.EndOfSubject);
    return at + 1;
  }

  private open(at: number): number {
    const { captures } = this;
    if (captures.length > MAX_CAPTURES) return this.mistake('too many captures');
    const isPosition = peek(this.source, at + 1) === Byte.ClosingParenthesis;
    this.add(Kind.Mark, NO_BYTE, captures.length * 2);
    captures.push(isPosition ? Capture.Position : Capture.Unfinished);
    return isPosition ? at + 2 : at + 1;
  }

  private close(at: number): number {
    const capture = this.captures.lastIndexOf(Capture.Unfinished);
    if (capture < 0) return this.mistake('invalid pattern capture');
    this.captures[capture] = Capture.Text;
    this.add(Kind.Mark, NO_BYTE, capture * 2 + 1);
    return at + 1;
  }

  private escape(at: number): number {
    const { source, version } = this;
    if (at === sizeOf(source)) return this.mistake("malformed pattern (ends with '%')");
    const byte = byteAt(source, at);
    if (byte === Byte.LowerB) return this.balanced(at + 1);
    if (byte === Byte.LowerF) {
      if (peek(source, at + 1) === Byte.OpeningBracket) return this.brackets(at + 1, true);
      return this.mistake("missing '[' after '%f' in pattern");
    }
    if (isDigit(byte)) return this.backReference(at);
    const set = setOfClass(byte, version);
    return set === undefined ? this.literal(at) : this.single(set, at + 1);
  }

  private balanced(at: number): number {
    if (at + 2 > this.source.length) {
      const isOld = this.version === '5.1';
      return this.mistake(isOld ? 'unbalanced pattern' : "malformed pattern (missing arguments to '%b')");
    }
    this.add(Kind.Balanced, NO_BYTE, 0, this.source.slice(at, at + 2));
    return at + 2;
  }

  private backReference(at: number): number {
    const index = Number(this.source[at]);
    const capture = index === 0 ? undefined : this.captures[index];
    if (capture === Capture.Text) this.add(Kind.Repeat, NO_BYTE, index);
    // A position equals no text.
    else if (capture === Capture.Position) this.add(Kind.One);
    else return this.mistake(invalidCapture(index, this.version));
    return at + 1;
  }

  private brackets(open: number, isFrontier: boolean): number {
    const close = endOfBrackets(this.source, open);
    if (close < 0) return this.mistake("malformed pattern (missing ']')");
    const set = setOfBrackets(this.source, open, close, this.version);
    if (!isFrontier) return this.single(set, close + 1);
    this.add(Kind.Frontier, set);
    return close + 1;
  }

  private literal(at: number): number {
    const { source, last } = this;
    if (isRepeated(source, at)) return this.single(setOfByte(byteAt(source, at)), at + 1);
    // It adds to the text before it, unless that is full.
    const earlier = last.kind === Kind.Text ? sizeOf(last.text) % LONGEST_NEEDLE : 0;
    const limit = Math.min(sizeOf(source), at + LONGEST_NEEDLE - earlier);
    let end = at + 1;
    while (end < limit && isOrdinary(byteAt(source, end))) end++;
    // A suffix takes the byte before it.
    if (isRepeated(source, end - 1)) end--;
    const text = sliceOf(source, at, end);
    if (earlier === 0) this.add(Kind.Text, NO_BYTE, 0, text);
    else last.text += text;
    return end;
  }

  private single(set: ByteSet, at: number): number {
    const suffix = peek(this.source, at);
    if (suffix === Byte.Star) this.add(Kind.Greedy, set);
    else if (suffix === Byte.Plus) this.add(Kind.Greedy, set, 1);
    else if (suffix === Byte.Minus) this.add(Kind.Lazy, set);
    else if (suffix === Byte.QuestionMark) this.add(Kind.Optional, set);
    else {
      this.add(Kind.One, set);
      return at;
    }
    return at + 1;
  }
}

export function invalidCapture(index: number, version: LuaVersion): string {
  return version === '5.1' ? 'invalid capture index' : `invalid capture index %${index}`;
}

function isChoice({ kind }: Item): boolean {
  return kind === Kind.Greedy || kind === Kind.Lazy || kind === Kind.Optional;
}

/** Whether no match gets past it without a test. */
function isRequired(item: Item): boolean {
  return isChoice(item) ? item.operand > 0 : item.kind !== Kind.Mark;
}

/** A set that holds every byte on which the items from `head` on might succeed or raise an error. */
function firstBytes(head: Item): ByteSet {
  let bytes: ByteSet | undefined;
  for (let item = head, looked = 0; ; item = item.next) {
    const { kind } = item;
    if (kind === Kind.Done || kind === Kind.Repeat || kind === Kind.Mistake) return ANY_BYTE;
    if (++looked > LOOKAHEAD || item.set === ANY_BYTE) return ANY_BYTE;
    if (kind === Kind.Mark) continue;
    const set = kind === Kind.Text || kind === Kind.Balanced ? setOfByte(byteAt(item.text, 0)) : item.set;
    bytes = bytes === undefined ? set : unionOf(bytes, set);
    if (isRequired(item)) return bytes;
  }
}

/** The one byte at which a repeat stops, as that of `[^,]*` or of `.-,` does, or else nothing. */
function soleStop({ kind, set, follow }: Item): string {
  if (kind === Kind.Greedy) return soleByte(set, false);
  return kind === Kind.Lazy && set === ANY_BYTE ? soleByte(follow, true) : '';
}

function compilePattern(text: string, version: LuaVersion, workspace: Workspace, isKept: boolean): Pattern {
  const source = version === '5.1' ? untilZero(text) : text;
  const isAnchored = peek(source, 0) === Byte.Caret;
  const reader = new PatternReader(source, isAnchored ? 1 : 0, version, workspace);
  const mostItems = sizeOf(source) + 1;
  reader.readLead();
  // A pattern that is built for one call often fails at its first byte. Only a short one is sure to allow skipping.
  const isWhole = isKept || reader.isAtEnd || mostItems >= MAX_MATCH_DEPTH;
  if (isWhole) reader.readRest();
  const head = reader.start.next;
  let leader = head;
  while (leader.kind === Kind.Mark) leader = leader.next;
  return {
    head,
    isAnchored,
    captures: reader.captures,
    prefix: leader.kind === Kind.Text ? leader.text : '',
    starts: reader.maySkip ? firstBytes(head) : ANY_BYTE,
    isRun: isWhole && reader.count === 2 && (head.kind === Kind.One || head.kind === Kind.Greedy),
    maxDepth: version === '5.1' ? mostItems : MAX_MATCH_DEPTH,
    bytes: workspace.bytes,
    unfinished: isWhole ? undefined : reader,
  };
}

export const patterns = new CompiledTexts(compilePattern);
