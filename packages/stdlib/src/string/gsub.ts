import {
  argumentError,
  argumentTypeError,
  call,
  callWith,
  charge,
  checkString,
  detach,
  first,
  getIndex,
  isTruthy,
  LuaFunction,
  libraryError,
  machine,
  native,
  newString,
  offsetOf,
  pair,
  type Result,
  sizeOf,
  sliceOf,
  substring,
  Table,
  toText,
  typeName,
  type Value,
} from '@perilune/vm/internal';
import { TextBuilder } from './builder';
import { CompiledTexts } from './cache';
import { captureOf, firstCapture, nextStart, search, searchAgain, spans, storeCaptures } from './matcher';
import { Capture, invalidCapture, type Pattern, patterns } from './pattern';
import { checkNarrowIndex } from './positions';

/** Texts, and between them the numbers of captures. */
type Template = readonly (string | number)[];

/** In a template: a `%` that is an error as soon as there is a match. */
const MISUSED_ESCAPE = -1;

const PART_SIZE = 32;

/** A result may keep a subject this short alive. */
const SHORT_SUBJECT = 256;

const templates = new CompiledTexts((source, version, workspace): Template => {
  const parts: (string | number)[] = [];
  let copied = 0;
  for (let at = source.indexOf('%'); at >= 0; at = source.indexOf('%', copied)) {
    if (at > copied) parts.push(source.slice(copied, at));
    const escaped = source[at + 1] ?? '\0';
    if (escaped >= '0' && escaped <= '9') parts.push(Number(escaped));
    else parts.push(escaped === '%' || version === '5.1' ? escaped : MISUSED_ESCAPE);
    workspace.add(PART_SIZE * (at > copied ? 2 : 1));
    copied = at + 2;
  }
  if (copied < source.length) parts.push(source.slice(copied));
  return parts;
});

/** One call of `gsub`, which goes on where it was when a callback has stopped. */
class Substitution extends TextBuilder {
  private count = 0;
  /** The subject up to here is accounted for in the result. */
  private copied = 0;
  private from = 0;
  private start = 0;
  private end = -1;

  constructor(
    private readonly subject: string,
    private readonly pattern: Pattern,
    private readonly replacement: string | Template | Table | LuaFunction,
    private readonly limit: number,
  ) {
    super();
  }

  /** Starts with the latest match. */
  run(): Result {
    const { pattern, replacement } = this;
    do {
      this.count++;
      this.start = spans[0];
      this.end = spans[1];
      this.from = nextStart();
      if (typeof replacement === 'string') {
        this.cut();
        this.add(replacement);
      } else if (Array.isArray(replacement)) {
        this.expand(replacement);
      } else {
        const value = this.ask(replacement as Table | LuaFunction);
        if (value === null) return this.resumeWith(this.goOn.bind(this), pattern.bytes);
        this.accept(value);
      }
    } while (this.findsAnother());
    return pair(this.result(), this.count);
  }

  private findsAnother(): boolean {
    charge(2);
    return this.count < this.limit && searchAgain(this.pattern, this.subject, this.from, this.end);
  }

  private goOn(value: Value): Result {
    this.accept(value);
    return this.findsAnother() ? this.run() : pair(this.result(), this.count);
  }

  private result(): string {
    const { subject, copied } = this;
    if (this.length === 0) {
      return copied === 0 ? subject : newString(substring(subject, copied, sizeOf(subject)));
    }
    if (copied < sizeOf(subject)) this.add(sliceOf(subject, copied, sizeOf(subject)));
    charge(this.length >> 4);
    const text = this.finish(sizeOf(subject) > SHORT_SUBJECT);
    // The result may be one piece, which is then still a view of the subject.
    return sizeOf(subject) > Math.max(SHORT_SUBJECT, sizeOf(text) * 2) ? detach(text) : text;
  }

  /** Copies what lies before the match, and leaves the match out. */
  private cut(): void {
    if (this.start > this.copied) this.add(sliceOf(this.subject, this.copied, this.start));
    this.copied = this.end;
  }

  private ask(source: Table | LuaFunction): Result {
    const { subject, pattern } = this;
    if (source instanceof Table) return getIndex(source, firstCapture(pattern, subject));
    const count = pattern.captures.length - 1;
    if (count <= 1) return first(call(source, firstCapture(pattern, subject)));
    if (count === 2)
      return first(call(source, captureOf(pattern, subject, 1), captureOf(pattern, subject, 2)));
    const values: Value[] = [];
    storeCaptures(pattern, subject, values, 0);
    return first(callWith(source, values));
  }

  private accept(value: Value): void {
    if (!isTruthy(value)) return;
    const text = toText(value);
    if (text === undefined) throw libraryError(`invalid replacement value (a ${typeName(value)})`);
    this.cut();
    this.add(text);
  }

  private expand(template: Template): void {
    this.cut();
    charge(template.length);
    for (let index = 0; index < template.length; index++) {
      const part = template[index];
      this.add(typeof part === 'string' ? part : this.captureText(part));
    }
  }

  private captureText(number: number): string {
    const { subject, pattern } = this;
    if (number === MISUSED_ESCAPE) throw libraryError("invalid use of '%' in replacement string");
    const index = number === 1 && pattern.captures.length === 1 ? 0 : number;
    if (index >= pattern.captures.length) {
      throw libraryError(invalidCapture(index, machine.state.dialect.version));
    }
    if (pattern.captures[index] !== Capture.Text) return `${captureOf(pattern, subject, index)}`;
    return sliceOf(subject, spans[index * 2], spans[index * 2 + 1]);
  }
}

function checkReplacement(value: Value): string | Template | Table | LuaFunction {
  if (value instanceof LuaFunction || value instanceof Table) return value;
  const text = toText(value);
  if (text !== undefined) {
    charge(sizeOf(text) >> 4);
    return offsetOf(text, '%', 0) >= 0 ? templates.get(text) : text;
  }
  if (machine.state.dialect.version >= '5.4') throw argumentTypeError(value, 3, 'string/function/table');
  throw argumentError(3, 'string/function/table expected');
}

export const gsub = native('string.gsub', (text, expression, source, most) => {
  const subject = checkString(text, 1);
  const pattern = patterns.get(checkString(expression, 2));
  const all = sizeOf(subject) + 1;
  const limit = most === undefined ? all : Math.max(checkNarrowIndex(most, 4), 0);
  const replacement = checkReplacement(source);
  if (limit === 0 || !search(pattern, subject, 0)) return pair(subject, 0);
  return new Substitution(
    subject,
    pattern,
    replacement,
    Math.min(limit, pattern.isAnchored ? 1 : all) | 0,
  ).run();
});
