// What generated code knows of a register, and so how it holds it. Register 3 has three variables: `r3`
// for the value as everything else sees it, and `n3` and `x3` for a number that is taken apart.

import type { Shape } from '../values/shape';

export type Form =
  | 'any'
  | 'nil'
  | 'boolean'
  | 'string'
  | 'table'
  /** A safe integer, in `r`. */
  | 'integer'
  /** A float without its box, in `n`. In Lua 5.1, any number, in `r`. */
  | 'float'
  /** A safe integer or a float, in `n`. Unless `r` is valid too, `x` is 1 for a float. */
  | 'number'
  /** A 64-bit integer, with its low half in `n` and its high half in `x`. */
  | 'wide';

export interface Type {
  readonly form: Form;
  /** Whether `r` is valid. */
  readonly isBoxed: boolean;
  /** The range of an integer. */
  readonly min: number;
  readonly max: number;
  /** The shape of a table, until something runs that may change it. */
  readonly shape: Shape | undefined;
  /** For a table under construction, which nothing else can reach: the list items it has room for. Else -1. */
  readonly room: number;
}

export const MAX_SAFE = Number.MAX_SAFE_INTEGER;
export const MAX_SIGNED = 2 ** 31 - 1;
export const MIN_SIGNED = -(2 ** 31);
export const MAX_UNSIGNED = 2 ** 32 - 1;

export function typeOf(form: Form, isBoxed = true): Type {
  return { form, isBoxed, min: -MAX_SAFE, max: MAX_SAFE, shape: undefined, room: -1 };
}

export const ANY = typeOf('any');
export const NIL = typeOf('nil');
export const BOOLEAN = typeOf('boolean');
export const STRING = typeOf('string');
export const TABLE = typeOf('table');

export function integerType(min: number, max: number): Type {
  return { form: 'integer', isBoxed: true, min, max, shape: undefined, room: -1 };
}

export function tableType(shape: Shape | undefined, room = -1): Type {
  return { form: 'table', isBoxed: true, min: -MAX_SAFE, max: MAX_SAFE, shape, room };
}

export function isNumeric({ form }: Type): boolean {
  return form === 'integer' || form === 'float' || form === 'number' || form === 'wide';
}

function joinForms(one: Form, other: Form, hasIntegers: boolean): Form {
  if (one === other) return one;
  const forms = [one, other];
  if (forms.includes('integer') && forms.includes('wide')) return 'wide';
  const areDoubles = forms.every((form) => form === 'integer' || form === 'float' || form === 'number');
  return areDoubles ? (hasIntegers ? 'number' : 'float') : 'any';
}

/** A type that covers both: `known` itself if it already does. Ranges grow in a few steps, so loops settle. */
export function join(known: Type, arriving: Type, hasIntegers: boolean): Type {
  if (known === arriving) return known;
  const form = joinForms(known.form, arriving.form, hasIntegers);
  if (form === 'integer') {
    if (arriving.min >= known.min && arriving.max <= known.max) return known;
    const min =
      arriving.min >= known.min ? known.min : [0, MIN_SIGNED].find((bound) => bound <= arriving.min);
    const max =
      arriving.max <= known.max
        ? known.max
        : [MAX_SIGNED, MAX_UNSIGNED].find((bound) => bound >= arriving.max);
    return integerType(min ?? -MAX_SAFE, max ?? MAX_SAFE);
  }
  if (form === 'table') {
    const isSame = known.shape === arriving.shape && known.room === arriving.room;
    return isSame || (known.shape === undefined && known.room < 0) ? known : TABLE;
  }
  const isBoxed = form === 'any' || (known.isBoxed && arriving.isBoxed);
  return form === known.form && isBoxed === known.isBoxed ? known : typeOf(form, isBoxed);
}
