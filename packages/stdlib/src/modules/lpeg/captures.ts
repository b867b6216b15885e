// Turns the entries of a match into values. A capture is evaluated only if something asks for its values.

import {
  call,
  charge,
  checkSize,
  getIndex,
  keep,
  libraryError,
  newString,
  type Results,
  type Step,
  type Steps,
  substring,
  Table,
  toDouble,
  toText,
  typeName,
  type Value,
} from '../../authoring/index';
import { nameText } from './grammar';
import { COMPUTED, Entry, type Machine, NO_ENTRY, Stop } from './machine';
import { Kind, type Node } from './tree';

/** The arguments of `match` before the extra ones. */
const FIXED_ARGUMENTS = 3;

/** `%0` to `%9`. */
const MAX_FORMAT_CAPTURES = 10;

const BYTES_PER_VALUE = 8;

/** Yields steps, and other work that must be done before it goes on. */
interface Work<Returned> extends Generator<Step | Work<void>, Returned, Value[]> {}

/** With `yield*` alone, each call of Lua would pass through a generator for every capture around it. */
export function* perform(root: Work<Results>): Steps {
  const waiting: Work<unknown>[] = [];
  let input: Value[] = [];
  for (let current: Work<unknown> | undefined = root; ; ) {
    const next: IteratorResult<Step | Work<void>, unknown> = current.next(input);
    if (next.done) {
      current = waiting.pop();
      if (current === undefined) return next.value as Results;
    } else if ('kind' in next.value) input = yield next.value;
    else {
      waiting.push(current);
      current = next.value;
    }
  }
}

export class Evaluator {
  /** The values of match-time captures, by entry. */
  private readonly computed = new Table();
  /** The values so far, above a first item that is there for the collector. */
  private readonly stack: Value[] = [this.computed];
  private readonly entries: number[];

  constructor(
    private readonly machine: Machine,
    private readonly given: readonly Value[],
  ) {
    this.entries = machine.entries;
  }

  /** Takes a match from its first stop to its results. */
  *finish(firstStop: Stop): Work<Results> {
    const { machine, stack } = this;
    yield keep(stack, machine.bytes);
    let stop = firstStop;
    while (stop === Stop.MatchTime) stop = machine.run(!(yield* this.matchTime(machine.open)));
    if (stop === Stop.Failed) return undefined;
    yield* this.pushRest(0, machine.top);
    return stack.length === 1 ? machine.position + 1 : stack.slice(1);
  }

  private *matchTime(entry: number): Work<boolean> {
    const { machine, stack } = this;
    const { subject, position } = machine;
    const work = this.pushNested(entry);
    if (work) yield work;
    const results = yield call(this.nodeAt(entry).value, [subject, position + 1, ...stack.splice(1)]);
    const [verdict] = results;
    if (verdict === undefined || verdict === false) return false;
    const next = verdict === true ? position : Math.trunc(toDouble(verdict) ?? 0) - 1;
    if (!(next >= position && next <= subject.length))
      throw libraryError('invalid position returned by match-time capture');
    for (let index = 1; index < results.length; index++)
      this.computed.set(entry / Entry.Size + index, results[index]);
    machine.settle(next, results.length - 1);
    return true;
  }

  private read(entry: number, field: Entry): number {
    return this.entries[entry + field] as number;
  }

  private nodeAt(entry: number): Node {
    return this.machine.program.captures[this.read(entry, Entry.Capture)] as Node;
  }

  private kindAt(entry: number): Kind | undefined {
    return this.read(entry, Entry.Capture) === COMPUTED ? undefined : this.nodeAt(entry).kind;
  }

  private nameAt(entry: number): Value {
    return this.kindAt(entry) === Kind.Group ? this.nodeAt(entry).value : undefined;
  }

  private matched(entry: number): string {
    return substring(this.machine.subject, this.read(entry, Entry.Start), this.read(entry, Entry.End));
  }

  /** Pushes the value of a capture that has nothing to evaluate, which spares most captures a generator. */
  private pushPlain(entry: number): boolean {
    const { stack, given } = this;
    charge(1);
    switch (this.kindAt(entry)) {
      case undefined:
        stack.push(this.computed.get(entry / Entry.Size));
        return true;
      case Kind.Position:
        stack.push(this.read(entry, Entry.Start) + 1);
        return true;
      case Kind.Constant:
        stack.push(this.nodeAt(entry).value);
        return true;
      case Kind.Argument: {
        const { count } = this.nodeAt(entry);
        if (count + FIXED_ARGUMENTS > given.length)
          throw libraryError(`reference to absent extra argument #${count}`);
        stack.push(given[count + FIXED_ARGUMENTS - 1]);
        return true;
      }
      case Kind.Simple:
        if (this.read(entry, Entry.After) !== entry + Entry.Size) return false;
        stack.push(this.matched(entry));
        return true;
      default:
        return false;
    }
  }

  /** Pushes the values of the plain captures from `first` on, and gives the entry at which they end. */
  private pushPlainRun(first: number, end: number): number {
    let entry = first;
    while (entry < end && this.pushPlain(entry)) entry = this.read(entry, Entry.After);
    checkSize(this.stack.length * BYTES_PER_VALUE);
    return entry;
  }

  /** The values of the nested captures, or else the whole match. It gives the work that remains, if any does. */
  private pushNested(entry: number): Work<void> | undefined {
    const base = this.stack.length;
    const end = this.read(entry, Entry.After);
    const next = this.pushPlainRun(entry + Entry.Size, end);
    if (next < end) return this.pushRest(next, end, entry, base);
    if (this.stack.length === base) this.stack.push(this.matched(entry));
    return undefined;
  }

  /** With a `parent`, its match stands in if nothing is above `base` by the end. */
  private *pushRest(first: number, end: number, parent = NO_ENTRY, base = 0): Work<void> {
    for (let entry = first; entry < end; entry = this.pushPlainRun(this.read(entry, Entry.After), end)) {
      const work = this.push(entry);
      if (work) yield work;
    }
    if (this.stack.length === base) this.stack.push(this.matched(parent));
  }

  /** Takes the values from `base` up, and gives the first. */
  private takeFirst(base: number): Value {
    const value = this.stack[base];
    while (this.stack.length > base) this.stack.pop();
    return value;
  }

  /** Starts on any capture, and gives the work that remains. */
  private push(entry: number): Work<void> | undefined {
    if (this.pushPlain(entry)) return undefined;
    const { kind, value, count } = this.nodeAt(entry);
    switch (kind) {
      case Kind.Table:
        return this.pushTable(entry);
      case Kind.Fold:
        return this.pushFold(entry, value);
      case Kind.Back:
        return this.pushNested(this.findGroup(entry, value));
      case Kind.Group:
        return value === undefined ? this.pushNested(entry) : undefined;
      case Kind.MatchTime:
        return this.pushNested(entry);
      case Kind.Simple:
      case Kind.Substitution:
      case Kind.Format:
        return this.pushText(entry, kind);
      default:
        return kind === Kind.Numbered && count === 0 ? undefined : this.pushDerived(entry);
    }
  }

  private *pushText(entry: number, kind: Kind): Work<void> {
    const { stack } = this;
    if (kind !== Kind.Simple) {
      stack.push(newString(yield* kind === Kind.Format ? this.format(entry) : this.substitute(entry)));
      return;
    }
    const base = stack.length;
    yield* this.pushRest(entry + Entry.Size, this.read(entry, Entry.After));
    stack.splice(base, 0, this.matched(entry));
  }

  /** For the captures that make their values from those of the nested ones. */
  private *pushDerived(entry: number): Work<void> {
    const { stack } = this;
    const { kind, value, count } = this.nodeAt(entry);
    const base = stack.length;
    if (kind === Kind.Accumulator && base === 1)
      throw libraryError('no previous value for accumulator capture');
    const work = this.pushNested(entry);
    if (work) yield work;
    if (kind === Kind.Function) {
      for (const result of yield call(value, stack.splice(base))) stack.push(result);
    } else if (kind === Kind.Accumulator) {
      stack.push((yield call(value, stack.splice(base - 1)))[0]);
    } else if (kind === Kind.Query) {
      const [found] = yield getIndex(value, this.takeFirst(base));
      if (found !== undefined) stack.push(found);
    } else if (kind === Kind.Numbered) {
      if (base + count > stack.length) throw libraryError(`no capture '${count}'`);
      stack.push(stack.splice(base)[count - 1]);
    }
  }

  private *pushTable(entry: number): Work<void> {
    const { stack } = this;
    const table = new Table();
    const base = stack.push(table);
    let length = 0;
    for (
      let item = entry + Entry.Size;
      item < this.read(entry, Entry.After);
      item = this.read(item, Entry.After)
    ) {
      const name = this.nameAt(item);
      if (name !== undefined) {
        const work = this.pushNested(item);
        if (work) yield work;
        table.set(name, stack[base]);
      } else {
        const work = this.push(item);
        if (work) yield work;
        for (let index = base; index < stack.length; index++) table.set(++length, stack[index]);
      }
      this.takeFirst(base);
    }
  }

  private *pushFold(entry: number, folder: Value): Work<void> {
    const { stack } = this;
    const base = stack.length;
    for (
      let item = entry + Entry.Size;
      item < this.read(entry, Entry.After);
      item = this.read(item, Entry.After)
    ) {
      const isFirst = stack.length === base;
      const work = this.push(item);
      if (work) yield work;
      if (stack.length === base) break;
      stack.push(isFirst ? this.takeFirst(base) : (yield call(folder, stack.splice(base)))[0]);
    }
    if (stack.length === base) throw libraryError('no initial value for fold capture');
  }

  /** The latest group of a name that ended before an entry, and is inside no other capture that did. */
  private findGroup(entry: number, name: Value): number {
    for (let found = entry - Entry.Size; found >= 0; found -= Entry.Size) {
      charge(1);
      for (
        let parent = this.read(found, Entry.Parent);
        parent !== NO_ENTRY && this.read(parent, Entry.After) <= entry;
        parent = this.read(found, Entry.Parent)
      ) {
        found = parent;
      }
      if (this.read(found, Entry.After) <= entry && this.nameAt(found) === name) return found;
    }
    throw libraryError(`back reference '${nameText(name)}' not found`);
  }

  /** The first value of a capture as text, if it has any. */
  private *textOf(entry: number, role: string): Work<string | undefined> {
    const base = this.stack.length;
    if (this.kindAt(entry) === Kind.Accumulator)
      throw libraryError('invalid context for an accumulator capture');
    const work = this.push(entry);
    if (work) yield work;
    if (this.stack.length === base) return undefined;
    const value = this.takeFirst(base);
    const text = toText(value);
    if (text === undefined) throw libraryError(`invalid ${role} value (a ${typeName(value)})`);
    return text;
  }

  private *substitute(entry: number): Work<string> {
    const { subject } = this.machine;
    let position = this.read(entry, Entry.Start);
    let text = '';
    for (
      let item = entry + Entry.Size;
      item < this.read(entry, Entry.After);
      item = this.read(item, Entry.After)
    ) {
      const replacement = yield* this.textOf(item, 'replacement');
      if (replacement === undefined) continue;
      text += subject.slice(position, this.read(item, Entry.Start)) + replacement;
      checkSize(text.length);
      position = this.read(item, Entry.End);
    }
    return text + subject.slice(position, this.read(entry, Entry.End));
  }

  private *format(entry: number): Work<string> {
    // The captures within a simple capture have numbers too.
    const numbered = [entry];
    for (
      let item = entry + Entry.Size;
      item < this.read(entry, Entry.After) && numbered.length < MAX_FORMAT_CAPTURES;
    ) {
      numbered.push(item);
      item = this.kindAt(item) === Kind.Simple ? item + Entry.Size : this.read(item, Entry.After);
    }
    const template = this.nodeAt(entry).text;
    let text = '';
    let offset = 0;
    for (let mark = template.indexOf('%'); mark >= 0; mark = template.indexOf('%', offset)) {
      charge(1);
      const letter = template[mark + 1] ?? '\0';
      text += template.slice(offset, mark);
      offset = mark + 2;
      if (letter < '0' || letter > '9') {
        text += letter;
        continue;
      }
      const item = numbered[Number(letter)];
      if (item === undefined) throw libraryError(`invalid capture index (${letter})`);
      const piece =
        item === entry || this.kindAt(item) === Kind.Simple
          ? this.matched(item)
          : yield* this.textOf(item, 'capture');
      if (piece === undefined) throw libraryError(`no values in capture index ${letter}`);
      text += piece;
      checkSize(text.length);
    }
    return text + template.slice(offset);
  }
}
