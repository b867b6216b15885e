import { Opcode } from '@perilune/compiler/bytecode';
import { arithmetic, floatModulo, isBitwise, power, safeModulo } from '../semantics/arithmetic';
import { eventOf } from '../values/events';
import type { Builder } from './builder';
import { emitCallResults } from './calls';
import type { Edges } from './edges';
import { emitRawRead } from './fields';
import { emitCalleeGuard, emitInlined, findInlined } from './inlining';
import { Kind, only } from './kinds';
import {
  emitAsDouble,
  emitAsFloat,
  emitAsInteger,
  emitAssignFloat,
  emitAssignInteger,
  emitAssignNumber,
  emitAssignWhole,
  emitMove,
  type IntegerCode,
  isFloatCode,
  possibleKinds,
} from './numbers';
import { Seen } from './profile';
import { emitAsTable } from './tables';
import { integerType, MAX_SIGNED, MAX_UNSIGNED, MIN_SIGNED } from './types';
import { emitBitwise, emitWide } from './wide';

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

/** Whether `emitAsDouble` can deal with these kinds. */
export function areNumbers(kinds: Kind): boolean {
  return only(kinds, Kind.Double) || only(kinds, Kind.Integer);
}

function floatCode(builder: Builder, left: string, right: string): string {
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

function emitFloat(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const isAlwaysFloat =
    !builder.hasIntegers || builder.opcode === Opcode.Divide || builder.opcode === Opcode.Power;
  // One operand that is surely a float makes the result one, so the other need only be a number.
  if (!isAlwaysFloat && builder.type(left).form !== 'float' && builder.type(right).form !== 'float') {
    emitAsFloat(builder, leftKinds === Kind.Float ? left : right);
  }
  const one = emitAsDouble(builder, left, leftKinds);
  emitAssignFloat(builder, builder.a, floatCode(builder, one, emitAsDouble(builder, right, rightKinds)));
}

/** Either operand may be an integer or a float. */
function emitMixed(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const one = emitAsDouble(builder, left, leftKinds);
  const other = emitAsDouble(builder, right, rightKinds);
  const isFloat = builder.emitScratch(`${isFloatCode(builder, left)}||${isFloatCode(builder, right)}`);
  const result = builder.emitScratch(floatCode(builder, one, other));
  // A zero divisor gives NaN or an infinity, which is not safe either.
  builder.emitGuard(`!${isFloat}&&!${builder.use(Number.isSafeInteger)}(${result})`);
  const mayGiveNegativeZero = builder.opcode !== Opcode.Add && builder.opcode !== Opcode.Subtract;
  emitAssignNumber(
    builder,
    builder.a,
    mayGiveNegativeZero ? `${isFloat}?${result}:${result}+0` : result,
    isFloat,
  );
}

function fits(operand: IntegerCode, min: number, max: number): boolean {
  return operand.min >= min && operand.max <= max;
}

export function isPowerOfTwo({ min, max }: IntegerCode): boolean {
  return min === max && min > 0 && min <= 2 ** 32 && (min & (min - 1)) === 0;
}

function moduloCode(builder: Builder, dividend: IntegerCode, divisor: IntegerCode): string {
  const [one, other] = [dividend.text, divisor.text];
  if (isPowerOfTwo(divisor)) return divisor.min > 2 ** 31 ? `${one}>>>0` : `${one}&${divisor.min - 1}`;
  if (fits(dividend, MIN_SIGNED, MAX_SIGNED) && divisor.max <= MAX_SIGNED) {
    const remainder = `(${one}|0)%(${other}|0)|0`;
    if (dividend.min >= 0) return remainder;
    const signed = builder.scratch();
    return `(${signed}=${remainder})<0?${signed}+${other}:${signed}`;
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

function emitDivision(builder: Builder, { left, right, leftKinds, rightKinds }: Operands): void {
  const isModulo = builder.opcode === Opcode.Modulo;
  const divisor = emitAsInteger(builder, right, rightKinds);
  const isTight = isModulo && !isPowerOfTwo(divisor);
  const dividend = emitAsInteger(builder, left, leftKinds & Kind.Tiny ? leftKinds | Kind.Small : leftKinds, {
    isTight,
  });
  if (divisor.min <= 0) builder.emitGuard(`${divisor.text}<=0`);
  if (isModulo) {
    builder.emitAssign(
      builder.a,
      moduloCode(builder, dividend, divisor),
      integerType(0, Math.max(divisor.max - 1, 0)),
    );
    return;
  }
  const isSigned = fits(dividend, MIN_SIGNED, MAX_SIGNED);
  const quotient =
    isSigned && isPowerOfTwo(divisor) && divisor.min < 2 ** 31
      ? `${dividend.text}>>${31 - Math.clz32(divisor.min)}`
      : `${builder.use(Math.floor)}(${dividend.text}/${divisor.text})${isSigned ? '|0' : ''}`;
  builder.emitAssign(builder.a, quotient, integerType(Math.min(dividend.min, 0), Math.max(dividend.max, 0)));
}

function emitInteger(builder: Builder, operands: Operands): void {
  const { opcode, a } = builder;
  const one = emitAsInteger(builder, operands.left, operands.leftKinds);
  const other = emitAsInteger(builder, operands.right, operands.rightKinds);
  if (opcode === Opcode.Add) {
    emitAssignInteger(builder, a, `${one.text}+${other.text}`, one.min + other.min, one.max + other.max);
  } else if (opcode === Opcode.Subtract) {
    emitAssignInteger(builder, a, `${one.text}-${other.text}`, one.min - other.max, one.max - other.min);
  } else if (opcode === Opcode.Negate) {
    emitAssignInteger(builder, a, `0-${one.text}`, 0 - one.max, 0 - one.min);
  } else {
    const corners = [one.min * other.min, one.min * other.max, one.max * other.min, one.max * other.max];
    const mayGiveNegativeZero = (one.min < 0 || other.min < 0) && one.min <= 0 && other.min <= 0;
    const product = `${one.text}*${other.text}${mayGiveNegativeZero ? '+0' : ''}`;
    emitAssignInteger(builder, a, product, Math.min(...corners) + 0, Math.max(...corners) + 0);
  }
}

/** A bitwise operator takes a whole float for its integer. That goes to a free register, since the operand stays a float. */
function emitWithoutFloats(builder: Builder, operands: Operands): Operands {
  const free = builder.activation.liveAt(builder.pc);
  const emitWhole = (operand: number, kinds: Kind, register: number): [number, Kind] => {
    if ((kinds & Kind.Float) === 0) return [operand, kinds];
    emitAssignWhole(builder, register, emitAsDouble(builder, operand, kinds));
    return [register, Kind.Safe];
  };
  const [left, leftKinds] = emitWhole(operands.left, operands.leftKinds, free);
  const [right, rightKinds] = emitWhole(operands.right, operands.rightKinds, free + 1);
  return { left, right, leftKinds, rightKinds };
}

function emitTyped(builder: Builder, operands: Operands): boolean {
  const { opcode } = builder;
  const { leftKinds, rightKinds } = operands;
  const kinds = leftKinds | rightKinds;
  if (builder.site === undefined || !areNumbers(leftKinds) || !areNumbers(rightKinds)) return false;
  if (isBitwise(opcode)) return emitBitwise(builder, emitWithoutFloats(builder, operands));
  const isFloatOperator = opcode === Opcode.Divide || opcode === Opcode.Power;
  const isDivision = opcode === Opcode.Modulo || opcode === Opcode.FloorDivide;
  if (!builder.hasIntegers || isFloatOperator || leftKinds === Kind.Float || rightKinds === Kind.Float) {
    emitFloat(builder, operands);
  } else if ((kinds & Kind.Float) !== 0) {
    if ((kinds & Kind.Wide) !== 0 || builder.saw(Seen.Overflow)) return false;
    for (const operand of [operands.left, operands.right]) {
      if (builder.type(operand).form === 'wide') emitAsInteger(builder, operand, Kind.Safe);
    }
    emitMixed(builder, operands);
  } else if (
    (kinds & Kind.Wide) !== 0 ||
    builder.saw(Seen.Overflow) ||
    (isDivision && (rightKinds & Kind.Negative) !== 0)
  ) {
    emitWide(builder, operands);
  } else if (isDivision) {
    emitDivision(builder, operands);
  } else {
    emitInteger(builder, operands);
  }
  return true;
}

/** An operator that has always gone to a table's metamethod calls it directly, or has it in line. */
function emitMetamethod(
  builder: Builder,
  edges: Edges,
  { left, right, leftKinds, rightKinds }: Operands,
): boolean {
  const lookups = builder.site?.lookups[0];
  const isLeft = leftKinds === Kind.TableWithMetatable;
  const isRight = only(leftKinds, Kind.Double) && rightKinds === Kind.TableWithMetatable;
  if (lookups === undefined || builder.saw(Seen.Irregular) || !(isLeft || isRight)) return false;
  if (isRight) {
    emitAsDouble(builder, left, leftKinds);
    builder.emitGuard(`${builder.machine}.state.typeMetatables.number!==undefined`);
  }
  const metatable = builder.emitScratch(`${emitAsTable(builder, isLeft ? left : right)}.metatable`);
  const handler = builder.scratch();
  emitRawRead(builder, metatable, handler, eventOf(builder.opcode), lookups);
  const { a, pc } = builder;
  const free = builder.activation.liveAt(pc);
  const region = findInlined(builder, edges, free, { count: 1, isExact: false });
  if (region !== undefined) {
    emitCalleeGuard(builder, handler, region);
    builder.emitAssign(free, handler);
    emitMove(builder, free + 1, left);
    emitMove(builder, free + 2, right);
    emitInlined(builder, region, 2);
    if (builder.types !== undefined) emitMove(builder, a, free);
    return true;
  }
  builder.emitGuard(`${handler}===undefined||${handler}.enter===undefined`);
  emitCallResults(
    builder,
    `${handler}.enter(${builder.emitValue(left)},${builder.emitValue(right)})`,
    builder.a,
    1,
  );
  return true;
}

export function emitArithmetic(builder: Builder, edges: Edges): void {
  const operands = operandsOf(builder, builder.opcode >= Opcode.Negate);
  if (emitTyped(builder, operands) || emitMetamethod(builder, edges, operands)) return;
  const values = [builder.emitValue(operands.left), builder.emitValue(operands.right)];
  builder.emitAssign(builder.a, builder.emitAttempt(arithmetic, `${builder.opcode}`, ...values));
}
