// The entry of a bundle of its own, which the command loads when a script first requires one of these.

import { cjsonLibrary, cjsonSafeLibrary } from '@perilune/stdlib/cjson';
import { cmsgpackLibrary } from '@perilune/stdlib/cmsgpack';
import { lfsLibrary } from '@perilune/stdlib/lfs';
import { lpegLibrary } from '@perilune/stdlib/lpeg';
import { structLibrary } from '@perilune/stdlib/struct';
import { systemLibrary } from '@perilune/stdlib/system';
import { termLibrary } from '@perilune/stdlib/term';
import type { ModuleName } from './modules';

export const LIBRARIES = {
  lfs: lfsLibrary,
  lpeg: lpegLibrary,
  cjson: cjsonLibrary,
  'cjson.safe': cjsonSafeLibrary,
  cmsgpack: cmsgpackLibrary,
  struct: structLibrary,
  'term.core': termLibrary,
  'system.core': systemLibrary,
} satisfies Record<ModuleName, unknown>;
