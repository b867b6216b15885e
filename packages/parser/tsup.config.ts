import { withShortNames } from '../../scripts/short-names.ts';
import { packageBuild } from '../../tsup.base.ts';

export default {
  ...packageBuild(['src/index.ts', 'src/internal.ts', 'src/luaparse.ts']),
  esbuildOptions: withShortNames,
};
