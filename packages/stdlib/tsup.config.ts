import { withShortPrivateNames } from '../../scripts/private-names.ts';
import { packageBuild } from '../../tsup.base.ts';

const ENTRIES =
  'index node internal library base load coroutine debug string table math utf8 bit bit32 io os package'.split(
    ' ',
  );

const MODULES = 'lfs lpeg cjson cmsgpack struct term system'.split(' ');

export default {
  ...packageBuild([...ENTRIES, ...MODULES].map((name) => `src/${name}.ts`)),
  esbuildOptions: withShortPrivateNames,
};
