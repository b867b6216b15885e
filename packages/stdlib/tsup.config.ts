import { packageBuild } from '../../tsup.base.ts';

const LIBRARIES = 'base load coroutine debug string table math utf8 bit bit32 io os package'.split(' ');

export default packageBuild(['index', 'node', 'internal', ...LIBRARIES].map((name) => `src/${name}.ts`));
