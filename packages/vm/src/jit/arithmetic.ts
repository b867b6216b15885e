import { Opcode } from '@perilune/compiler/bytecode';
import { arithmetic, floatModulo, isBitwise, power } from '../semantics/arithmetic';
import { eventOf } from '../values/events';
import type { Builder } from './builder';
import { receiveResults } from './calls';
import { readStep } from './fields';
import { Kind, only } from './kinds';
import {
  asDouble,
  asFloat,
  asInteger,
  assignFloat,
  assignInteger,
  assignNumber,
  type IntegerCode,
  isFloat,
  possibleKinds,
} from './numbers';
import { Seen } from './profile';
import { asTable } from './tables';
import { integerType, MAX_SIGNED, MAX_UNSIGNED, MIN_SIGNED } from './types';
import { translateBitwise, translateWide } from './wide';

/** The operands of an arithmetic instruction, with what each may be. A unary one has its operand twice. */
export interface Operands {
  readonly left: number;
  readonly right: number;
  readonly leftKinds: Kind;
  readonly rightKinds: Kind;
}

export function operandsOf(builder: Builder, isUnary = false): Operands {
  const left = builder.b;
  const right = isUnary ? left : builder.c;
  const leftKinds = possibleKinds(builder, left, builder.kinds(0));
  return {
    left,
    right,
    leftKinds,
    rightKinds: isUnary ? leftKinds : possibleKinds(builder, right, builder.kinds(1)),
  };
}

/** Whether `asDouble` can deal with these kinds. */
export function areNumbers(kinds: Kind): boolean {
  return only(kinds, Kind.Double) || only(kinds, Kind.Integer);
}

function floatExpression(builder: Builder, left: string, right: string): string {
  const floor = builder.use(Math.floor);
  switch (builder.opcode) {
    case Opcode.Add:
      return `${left}+${right}`;
    case Opcode.Subtract:
      return `${left}-${right}`;
    case Opcode.Multiply:
      return `${left}*${right}`;
    case Opcode.Divide:
      return `${left}/${right}`;
    case Opcode.FloorDivide:
      return `${floor}(${left}/${right})`;
    case Opcode.Modulo:
      if (!builder.hasIntegers) return `${left}-${floor}(${left}/${right})*${right}`;
      return `+${builder.use(floatModulo)}(${left},${right})`;
    case Opcode.Power:
      return right === '2' ? `${left}*${left}` : `+${builder.use(power)}(${left},${right})`;
    default:
      return `-${left}`;
  }
}

function translateFloat(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const isAlwaysFloat =
    !builder.hasIntegers || builder.opcode === Opcode.Divide || builder.opcode === Opcode.Power;
  // One operand that is surely a float makes the result one, so the other need only be a number.
  if (!isAlwaysFloat && builder.type(left).form !== 'float' && builder.type(right).form !== 'float') {
    asFloat(builder, leftKinds === Kind.Float ? left : right);
  }
  const one = asDouble(builder, left, leftKinds);
  assignFloat(builder, builder.a, floatExpression(builder, one, asDouble(builder, right, rightKinds)));
}

/** Either operand may be an integer or a float. */
function translateMixed(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const one = asDouble(builder, left, leftKinds);
  const other = asDouble(builder, right, rightKinds);
  builder.emit(
    `w=${isFloat(builder, left)}||${isFloat(builder, right)};v=${floatExpression(builder, one, other)};`,
  );
  // A zero divisor gives NaN or an infinity, which is not safe either.
  builder.guard(`!w&&!${builder.use(Number.isSafeInteger)}(v)`);
  const mayGiveNegativeZero = builder.opcode !== Opcode.Add && builder.opcode !== Opcode.Subtract;
  assignNumber(builder, builder.a, mayGiveNegativeZero ? 'w?v:v+0' : 'v', 'w');
}

function fits(operand: IntegerCode, min: number, max: number): boolean {
  return operand.min >= min && operand.max <= max;
}

/** The modulo of safe integers, for a positive divisor. */
export function safeModulo(dividend: number, divisor: number): number {
  // Division is many times quicker than `%` on doubles, and exact while the product stays safe.
  if (dividend >= 0) return dividend - Math.floor(dividend / divisor) * divisor;
  return floatModulo(dividend, divisor) + 0;
}

export function isPowerOfTwo({ min, max }: IntegerCode): boolean {
  return min === max && min > 0 && min <= 2 ** 32 && (min & (min - 1)) === 0;
}

function moduloExpression(builder: Builder, dividend: IntegerCode, divisor: IntegerCode): string {
  const [one, other] = [dividend.text, divisor.text];
  if (isPowerOfTwo(divisor)) return divisor.min > 2 ** 31 ? `${one}>>>0` : `${one}&${divisor.min - 1}`;
  if (fits(dividend, MIN_SIGNED, MAX_SIGNED) && divisor.max <= MAX_SIGNED) {
    const remainder = `(${one}|0)%(${other}|0)|0`;
    return dividend.min >= 0 ? remainder : `(v=${remainder})<0?v+${other}:v`;
  }
  if (fits(dividend, 0, MAX_UNSIGNED) && divisor.max <= MAX_UNSIGNED)
    return `(${one}>>>0)%(${other}>>>0)>>>0`;
  const remainder =
    dividend.min >= 0
      ? `${one}-${builder.use(Math.floor)}(${one}/${other})*${other}`
      : `${builder.use(safeModulo)}(${one},${other})`;
  // Cutting to 32 bits changes nothing here, but tells V8 that it has a small integer again.
  return divisor.max <= 2 ** 31 ? `(${remainder})|0` : remainder;
}

function translateDivision(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const isModulo = builder.opcode === Opcode.Modulo;
  const divisor = asInteger(builder, right, rightKinds);
  const isTight = isModulo && !isPowerOfTwo(divisor);
  const dividend = asInteger(builder, left, leftKinds & Kind.Tiny ? leftKinds | Kind.Small : leftKinds, {
    isTight,
  });
  if (divisor.min <= 0) builder.guard(`${divisor.text}<=0`);
  if (isModulo) {
    builder.assign(
      builder.a,
      moduloExpression(builder, dividend, divisor),
      integerType(0, Math.max(divisor.max - 1, 0)),
    );
    return;
  }
  const isSigned = fits(dividend, MIN_SIGNED, MAX_SIGNED);
  const quotient =
    isSigned && isPowerOfTwo(divisor) && divisor.min < 2 ** 31
      ? `${dividend.text}>>${31 - Math.clz32(divisor.min)}`
      : `${builder.use(Math.floor)}(${dividend.text}/${divisor.text})${isSigned ? '|0' : ''}`;
  builder.assign(builder.a, quotient, integerType(Math.min(dividend.min, 0), Math.max(dividend.max, 0)));
}

function translateInteger(builder: Builder, operands: Operands): void {
  const { opcode, a } = builder;
  const one = asInteger(builder, operands.left, operands.leftKinds);
  const other = asInteger(builder, operands.right, operands.rightKinds);
  if (opcode === Opcode.Add) {
    assignInteger(builder, a, `${one.text}+${other.text}`, one.min + other.min, one.max + other.max);
  } else if (opcode === Opcode.Subtract) {
    assignInteger(builder, a, `${one.text}-${other.text}`, one.min - other.max, one.max - other.min);
  } else if (opcode === Opcode.Negate) {
    assignInteger(builder, a, `0-${one.text}`, 0 - one.max, 0 - one.min);
  } else {
    const corners = [one.min * other.min, one.min * other.max, one.max * other.min, one.max * other.max];
    const mayGiveNegativeZero = (one.min < 0 || other.min < 0) && one.min <= 0 && other.min <= 0;
    const product = `${one.text}*${other.text}${mayGiveNegativeZero ? '+0' : ''}`;
    assignInteger(builder, a, product, Math.min(...corners) + 0, Math.max(...corners) + 0);
  }
}

function translateTyped(builder: Builder, operands: Operands): boolean {
  const { opcode } = builder;
  const { leftKinds, rightKinds } = operands;
  const kinds = leftKinds | rightKinds;
  if (builder.site === undefined || !areNumbers(leftKinds) || !areNumbers(rightKinds)) return false;
  if (isBitwise(opcode)) return only(kinds, Kind.Integer) && translateBitwise(builder, operands);
  const isFloatOperator = opcode === Opcode.Divide || opcode === Opcode.Power;
  const isDivision = opcode === Opcode.Modulo || opcode === Opcode.FloorDivide;
  if (!builder.hasIntegers || isFloatOperator || leftKinds === Kind.Float || rightKinds === Kind.Float) {
    translateFloat(builder, operands);
  } else if ((kinds & Kind.Float) !== 0) {
    if ((kinds & Kind.Wide) !== 0 || builder.saw(Seen.Overflow)) return false;
    for (const operand of [operands.left, operands.right]) {
      if (builder.type(operand).form === 'wide') asInteger(builder, operand, Kind.Safe);
    }
    translateMixed(builder, operands);
  } else if (isDivision && (rightKinds & (Kind.Negative | Kind.Wide)) !== 0) {
    return false;
  } else if ((kinds & Kind.Wide) !== 0 || builder.saw(Seen.Overflow)) {
    return translateWide(builder, operands);
  } else if (isDivision) {
    translateDivision(builder, operands);
  } else {
    translateInteger(builder, operands);
  }
  return true;
}

/** An operator that has always gone to a table's metamethod calls it directly, so that V8 can inline it. */
function translateMetamethod(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): boolean {
  const lookups = builder.site?.lookups[0];
  const isLeft = leftKinds === Kind.TableWithMetatable;
  const isRight = only(leftKinds, Kind.Double) && rightKinds === Kind.TableWithMetatable;
  if (lookups === undefined || builder.saw(Seen.Irregular) || !(isLeft || isRight)) return false;
  if (isRight) {
    asDouble(builder, left, leftKinds);
    builder.guard(`${builder.machine}.state.typeMetatables.number!==undefined`);
  }
  builder.emit(`w=${asTable(builder, isLeft ? left : right)}.metatable;`);
  readStep(builder, 'w', 'w', eventOf(builder.opcode), lookups);
  builder.guard('w===undefined||w.enter===undefined');
  receiveResults(builder, `w.enter(${builder.value(left)},${builder.value(right)})`, builder.a, 1);
  return true;
}

export function translateArithmetic(builder: Builder): void {
  const operands = operandsOf(builder, builder.opcode >= Opcode.Negate);
  if (translateTyped(builder, operands) || translateMetamethod(builder, operands)) return;
  builder.emit(
    builder.attempt(
      arithmetic,
      `${builder.opcode}`,
      builder.value(operands.left),
      builder.value(operands.right),
    ),
  );
  builder.assign(builder.a, 'v');
}
