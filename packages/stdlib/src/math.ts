import { type LuaVersion, MAX_INTEGER, MIN_INTEGER, type Value } from '@perilune/vm/internal';
import type { Library } from './core/library';
import {
  acos,
  asin,
  atan,
  cos,
  cosh,
  deg,
  exp,
  frexp,
  ldexp,
  log,
  log10,
  oldAtan,
  oldAtan2,
  oldPow,
  pow,
  rad,
  sin,
  sinh,
  sqrt,
  tan,
  tanh,
} from './math/floats';
import { chooseSeed, random, randomseed } from './math/random';
import { abs, ceil, floor, fmod, max, min, modf, tointeger, type, ult } from './math/rounding';

function members(version: LuaVersion): Record<string, Value> {
  const constants = { huge: Number.POSITIVE_INFINITY, pi: Math.PI };
  const rounding = { abs, ceil, floor, fmod, max, min, modf };
  const floats = { acos, asin, cos, deg, exp, log, rad, sin, sqrt, tan };
  // Deprecated since Lua 5.3, but part of its usual builds and of those of 5.4.
  const deprecated = { cosh, frexp, ldexp, log10, sinh, tanh };
  const common = { ...constants, ...rounding, ...floats, ...deprecated, random, randomseed };
  if (version === '5.1') return { ...common, atan: oldAtan, atan2: oldAtan2, mod: fmod, pow: oldPow };
  const integers = { maxinteger: MAX_INTEGER, mininteger: MIN_INTEGER, tointeger, type, ult };
  if (version === '5.5') {
    return { ...constants, ...rounding, ...floats, frexp, ldexp, random, randomseed, ...integers, atan };
  }
  return { ...common, ...integers, atan, atan2: atan, pow };
}

/** The `math` library. */
export const mathLibrary: Library = { name: 'math', members, install: chooseSeed };
