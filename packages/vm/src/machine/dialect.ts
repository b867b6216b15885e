import type { BytecodeVersion } from '@perilune/compiler/bytecode';

/** A version of the language. Versions are in order as strings. */
export type LuaVersion = BytecodeVersion;

/** How the versions differ at run time. Only slow paths and the code that opens libraries read it. */
export interface Dialect {
  readonly version: LuaVersion;
  /** Without integers every number is a plain JavaScript number, and stands for a float. */
  readonly hasIntegers: boolean;
  /** Otherwise arithmetic on strings is left to the string library's metamethods. */
  readonly coercesStrings: boolean;
  /** `__eq`, `__lt` and `__le` apply only when both operands have the same one. */
  readonly comparesWithSharedHandler: boolean;
  /** `__len` and `__gc` apply to tables, not only to userdata. */
  readonly hasTableLengthAndFinalizers: boolean;
  /** The key of a weak-keyed entry is not kept alive by its own value. */
  readonly hasEphemerons: boolean;
  /** A numeric `for` refuses a zero step and never wraps around. */
  readonly hasCountedLoops: boolean;
  /** A failing finalizer gives a warning, not an error. */
  readonly hasWarnings: boolean;
  /** Without `__le`, `a <= b` is `not (b < a)`, as in the default builds up to Lua 5.4. */
  readonly derivesAtMost: boolean;
  /** A float is written with as many digits as it takes to read it back. */
  readonly writesExactFloats: boolean;
  /** An error is never nil: that becomes a message. So `__close` gets no second argument unless there is one. */
  readonly replacesNilErrors: boolean;
  /** A chain of `__call` values is short, and the arguments that it adds are known as such. */
  readonly countsExtraArguments: boolean;
  /** `pairs` gives a fourth value, for the loop to close. */
  readonly pairsCanClose: boolean;
}

function describe(version: LuaVersion): Dialect {
  return {
    version,
    hasIntegers: version !== '5.1',
    coercesStrings: version < '5.4',
    comparesWithSharedHandler: version === '5.1',
    hasTableLengthAndFinalizers: version !== '5.1',
    hasEphemerons: version !== '5.1',
    hasCountedLoops: version >= '5.4',
    hasWarnings: version >= '5.4',
    derivesAtMost: version < '5.5',
    writesExactFloats: version >= '5.5',
    replacesNilErrors: version >= '5.5',
    countsExtraArguments: version >= '5.5',
    pairsCanClose: version >= '5.5',
  };
}

export const DIALECTS: Readonly<Record<LuaVersion, Dialect>> = {
  '5.1': describe('5.1'),
  '5.3': describe('5.3'),
  '5.4': describe('5.4'),
  '5.5': describe('5.5'),
};
