import { Opcode } from '@perilune/compiler/bytecode';
import { isShortText, LARGE, touchText } from '../machine/meter';
import { atMost, equals, lessThan } from '../semantics/comparison';
import { type Operands, operandsOf } from './arithmetic';
import type { Builder } from './builder';
import { Kind, only } from './kinds';
import { emitAsDouble, emitAsHalves, unbox } from './numbers';
import { STRING } from './types';

export function truthCode(builder: Builder, operand: number): string {
  const { form } = builder.type(operand);
  if (form === 'boolean') return `${builder.valueCode(operand)}===true`;
  return form === 'any' ? `r${operand}!==undefined&&r${operand}!==false` : `${form !== 'nil'}`;
}

export function emitAsString(builder: Builder, operand: number): string {
  if (builder.type(operand).form !== 'string') {
    builder.emitGuard(`typeof ${builder.emitValue(operand)}!=="string"`);
    builder.setType(operand, STRING);
  }
  return builder.valueCode(operand);
}

/** As `emitAsString`, with what `touchText` does. */
function emitAsCompared(builder: Builder, operand: number): string {
  const text = emitAsString(builder, operand);
  builder.emit(`if(${sizeCode(text)}>=${LARGE})${builder.use(touchText)}(${text});`);
  return text;
}

/** The code of `sizeOf`, which says why it looks so. */
export function sizeCode(text: string): string {
  return `(""+${text}).length`;
}

export function byteCode(builder: Builder, text: string, offset: string): string {
  return `${builder.use(String.prototype.charCodeAt)}.call(${text},${offset})`;
}

function emitNumberComparison(builder: Builder, operands: Operands, symbol: string): string | undefined {
  const { left, right, leftKinds, rightKinds } = operands;
  if (builder.site === undefined) return undefined;
  const kinds = leftKinds | rightKinds;
  const isWide =
    (kinds & Kind.Wide) !== 0 || [left, right].some((operand) => builder.type(operand).form === 'wide');
  if (!isWide) {
    if (!only(kinds, Kind.Double)) return undefined;
    return `${emitAsDouble(builder, left, leftKinds)}${symbol}${emitAsDouble(builder, right, rightKinds)}`;
  }
  if (!only(kinds, Kind.Integer)) return undefined;
  const one = emitAsHalves(builder, left, leftKinds);
  const other = emitAsHalves(builder, right, rightKinds);
  const lows = `${one.high}===${other.high}&&${one.low}>>>0${symbol}${other.low}>>>0`;
  return symbol === '===' ? lows : `${one.high}<${other.high}||${lows}`;
}

function emitEquality(builder: Builder, operands: Operands): string {
  const { left, right, leftKinds, rightKinds } = operands;
  const forms = [builder.type(left).form, builder.type(right).form];
  const byIdentity = () => `${builder.emitValue(left)}===${builder.emitValue(right)}`;
  const hasShortText = [left, right].some((operand) => operand < 0 && isShortText(builder.constant(operand)));
  if (hasShortText || forms.some((form) => form === 'nil' || form === 'boolean')) return byIdentity();
  if (forms.includes('string')) {
    emitAsCompared(builder, forms[0] === 'string' ? left : right);
    return byIdentity();
  }
  const numeric = emitNumberComparison(builder, operands, '===');
  if (numeric !== undefined) return numeric;
  if (forms.includes('integer')) {
    const [number, other] = forms[0] === 'integer' ? [left, right] : [right, left];
    const value = builder.emitValue(other);
    const inBox = `typeof ${value}==="object"&&${builder.use(unbox)}(${value})===${builder.valueCode(number)}`;
    return builder.hasIntegers ? `${byIdentity()}||${inBox}` : byIdentity();
  }
  if (leftKinds === Kind.String || rightKinds === Kind.String) {
    emitAsCompared(builder, leftKinds === Kind.String ? left : right);
    return byIdentity();
  }
  const holds = builder.emitScratch(`typeof ${builder.emitValue(left)}!=="string"&&${byIdentity()}`);
  builder.emit(
    `if(!${holds})${builder.attemptCode(holds, equals, builder.valueCode(left), builder.valueCode(right))}`,
  );
  return `${holds}===true`;
}

/** The comparison of an instruction from `JumpIfEqual` to `JumpIfNotAtMost`, without its "not". */
export function emitComparison(builder: Builder): string {
  const operands = operandsOf(builder);
  if (builder.opcode <= Opcode.JumpIfNotEqual) return emitEquality(builder, operands);
  const { left, right, leftKinds, rightKinds } = operands;
  const isStrict = builder.opcode <= Opcode.JumpIfNotLess;
  const symbol = isStrict ? '<' : '<=';
  if (builder.site !== undefined && (leftKinds | rightKinds) === Kind.String) {
    return `${emitAsCompared(builder, left)}${symbol}${emitAsString(builder, right)}`;
  }
  const numeric = emitNumberComparison(builder, operands, symbol);
  if (numeric !== undefined) return numeric;
  return `${builder.emitAttempt(isStrict ? lessThan : atMost, builder.emitValue(left), builder.emitValue(right))}===true`;
}
