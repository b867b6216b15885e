import { packageBuild } from '../../tsup.base.ts';

const ENTRIES =
  'index node internal base coroutine debug string table math utf8 bit bit32 io os package'.split(' ');

export default {
  ...packageBuild([]),
  entry: {
    ...Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
    load: 'src/load/entry.ts',
  },
};
