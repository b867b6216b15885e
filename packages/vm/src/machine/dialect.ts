import type { BytecodeVersion } from '@perilune/compiler/bytecode';

/** A version of the language. */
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
  };
}

export const DIALECTS: Readonly<Record<LuaVersion, Dialect>> = {
  '5.1': describe('5.1'),
  '5.3': describe('5.3'),
  '5.4': describe('5.4'),
  '5.5': describe('5.5'),
};
