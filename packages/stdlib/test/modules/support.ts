import { Lua } from '@perilune/api';
import { cjsonLibrary, cjsonSafeLibrary } from '@perilune/stdlib/cjson';
import { cmsgpackLibrary } from '@perilune/stdlib/cmsgpack';
import { lfsLibrary } from '@perilune/stdlib/lfs';
import { lpegLibrary } from '@perilune/stdlib/lpeg';
import { structLibrary } from '@perilune/stdlib/struct';
import { systemLibrary } from '@perilune/stdlib/system';
import { termLibrary } from '@perilune/stdlib/term';

export const modules = {
  lfs: lfsLibrary,
  lpeg: lpegLibrary,
  cjson: cjsonLibrary,
  'cjson.safe': cjsonSafeLibrary,
  cmsgpack: cmsgpackLibrary,
  struct: structLibrary,
  'system.core': systemLibrary,
  'term.core': termLibrary,
};

export const newLua = (options = {}) => new Lua({ modules, ...options });
