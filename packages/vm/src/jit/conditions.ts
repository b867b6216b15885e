// Each function gives a JavaScript condition, after emitting what must come before it.

import { Opcode } from '@perilune/compiler/bytecode';
import { atMost, equals, lessThan } from '../semantics/comparison';
import { type Operands, operandsOf } from './arithmetic';
import type { Builder } from './builder';
import { Kind, only } from './kinds';
import { asDouble, asHalves, unbox } from './numbers';
import { STRING } from './types';

export function truthiness(builder: Builder, operand: number): string {
  const { form } = builder.type(operand);
  if (form === 'boolean') return `${builder.peek(operand)}===true`;
  return form === 'any' ? `r${operand}!==undefined&&r${operand}!==false` : `${form !== 'nil'}`;
}

export function asString(builder: Builder, operand: number): string {
  if (builder.type(operand).form !== 'string') {
    builder.guard(`typeof ${builder.value(operand)}!=="string"`);
    builder.setType(operand, STRING);
  }
  return builder.peek(operand);
}

/** The code of `sizeOf`, which says why it looks so. */
export function sizeCode(text: string): string {
  return `(""+${text}).length`;
}

export function byteCode(builder: Builder, text: string, offset: string): string {
  return `${builder.use(String.prototype.charCodeAt)}.call(${text},${offset})`;
}

function compareNumbers(builder: Builder, operands: Operands, symbol: string): string | undefined {
  const { left, right, leftKinds, rightKinds } = operands;
  if (builder.site === undefined) return undefined;
  const kinds = leftKinds | rightKinds;
  const isWide =
    (kinds & Kind.Wide) !== 0 || [left, right].some((operand) => builder.type(operand).form === 'wide');
  if (!isWide) {
    if (!only(kinds, Kind.Double)) return undefined;
    return `${asDouble(builder, left, leftKinds)}${symbol}${asDouble(builder, right, rightKinds)}`;
  }
  if (!only(kinds, Kind.Integer)) return undefined;
  const one = asHalves(builder, left, leftKinds);
  const other = asHalves(builder, right, rightKinds);
  const lows = `${one.high}===${other.high}&&${one.low}>>>0${symbol}${other.low}>>>0`;
  return symbol === '===' ? lows : `${one.high}<${other.high}||${lows}`;
}

function equality(builder: Builder, operands: Operands): string {
  const { left, right, leftKinds, rightKinds } = operands;
  const forms = [builder.type(left).form, builder.type(right).form];
  const byIdentity = () => `${builder.value(left)}===${builder.value(right)}`;
  if (forms.some((form) => form === 'nil' || form === 'boolean' || form === 'string')) return byIdentity();
  const numeric = compareNumbers(builder, operands, '===');
  if (numeric !== undefined) return numeric;
  if (forms.includes('integer')) {
    const [number, other] = forms[0] === 'integer' ? [left, right] : [right, left];
    const value = builder.value(other);
    const inBox = `typeof ${value}==="object"&&${builder.use(unbox)}(${value})===${builder.peek(number)}`;
    return builder.hasIntegers ? `${byIdentity()}||${inBox}` : byIdentity();
  }
  if (leftKinds === Kind.String || rightKinds === Kind.String) {
    asString(builder, leftKinds === Kind.String ? left : right);
    return byIdentity();
  }
  const same = byIdentity();
  builder.emit(`if(!(v=${same}))${builder.attempt(equals, builder.peek(left), builder.peek(right))}`);
  return 'v===true';
}

/** The comparison of an instruction from `JumpIfEqual` to `JumpIfNotAtMost`, without its "not". */
export function comparison(builder: Builder): string {
  const operands = operandsOf(builder);
  if (builder.opcode <= Opcode.JumpIfNotEqual) return equality(builder, operands);
  const { left, right, leftKinds, rightKinds } = operands;
  const isStrict = builder.opcode <= Opcode.JumpIfNotLess;
  const symbol = isStrict ? '<' : '<=';
  if (builder.site !== undefined && (leftKinds | rightKinds) === Kind.String) {
    return `${asString(builder, left)}${symbol}${asString(builder, right)}`;
  }
  const numeric = compareNumbers(builder, operands, symbol);
  if (numeric !== undefined) return numeric;
  builder.emit(builder.attempt(isStrict ? lessThan : atMost, builder.value(left), builder.value(right)));
  return 'v===true';
}
