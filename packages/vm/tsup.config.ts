import { withShortPrivateNames } from '../../scripts/private-names.ts';
import { packageBuild } from '../../tsup.base.ts';

export default {
  ...packageBuild(['src/index.ts', 'src/internal.ts']),
  esbuildOptions: withShortPrivateNames,
};
