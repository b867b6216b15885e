// Starts the bundled command from V8's code cache, because parsing it would take longer than all the rest of
// start-up. The build makes the cache. Another version of Node makes its own, if the folder is writable.

import { accessSync, constants, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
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

/** Compiles every function now, since a cache holds only those that are compiled. The command works without one. */
function makeCache(): void {
  const draft = `${cacheFile}.${process.pid}`;
  try {
    accessSync(__dirname, constants.W_OK);
    const { setFlagsFromString } = require('node:v8') as typeof import('node:v8');
    setFlagsFromString('--no-lazy --no-compilation-cache');
    const whole = new Script(source, { filename: bundleFile });
    setFlagsFromString('--lazy --compilation-cache');
    writeFileSync(draft, Buffer.concat([Buffer.from(stamp), whole.createCachedData()]));
    renameSync(draft, cacheFile);
  } catch {
    if (existsSync(draft)) rmSync(draft);
  }
}

const script = new Script(source, {
  filename: bundleFile,
  cachedData: readCache(),
});

// A cache fits only the V8 flags that it was made under.
const hasFlags = process.execArgv.length > 0 || Boolean(process.env.NODE_OPTIONS);
const isNode = process.versions.bun === undefined && process.versions.deno === undefined;
if (script.cachedDataRejected !== false && !hasFlags && isNode) makeCache();

script.runInThisContext()(require, __dirname);
