// Library functions whose common case is written in line, behind a guard that the callee is still the
// same function. Each must do exactly what the function does, and the function must charge nothing for it.

import { findIntrinsic } from '../frames/native';
import { ipairsEvent, pairsEvent } from '../values/events';
import { typeName } from '../values/types';
import type { Builder } from './builder';
import { emitCallResults, fixedCount } from './calls';
import { byteCode, emitAsString, sizeCode, truthCode } from './conditions';
import { hasMetamethodCode } from './fields';
import { setItemCode } from './growth';
import { Kind, only } from './kinds';
import {
  emitAsDouble,
  emitAsFloat,
  emitAsInteger,
  emitAssignFloat,
  emitAssignNumber,
  emitAssignWhole,
  emitMove,
  isFloatCode,
  possibleKinds,
} from './numbers';
import { Seen } from './profile';
import { emitAsTable, LENGTH_TYPE } from './tables';
import { integerType, isNumeric, MAX_SIGNED, MIN_SIGNED, NIL, STRING } from './types';

/** With this much blame, a call is made like any other. */
const MAX_BLAME = 1;

interface Intrinsic {
  /** What its arguments must have been, for each number of them that it handles. */
  readonly signatures: readonly (readonly Kind[])[];
  /** How many results it gives. The default is 1. */
  readonly results?: number;
  /** In some cases it gives fewer. */
  readonly isCountUncertain?: boolean;
  /** Puts the results from register A on. The arguments are from A + 1 on. */
  emit(builder: Builder, kinds: Kind[]): void;
}

function floatFunction(compute: (value: number) => number): Intrinsic {
  return {
    signatures: [[Kind.Double]],
    emit(builder, [kinds]) {
      emitAssignFloat(
        builder,
        builder.a,
        `${builder.use(compute)}(${emitAsDouble(builder, builder.a + 1, kinds)})`,
      );
    },
  };
}

function rounding(round: (value: number) => number): Intrinsic {
  return {
    signatures: [[Kind.Double]],
    emit(builder, [kinds]) {
      const { a } = builder;
      const rounded = `${builder.use(round)}(${emitAsExactDouble(builder, a + 1, kinds)})`;
      if (builder.type(a + 1).form === 'integer') {
        emitMove(builder, a, a + 1);
      } else if (builder.hasIntegers) {
        emitAssignWhole(builder, a, builder.emitScratch(rounded));
      } else {
        emitAssignFloat(builder, a, rounded);
      }
    },
  };
}

/** As `emitAsDouble`, but leaves rather than round a wide integer. */
function emitAsExactDouble(builder: Builder, register: number, kinds: Kind): string {
  if (builder.hasIntegers && only(kinds, Kind.Safe)) return emitAsInteger(builder, register, kinds).text;
  return kinds === Kind.Float ? emitAsFloat(builder, register) : emitAsDouble(builder, register, kinds);
}

function extreme(isMaximum: boolean): Intrinsic {
  return {
    signatures: [[Kind.Double, Kind.Double]],
    emit(builder, kinds) {
      const { a } = builder;
      const [one, other] = kinds.map((kind, index) => emitAsExactDouble(builder, a + 1 + index, kind));
      const [oneType, otherType] = [builder.type(a + 1), builder.type(a + 2)];
      const isSecond = isMaximum ? `${one}<${other}` : `${other}<${one}`;
      const chosen = `${isSecond}?${other}:${one}`;
      if (oneType.form === 'integer' && otherType.form === 'integer') {
        const pick = isMaximum ? Math.max : Math.min;
        builder.emitAssign(
          a,
          chosen,
          integerType(pick(oneType.min, otherType.min), pick(oneType.max, otherType.max)),
        );
      } else if (!builder.hasIntegers || (oneType.form === 'float' && otherType.form === 'float')) {
        emitAssignFloat(builder, a, chosen);
      } else {
        emitAssignNumber(
          builder,
          a,
          chosen,
          `(${isSecond}?${isFloatCode(builder, a + 2)}:${isFloatCode(builder, a + 1)})`,
        );
      }
    },
  };
}

/** A function of the `bit` library, whose operators cut safe integers to 32 bits as it does. */
function bitFunction(count: number, expression: (operands: string[]) => string): Intrinsic {
  return {
    signatures: [new Array<Kind>(count).fill(Kind.Safe)],
    emit(builder, kinds) {
      const operands = kinds.map((kind, index) => {
        const { text, min, max } = emitAsInteger(builder, builder.a + 1 + index, kind);
        // Further out the library's rounding trick no longer gives the low bits.
        if (max >= 2 ** 51 || min <= -(2 ** 51))
          builder.emitGuard(`${text}>=${2 ** 51}||${text}<=${-(2 ** 51)}`);
        return text;
      });
      builder.emitAssign(builder.a, expression(operands), integerType(MIN_SIGNED, MAX_SIGNED));
    },
  };
}

function emitAsPlainTable(builder: Builder, register: number): string {
  const table = emitAsTable(builder, register);
  builder.emitGuard(`${table}.metatable!==undefined`);
  return table;
}

/** `pairs` or `ipairs`, which in some versions ask a metamethod first. */
function iteration(iterator: string, control: 0 | undefined, eventIn: typeof pairsEvent): Intrinsic {
  return {
    signatures: [[Kind.Table]],
    results: 3,
    emit(builder) {
      const { a } = builder;
      const table = emitAsTable(builder, a + 1);
      const event = eventIn(builder.routine.prototype.version);
      if (event !== undefined) builder.emitGuard(hasMetamethodCode(builder, table, event));
      builder.emitAssign(a, builder.use(findIntrinsic(iterator)));
      builder.emitAssign(a + 1, table, builder.type(a + 1));
      builder.emitAssign(a + 2, `${control}`, control === undefined ? NIL : integerType(0, 0));
    },
  };
}

const INTRINSICS: Readonly<Record<string, Intrinsic>> = {
  sqrt: floatFunction(Math.sqrt),
  sin: floatFunction(Math.sin),
  cos: floatFunction(Math.cos),
  exp: floatFunction(Math.exp),
  log: floatFunction(Math.log),
  floor: rounding(Math.floor),
  ceil: rounding(Math.ceil),
  min: extreme(false),
  max: extreme(true),
  abs: {
    signatures: [[Kind.Double]],
    emit(builder, [kinds]) {
      const { a } = builder;
      const magnitude = `${builder.use(Math.abs)}(${emitAsExactDouble(builder, a + 1, kinds)})`;
      const { form, min, max } = builder.type(a + 1);
      if (form === 'integer') builder.emitAssign(a, magnitude, integerType(0, Math.max(0 - min, max)));
      else if (form === 'float') emitAssignFloat(builder, a, magnitude);
      else emitAssignNumber(builder, a, magnitude, isFloatCode(builder, a + 1));
    },
  },
  mathType: {
    signatures: [[Kind.Double]],
    emit(builder, [kinds]) {
      const { a } = builder;
      emitAsDouble(builder, a + 1, kinds);
      builder.emitAssign(a, `${isFloatCode(builder, a + 1)}?"float":"integer"`, STRING);
    },
  },
  'bit.band': bitFunction(2, ([one, other]) => `${one}&${other}`),
  'bit.bor': bitFunction(2, ([one, other]) => `${one}|${other}`),
  'bit.bxor': bitFunction(2, ([one, other]) => `${one}^${other}`),
  'bit.lshift': bitFunction(2, ([one, other]) => `${one}<<${other}`),
  'bit.rshift': bitFunction(2, ([one, other]) => `${one}>>>${other}|0`),
  'bit.arshift': bitFunction(2, ([one, other]) => `${one}>>${other}`),
  'bit.bnot': bitFunction(1, ([one]) => `~${one}`),
  'bit.tobit': bitFunction(1, ([one]) => `${one}|0`),
  type: {
    signatures: [[Kind.Any]],
    emit(builder) {
      const { a } = builder;
      const name = isNumeric(builder.type(a + 1))
        ? '"number"'
        : `${builder.use(typeName)}(${builder.emitValue(a + 1)})`;
      builder.emitAssign(a, name, STRING);
    },
  },
  len: {
    signatures: [[Kind.String]],
    emit: (builder) =>
      builder.emitAssign(builder.a, sizeCode(emitAsString(builder, builder.a + 1)), LENGTH_TYPE),
  },
  byte: {
    signatures: [[Kind.String], [Kind.String, Kind.Tiny | Kind.Small]],
    emit(builder, kinds) {
      const { a } = builder;
      const text = emitAsString(builder, a + 1);
      const position = kinds.length > 1 ? emitAsInteger(builder, a + 2, kinds[1]).text : '1';
      builder.emitGuard(`${position}<1||${position}>${sizeCode(text)}`);
      builder.emitAssign(a, byteCode(builder, text, `${position}-1`), integerType(0, 255));
    },
  },
  char: {
    signatures: [[Kind.Tiny | Kind.Small]],
    emit(builder, [kinds]) {
      const code = emitAsInteger(builder, builder.a + 1, kinds).text;
      builder.emitGuard(`${code}<0||${code}>255`);
      builder.emitAssign(builder.a, `${builder.use(String.fromCharCode)}(${code})`, STRING);
    },
  },
  sub: {
    signatures: [[Kind.String, Kind.Signed32, Kind.Signed32]],
    emit(builder, kinds) {
      const { a } = builder;
      const text = emitAsString(builder, a + 1);
      const start = emitAsInteger(builder, a + 2, kinds[1]).text;
      const end = emitAsInteger(builder, a + 3, kinds[2]).text;
      builder.open = undefined;
      const character = `${builder.use(String.fromCharCode)}(${byteCode(builder, text, `${start}-1`)})`;
      const single = `${start}>${sizeCode(text)}?"":${character}`;
      const general = `r${a}.enter(${text},${start},${end})`;
      emitCallResults(builder, `${start}>0&&${start}===${end}?${single}:${general}`, a, 1);
      builder.setType(a, STRING);
    },
  },
  insert: {
    signatures: [[Kind.PlainTable, Kind.Any]],
    results: 0,
    emit(builder) {
      const table = emitAsPlainTable(builder, builder.a + 1);
      const value = builder.emitValue(builder.a + 2);
      builder.open = undefined;
      const index = builder.emitScratch(`${table}.length()+1`);
      const array = builder.emitScratch(`${table}.array`);
      builder.emit(`if(${index}<${array}.length)${array}[${index}]=${value};else `);
      builder.emit(setItemCode(builder, table, index, value));
    },
  },
  remove: {
    signatures: [[Kind.PlainTable]],
    isCountUncertain: true,
    emit(builder) {
      const table = emitAsPlainTable(builder, builder.a + 1);
      builder.open = undefined;
      const index = builder.emitScratch(`${table}.length()`);
      const array = builder.emitScratch(`${table}.array`);
      builder.emit(`if(${index}>0&&${index}<${array}.length){r${builder.a}=${array}[${index}];`);
      builder.emit(`${array}[${index}]=undefined;${table}.border=${index}-1}else{`);
      emitCallResults(builder, `r${builder.a}.enter(${table})`, builder.a, 1);
      builder.emit('}');
    },
  },
  setmetatable: {
    signatures: [[Kind.PlainTable, Kind.Table]],
    emit(builder) {
      const { a } = builder;
      const isNew = builder.type(a + 1).room >= 0;
      const table = isNew ? builder.emitValue(a + 1) : emitAsPlainTable(builder, a + 1);
      const metatable = emitAsTable(builder, a + 2);
      builder.emit(`${table}.metatable=${metatable};if(${metatable}.shape.mayConcernCollector)`);
      builder.emit(`${builder.machine}.state.heap.noteMetatable(${table},${metatable});`);
      emitMove(builder, a, a + 1);
    },
  },
  pairs: iteration('next', undefined, pairsEvent),
  ipairs: iteration('nextItem', 0, ipairsEvent),
};

/** `select(selector, ...)` for one result. */
function emitSelect(builder: Builder, isExact: boolean): (() => void) | undefined {
  const { a } = builder;
  const kinds = possibleKinds(builder, a + 1, builder.kinds(0));
  if (kinds === Kind.String) {
    return () => {
      builder.emitGuard(`${builder.emitValue(a + 1)}!=="#"`);
      builder.emitAssign(a, 'varargs.length', LENGTH_TYPE);
    };
  }
  if (!only(kinds, Kind.Tiny | Kind.Small) || isExact) return undefined;
  return () => {
    const index = emitAsInteger(builder, a + 1, kinds).text;
    builder.emitGuard(`${index}<1`);
    builder.emitAssign(a, `${index}<=varargs.length?varargs[${index}-1]:undefined`);
  };
}

/** How to translate the call, with the number of results that gives. */
function choose(
  builder: Builder,
  name: string,
  wanted: number,
  isExact: boolean,
): [() => void, number] | undefined {
  const { a, open } = builder;
  const count = fixedCount(builder);
  if (open !== undefined && open.place !== 'register') {
    const isSelect =
      name === 'select' && count === 1 && wanted === 1 && open.place === 'array' && open.array === 'varargs';
    const emit = isSelect ? emitSelect(builder, isExact) : undefined;
    return emit === undefined ? undefined : [emit, 1];
  }
  if (name === 'assert' && count > 0) {
    const emit = () => {
      builder.emitGuard(`!(${truthCode(builder, a + 1)})`);
      for (let index = 0; index < Math.min(count, wanted); index++)
        emitMove(builder, a + index, a + 1 + index);
    };
    return [emit, count];
  }
  const intrinsic = INTRINSICS[name];
  const kinds = Array.from({ length: count }, (_, index) =>
    possibleKinds(builder, a + 1 + index, builder.kinds(index)),
  );
  const matches = (signature: readonly Kind[]) =>
    signature.length === count && signature.every((allowed, index) => only(kinds[index], allowed));
  if (
    intrinsic === undefined ||
    !intrinsic.signatures.some(matches) ||
    (isExact && intrinsic.isCountUncertain)
  )
    return undefined;
  // The registers of results that are not wanted may not exist.
  if ((intrinsic.results ?? 1) > Math.max(wanted, 1)) return undefined;
  return [() => intrinsic.emit(builder, kinds), intrinsic.results ?? 1];
}

/**
 * Translates a call for `wanted` results, if its callee has always been one intrinsic. `isExact` means that
 * there must be just that many.
 */
export function emitIntrinsic(builder: Builder, wanted: number, isExact: boolean): boolean {
  const { site, a } = builder;
  if (site?.callee === undefined || site.blame >= MAX_BLAME || builder.saw(Seen.Irregular) || wanted < 0)
    return false;
  const choice = choose(builder, site.callee.definition.intrinsic as string, wanted, isExact);
  if (choice === undefined || (isExact && choice[1] !== wanted)) return false;
  const [emit, results] = choice;
  builder.emitGuard(`${builder.emitValue(a)}!==${builder.use(site.callee)}`);
  emit();
  for (let index = results; index < wanted; index++) builder.emitAssign(a + index, 'undefined', NIL);
  return true;
}
