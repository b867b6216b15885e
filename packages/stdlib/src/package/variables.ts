import type { State } from '@perilune/vm/internal';
import { hostOf } from '../core/library';
import { getVariable } from '../host/text';

/** The registry's key that, when set, hides the variables below, as `lua -E` does. */
export const IGNORES_VARIABLES = 'LUA_NOENV';

/** A variable such as `LUA_PATH`. After Lua 5.1, its form with a version, `LUA_PATH_5_4`, comes first. */
export function findLuaVariable(state: State, base: string): { name: string; value: string } | undefined {
  if (state.registry.getString(IGNORES_VARIABLES)) return undefined;
  const { version } = state.dialect;
  for (const name of version === '5.1' ? [base] : [`${base}_${version.replace('.', '_')}`, base]) {
    const value = getVariable(hostOf(state), name);
    if (value !== undefined) return { name, value };
  }
  return undefined;
}
