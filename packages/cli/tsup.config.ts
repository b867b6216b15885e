import { packageBuild } from '../../tsup.base.ts';

export default { ...packageBuild([]), entry: { perilunec: 'src/perilunec/main.ts' } };
