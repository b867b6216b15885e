import type { Engine } from './code/engine';
import { interpret, interpreterEntry, resumeFrame } from './interpreter/entry';
import type { Tier } from './interpreter/tier';
import { POLICIES } from './jit/subject';
import { javaScriptTier } from './jit/tiering';

/** When Lua functions become JavaScript: once they are hot, never, or at once. */
export type JitMode = 'auto' | 'off' | 'always';

function engineWith(tier: Tier | undefined): Engine {
  return { entryFor: interpreterEntry, call: interpret, resume: resumeFrame, tier };
}

export const ENGINES: Readonly<Record<JitMode, Engine>> = {
  auto: engineWith(javaScriptTier(POLICIES.auto)),
  off: engineWith(undefined),
  always: engineWith(javaScriptTier(POLICIES.always)),
};
