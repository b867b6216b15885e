// Turns the entries of a match into values. A capture is evaluated only if something asks for its values.
//
// Captures nest without bound and may call Lua, so those under evaluation form a chain of tasks, which one generator
// works off. A generator for each would take several times as long.

import {
  call,
  charge,
  checkSize,
  getIndex,
  keep,
  libraryError,
  newString,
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

/** A capture whose nested ones are being evaluated. */
class Task {
  /** The nested capture that was begun last, if the task has yet to deal with its values. */
  current = NO_ENTRY;
  /** The height of the stack below those values. */
  mark = 0;
  /** The items of a table so far, or where the rest of a substitution's match starts. */
  count = 0;
  text = '';
  /** The captures that a format can name. */
  numbered: number[] | undefined = undefined;

  /**
   * `kind` says what becomes of the nested values: `Group` leaves them, or else the match, and `True` only leaves them.
   * `next` and `end` bound the entries that remain, or for a format the rest of its template.
   */
  constructor(
    readonly parent: Task | undefined,
    readonly kind: Kind,
    readonly entry: number,
    readonly base: number,
    public next: number,
    readonly end: number,
  ) {}
}

function append(task: Task, piece: string): void {
  task.text += piece;
  checkSize(task.text.length);
}

export class Evaluator {
  /** The values of match-time captures, by entry. */
  private readonly computed = new Table();
  /** The values so far, above a first item that is there for the collector. */
  private readonly stack: Value[] = [this.computed];
  private task: Task | undefined = undefined;
  /** The kind of capture that gave the latest step. */
  private caller = Kind.Function;

  constructor(
    private readonly machine: Machine,
    private readonly given: readonly Value[],
  ) {}

  /** Takes a match from its first stop to its results. */
  *finish(firstStop: Stop): Steps {
    const { machine, stack } = this;
    yield keep(stack, machine.bytes);
    for (let stop = firstStop; stop !== Stop.Failed; ) {
      const { open, subject, position } = machine;
      if (stop === Stop.MatchTime) this.open(Kind.Group, open);
      else this.task = new Task(undefined, Kind.True, NO_ENTRY, stack.length, 0, machine.top);
      for (let step = this.advance(); step !== undefined; step = this.advance()) this.receive(yield step);
      if (stop === Stop.Matched) {
        machine.release();
        return stack.length === 1 ? position + 1 : stack.slice(1);
      }
      const results = yield call(this.nodeAt(open).value, [subject, position + 1, ...this.take(1)]);
      stop = machine.run(!this.settle(open, results));
    }
    machine.release();
    return undefined;
  }

  /** Acts on what the function of a match-time capture gave, and says whether the match goes on. */
  private settle(entry: number, results: Value[]): boolean {
    const { machine } = this;
    const { subject, position } = machine;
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
    return this.machine.entries[entry + field] as number;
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

  /** Takes the values from `base` up. */
  private take(base: number): Value[] {
    const { stack } = this;
    // A literal is much quicker than an array of any length.
    if (stack.length === base + 1) return [stack.pop()];
    const values = new Array<Value>(stack.length - base);
    for (let index = values.length - 1; index >= 0; index--) values[index] = stack.pop();
    return values;
  }

  /** Takes the values from `base` up, and gives the first. */
  private takeFirst(base: number): Value {
    let value: Value;
    while (this.stack.length > base) value = this.stack.pop();
    return value;
  }

  /** Works until Lua must be called, or no task is left. */
  private advance(): Step | undefined {
    for (let task = this.task; task !== undefined; task = this.task) {
      let step: Step | undefined;
      if (task.current !== NO_ENTRY) step = this.absorb(task);
      else if (task.next < task.end) step = this.proceed(task);
      else {
        this.task = task.parent;
        step = this.conclude(task);
      }
      if (step !== undefined) return step;
    }
    return undefined;
  }

  private receive(results: Value[]): void {
    const { stack, caller } = this;
    if (caller === Kind.Function)
      for (let index = 0; index < results.length; index++) stack.push(results[index]);
    else if (caller !== Kind.Query || results[0] !== undefined) stack.push(results[0]);
  }

  private open(
    kind: Kind,
    entry: number,
    next = entry + Entry.Size,
    end = this.read(entry, Entry.After),
  ): Task {
    this.task = new Task(this.task, kind, entry, this.stack.length, next, end);
    return this.task;
  }

  /** Starts on a capture. The commonest have no nested ones, and need no task. */
  private begin(entry: number): Step | undefined {
    const { stack } = this;
    charge(1);
    if (this.read(entry, Entry.Capture) === COMPUTED) {
      stack.push(this.computed.get(entry / Entry.Size));
      return undefined;
    }
    const node = this.nodeAt(entry);
    const isLeaf = this.read(entry, Entry.After) === entry + Entry.Size;
    if (isLeaf && node.kind === Kind.Function) {
      this.caller = Kind.Function;
      return call(node.value, [this.matched(entry)]);
    }
    if (isLeaf && node.kind === Kind.Simple) stack.push(this.matched(entry));
    else this.beginOther(entry, node);
    return undefined;
  }

  /** Pushes the value of a capture that has nothing to evaluate, and opens a task for any other. */
  private beginOther(entry: number, { kind, value, count, text }: Node): void {
    const { stack, given } = this;
    switch (kind) {
      case Kind.Position:
        stack.push(this.read(entry, Entry.Start) + 1);
        break;
      case Kind.Constant:
        stack.push(value);
        break;
      case Kind.Argument:
        if (count + FIXED_ARGUMENTS > given.length)
          throw libraryError(`reference to absent extra argument #${count}`);
        stack.push(given[count + FIXED_ARGUMENTS - 1]);
        break;
      case Kind.Table:
        stack.push(new Table());
        this.open(kind, entry);
        break;
      case Kind.Substitution:
        this.open(kind, entry).count = this.read(entry, Entry.Start);
        break;
      case Kind.Format:
        this.open(kind, entry, 0, text.length);
        break;
      case Kind.Back:
        this.open(Kind.Group, this.findGroup(entry, value));
        break;
      case Kind.Group:
        if (value === undefined) this.open(kind, entry);
        break;
      case Kind.MatchTime:
        this.open(Kind.Group, entry);
        break;
      case Kind.Accumulator:
        if (stack.length === 1) throw libraryError('no previous value for accumulator capture');
        this.open(kind, entry);
        break;
      default:
        if (kind !== Kind.Numbered || count > 0) this.open(kind, entry);
    }
  }

  /** Begins a task's next nested capture. */
  private proceed(task: Task): Step | undefined {
    const { kind, next } = task;
    task.mark = this.stack.length;
    checkSize(task.mark * BYTES_PER_VALUE);
    if (kind === Kind.Format) return this.proceedInFormat(task);
    task.next = this.read(next, Entry.After);
    if (kind === Kind.Substitution) return this.beginText(task, next);
    if (kind === Kind.Table || kind === Kind.Fold) task.current = next;
    if (kind !== Kind.Table || this.nameAt(next) === undefined) return this.begin(next);
    this.open(Kind.Group, next);
    return undefined;
  }

  /** Deals with the values of a nested capture, for the kinds that do not just gather them. */
  private absorb(task: Task): Step | undefined {
    const { stack } = this;
    const { kind, current, base, mark } = task;
    task.current = NO_ENTRY;
    if (kind === Kind.Fold) {
      this.caller = kind;
      if (mark > base) return call(this.nodeAt(task.entry).value, this.take(base));
      if (stack.length === base) task.next = task.end;
      else this.takeFirst(base + 1);
    } else if (kind === Kind.Table) {
      const table = stack[base - 1] as Table;
      const name = this.nameAt(current);
      if (name !== undefined) table.set(name, stack[base]);
      else for (let index = base; index < stack.length; index++) table.set(++task.count, stack[index]);
      this.takeFirst(base);
    } else if (kind === Kind.Format) {
      const piece = this.takeText(mark, 'capture');
      if (piece === undefined)
        throw libraryError(`no values in capture index ${task.numbered?.indexOf(current)}`);
      append(task, piece);
    } else {
      const replacement = this.takeText(mark, 'replacement');
      if (replacement === undefined) return undefined;
      append(task, this.machine.subject.slice(task.count, this.read(current, Entry.Start)) + replacement);
      task.count = this.read(current, Entry.End);
    }
    return undefined;
  }

  /** Ends a task, with its values on the stack, or with the step that gives them. */
  private conclude(task: Task): Step | undefined {
    const { stack } = this;
    const { kind, entry, base } = task;
    switch (kind) {
      case Kind.True:
      case Kind.Table:
        return undefined;
      case Kind.Fold:
        if (stack.length === base) throw libraryError('no initial value for fold capture');
        return undefined;
      case Kind.Simple:
        stack.splice(base, 0, this.matched(entry));
        return undefined;
      case Kind.Format:
        stack.push(newString(task.text));
        return undefined;
      case Kind.Substitution:
        stack.push(
          newString(task.text + this.machine.subject.slice(task.count, this.read(entry, Entry.End))),
        );
        return undefined;
    }
    if (stack.length === base) stack.push(this.matched(entry));
    if (kind === Kind.Group) return undefined;
    const { value, count } = this.nodeAt(entry);
    this.caller = kind;
    if (kind === Kind.Function) return call(value, this.take(base));
    if (kind === Kind.Accumulator) return call(value, this.take(base - 1));
    if (kind === Kind.Query) return getIndex(value, this.takeFirst(base));
    if (base + count > stack.length) throw libraryError(`no capture '${count}'`);
    stack.push(this.take(base)[count - 1]);
    return undefined;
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

  /** Begins a capture whose first value a task wants as text. */
  private beginText(task: Task, entry: number): Step | undefined {
    if (this.kindAt(entry) === Kind.Accumulator)
      throw libraryError('invalid context for an accumulator capture');
    task.current = entry;
    return this.begin(entry);
  }

  /** Takes the values from `base` up, and gives the first as text, if there is any. */
  private takeText(base: number, role: string): string | undefined {
    if (this.stack.length === base) return undefined;
    const value = this.takeFirst(base);
    const text = toText(value);
    if (text === undefined) throw libraryError(`invalid ${role} value (a ${typeName(value)})`);
    return text;
  }

  /** Copies a template up to its next `%`, and deals with that. */
  private proceedInFormat(task: Task): Step | undefined {
    const { entry, next, end } = task;
    const template = this.nodeAt(entry).text;
    const sign = template.indexOf('%', next);
    append(task, template.slice(next, sign < 0 ? end : sign));
    task.next = sign < 0 ? end : sign + 2;
    if (sign < 0) return undefined;
    charge(1);
    const letter = template[sign + 1] ?? '\0';
    if (letter < '0' || letter > '9') {
      append(task, letter);
      return undefined;
    }
    task.numbered ??= this.numberedIn(entry);
    const item = task.numbered[Number(letter)];
    if (item === undefined) throw libraryError(`invalid capture index (${letter})`);
    if (item !== entry && this.kindAt(item) !== Kind.Simple) return this.beginText(task, item);
    append(task, this.matched(item));
    return undefined;
  }

  /** The captures within a simple capture have numbers too. */
  private numberedIn(entry: number): number[] {
    const numbered = [entry];
    const end = this.read(entry, Entry.After);
    for (let item = entry + Entry.Size; item < end && numbered.length < MAX_FORMAT_CAPTURES; ) {
      numbered.push(item);
      item = this.kindAt(item) === Kind.Simple ? item + Entry.Size : this.read(item, Entry.After);
    }
    return numbered;
  }
}
