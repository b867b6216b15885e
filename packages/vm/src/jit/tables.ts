// Computed keys, constructors, length and concatenation.

import { SIZES } from '../machine/sizes';
import { concatenate, SHORT_CONCATENATION } from '../semantics/concatenation';
import { getIndex, LENGTH, lengthOf, setIndex, setItem } from '../semantics/indexing';
import { numberToString } from '../values/numbers';
import { INLINE_SLOTS, type Shape } from '../values/shape';
import { Table } from '../values/table';
import { NO_SLOTS, newSlots } from '../values/value';
import { areNumbers } from './arithmetic';
import type { Builder } from './builder';
import { asString, sizeCode } from './conditions';
import { hasMetamethod, mayIntercept } from './fields';
import { Kind, only } from './kinds';
import { asDouble, asInteger, possibleKinds } from './numbers';
import { Seen } from './profile';
import { integerType, MAX_SIGNED, STRING, TABLE, tableType } from './types';

export const LENGTH_TYPE = integerType(0, MAX_SIGNED);

export function asTable(builder: Builder, register: number): string {
  const name = builder.value(register);
  if (builder.type(register).form !== 'table') {
    // A load costs V8 one test of the hidden class, which later loads reuse; `instanceof` walks a chain.
    builder.guard(`${name}===undefined||${name}.array===undefined`);
    builder.setType(register, TABLE);
  }
  return name;
}

function isTableSite(builder: Builder, register: number): boolean {
  return builder.site !== undefined && only(possibleKinds(builder, register, builder.kinds(0)), Kind.Table);
}

/** A key that has only been a 32-bit integer, as a safe integer; otherwise undefined. */
function integerKey(builder: Builder, operand: number): { text: string; isInArray: string } | undefined {
  const kinds = possibleKinds(builder, operand, builder.kinds(1));
  if (!only(kinds, Kind.Signed32)) return undefined;
  const { text, min } = asInteger(builder, operand, kinds);
  return { text, isInArray: `${min < 0 ? `${text}>=0&&` : ''}${text}<e.length` };
}

export function translateIndexRead(builder: Builder): void {
  const { a, b, c } = builder;
  if (!isTableSite(builder, b)) {
    builder.emit(builder.attempt(getIndex, builder.value(b), builder.value(c)));
    builder.assign(a, 'v');
    return;
  }
  const table = asTable(builder, b);
  const index = integerKey(builder, c);
  if (index !== undefined && !builder.saw(Seen.Miss)) {
    builder.guard(`(v=${table}.array[${index.text}])===undefined`);
  } else {
    const key = builder.value(c);
    if (index !== undefined)
      builder.emit(`e=${table}.array;v=${index.isInArray}?e[${key}]:${table}.get(${key});`);
    else if (builder.kinds(1) === Kind.String) builder.emit(`v=${table}.getString(${asString(builder, c)});`);
    else builder.emit(`v=${table}.get(${key});`);
    const mayInherit = `v===undefined&&${table}.metatable!==undefined`;
    if (builder.kinds(0) === Kind.PlainTable) builder.guard(mayInherit);
    else builder.emit(`if(${mayInherit})${builder.attempt(getIndex, table, key)}`);
  }
  builder.assign(a, 'v');
}

export function translateIndexWrite(builder: Builder): void {
  const { a, b, c } = builder;
  const isTable = isTableSite(builder, a);
  const table = isTable ? asTable(builder, a) : builder.value(a);
  const index = isTable ? integerKey(builder, b) : undefined;
  const key = builder.value(b);
  const value = builder.value(c);
  if (index !== undefined) {
    const isRaw = `(!${mayIntercept(table)}||e[${key}]!==undefined)`;
    builder.emit(`e=${table}.array;if(${index.isInArray}&&${isRaw})e[${key}]=${value};else `);
  }
  builder.emit(builder.attempt(index === undefined ? setIndex : setItem, table, key, value));
}

/** Up to here V8 allocates an array in line. */
const MAX_INLINE_ARRAY = 16;

function newArray(builder: Builder, variable: string, size: number): string {
  if (size <= 0) return builder.use(NO_SLOTS);
  if (size > MAX_INLINE_ARRAY) return `${builder.use(newSlots)}(${size})`;
  builder.emit(`(${variable}=new ${builder.use(Array)}(${size}))[0]=undefined;`);
  return variable;
}

export function translateNewTable(builder: Builder): void {
  const { a, b, pc } = builder;
  const shape = builder.routine.sites[pc] as Shape;
  const array = newArray(builder, 'e', b === 0 ? 0 : b + 1);
  const moreSlots = newArray(builder, 'w', shape.keys.length - INLINE_SLOTS);
  builder.assign(
    a,
    `new ${builder.use(Table)}(${builder.use(shape)},${array},${moreSlots})`,
    tableType(shape, b),
  );
}

/** Stores list items, and then those of an array. */
export function translateSetList(builder: Builder, count: number, rest?: string): void {
  const { a, c } = builder;
  const values = builder.values(a + 1, count);
  const { form, room } = builder.type(a);
  builder.emit(form === 'table' ? '{' : `if(r${a} instanceof ${builder.use(Table)}){`);
  if (count > 0 && c + count <= room) {
    const stores = values.map((value, index) => `e[${c + index + 1}]=${value};`).join('');
    builder.emit(`e=r${a}.array;${stores}r${a}.border=${c + count};`);
  } else if (count > 0) {
    builder.emit(`r${a}.setList(${c},[${values.join(',')}]);`);
  }
  builder.emit(rest === undefined ? '}' : `r${a}.setList(${c + count},${rest})}`);
}

export function translateLength(builder: Builder): void {
  const { a, b } = builder;
  const kinds = builder.site === undefined ? Kind.Any : possibleKinds(builder, b, builder.kinds(0));
  if (kinds === Kind.String) {
    builder.assign(a, sizeCode(asString(builder, b)), LENGTH_TYPE);
  } else if (only(kinds, Kind.Table) && !builder.saw(Seen.Irregular)) {
    const table = asTable(builder, b);
    builder.guard(hasMetamethod(builder, table, LENGTH));
    builder.assign(a, `${table}.length()`, LENGTH_TYPE);
  } else {
    builder.emit(builder.attempt(lengthOf, builder.value(b)));
    builder.assign(a, 'v');
  }
}

export function translateConcatenation(builder: Builder): void {
  const { a, b, c } = builder;
  const registers = Array.from({ length: c - b + 1 }, (_, index) => b + index);
  const kinds = registers.map((register) => possibleKinds(builder, register, builder.kinds(register - b)));
  const general = (values: string[]) => `[${values.join(',')}],0,${c - b}`;
  if (builder.site === undefined || !kinds.every((kind) => kind === Kind.String || areNumbers(kind))) {
    builder.emit(builder.attempt(concatenate, general(builder.values(b, registers.length))));
    builder.assign(a, 'v');
    return;
  }
  const lengths = ['0'];
  const pieces = registers.map((register, index) => {
    if (kinds[index] === Kind.String) {
      lengths.push(sizeCode(asString(builder, register)));
      return `r${register}`;
    }
    if (builder.hasIntegers && only(kinds[index], Kind.Safe)) {
      return asInteger(builder, register, kinds[index]).text;
    }
    asDouble(builder, register, kinds[index]);
    return `${builder.use(numberToString)}(${builder.value(register)})`;
  });
  const values = builder.values(b, registers.length);
  const start = kinds[0] === Kind.String || kinds[1] === Kind.String ? '' : '""+';
  builder.emit(`if(${lengths.join('+')}<=${SHORT_CONCATENATION}){v=${start}${pieces.join('+')};`);
  builder.emit(
    `${builder.machine}.debt+=${SIZES.string}+${sizeCode('v')}}else ${builder.attempt(concatenate, general(values))}`,
  );
  builder.assign(a, 'v', STRING);
}
