// The fields of a metatable that the vm itself looks at.

import { Opcode } from '@perilune/compiler/bytecode';
import type { LuaVersion } from '../machine/dialect';
import { FieldCache } from './shape';

/** The metamethod of each operator, from `Opcode.Add` to `Opcode.BitNot`. */
const OPERATORS = 'add sub mul mod pow div idiv band bor bxor shl shr unm bnot'
  .split(' ')
  .map((name) => new FieldCache(`__${name}`));

export function eventOf(operator: Opcode): FieldCache {
  return OPERATORS[operator - Opcode.Add];
}

const PAIRS = new FieldCache('__pairs');
const IPAIRS = new FieldCache('__ipairs');

/** The metamethod that `pairs` asks first, in the versions that have one. */
export function pairsEvent(version: LuaVersion): FieldCache | undefined {
  return version === '5.1' ? undefined : PAIRS;
}

/** Likewise for `ipairs`: the default build of Lua 5.3 keeps the metamethod of 5.2. */
export function ipairsEvent(version: LuaVersion): FieldCache | undefined {
  return version === '5.3' ? IPAIRS : undefined;
}
