import {
  charge,
  checkDouble,
  checkInteger,
  checkTable,
  dialectFloat,
  getIndex,
  integer,
  isTruthy,
  libraryError,
  machine,
  native,
  optionalString,
  runSteps,
  type Steps,
  setIndex,
  Table,
  toDouble,
  toInteger,
  toNumber,
  type Value,
} from '@perilune/vm/internal';
import { hostOf } from '../core/library';
import { beforeZero } from '../host/text';
import { type BrokenDownTime, breakDown, localTime } from './calendar';
import { strftime } from './strftime';

/** C keeps each field, and the years since 1900, in an `int`. */
const MAX_FIELD = 2 ** 31 - 1;
const BASE_YEAR = 1900;

/** Instructions for converting between a time and its fields. */
const CALENDAR_COST = 100;

/** The order in which Lua 5.4 reads them. Earlier versions go backwards. */
const FIELDS = ['year', 'month', 'day', 'hour', 'min', 'sec'] as const;
type Field = (typeof FIELDS)[number];

const DEFAULTS: Partial<Record<Field, number>> = { hour: 12, min: 0, sec: 0 };

function now(): number {
  return Math.floor((hostOf().now?.() ?? Date.now()) / 1000);
}

function fitsField(value: number): boolean {
  return value >= -MAX_FIELD - 1 && value <= MAX_FIELD;
}

function fieldsOf({ year, month, day, hour, min, sec, yday, wday, isdst }: BrokenDownTime) {
  return { year, month, day, hour, min, sec, yday, wday, isdst };
}

/** Lua 5.1 gives nil for a time that C cannot represent. */
function unrepresentable(what: string): undefined {
  if (!machine.hasIntegers) return undefined;
  const subject = machine.state.dialect.version >= '5.4' ? what : 'time';
  throw libraryError(`${subject} result cannot be represented in this installation`);
}

function checkField(field: Field, value: Value): number {
  const number = machine.hasIntegers ? toInteger(value) : toNumber(value);
  if (number === undefined) {
    if (value !== undefined && machine.hasIntegers) throw libraryError(`field '${field}' is not an integer`);
    const fallback = DEFAULTS[field];
    if (fallback === undefined) throw libraryError(`field '${field}' missing in date table`);
    return fallback;
  }
  const whole = toDouble(number);
  if (!machine.hasIntegers) return whole | 0;
  const stored = whole - (field === 'year' ? BASE_YEAR : field === 'month' ? 1 : 0);
  const fits = machine.state.dialect.version >= '5.4' ? fitsField(stored) : Math.abs(whole) <= MAX_FIELD >> 1;
  if (!fits) throw libraryError(`field '${field}' is out-of-bound`);
  return whole;
}

function truthIfGiven(value: Value): boolean | undefined {
  return value === undefined ? undefined : isTruthy(value);
}

function* timeOfFields(table: Table): Steps {
  const fields = {} as Record<Field, number>;
  for (const field of machine.state.dialect.version >= '5.4' ? FIELDS : FIELDS.toReversed()) {
    fields[field] = checkField(field, yield getIndex(table, field));
  }
  const isSummer = truthIfGiven(yield getIndex(table, 'isdst'));
  charge(CALENDAR_COST);
  const time = localTime(fields, isSummer);
  const normalized = breakDown(time, false);
  if (!fitsField(normalized.year - BASE_YEAR)) return unrepresentable('time');
  if (machine.hasIntegers) {
    for (const [field, value] of Object.entries(fieldsOf(normalized))) yield setIndex(table, field, value);
  }
  // C's `mktime` fails with this value.
  if (time === -1n) return unrepresentable('time');
  return machine.hasIntegers ? integer(time) : Number(time);
}

export const time = native('os.time', (table) =>
  table === undefined ? now() : runSteps(timeOfFields(checkTable(table, 1))),
);

export const date = native('os.date', (formatName, moment) => {
  const given = optionalString(formatName, 1, '%c');
  const seconds = BigInt(moment === undefined ? now() : checkInteger(moment, 2));
  const isUniversal = given[0] === '!';
  const format = (machine.hasIntegers ? given : beforeZero(given)).slice(isUniversal ? 1 : 0);
  charge(CALENDAR_COST + (format.length >> 4));
  const fields = breakDown(seconds, isUniversal);
  if (!fitsField(fields.year - BASE_YEAR)) return unrepresentable('date');
  return beforeZero(format) === '*t' ? Table.fromFields(fieldsOf(fields)) : strftime(format, fields);
});

export const difftime = native('os.difftime', (later, earlier) => {
  if (!machine.hasIntegers)
    return Math.trunc(checkDouble(later, 1)) - Math.trunc(checkDouble(earlier ?? 0, 2));
  return dialectFloat(Number(BigInt(checkInteger(later, 1)) - BigInt(checkInteger(earlier, 2))));
});

export const clock = native('os.clock', () => dialectFloat(hostOf().clock?.() ?? performance.now() / 1000));
