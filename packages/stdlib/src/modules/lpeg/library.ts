// LPeg 1.1: the functions and operators that build patterns, and `match`.

import {
  argumentError,
  argumentTypeError,
  charge,
  checkAny,
  checkFunction,
  checkInteger,
  checkString,
  checkTable,
  defineLibrary,
  defineType,
  forEachEntry,
  type Library,
  libraryError,
  type Results,
  type Steps,
  stateTable,
  Table,
  toDouble,
  toText,
  typeName,
  type Value,
} from '../../authoring/index';
import { lengthOf, startOf } from './analysis';
import { Evaluator } from './captures';
import { compile } from './compiler';
import { nameText } from './grammar';
import { Machine, Stop } from './machine';
import { type Pattern, Patterns, STORAGE } from './pattern';
import { ALL_BYTES, type ByteSet, byteRange, detailsOf, Kind, NO_DETAILS, VARIABLE } from './tree';

/** Calls and choices that a match may have pending, until `setmaxstack` allows more. */
const DEFAULT_MAX_FRAMES = 400;
const MAX_BEHIND = 255;
const MAX_INDEX = 2 ** 15 - 1;
const MAX_COUNT = 2 ** 31 - 1;
const MAX_CODE_POINT = 0x10ffff;

/** The classes of the C locale, as pairs of first and last bytes. */
const CLASSES = {
  alnum: '09AZaz',
  alpha: 'AZaz',
  cntrl: '\0\x1f\x7f\x7f',
  digit: '09',
  graph: '!~',
  lower: 'az',
  print: ' ~',
  punct: '!/:@[`{~',
  space: '\t\r  ',
  upper: 'AZ',
  xdigit: '09AFaf',
};

const checkCount = (values: readonly Value[], position: number, fallback?: number) =>
  Number(checkInteger(values, position, fallback));

const newSet = (bytes: ByteSet) => patterns.create(Kind.Set, [], detailsOf(0, 0, '', bytes));

function rangesOf(pairs: string): ByteSet {
  charge(pairs.length);
  let bytes = 0n;
  for (let index = 0; index < pairs.length; index += 2)
    bytes |= byteRange(pairs.charCodeAt(index), pairs.charCodeAt(index + 1));
  return bytes;
}

const setOf = (members: string) => newSet(rangesOf(members.replace(/./gs, '$&$&')));

function anyBytes(count: number): Value {
  if (count < 0) return patterns.create(Kind.Not, [anyBytes(-count)]);
  if (count === 0) return patterns.create(Kind.True);
  return count === 1
    ? newSet(ALL_BYTES)
    : patterns.create(Kind.Any, [], detailsOf(Math.min(count, MAX_COUNT)));
}

function grammarOf(table: Table): Value {
  const initial = toText(table.get(1)) === undefined ? 1 : table.get(1);
  const names = [initial];
  const rules = [table.get(initial)];
  if (rules[0] === undefined) throw libraryError('grammar has no initial rule');
  if (!PatternType.test(rules[0])) throw libraryError(`initial rule '${nameText(initial)}' is not a pattern`);
  forEachEntry(table, (name, rule) => {
    if (toDouble(name) === 1 || name === initial) return;
    if (!PatternType.test(rule)) throw libraryError(`rule '${nameText(name)}' is not a pattern`);
    names.push(name);
    rules.push(rule);
  });
  return patterns.create(Kind.Grammar, rules, NO_DETAILS, Table.fromList(names));
}

/** An argument as a pattern, as `lpeg.P` converts it. */
function checkPattern(values: readonly Value[], position: number): Value {
  const value = values[position - 1];
  if (PatternType.test(value)) return value;
  if (value instanceof Table) return grammarOf(value);
  if (value === true || value === '') return patterns.create(Kind.True);
  if (value === false) return newSet(0n);
  if (typeof value === 'string')
    return value.length === 1
      ? newSet(rangesOf(value + value))
      : patterns.create(Kind.Text, [], detailsOf(0, 0, value));
  if (typeName(value) === 'number') return anyBytes(Math.trunc(toDouble(value) as number) || 0);
  if (typeName(value) === 'function')
    return patterns.create(Kind.MatchTime, [anyBytes(0)], NO_DETAILS, value);
  throw argumentTypeError(values, position, 'lpeg-pattern');
}

/** The bytes of a pattern that is no more than a set. */
function bytesOf(pattern: Value): ByteSet | undefined {
  const node = patterns.nodeOf(pattern);
  return node.kind === Kind.Set ? node.bytes : undefined;
}

function sequence(left: Value, right: Value): Value {
  if (bytesOf(left) === 0n || patterns.nodeOf(right).kind === Kind.True) return left;
  return patterns.nodeOf(left).kind === Kind.True ? right : patterns.create(Kind.Sequence, [left, right]);
}

function choice(left: Value, right: Value): Value {
  const one = bytesOf(left);
  const other = bytesOf(right);
  if (one !== undefined && other !== undefined) return newSet(one | other);
  if (other === 0n || startOf(patterns.nodeOf(left)).neverFails) return left;
  return one === 0n ? right : patterns.create(Kind.Choice, [left, right]);
}

function difference(left: Value, right: Value): Value {
  const one = bytesOf(left);
  const other = bytesOf(right);
  if (one !== undefined && other !== undefined) return newSet(one & ~other);
  return patterns.create(Kind.Sequence, [patterns.create(Kind.Not, [right]), left]);
}

function binary(combine: (left: Value, right: Value) => Value) {
  return (values: readonly Value[]) => combine(checkPattern(values, 1), checkPattern(values, 2));
}

/** A pattern around the first argument. */
function around(kind: Kind, values: readonly Value[], value?: Value): Value {
  return patterns.create(kind, [checkPattern(values, 1)], NO_DETAILS, value);
}

function divide(values: readonly Value[]): Value {
  const [, value] = values;
  const type = typeName(value);
  if (type === 'function') return around(Kind.Function, values, value);
  if (type === 'table') return around(Kind.Query, values, value);
  if (typeof value === 'string')
    return patterns.create(Kind.Format, [checkPattern(values, 1)], detailsOf(0, 0, value));
  if (type !== 'number') throw libraryError(`unexpected ${type} as 2nd operand to LPeg '/'`);
  const count = checkCount(values, 2);
  if (count < 0 || count > MAX_INDEX) throw argumentError(1, 'invalid number');
  return patterns.create(Kind.Numbered, [checkPattern(values, 1)], detailsOf(count));
}

const PatternType = defineType<Pattern>({
  name: 'lpeg-pattern',
  ...STORAGE,
  meta: {
    __mul: binary(sequence),
    __add: binary(choice),
    __sub: binary(difference),
    __div: divide,
    __mod: (values): Value => around(Kind.Accumulator, values, values[1]),
    __unm: (values): Value => around(Kind.Not, values),
    __len: (values): Value => around(Kind.And, values),
    __pow: (values): Value =>
      patterns.create(Kind.Repeat, [checkPattern(values, 1)], detailsOf(checkCount(values, 2))),
  },
});

const patterns: Patterns = new Patterns(PatternType);

function match(values: readonly Value[]): Results | Steps {
  const userdata = checkPattern(values, 1);
  const pattern = patterns.payloadOf(userdata);
  if (pattern.program === undefined) {
    pattern.program = compile(patterns.nodeOf(userdata));
    PatternType.remeasure(userdata);
  }
  const subject = checkString(values, 2);
  const { length } = subject;
  const from = checkCount(values, 3, 1);
  const start = from > 0 ? Math.min(from - 1, length) : Math.max(length + from, 0);
  const maxFrames = Math.max(toDouble(stateTable('lpeg').get('maxstack')) ?? 0, DEFAULT_MAX_FRAMES);
  const machine = new Machine(pattern.program, subject, start, maxFrames);
  const stop = machine.run(false);
  if (stop === Stop.MatchTime || (stop === Stop.Matched && machine.top > 0))
    return new Evaluator(machine, values).finish(stop);
  machine.release();
  return stop === Stop.Matched ? machine.position + 1 : undefined;
}

/** `lpeg`: parsing expression grammars, as in LPeg 1.1. */
export const lpegLibrary: Library = defineLibrary({
  name: 'lpeg',
  types: [PatternType],
  functions: {
    match,
    P(values) {
      checkAny(values, 1);
      return checkPattern(values, 1);
    },
    S: (values) => setOf(checkString(values, 1)),
    R(values) {
      const ranges = values.map((_, index) => {
        const range = checkString(values, index + 1);
        if (range.length !== 2) throw argumentError(index + 1, 'range must have two characters');
        return range;
      });
      return newSet(rangesOf(ranges.join('')));
    },
    utfR(values) {
      const [count, last] = [checkCount(values, 1), checkCount(values, 2)];
      if (count < 0 || count > last) throw argumentError(2, 'empty range');
      if (last > MAX_CODE_POINT) throw argumentError(2, 'invalid code point');
      return last < 0x80
        ? newSet(byteRange(count, last))
        : patterns.create(Kind.CodePoint, [], detailsOf(count, last));
    },
    V([name]) {
      if (name === undefined) throw argumentError(1, 'non-nil value expected');
      return patterns.create(Kind.Call, [], NO_DETAILS, name);
    },
    B(values) {
      const operand = checkPattern(values, 1);
      const node = patterns.nodeOf(operand);
      const count = lengthOf(node);
      if (count === VARIABLE) throw argumentError(1, 'pattern may not have fixed length');
      if (node.hasCaptures) throw argumentError(1, 'pattern have captures');
      if (count > MAX_BEHIND) throw argumentError(1, 'pattern too long to look behind');
      return patterns.create(Kind.Behind, [operand], detailsOf(count));
    },
    C: (values) => around(Kind.Simple, values),
    Cs: (values) => around(Kind.Substitution, values),
    Ct: (values) => around(Kind.Table, values),
    Cg: (values) => around(Kind.Group, values, values[1]),
    Cf: (values) => around(Kind.Fold, values, checkFunction(values, 2)),
    Cmt: (values) => around(Kind.MatchTime, values, checkFunction(values, 2)),
    Cp: () => patterns.create(Kind.Position),
    Cb: (values) => patterns.create(Kind.Back, [], NO_DETAILS, checkAny(values, 1)),
    Cc(values) {
      const constants = values.map((value) => patterns.create(Kind.Constant, [], NO_DETAILS, value));
      const all = constants.reduce(sequence, anyBytes(0));
      return values.length > 1 ? patterns.create(Kind.Group, [all]) : all;
    },
    Carg(values) {
      const count = checkCount(values, 1);
      if (count < 1 || count > MAX_INDEX) throw argumentError(1, 'invalid argument index');
      return patterns.create(Kind.Argument, [], detailsOf(count));
    },
    locale(values) {
      const table = values[0] === undefined ? new Table() : checkTable(values, 1);
      for (const [name, pairs] of Object.entries(CLASSES)) table.set(name, newSet(rangesOf(pairs)));
      return table;
    },
    setmaxstack(values) {
      const frames = checkCount(values, 1);
      if (frames < 1 || frames > MAX_COUNT / 100) throw argumentError(1, 'out of range');
      stateTable('lpeg').set('maxstack', frames);
      return [];
    },
    type: ([value]) => (PatternType.test(value) ? 'pattern' : undefined),
  },
  open(table) {
    table.set('version', 'LPeg 1.1.0');
    PatternType.metatable().set('__index', table);
  },
});
