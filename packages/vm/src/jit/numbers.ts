// Getting at the number in an operand, with guards where its type is not known.

import { HALVES, HIGH, highHalf, LOW, lowHalf, splitInteger } from '../semantics/wide-integers';
import { toDouble } from '../values/numbers';
import { Float, type LuaNumber, type Value } from '../values/value';
import { type Builder, literal } from './builder';
import { ExitKind } from './exits';
import { Kind, only } from './kinds';
import {
  integerType,
  isNumeric,
  MAX_SAFE,
  MAX_SIGNED,
  MAX_UNSIGNED,
  MIN_SIGNED,
  type Type,
  typeOf,
} from './types';

export interface IntegerCode {
  readonly text: string;
  readonly min: number;
  readonly max: number;
}

/** Both are signed 32-bit values, except that `low` may be any safe integer until an operator cuts it. */
export interface Halves {
  readonly high: string;
  readonly low: string;
}

/** The value in a box, or NaN, which no box holds. */
export function unbox(value: Value): number {
  return value instanceof Float ? value.value : Number.NaN;
}

/** What an operand can be, going by its type or else by the profile. */
export function possibleKinds(builder: Builder, operand: number, seen: Kind): Kind {
  const type = builder.type(operand);
  if (type.form === 'any') return seen;
  if (type.form === 'string') return Kind.String;
  if (type.form === 'table') return seen & Kind.Table || Kind.Table;
  if (!isNumeric(type)) return Kind.Other;
  const allowed = {
    integer: Kind.Safe,
    wide: Kind.Integer,
    float: builder.hasIntegers ? Kind.Float : Kind.Double,
  }[type.form as string];
  return seen & (allowed ?? Kind.Double) || (allowed ?? Kind.Double);
}

/** The narrowest range that covers some kinds of safe integers. */
function rangeOf(kinds: Kind, watchesSign: boolean): Type {
  if (watchesSign && (kinds & Kind.Negative) === 0) {
    if (only(kinds, Kind.Tiny)) return integerType(0, 31);
    if (only(kinds, Kind.Signed32)) return integerType(0, MAX_SIGNED);
    return integerType(0, (kinds & Kind.Large) === 0 ? MAX_UNSIGNED : MAX_SAFE);
  }
  return only(kinds, Kind.Signed32) ? integerType(MIN_SIGNED, MAX_SIGNED) : integerType(-MAX_SAFE, MAX_SAFE);
}

function outsideCode(builder: Builder, name: string, { min, max }: Type): string {
  if (max === MAX_SAFE)
    return `!${builder.use(Number.isSafeInteger)}(${name})${min === 0 ? `||${name}<0` : ''}`;
  if (max === MAX_UNSIGNED) return `${name}>>>0!==${name}`;
  return `(${name}${min === 0 ? `&${max}` : '|0'})!==${name}`;
}

/**
 * A condition that an unknown value is not an integer in the range. Asking `typeof` of it would cost V8 more
 * than the operation that follows. But `~` accepts every value, and compiles to one test where it has only met
 * small integers; `typeof` of its result is then free, and comparing that rules out all that was converted.
 * A 32-bit result is left in `small`.
 */
function notIntegerCode(builder: Builder, name: string, range: Type, small: string): string {
  if (range.max === MAX_SAFE) return outsideCode(builder, name, range);
  if (range.max > MAX_SIGNED) return `typeof ${name}!=="number"||${outsideCode(builder, name, range)}`;
  return `typeof(${small}=~~${name})!=="number"||${range.min < 0 ? small : `(${small}&${range.max})`}!==${name}`;
}

export interface Speculation {
  /** Guard a known integer too, if the profile saw a smaller range, and tell apart its sign. */
  readonly isTight?: boolean;
  /** How and where a failed guard leaves, if not as the instruction's own. */
  readonly exit?: ExitKind;
  readonly pc?: number;
}

/** An operand whose kinds are only safe integers. */
export function emitAsInteger(
  builder: Builder,
  operand: number,
  kinds: Kind,
  options: Speculation = {},
): IntegerCode {
  const { isTight = false, exit = ExitKind.Guard, pc = builder.pc } = options;
  let type = builder.type(operand);
  const name = builder.valueCode(operand);
  if (operand < 0) return { text: name, min: type.min, max: type.max };
  const range = rangeOf(kinds, isTight);
  const register = `r${operand}`;
  if (type.form === 'wide' || type.form === 'number') {
    const isWide = type.form === 'wide';
    builder.emitGuard(isWide ? `x${operand}+0x1fffff>>>0>0x3ffffe` : isFloatCode(builder, operand), exit, pc);
    const text = isWide ? `x${operand}*4294967296+(n${operand}>>>0)` : `n${operand}`;
    builder.emitAssign(operand, type.isBoxed ? register : text, integerType(-MAX_SAFE, MAX_SAFE));
    type = builder.type(operand);
  }
  if (type.form !== 'integer') {
    const isKnownNumber = type.form === 'float';
    const small = builder.scratch();
    builder.emitGuard(
      isKnownNumber ? outsideCode(builder, register, range) : notIntegerCode(builder, register, range, small),
      exit,
      pc,
    );
    if (builder.hasIntegers && range.max <= MAX_SIGNED) builder.emit(`${register}=${small};`);
    // In Lua 5.1 the value may be -0, which passes for 0 here but must stay what it is.
    if (!builder.hasIntegers) {
      builder.setType(operand, typeOf('float'));
      return { text: register, min: range.min, max: range.max };
    }
    type = range;
  } else if (isTight && (type.min < range.min || type.max > Math.max(range.max, range.max === 31 ? 63 : 0))) {
    builder.emitGuard(outsideCode(builder, register, range), exit, pc);
    type = integerType(Math.max(type.min, range.min), Math.min(type.max, range.max));
  }
  builder.setType(operand, type);
  return { text: register, min: type.min, max: type.max };
}

function notInBoxCode(builder: Builder, register: number): string {
  return `(n${register}=+${builder.use(unbox)}(r${register}))!==n${register}`;
}

/** An operand whose kinds are only numbers, as a JavaScript number. Wide integers round. */
export function emitAsDouble(
  builder: Builder,
  operand: number,
  kinds: Kind,
  options: Speculation = {},
): string {
  if (operand < 0) return literal(toDouble(builder.constant(operand) as LuaNumber));
  const { exit = ExitKind.Guard, pc = builder.pc } = options;
  const { form } = builder.type(operand);
  const [register, number] = [`r${operand}`, `n${operand}`];
  if (form === 'integer') return register;
  if (!builder.hasIntegers) {
    if (form === 'any') builder.emitGuard(`typeof ${register}!=="number"`, exit, pc);
    builder.setType(operand, typeOf('float'));
    return register;
  }
  if (form === 'float' || form === 'number') return number;
  if (form === 'wide' || (kinds & Kind.Wide) !== 0) {
    const { high, low } = emitAsHalves(builder, operand, kinds, options);
    return `(${high}*4294967296+(${low}>>>0))`;
  }
  if (only(kinds, Kind.Safe)) return emitAsInteger(builder, operand, kinds, options).text;
  builder.emit(`if(typeof ${register}==="number")${number}=+${register};else `);
  builder.emitGuard(notInBoxCode(builder, operand), exit, pc);
  builder.setType(operand, typeOf('number'));
  return number;
}

/** An operand whose kind is only float. */
export function emitAsFloat(builder: Builder, operand: number, options: Speculation = {}): string {
  const { exit = ExitKind.Guard, pc = builder.pc } = options;
  const { form, isBoxed } = builder.type(operand);
  if (!builder.hasIntegers || form === 'float') return emitAsDouble(builder, operand, Kind.Float, options);
  const [register, number] = [`r${operand}`, `n${operand}`];
  const isInteger = `${builder.use(Number.isSafeInteger)}(${register})`;
  const notFloat = `${isInteger}||(typeof ${register}==="number"?(${number}=+${register},false):${notInBoxCode(builder, operand)})`;
  builder.emitGuard(form === 'number' ? `!${isFloatCode(builder, operand)}` : notFloat, exit, pc);
  builder.setType(operand, typeOf('float', isBoxed));
  return number;
}

/** A condition for whether an operand, which `emitAsDouble` has seen to, is a float. */
export function isFloatCode(builder: Builder, operand: number): string {
  const { form, isBoxed } = builder.type(operand);
  if (form !== 'number') return `${form === 'float'}`;
  return isBoxed ? `(!${builder.use(Number.isSafeInteger)}(r${operand}))` : `(x${operand}===1)`;
}

function halvesOfInteger(builder: Builder, { text, min, max }: IntegerCode): Halves {
  if (min === max) return { high: literal(highHalf(min)), low: literal(lowHalf(min)) };
  if (min >= 0 && max <= MAX_UNSIGNED) return { high: '0', low: text };
  if (min >= MIN_SIGNED && max <= MAX_SIGNED) return { high: `(${text}>>31)`, low: text };
  return { high: `(${builder.use(Math.floor)}(${text}/4294967296)|0)`, low: text };
}

/** An operand whose kinds are only integers. */
export function emitAsHalves(
  builder: Builder,
  operand: number,
  kinds: Kind,
  options: Speculation = {},
): Halves {
  const { exit = ExitKind.Guard, pc = builder.pc } = options;
  const { form } = builder.type(operand);
  if (form === 'wide' && operand < 0) {
    const value = builder.constant(operand) as bigint;
    return { high: literal(highHalf(value)), low: literal(lowHalf(value)) };
  }
  if (form !== 'wide') {
    if (form !== 'any' || only(kinds, Kind.Safe)) {
      return halvesOfInteger(
        builder,
        emitAsInteger(builder, operand, kinds, { ...options, isTight: !only(kinds, Kind.Tiny) }),
      );
    }
    const register = `r${operand}`;
    const halves = builder.use(HALVES);
    builder.emitGuard(`!${builder.use(splitInteger)}(${register})`, exit, pc);
    builder.emit(`n${operand}=${halves}[${LOW}];x${operand}=${halves}[${HIGH}];`);
    builder.setType(operand, typeOf('wide'));
  }
  return { high: `x${operand}`, low: `n${operand}` };
}

export function emitAssignFloat(builder: Builder, register: number, text: string): void {
  builder.emit(`${builder.hasIntegers ? 'n' : 'r'}${register}=${text};`);
  builder.setType(register, typeOf('float', !builder.hasIntegers));
}

/** Stores a number that is a float if the condition holds, and otherwise a safe integer. */
export function emitAssignNumber(builder: Builder, register: number, text: string, condition: string): void {
  builder.emit(`x${register}=${condition}?1:0;n${register}=${text};`);
  builder.setType(register, typeOf('number', false));
}

export function emitAssignHalves(builder: Builder, register: number, { high, low }: Halves): void {
  if (high === '0') {
    builder.emitAssign(register, `(${low})>>>0`, integerType(0, MAX_UNSIGNED));
    return;
  }
  // Either half may be made from the register's old halves.
  const newLow = builder.emitScratch(`(${low})|0`);
  builder.emit(`x${register}=(${high})|0;n${register}=${newLow};`);
  builder.setType(register, typeOf('wide', false));
}

/** Stores a whole number that is exact, leaving first if it is not safe. */
export function emitAssignInteger(
  builder: Builder,
  register: number,
  text: string,
  min: number,
  max: number,
): void {
  const exact = max > MAX_SAFE || min < -MAX_SAFE ? builder.emitScratch(text) : text;
  const tests = [];
  if (max > MAX_SAFE) tests.push(`${exact}>${MAX_SAFE}`);
  if (min < -MAX_SAFE) tests.push(`${exact}<${-MAX_SAFE}`);
  if (tests.length > 0) builder.emitGuard(tests.join('||'));
  builder.emitAssign(register, exact, integerType(Math.max(min, -MAX_SAFE), Math.min(max, MAX_SAFE)));
}

/** Stores the integer that a double stands for, leaving first unless that is whole and safe. */
export function emitAssignWhole(builder: Builder, register: number, double: string): void {
  builder.emitGuard(`!${builder.use(Number.isSafeInteger)}(${double})`);
  builder.emitAssign(register, `${double}+0`, integerType(-MAX_SAFE, MAX_SAFE));
}

/** Copies an operand to a register, in the form that it has. */
export function emitMove(builder: Builder, register: number, operand: number): void {
  if (operand === register) return;
  const type = builder.type(operand);
  const isApart = builder.hasIntegers && isNumeric(type) && type.form !== 'integer';
  if (isApart && type.form === 'wide') {
    const { high, low } = emitAsHalves(builder, operand, Kind.Integer);
    builder.emit(`n${register}=${low};x${register}=${high};`);
  } else if (isApart) {
    builder.emit(`n${register}=${emitAsDouble(builder, operand, Kind.Double)};`);
    if (type.form === 'number' && !type.isBoxed) builder.emit(`x${register}=x${operand};`);
  }
  if (type.isBoxed) builder.emit(`r${register}=${builder.emitValue(operand)};`);
  builder.setType(register, builder.type(operand));
}

/** The statements that give a register the form of a type that covers its own. */
export function conversionCode(builder: Builder, register: number, to: Type): string {
  const from = builder.type(register);
  if (to.form === 'any') return from.isBoxed ? '' : `r${register}=${builder.valueCode(register)};`;
  if (to.form === 'wide' && from.form === 'integer') {
    const { high, low } = halvesOfInteger(builder, { text: `r${register}`, min: from.min, max: from.max });
    return `n${register}=${low}|0;x${register}=${high};`;
  }
  if (to.form !== 'number') return '';
  const number = from.form === 'integer' ? `n${register}=r${register};` : '';
  if (to.isBoxed || (from.form === 'number' && !from.isBoxed)) return number;
  return `${number}x${register}=${isFloatCode(builder, register)}?1:0;`;
}
