import type { Engine } from './code/engine';
import { enterInterpreter, interpret, resumeFrame } from './interpreter/entry';
import type { Tier } from './interpreter/tier';
import { javaScriptTier } from './jit/tiering';

/** When Lua functions become JavaScript: once they are hot, never, or at once. */
export type JitMode = 'auto' | 'off' | 'always';

function engineWith(tier: Tier | undefined): Engine {
  return { enter: enterInterpreter, call: interpret, resume: resumeFrame, tier };
}

export const ENGINES: Readonly<Record<JitMode, Engine>> = {
  auto: engineWith(javaScriptTier(false)),
  off: engineWith(undefined),
  always: engineWith(javaScriptTier(true)),
};
