// Computed keys, constructors, length and concatenation.

import { SIZES } from '../machine/sizes';
import { storeOpenList, storeResults } from '../semantics/calls';
import { concatenate, SHORT_CONCATENATION } from '../semantics/concatenation';
import { getIndex, LENGTH, lengthOf, setIndex } from '../semantics/indexing';
import { numberToString } from '../values/numbers';
import { INLINE_SLOTS, type Shape } from '../values/shape';
import { Table } from '../values/table';
import { NO_SLOTS, newSlots } from '../values/value';
import { areNumbers } from './arithmetic';
import type { Builder } from './builder';
import { fixedCount, takeOpenList } from './calls';
import { emitAsString, sizeCode } from './conditions';
import { hasMetamethodCode, mayInterceptCode } from './fields';
import { setItemCode } from './growth';
import { Kind, only } from './kinds';
import {
  emitAsDouble,
  emitAsFloat,
  emitAsInteger,
  emitAssignFloat,
  type IntegerCode,
  possibleKinds,
} from './numbers';
import { Seen } from './profile';
import { integerType, MAX_SIGNED, MIN_SIGNED, STRING, TABLE, tableType } from './types';

export const LENGTH_TYPE = integerType(0, MAX_SIGNED);

export function emitAsTable(builder: Builder, register: number): string {
  const name = builder.emitValue(register);
  if (builder.type(register).form !== 'table') {
    // A load costs V8 one test of the hidden class, which later loads reuse; `instanceof` walks a chain.
    builder.emitGuard(`${name}===undefined||${name}.array===undefined`);
    builder.setType(register, TABLE);
  }
  return name;
}

function isTableSite(builder: Builder, register: number): boolean {
  return builder.site !== undefined && only(possibleKinds(builder, register, builder.kinds(0)), Kind.Table);
}

/** A key that has only had the value of a 32-bit integer, as a safe integer; otherwise undefined. */
function emitIntegerKey(builder: Builder, operand: number): IntegerCode | undefined {
  const kinds = possibleKinds(builder, operand, builder.kinds(1));
  if (only(kinds, Kind.Signed32)) return emitAsInteger(builder, operand, kinds);
  if (!only(kinds, Kind.Signed32 | Kind.Float) || builder.saw(Seen.Irregular)) return undefined;
  // Code written for Lua 5.1 computes its keys with `/` and `^`, which now give floats.
  const double = emitAsDouble(builder, operand, kinds);
  const text = builder.emitScratch(`${double}|0`);
  builder.emitGuard(`${text}!==${double}`);
  return { text, min: MIN_SIGNED, max: MAX_SIGNED };
}

function isInArrayCode({ text, min }: IntegerCode, array: string): string {
  return `${min < 0 ? `${text}>=0&&` : ''}${text}<${array}.length`;
}

/** The raw value of an integer key that is outside the array. Most lists have nothing there, and need no call. */
export function beyondArrayCode(table: string, key: string): string {
  return `${table}.hash===undefined?undefined:${table}.get(${key})`;
}

/**
 * A condition that a table has unboxed floats, which leaves those in the variable `floats`. V8 keeps one record for all
 * reads of `length` from one variable, so that holds no other kind of array.
 */
function hasFloatsCode(builder: Builder, table: string): string {
  const hash = builder.scratch();
  return `(${hash}=${table}.hash)!==undefined&&(floats=${hash}.floats)!==undefined`;
}

export function emitIndexRead(builder: Builder): void {
  const { a, b, c } = builder;
  if (!isTableSite(builder, b)) {
    builder.emitAssign(a, builder.emitAttempt(getIndex, builder.emitValue(b), builder.emitValue(c)));
    return;
  }
  const table = emitAsTable(builder, b);
  const index = emitIntegerKey(builder, c);
  const value = builder.scratch();
  if (index !== undefined && !builder.saw(Seen.Miss | Seen.Boxed)) {
    builder.emitGuard(`!(${hasFloatsCode(builder, table)})||(${value}=+floats[${index.text}])!==${value}`);
    emitAssignFloat(builder, a, value);
    return;
  }
  if (index !== undefined && !builder.saw(Seen.Miss | Seen.Unboxed)) {
    builder.emitGuard(`(${value}=${table}.array[${index.text}])===undefined`);
  } else {
    const key = index?.text ?? builder.emitValue(c);
    if (index !== undefined) {
      const array = builder.emitScratch(`${table}.array`);
      builder.emit(
        `${value}=${isInArrayCode(index, array)}?${array}[${key}]:${beyondArrayCode(table, key)};`,
      );
    } else if (builder.kinds(1) === Kind.String) {
      builder.emit(`${value}=${table}.getString(${emitAsString(builder, c)});`);
    } else {
      builder.emit(`${value}=${table}.get(${key});`);
    }
    const mayInherit = `${table}.metatable!==undefined&&${value}===undefined`;
    if (builder.kinds(0) === Kind.PlainTable) builder.emitGuard(mayInherit);
    else
      builder.emit(`if(${mayInherit})${builder.attemptCode(value, getIndex, table, builder.valueCode(c))}`);
  }
  builder.emitAssign(a, value);
}

export function emitIndexWrite(builder: Builder): void {
  const { a, b, c } = builder;
  const isTable = isTableSite(builder, a);
  const table = isTable ? emitAsTable(builder, a) : builder.emitValue(a);
  const index = isTable ? emitIntegerKey(builder, b) : undefined;
  const key = index?.text ?? builder.emitValue(b);
  const isFloat =
    index !== undefined &&
    builder.saw(Seen.Unboxed) &&
    possibleKinds(builder, c, builder.kinds(2)) === Kind.Float;
  const number = isFloat ? emitAsFloat(builder, c) : '';
  // A float gets its box only on the path that needs one.
  const value = isFloat ? builder.valueCode(c) : builder.emitValue(c);
  if (isFloat && !builder.saw(Seen.Miss | Seen.Boxed)) {
    const old = builder.scratch();
    builder.emitGuard(
      `!(${hasFloatsCode(builder, table)})||(${old}=+floats[${key}])!==${old}||${number}!==${number}`,
    );
    builder.emit(`floats[${key}]=${number};`);
    return;
  }
  if (index !== undefined && !builder.saw(Seen.Miss | Seen.Unboxed)) {
    const array = builder.emitScratch(`${table}.array`);
    builder.emitGuard(`${array}[${key}]===undefined`);
    builder.emit(`${array}[${key}]=${value};`);
    return;
  }
  if (index !== undefined) {
    const array = builder.scratch();
    if (isFloat) {
      builder.emit(
        `if(${hasFloatsCode(builder, table)}&&${isInArrayCode(index, 'floats')}&&${number}===${number}&&!${mayInterceptCode(table)})`,
      );
      builder.emit(`floats[${key}]=${number};else `);
    }
    const isRaw = `(!${mayInterceptCode(table)}||${array}[${key}]!==undefined)`;
    builder.emit(
      `if((${array}=${table}.array,${isInArrayCode(index, array)})&&${isRaw})${array}[${key}]=${value};else `,
    );
  }
  if (index === undefined) builder.emit(builder.attemptCode(undefined, setIndex, table, key, value));
  else builder.emit(setItemCode(builder, table, builder.valueCode(b), value));
}

/** Up to here V8 allocates an array in line. */
const MAX_INLINE_ARRAY = 16;

function emitNewArray(builder: Builder, size: number): string {
  if (size <= 0) return builder.use(NO_SLOTS);
  if (size > MAX_INLINE_ARRAY) return `${builder.use(newSlots)}(${size})`;
  const array = builder.emitScratch(`new ${builder.use(Array)}(${size})`);
  builder.emit(`${array}[0]=undefined;`);
  return array;
}

export function emitNewTable(builder: Builder): void {
  const { a, b, pc } = builder;
  const shape = builder.routine.sites[pc] as Shape;
  const array = emitNewArray(builder, b === 0 ? 0 : b + 1);
  const moreSlots = emitNewArray(builder, shape.size - INLINE_SLOTS);
  builder.emitAssign(
    a,
    `new ${builder.use(Table)}(${builder.use(shape)},${array},${moreSlots})`,
    tableType(shape, b),
  );
}

/** Stores list items, and then the open list if there is one. */
export function emitSetList(builder: Builder): void {
  const { a, c } = builder;
  const count = fixedCount(builder);
  const isResult = builder.open?.place === 'result';
  const [store, rest] = isResult ? [storeResults, 'result'] : [storeOpenList, takeOpenList(builder)];
  builder.open = undefined;
  const values = builder.emitValues(a + 1, count);
  const { form, room } = builder.type(a);
  builder.emit(form === 'table' ? '{' : `if(r${a} instanceof ${builder.use(Table)}){`);
  if (count > 0 && c + count <= room) {
    const array = builder.emitScratch(`r${a}.array`);
    const stores = values.map((value, index) => `${array}[${c + index + 1}]=${value};`).join('');
    builder.emit(`${stores}r${a}.border=${c + count};`);
  } else if (c === 0 && room >= 0 && count > 0 && count < MAX_INLINE_ARRAY) {
    // The constructor made no room for what its last call gives.
    const array = emitNewArray(builder, count + 1);
    const stores = values.map((value, index) => `${array}[${index + 1}]=${value};`).join('');
    builder.emit(`${stores}r${a}.array=${array};r${a}.border=${count};`);
    builder.emit(`${builder.machine}.debt+=${(count + 1) * SIZES.slot};`);
  } else if (count > 0) {
    builder.emit(`r${a}.setList(${c},[${values.join(',')}]);`);
  }
  builder.emit(
    rest === undefined ? '}' : `${builder.attemptCode(undefined, store, `r${a}`, `${c + count}`, rest)}}`,
  );
}

export function emitLength(builder: Builder): void {
  const { a, b } = builder;
  const kinds = builder.site === undefined ? Kind.Any : possibleKinds(builder, b, builder.kinds(0));
  if (kinds === Kind.String) {
    builder.emitAssign(a, sizeCode(emitAsString(builder, b)), LENGTH_TYPE);
  } else if (only(kinds, Kind.Table) && !builder.saw(Seen.Irregular)) {
    const table = emitAsTable(builder, b);
    builder.emitGuard(hasMetamethodCode(builder, table, LENGTH));
    builder.emitAssign(a, `${table}.length()`, LENGTH_TYPE);
  } else {
    builder.emitAssign(a, builder.emitAttempt(lengthOf, builder.emitValue(b)));
  }
}

export function emitConcatenation(builder: Builder): void {
  const { a, b, c } = builder;
  const registers = Array.from({ length: c - b + 1 }, (_, index) => b + index);
  const kinds = registers.map((register) => possibleKinds(builder, register, builder.kinds(register - b)));
  const general = (values: string[]) => `[${values.join(',')}],0,${c - b}`;
  if (builder.site === undefined || !kinds.every((kind) => kind === Kind.String || areNumbers(kind))) {
    builder.emitAssign(a, builder.emitAttempt(concatenate, general(builder.emitValues(b, registers.length))));
    return;
  }
  const lengths = ['0'];
  const pieces = registers.map((register, index) => {
    if (kinds[index] === Kind.String) {
      lengths.push(sizeCode(emitAsString(builder, register)));
      return `r${register}`;
    }
    if (builder.hasIntegers && only(kinds[index], Kind.Safe)) {
      return emitAsInteger(builder, register, kinds[index]).text;
    }
    emitAsDouble(builder, register, kinds[index]);
    return `${builder.use(numberToString)}(${builder.emitValue(register)})`;
  });
  const values = builder.emitValues(b, registers.length);
  const start = kinds[0] === Kind.String || kinds[1] === Kind.String ? '' : '""+';
  const text = builder.scratch();
  builder.emit(`if(${lengths.join('+')}<=${SHORT_CONCATENATION}){${text}=${start}${pieces.join('+')};`);
  builder.emit(
    `${builder.machine}.debt+=${SIZES.string}+${sizeCode(text)}}else ${builder.attemptCode(text, concatenate, general(values))}`,
  );
  builder.emitAssign(a, text, STRING);
}
