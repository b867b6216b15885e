// The fields of a metatable that the vm itself looks at.

import { Opcode } from '@perilune/compiler/bytecode';
import type { LuaVersion } from '../machine/dialect';
import { type Field, fieldNamed } from './field';

/** The metamethod of each operator, from `Opcode.Add` to `Opcode.BitNot`. */
const OPERATORS = 'add sub mul mod pow div idiv band bor bxor shl shr unm bnot'
  .split(' ')
  .map((name) => fieldNamed(`__${name}`));

export function eventOf(operator: Opcode): Field {
  return OPERATORS[operator - Opcode.Add];
}

const PAIRS = fieldNamed('__pairs');
const IPAIRS = fieldNamed('__ipairs');

/** The metamethod that `pairs` asks first, in the versions that have one. */
export function pairsEvent(version: LuaVersion): Field | undefined {
  return version === '5.1' ? undefined : PAIRS;
}

/** Likewise for `ipairs`: the default build of Lua 5.3 keeps the metamethod of 5.2. */
export function ipairsEvent(version: LuaVersion): Field | undefined {
  return version === '5.3' ? IPAIRS : undefined;
}
