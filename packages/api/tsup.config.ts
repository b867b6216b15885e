import type { Options } from 'tsup';
import { withShortPrivateNames } from '../../scripts/private-names.ts';
import { packageBuild } from '../../tsup.base.ts';

export default {
  ...packageBuild([]),
  entry: {
    index: 'src/index.ts',
    library: 'src/library.ts',
    modules: 'src/modules.ts',
    redis: 'src/redis.ts',
    node: 'src/node.ts',
    port: 'src/port.ts',
    'port/worker': 'src/port/worker/main.ts',
  },
  // A port finds its worker with `createRequire`, which takes a path as well as a URL.
  esbuildOptions(options, context) {
    withShortPrivateNames?.(options, context);
    if (context.format === 'cjs') options.define = { ...options.define, 'import.meta.url': '__filename' };
  },
} satisfies Options;
