// Starts the bundled command from V8's code cache, because parsing it would take longer than all the rest of
// start-up. The build makes the cache. Another version of Node makes its own, if the folder is writable.

import { accessSync, constants, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const bundleFile = join(__dirname, 'perilune.cjs');
const cacheFile = join(__dirname, `perilune-${process.version}-${process.arch}.cache`);

/** The build leaves it as one function expression, in ASCII, so that it needs no decoding or copying. */
const source = readFileSync(bundleFile, 'latin1');

/** The bundle's last line is its hash, and a cache starts with that line: V8 compares only lengths. */
const stamp = source.slice(source.lastIndexOf('// sha256 '));

function readCache(): Buffer | undefined {
  try {
    const cache = readFileSync(cacheFile);
    return cache.toString('latin1', 0, stamp.length) === stamp ? cache.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Compiles every function, and not just those that run first, since V8 takes longer for one than to read it. */
function writeCache(): void {
  try {
    accessSync(__dirname, constants.W_OK);
    const { setFlagsFromString } = require('node:v8') as typeof import('node:v8');
    setFlagsFromString('--no-lazy');
    // With another offset, or V8 would hand back the script that it has.
    const whole = new Script(source, { filename: bundleFile, columnOffset: 1 });
    setFlagsFromString('--lazy');
    const draft = `${cacheFile}.${process.pid}`;
    writeFileSync(draft, Buffer.concat([Buffer.from(stamp), whole.createCachedData()]));
    renameSync(draft, cacheFile);
  } catch {
    // The command works without one.
  }
}

const script = new Script(source, {
  filename: bundleFile,
  cachedData: readCache(),
});

// A cache fits only the V8 flags that it was made under.
const hasFlags = process.execArgv.length > 0 || Boolean(process.env.NODE_OPTIONS);
const isNode = process.versions.bun === undefined && process.versions.deno === undefined;
if (script.cachedDataRejected !== false && !hasFlags && isNode) writeCache();

script.runInThisContext()(require, __dirname);
